"""The dispatch of one period, printed with a row to a unit and a column to a method."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from systems.reading.cells import Cell, Row, filled, is_number, is_value, padded
from systems.reading.columns import SKIP, Column
from systems.reading.delimited import LINES, SPACES
from systems.reading.header_layout import spaced_titles
from systems.reading.headers import Headers, require_our_units
from systems.reading.titles import is_caption, read_title, words

#: Titles of columns that describe a unit, beside its output.
_NOT_OUTPUT = re.compile(
    r"\b(?:p ?)?(?:min|max|minimum|maximum)\b|\b(?:cost|price|limits?|emissions?|bus|fuel|no)\b"
)
_UNIT_TITLE = re.compile(r"units?|generators?")
_MOST_BEFORE_LABELS, _MOST_OTHER_ROWS = 20, 500
_WHOLE = re.compile(r"^([0-9]+)\.0*$")
_NUMBER_FOLLOWS = re.compile(r"(?:unit|gen|generator|plant|thermal|hydro|no|pg?|ps|g|q)$")


class Dispatch(NamedTuple):
    """`header` has a cell above each cell of a row, the label's included. Titles may be empty."""

    header: Row
    rows: list[Row]


def find_dispatch(rows: list[Row], separator: str, headers: Headers) -> Dispatch | None:
    """None unless the rows are labelled by plant, or by method under a header of plants."""
    rows = [row for row in rows if filled(row)]
    if separator == SPACES:
        rows = list(map(_with_label, rows))
    elif separator == LINES:
        rows = _regrouped([row[0] for row in rows], headers)
    else:
        rows = _labels_first(_trimmed(rows), headers)
    if len(rows) > len(headers.decisions) + len(headers.derived) + _MOST_OTHER_ROWS:
        return None
    return _by_unit(rows, separator, headers) or _by_method(rows, separator, headers)


def dispatch_columns(
    dispatch: Dispatch, names: list[str], headers: Headers
) -> tuple[list[Column], str]:
    """A column for each row of the table, and a line on where its values were read."""
    header, rows = _unfolded(dispatch, headers)
    units = [row for row in rows if _is_unit(row, headers)]
    relabelled = len(names) == len(units) and all(headers.decision(name) for name in names)
    at = _chosen(header, units, [] if relabelled else names, headers)
    require_our_units(f"{header[0].text} {header[at].text}", f"{header[at].place}: the table ")
    labels = dict(zip(map(id, units), names, strict=True)) if relabelled else {}
    columns: list[Column] = []
    for row in rows:
        label = labels.get(id(row), row[0].text)
        if row[at].text or _is_unit(row, headers):
            columns.append(Column(label, _name(label, row[0].place, headers, columns), [row[at]]))
    return columns, f"one period, with the values of {_title(header, at)!r}"


def _trimmed(rows: list[Row]) -> list[Row]:
    used = [at for row in rows for at, cell in enumerate(row) if cell.text] or [0]
    return [row[min(used) : max(used) + 1] for row in rows]


def _labels_first(rows: list[Row], headers: Headers) -> list[Row]:
    """Bring the column that names the units to the front, and write its 1.0 as 1."""
    width = min(max(map(len, rows), default=0), _MOST_BEFORE_LABELS)
    columns = [{row[at].text for row in rows[:100] if row[at:]} for at in range(width)]
    named = [sum(not is_number(t) and bool(headers.decision(t)) for t in c) > 1 for c in columns]
    titled = [any(_UNIT_TITLE.fullmatch(words(text)) for text in column) for column in columns]
    at = next((flags.index(True) for flags in (named, titled) if any(flags)), 0)
    rows = [[*row[at : at + 1], *row[:at], *row[at + 1 :]] for row in rows]
    return [[row[0]._replace(text=_WHOLE.sub(r"\1", row[0].text)), *row[1:]] for row in rows]


def _with_label(row: Row) -> Row:
    """Where spaces separate cells, a label such as "Unit 1 (MW)" arrives in pieces."""
    pieces, place = " ".join(filled(row)).split(), row[0].place
    numbers = [at for at, piece in enumerate(pieces) if is_number(piece)]
    if numbers[1:] and _NUMBER_FOLLOWS.fullmatch(words(" ".join(pieces[: numbers[0]]))):
        numbers = numbers[pieces[numbers[0]].isdecimal() :]
    if not numbers:
        return row[:1]
    end = max(numbers[0], 1)
    return [Cell(place, text) for text in (" ".join(pieces[:end]), *pieces[end:])]


def _regrouped(cells: list[Cell], headers: Headers) -> list[Row]:
    """One cell a line: the header, and then as many cells for each row."""
    runs = [list(run) for _, run in groupby(cells, lambda cell: is_number(cell.text))]
    if len(runs) < 2 or is_number(cells[0].text):
        return []
    titles = [cell for cell in runs[0] if not is_caption(cell.text)]
    if any(headers.decision(cell.text) for cell in titles[:-1]):  # the plants run across
        return []
    if not headers.decision(runs[0][-1].text):
        width = max(len(titles), 1)
        body = [runs[1][at : at + width] for at in range(0, len(runs[1]), width)]
        return [titles or runs[0], *body]
    rows = [[labels[-1], *values] for labels, values in zip(runs[::2], runs[1::2], strict=False)]
    return [titles[-1 - len(rows[0]) : -1], *rows] if len(titles) > len(rows[0]) else rows


def _is_unit(row: Row, headers: Headers) -> bool:
    label = row[0].text
    if len(row) < 2 or is_number(label):
        return len(row) > 1 and label.isdecimal()
    one_number = len(re.findall("[0-9]+", label)) == 1  # not so in cells cut at the wrong mark
    return (one_number and read_title(label).kind == "plant") or bool(headers.decision(label))


def _by_unit(rows: list[Row], separator: str, headers: Headers) -> Dispatch | None:
    units = [row for row in rows if _has_figures(row) and _is_unit(row, headers)]
    labels = {row[0].text for row in units}
    lone = len(headers.power) == len(labels) == 1 and not is_number(min(labels))
    if len(labels) < 2 and not lone:
        return None
    first, width = rows.index(units[0]), max(map(len, units))
    while first and _is_unit(rows[first - 1], headers):  # one whose value is not a number
        first -= 1
    header = _header(rows[:first], width, separator)
    if header and read_title(header[0].text).kind == "hour":
        return None
    for row in units:
        _require_aligned(row, header or units[0], separator)
    above = [row for row in rows[:first] if len(row) == width and is_number(row[-1].text)]
    below = [row for row in rows[first:] if _has_figures(row) or _is_unit(row, headers)]
    body = [row for row in above + below if row[0].text and row is not header]
    header = padded(header or [Cell(units[0][0].place, "")], width)
    return Dispatch(header, [padded(row, len(header)) for row in body])


def _has_figures(row: Row) -> bool:
    return any(is_number(cell.text) for cell in row[1:])


def _require_aligned(row: Row, model: Row, separator: str) -> None:
    """Where cells have no places of their own, a lost one moves the rest under other titles."""
    if filled(row[len(model) :]) or (separator in (SPACES, LINES) and len(row) < len(model)):
        raise ValueError(
            f"{row[0].place}: has {len(row)} cells, but {model[0].place} has {len(model)}"
        )


def _header(above: list[Row], width: int, separator: str) -> Row | None:
    """The nearest row of titles. Figures, such as the demand, may come before the units."""
    for row in reversed(above):
        if separator == SPACES:
            for titles in spaced_titles(" ".join(filled(row))):
                if len(titles) in (width, width - 1) and not is_number(titles[-1]):
                    return [Cell(row[0].place, text) for text in [""] * width + titles][-width:]
        elif any(words(text) and not is_number(text) for text in filled(row[1:])):
            return row
    return None


def _by_method(rows: list[Row], separator: str, headers: Headers) -> Dispatch | None:
    """Several rows under a header of plants, each labelled in words."""
    first = next((at for at, row in enumerate(rows) if _has_figures(row)), 0)
    body = [row for row in rows if _has_figures(row)]
    if len(body) < 2 or any(is_value(row[0].text) for row in body):
        return None
    header = _header(rows[:first], len(body[0]), separator)
    if not header or not any(headers.decision(cell.text) for cell in header[1:]):
        return None
    for row in body:
        _require_aligned(row, header, separator)
    table = (padded(row, len(header))[: len(header)] for row in (header, *body))
    labels, *turned = map(list, zip(*table, strict=True))
    return Dispatch(labels, turned)


def _unfolded(dispatch: Dispatch, headers: Headers) -> Dispatch:
    """Stack the parts of a table that is printed in halves or thirds, side by side."""
    header, rows = dispatch
    first = next(row for row in rows if _is_unit(row, headers))
    for width in range(2, len(header)):
        again = header[0].text and header[width].text == header[0].text
        if again or (not is_number(first[width].text) and headers.decision(first[width].text)):
            parts = (row[at : at + width] for at in range(0, len(header), width) for row in rows)
            return Dispatch(header[:width], [padded(p, width) for p in parts if filled(p[:1])])
    return dispatch


def _title(header: Row, at: int) -> str:
    return header[at].text or f"column {at + 1}"


def _chosen(header: Row, units: list[Row], names: list[str], headers: Headers) -> int:
    """The column to read: the one that is asked for, or the only one that can hold outputs."""
    valued = [at for at in range(1, len(header)) if any(is_number(r[at].text) for r in units)]
    outputs = [at for at in valued if not _NOT_OUTPUT.search(words(header[at].text))] or valued
    if not valued:
        raise ValueError(f"{header[0].place}: no column has a number for any unit")
    matches = list(_asked_for(header, valued, names)) if names else outputs
    if len(matches) == 1:
        return matches[0]
    titles = [_title(header, at) for at in outputs]
    fault = f"--columns {','.join(names)} picks no single column" if names else "none is chosen"
    raise ValueError(
        f"{header[0].place}: has a dispatch for each of {', '.join(map(repr, titles))}, and "
        f'{fault}. Choose one, as in --columns "{titles[-1]}"'
    )


def _asked_for(header: Row, valued: list[int], names: list[str]) -> Iterator[int]:
    """By its title, or as the one value that a name for each column does not skip."""
    for same in str, lambda title: re.sub(r"[\s,]", "", title).casefold(), words:
        wanted = {same(" ".join(names)), same(" ".join(names[1:]).removeprefix(f"{SKIP} "))} - {""}
        if found := [at for at in valued if same(_title(header, at)) in wanted]:
            yield from found
            return
    if len(names) == len(header):
        yield from (at for at in valued if names[at] != SKIP)


def _name(label: str, place: str, headers: Headers, earlier: Iterable[Column]) -> str | None:
    try:
        name = headers.label_meaning(label)
    except ValueError as error:
        raise ValueError(f"{place}, row {label!r}: {error}") from None
    again = any(column.name == name for column in earlier)
    if again and name in headers.decisions:
        raise ValueError(f"{place}: {name} is given again. Pass one table at a time")
    return SKIP if name == "hour" or (again and name) else name  # the time is a run's
