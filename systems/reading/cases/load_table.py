"""The weights of a network's loads from a table, with a column for each bus or a row for each."""

import re
from collections.abc import Collection
from dataclasses import replace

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
_AROUND_NAME = r"(?i)^(?:(?:load|demand|bus|node)[ _]*)+|\s*[(\[]MW[)\]]$"


def read_loads(table: Table, buses: Collection[str], period_hours: float) -> Loads:
    """`buses` are those that the rest of the case names. One row of weights holds throughout."""
    with opened(table) as source:
        loads = source.only(lambda grid: _loads(grid, buses, period_hours))
        source.names += loads
    return loads


def _loads(grid: Grid, buses: Collection[str], period_hours: float) -> Loads:
    header, *body = _rows(grid)
    if re.fullmatch(_BUS_TITLE, words(header[0].text)) and header[0].text not in buses:
        header, *body = _turned(header, body)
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


def _rows(grid: Grid) -> list[Row]:
    """The header is the first row that is about as full as those under it."""
    width = max((len(filled(row)) for row in grid.rows if not _is_remark(row)), default=0)
    rows = [row for row in grid.rows if not _is_remark(row)]
    start = next((at for at, row in enumerate(rows) if 2 * len(filled(row)) > width - 1), 0)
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


def _turned(header: Row, body: list[Row]) -> list[Row]:
    """A table with a row for each bus has one column of weights, or one for each period."""
    corner = Cell(header[0].place, "hour")
    titles, *rest = transposed([[corner, *header[1:]], *body])
    rows = [row for row in rest if filled(row)]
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
            bare = re.sub(_AROUND_NAME, "", bus).casefold()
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
