"""Schedules and series: tables with a row to a period, or a column."""

import math
import re
from functools import partial
from itertools import pairwise

from systems.reading.tables import cells, layout, times, titles
from systems.reading.tables.cells import Cell, Kind, Row, fault, filled, is_data, is_value
from systems.reading.tables.columns import SKIP, Column, Form, rows_at
from systems.reading.tables.delimited import LINES
from systems.reading.tables.grid import Grid
from systems.reading.tables.headings import Heading, Vocabulary
from systems.reading.tables.numerals import spellings
from systems.reading.tables.titles import TIME_KINDS, is_summary, period_number, title_kind, words


class Periods(Form):
    """As it stands, a series, whose columns are named by their titles and set the horizon."""

    known, keys = Vocabulary(title_kind, words, titles.is_phrase), TIME_KINDS
    rescue = "Give each column a title"

    def __init__(self, rows: int | None, period_hours: float) -> None:
        self.rows, self._timeline = rows, times.Timeline(rows, period_hours)

    def meaning(self, heading: Heading) -> str | None:
        kind = title_kind(heading.title)
        return kind if kind in TIME_KINDS else words(str(heading)) or None

    def find_keys(self, columns: list[Column]) -> None:
        """Times and hours under an unknown title still say which row is which."""
        for column in (each for each in columns if each.name not in (*TIME_KINDS, SKIP)):
            own = column.cells
            timed = sum(c.kind is Kind.TIME or bool(re.fullmatch(r"t\d+", c.text)) for c in own)
            if 2 * timed > len(own) and times.has_dates(own):
                column.name = "date"
            elif all(each.name != "hour" for each in columns):
                numbers = {period_number(cell.text) for cell in own if not column.name}
                are_distinct = len(numbers) > (1 if column is columns[0] else len(own) - 1)
                are_hours = are_distinct and numbers <= set(range((self.rows or len(own)) + 1))
                column.name = "hour" if are_hours or 2 * timed > len(own) > 1 else column.name

    def in_order(self, columns: list[Column], remarks: list[str]) -> list[Column]:
        seen: dict[str | None, Column] = {}
        for column in (each for each in columns if each.name not in (None, SKIP, *TIME_KINDS)):
            if (first := seen.setdefault(column.name, column)) is not column:
                both = f"columns {first.title!r} and {column.title!r} both give {column.name}"
                raise fault(column.cells, f"the header is too garbled: {both}. {self.rescue}")
        hours = next((column.cells for column in columns if column.name in TIME_KINDS), [])
        if len(hours) > 2 and not hours[-1].text and any(map(_ends_with_sum, columns)):
            remarks.append(f"{hours[-1].place}: the sums that have no label are passed over")
            columns = rows_at(columns, list(range(len(hours) - 1)))
        timed = [(str(each.name), each.cells) for each in columns if each.name in TIME_KINDS]
        rows, remark = self._timeline.order(timed, columns[0].cells)
        remarks.append(remark)
        return rows_at(columns, rows)

    def blocks(self, grids: list[Grid]) -> list[layout.Block]:
        """Turned to have a row for each period."""
        blocks = []
        for grid in grids:
            rows = _with_whole_thousands(grid.rows) if grid.spaced else grid.rows
            if self.rows and grid.separator == LINES:
                rows = _from_list(rows, self.rows)
            elif self.rows and 2 * sum(len(row) > 1 for row in rows) > len(rows):
                # Were a page's number a row, its hour would be missed later.
                rows = [row for row in rows if row[1:] or not row[0].text.isdecimal()]
            across = layout.turned(self._across(rows, grid))
            start, rows = layout.Block(grid, bool(across)), across or rows
            labels = set(map(layout.label_shape, filter(_has_values, rows)))
            blocks += layout.find_blocks(start, rows, partial(_is_row, labels), is_summary)
        return blocks

    def _across(self, rows: list[Row], grid: Grid) -> list[list[Row]]:
        """The runs of a table that has its periods across the top, or none."""
        if 2 * sum(is_value(filled(row)[0]) for row in rows) > len(rows):
            return []
        rows = list(map(layout.with_whole_label, rows)) if grid.spaced else rows
        timed = [self._as_times(row) for row in rows]
        data = [row for at, row in enumerate(rows) if not timed[at] and is_data(filled(row))]
        if not data or any(is_value(filled(row)[0]) for row in data):
            return []
        if not any(timed):
            kinds = {title_kind(row[0].text) or grid.separator == LINES for row in data}
            fits = all(kinds) and all(len(row) - 1 == self.rows for row in data)
            return [data] if fits or (not self.rows and kinds & {"demand", "inflow"}) else []
        rows = [own or row for own, row in zip(timed, rows, strict=True)]
        rows = rows[timed.index(next(filter(None, timed))) :]
        runs = layout.runs_across(rows, lambda row: row in timed or _is_labelled(row))
        for run in runs if grid.spaced else ():
            run[:] = [_mended(row) if len(_mended(row)) == len(run[0]) else row for row in run]
        return [run for run in runs if len(run) > 1]

    def _as_times(self, row: Row) -> Row:
        """If it is a row of periods, that row under a title that says so."""
        start = next((at for at, cell in enumerate(row) if at and _is_time(cell.text)), len(row))
        texts = [text for text in filled(row[start:]) if not is_summary(text)]
        if len(texts) < 2 or is_value(row[0].text) or 2 * sum(map(_is_time, texts)) <= len(texts):
            return []
        if title_kind(label := " ".join(filled(row[:start]))) in TIME_KINDS:
            return row
        numbers = [str(period_number(text)) for text in texts]
        is_all = titles.counts(numbers) and numbers[0] in "01" and self.rows in (None, len(texts))
        are_times = texts[2:] and (is_all or {Kind.TIME} == set(map(cells.kind_of, texts)))
        corner = [Cell(row[0].place, text) for text in [""] * (start - 1) + ["hour"]]
        is_named = "hour" in map(title_kind, re.split(r"[/\\]", label))
        return corner + row[start:] if are_times or is_named else []


def _is_time(text: str) -> bool:
    return is_value(text) or period_number(text) is not None


def _is_labelled(row: Row) -> bool:
    labels = filled(cells.leading_words(row))
    return 0 < len(labels) < len(filled(row)) and title_kind(labels[-1]) not in (None, "other")


def _has_values(row: Row) -> bool:
    return is_data(texts := filled(row)) or (_is_time(texts[0]) and is_data(texts[1:]))


def _is_row(labels: set[str], row: Row, block: layout.Block) -> bool:
    """So that it is reported, a damaged row is data too: by its width, or its label's shape."""
    texts, above = filled(row), [[], *block.header, *block.body[-1:]][-1]
    are_measures = set(texts) == {"-"} and "hour" in map(title_kind, filled(above))
    if are_measures or (not block.body and _numbers_plants(row, above, block.is_placed)):
        return False
    is_under = block.body or any(map(title_kind, filled(above)))
    is_timed = layout.label_shape(row) in labels and any(map(_is_time, texts))
    if is_timed and (block.is_placed or not cells.is_number(texts[0])):
        return _has_values(row) or bool(is_under or filled(above[1:]))
    is_damaged = is_value(texts[0]) or not any(map(cells.is_words, texts))
    return _has_values(row) or (bool(is_under and is_damaged) and len(texts) == len(filled(above)))


def _numbers_plants(row: Row, above: Row, is_placed: bool) -> bool:
    """A second header row such as 1 2 3 4 1 2 3, under headings that have no numbers."""
    texts = [t for t in filled(row) if title_kind(t) != "hour" and t not in filled(above)]
    if not above or len(texts) < 2 or not all(text.isdecimal() and len(text) < 4 for text in texts):
        return False
    fits = len(above) == len(row) and (is_placed or all(map(title_kind, filled(above))))
    is_first = fits and title_kind(above[0].text) == "hour" and row[0].text == "1"
    restarts = all(now in (1, before + 1) for before, now in pairwise([0, *map(int, texts)]))
    return restarts and not is_first and not re.search("[0-9]", "".join(map(words, filled(above))))


def _ends_with_sum(column: Column) -> bool:
    *values, last = (float(next(iter(spellings(c.text).values()), "nan")) for c in column.cells)
    return bool(last) and math.isclose(sum(values), last, rel_tol=1e-3)


def _with_whole_thousands(rows: list[Row]) -> list[Row]:
    """Mend 1 054.400, where the rows are ragged or a number is led by a zero, and then are not."""
    data = [row for row in rows if len(row) > 1 and is_value(row[0].text) and is_data(filled(row))]
    zero_led = any(re.match("0[0-9]{2}", cell.text) for row in data for cell in row[1:])
    is_cut, widths = zero_led or len(set(map(len, data))) > 1, {len(_mended(row)) for row in data}
    return list(map(_mended, rows)) if is_cut and len(widths) == 1 else rows


def _mended(row: Row) -> Row:
    """The first cell is left alone, as it may be the hour."""
    mended = row[:1]
    for cell in row[1:]:
        leads = len(mended) > 1 and re.fullmatch("[1-9][0-9]?", mended[-1].text)
        whole = cells.joined([mended[-1], cell])
        mended[-1:] = [whole] if leads and whole.kind is Kind.NUMBER else [mended[-1], cell]
    return mended


def _from_list(rows: list[Row], periods: int) -> list[Row]:
    """Each title with all its values after it, or else the titles and then row after row."""
    runs, table = layout.listed_runs(rows), list[Row]()
    if len(runs) > 1 and all(labels and len(values) == periods for labels, values in runs):
        return [[labels[-1], *values] for labels, values in runs]
    for labels, values in runs:
        if not (table and len(values) < periods and any(map(is_summary, filled(labels)))):
            table += cells.in_rows(labels, 1) + cells.in_rows(values, _width(values, periods))
    return table


def _width(values: Row, periods: int) -> int:
    """The cells to a row: from the count, or else from where the next hours stand."""
    if len(values) % periods == 0:
        return len(values) // periods
    advice = "A cell is missing, extra or not a number"
    first, *_ = numbers = [None if "." in c.text else period_number(c.text) for c in values]
    if first is None or first + 1 not in numbers:
        raise fault(values[-1], f"ends a list that does not make {periods} equal rows. {advice}")
    width = numbers.index(first + 1)
    for hour, at in enumerate(range(0, len(values), width), first):
        if numbers[at] != hour or at + width > len(values):
            raise fault(values[at], f"a row of {width} cells for hour {hour} is due here. {advice}")
    return width
