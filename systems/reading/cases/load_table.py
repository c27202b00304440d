"""The weights of a network's loads from a table, with a column for each bus or a row for each."""

import re
from collections.abc import Collection
from dataclasses import replace
from unicodedata import normalize

from systems.reading.cases.branch_table import bus_name
from systems.reading.tables.cells import Cell, Notation, Row, fault, filled, padded, transposed
from systems.reading.tables.columns import SKIP, Column
from systems.reading.tables.frames import HEADER, Table
from systems.reading.tables.grid import Grid, opened
from systems.reading.tables.periods import Periods
from systems.reading.tables.titles import TIME_KINDS, is_caption, is_total, title_kind, words

Loads = dict[str, float | list[float]]
_BUS_TITLE = "(?:bus|node)(?: (?:no|number|name|id|i))?"
_WEIGHT_TITLE = "(?:load|demand|weight|share|pd|p)s?|"
_MOST_TITLES = 10  # rows above a header
_AROUND_NAME = r"(?i)^(?:(?:load|demand|bus|node)[ _]*)+|\s*[(\[]MW[)\]]$"


def read_loads(table: Table, buses: Collection[str], period_hours: float) -> Loads:
    """`buses` are those that the rest of the case names. One row of weights holds throughout."""
    with opened(table) as source:
        loads = source.only(lambda grid: _loads(grid, buses, period_hours))
        source.names += loads
    return loads


def _loads(grid: Grid, buses: Collection[str], period_hours: float) -> Loads:
    header, *body = _without_remarks(_rows(grid, buses), buses, grid.remarks)
    if (of_buses := _column_of_buses(header, buses)) is not None:
        header, *body = _turned(header, body, of_buses)
    columns = _columns(header, body, buses)
    if len(body) > 1:
        columns = Periods(None, period_hours).in_order(columns, grid.remarks)
    columns = [column for column in columns if column.name not in (SKIP, *TIME_KINDS)]
    if not columns:
        raise fault(header, "names no bus")
    notation = Notation([c for column in columns for c in column.cells], grid.separator == ";")
    loads: Loads = {}
    for column in columns:
        weights = [float(notation.plain(cell, column.printed)) for cell in column.cells]
        loads[column.title] = weights if weights[1:] else weights[0]
    return loads


def _column_of_buses(row: Row, buses: Collection[str]) -> int | None:
    """Where a header has one, the table has a row for each bus."""
    titles = (re.fullmatch(_BUS_TITLE, words(text)) and text not in buses for _, text in row)
    return next((at for at, is_ours in enumerate(titles) if is_ours), None)


def _rows(grid: Grid, buses: Collection[str]) -> list[Row]:
    """The header has a column of buses, or else is the first row about as full as the others."""
    rows = [row for row in grid.rows if not _is_remark(row)]
    width = max((len(filled(row)) for row in rows), default=0)
    full = [at for at, row in enumerate(rows) if 2 * len(filled(row)) > width - 1] or [0]
    titled = (at for at in full[:_MOST_TITLES] if _column_of_buses(rows[at], buses) is not None)
    start = next(titled, full[0]) if rows else 0
    header, *rest = rows[start:] or [[]]
    if not (body := [row for row in rest if filled(row) != filled(header)]):
        if not rest:
            raise ValueError("needs a header that names the buses, and a row of weights under it")
        body = rest
    grid.use([header, *rest])
    width = max(map(len, [header, *body]))
    for row in (row for row in body if len(row) < len(header) and filled(header[len(row) :])):
        raise fault(row, f"has {len(row)} cells, but the header has {len(header)}")
    return [padded(row, width) for row in (header, *body)]


def _is_remark(row: Row) -> bool:
    first, *rest = filled(row)
    is_prose = is_caption(first) or first.endswith(":") or (not rest and len(first.split()) > 2)
    return row[0].place != HEADER and (is_prose or is_total(first))


def _without_remarks(rows: list[Row], buses: Collection[str], remarks: list[str]) -> list[Row]:
    """Leave out each later column of words under a title that names no bus, time or weight."""
    kept = []
    for at, column in enumerate(transposed(rows)):
        title, texts = column[0].text, filled(column[1:])
        is_prose = at and texts and not any(re.search("[0-9]", text) for text in texts)
        is_ours = title in buses or re.fullmatch(f"{_BUS_TITLE}|{_WEIGHT_TITLE}", words(title))
        if is_prose and not is_ours and title_kind(title) not in TIME_KINDS:
            remarks.append(f"column {title!r} is ignored")
        else:
            kept.append(column)
    return transposed(kept)


def _turned(header: Row, body: list[Row], of_buses: int) -> list[Row]:
    """A table with a row for each bus has one column of weights, or one for each period."""
    columns = transposed([header, *body])
    titles = [Cell(header[0].place, "hour"), *columns.pop(of_buses)[1:]]
    if not (rows := [column for column in columns if filled(column)]):
        raise fault(header, "has no column of weights beside the buses")
    if len(rows) > 1:
        for row in (row for row in rows if re.fullmatch(_WEIGHT_TITLE, words(row[0].text))):
            raise fault(
                row, f"has other columns beside the buses and {row[0].text!r}. Take them out"
            )
    return [titles, *rows]


def _columns(header: Row, body: list[Row], buses: Collection[str]) -> list[Column]:
    """A bus's column has its name for a title, and is `printed` as in the table."""
    by_case = {bus.casefold(): bus for bus in buses}
    columns, seen = [], dict[str, Cell]()
    for at, (title, cells) in enumerate(zip(header, transposed(body), strict=True)):
        column = Column(title.text, _other_kind(title.text, at, cells, buses), cells, title.text)
        if column.name is None:
            bus = bus_name(title)
            bare = re.sub(_AROUND_NAME, "", normalize("NFKC", bus)).casefold()
            bus = bus if bus in buses else by_case.get(bus.casefold(), by_case.get(bare, bus))
            if seen.setdefault(bus, title) is not title:
                raise fault(title, f"names the bus {bus!r} twice")
            column = replace(column, title=bus, name=f"bus {bus}")
        columns.append(column)
    return columns


def _other_kind(title: str, place: int, cells: Row, buses: Collection[str]) -> str | None:
    """The kind of a column that is no bus's. The first may count the periods under no title."""
    if title in buses:
        return None
    if title in ("", "Unnamed: 0") and not (place and filled(cells)):
        return "hour" if filled(cells) else SKIP
    kind = title_kind(title)
    return kind if kind in TIME_KINDS else None
