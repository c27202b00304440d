"""The dispatch of one period, printed with a row to a unit and a column to a method."""

import re

from systems.reading.schedules.headers import Headers, require_our_units
from systems.reading.tables import cells, layout
from systems.reading.tables.cells import Cell, Row, fault, filled, is_number, padded, transposed
from systems.reading.tables.columns import SKIP, Column
from systems.reading.tables.delimited import LINES
from systems.reading.tables.grid import Grid
from systems.reading.tables.titles import TIME_KINDS, is_caption, title_kind, words

#: Titles of columns that describe a unit, beside its output.
_NOT_OUTPUT = r"\b(?:p? ?m(?:in|ax)(?:imum)?|cost|price|limits?|emissions?|bus|fuel|no)\b"
_SAMPLE = 100  # rows and columns, in which to look for the labels


class Dispatch:
    """`rows` has the header first, and each row its label. It is empty if there is no dispatch."""

    def __init__(self, grid: Grid, headers: Headers) -> None:
        self._grid, self._headers = grid, headers
        rows = list(map(layout.with_whole_label, grid.rows)) if grid.spaced else grid.rows
        rows = self._from_list(rows) if grid.separator == LINES else self._labels_first(rows)
        self.rows = self._by_unit(rows) or self._by_method(rows)

    def columns(self, names: list[str]) -> tuple[list[Column], str]:
        """A column for each row of the table, and a line on where its values were read."""
        header, *rows = self._unfolded()
        units = list(filter(self._is_unit, rows))
        if len(names) == len(units) and all(map(self._headers.decision, names)):
            for row in units:
                row[0] = Cell(row[0].place, names.pop(0))
        titles = [cell.text or f"column {at}" for at, cell in enumerate(header, 1)]
        at = _chosen(titles, units, names, header)
        require_our_units(f"{header[0].text} {header[at].text}", f"{header[at].place}: the table ")
        columns: list[Column] = []
        for row in (row for row in rows if row[at].text or row in units):
            columns.append(Column(row[0].text, self._name(row[0], columns), [row[at]]))
        self._grid.use([header, *(column.cells for column in columns)])
        return columns, f"one period, with the values of {titles[at]!r}"

    def _labels_first(self, rows: list[Row]) -> list[Row]:
        """Bring the column that names the units to the front, and write its 1.0 as 1."""
        rows = cells.without_empty_columns(rows)
        texts = [set(filled(column)) for column in transposed(rows[:_SAMPLE])[:_SAMPLE]]
        named = [sum(not is_number(t) and self._headers.decision(t) for t in c) > 1 for c in texts]
        titled = [any(re.fullmatch("units?|generators?", words(t)) for t in c) for c in texts]
        at = next((flags.index(True) for flags in (named, titled) if any(flags)), 0)
        at = 0 if self._grid.spaced else at
        rows = [[*row[at : at + 1], *row[:at], *row[at + 1 :]] for row in rows]
        return [[Cell(r[0].place, re.sub(r"^(\d+)\.0*$", r"\1", r[0].text)), *r[1:]] for r in rows]

    def _from_list(self, rows: list[Row]) -> list[Row]:
        """One cell a line: the header, and then as many cells for each row."""
        (titles, values), *rest = runs = layout.listed_runs(rows) or [([], [])]
        titles = [cell for cell in titles if not is_caption(cell.text)]
        if not titles or any(self._headers.decision(cell.text) for cell in titles[:-1]):
            return []
        if not (rest and self._headers.name_of(titles[-1].text)):
            return [titles, *cells.in_rows(values, len(titles))]
        body = [[labels[-1], *own] for labels, own in runs]
        return [titles[-1 - len(body[0]) : -1], *body] if len(titles) > len(body[0]) else body

    def _is_unit(self, row: Row) -> bool:
        label = row[0].text
        is_named = title_kind(label) == "plant" or self._headers.decision(label)
        return len(row) > 1 and (label.isdecimal() if is_number(label) else is_named)

    def _by_unit(self, rows: list[Row]) -> list[Row]:
        """Figures, such as the demand, may come before the units."""
        units = [row for row in rows if _has_figures(row) and self._is_unit(row)]
        labels = {row[0].text for row in units}
        is_lone = len(self._headers.power) == 1 and not any(map(is_number, labels))
        if len(labels) < (1 if is_lone else 2):
            return []
        first = rows.index(units[0])
        while first and self._is_unit(rows[first - 1]):  # one whose value is not a number
            first -= 1
        width = max(map(len, units))
        header = self._header(rows[:first], width, units) or [Cell(units[0][0].place, "")]
        header = padded(header, width)
        body = [row for row in rows[:first] if len(row) == width and is_number(row[-1].text)]
        body += [row for row in rows[first:] if _has_figures(row) or self._is_unit(row)]
        body = [padded(row, len(header)) for row in body if row[0].text and row != header]
        return [] if title_kind(header[0].text) in TIME_KINDS else [header, *body]

    def _by_method(self, rows: list[Row]) -> list[Row]:
        """Several rows under a header of plants, each labelled in words."""
        body = list(filter(_has_figures, rows))
        if len(body) < 2 or any(cells.is_value(row[0].text) for row in body):
            return []
        header = self._header(rows[: rows.index(body[0])], len(body[0]), body)
        is_of_plants = any(self._headers.decision(cell.text) for cell in header[1:])
        return transposed([header, *body])[: len(header)] if is_of_plants else []

    def _header(self, above: list[Row], width: int, body: list[Row]) -> Row:
        """The nearest row of titles, if there is one."""
        if self._grid.spaced:
            cut = self._headers.known.spaced_titles
            ways = [(r[0].place, way) for r in above for way in reversed(cut(self._grid.lines, r))]
            fit = [(p, w) for p, w in ways if width - len(w) in (0, 1) and not is_number(w[-1])]
            above = [[Cell(place, text) for text in ["", *way][-width:]] for place, way in fit]
        titled = [r for r in above if any(words(t) and not is_number(t) for t in filled(r[1:]))]
        model, is_placed = titled[-1] if titled else body[0], layout.Block(self._grid).is_placed
        for row in body:  # where cells have no places, a lost one moves the rest under other titles
            if filled(row[len(model) :]) or (len(row) < len(model) and not is_placed):
                raise fault(row, f"has {len(row)} cells, but {model[0].place} has {len(model)}")
        return model if titled else []

    def _unfolded(self) -> list[Row]:
        """Stack the parts of a table that is printed in halves or thirds, side by side."""
        header, *rows = self.rows
        first = next(filter(self._is_unit, rows))
        for width in range(2, len(header)):
            is_label = cells.is_words(label := first[width].text) and self._headers.decision(label)
            if is_label or header[width].text == header[0].text != "":
                parts = (row[at:][:width] for at in range(0, len(header), width) for row in rows)
                return [header[:width], *(padded(p, width) for p in parts if filled(p[:1]))]
        return self.rows

    def _name(self, label: Cell, earlier: list[Column]) -> str | None:
        try:
            name = self._headers.label_meaning(label.text)
        except ValueError as error:
            raise ValueError(f"{label.place}, row {label.text!r}: {error}") from None
        again = any(column.name == name for column in earlier)
        if again and name in self._headers.decisions:
            raise fault(label, f"{name} is given again. Pass one table at a time")
        return SKIP if name in TIME_KINDS or (again and name) else name  # the time is a run's


def _has_figures(row: Row) -> bool:
    return any(is_number(cell.text) for cell in row[1:])


def _chosen(titles: list[str], units: list[Row], names: list[str], header: Row) -> int:
    """The column to read: the one that is asked for, or the only one that can hold outputs."""
    valued = [at for at in range(1, len(titles)) if any(is_number(r[at].text) for r in units)]
    outputs = [at for at in valued if not re.search(_NOT_OUTPUT, words(titles[at]))] or valued
    if len(matches := _asked_for(titles, valued, names) if names else outputs) == 1:
        return matches[0]
    methods = ", ".join(repr(titles[at]) for at in outputs) or "no column"
    cause = f"--columns {','.join(names)} picks no single column" if names else "none is chosen"
    advice = f'Choose one, as in --columns "{titles[max(outputs, default=-1)]}"'
    raise fault(header, f"has a dispatch for each of {methods}, and {cause}. {advice}")


def _asked_for(titles: list[str], valued: list[int], names: list[str]) -> list[int]:
    """By its title, or as the one value that a name for each column does not skip."""
    for same in str, lambda title: re.sub(r"[\s,]", "", title).casefold(), words:
        wanted = {same(" ".join(names)), same(" ".join(names[1:]).removeprefix(f"{SKIP} "))} - {""}
        if found := [at for at in valued if same(titles[at]) in wanted]:
            return found
    return [at for at in valued if len(names) == len(titles) and names[at] != SKIP]
