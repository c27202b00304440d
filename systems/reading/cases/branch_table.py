"""The lines or the links of a network from a table, with a row for each."""

import re
from dataclasses import replace

from pydantic import ValidationError

from systems.model.network.keys import MOST_LINES, Line, Link, require_at_most
from systems.model.validation.faults import describe
from systems.model.validation.part import Keys
from systems.reading.tables import scales
from systems.reading.tables.cells import (
    ERROR,
    FORMULA,
    Cell,
    Kind,
    Notation,
    Row,
    fault,
    filled,
    is_number,
    padded,
)
from systems.reading.tables.columns import SKIP, Column
from systems.reading.tables.frames import Table
from systems.reading.tables.grid import Grid, opened
from systems.reading.tables.titles import is_total, words

_BUS = "(?:bus|node)?(?:no|number|name|id)?"
_TITLES = {
    "name": "(?:line|link|branch)?(?:name|no|nr|number|id|label)?",
    "from_bus": f"(?:from|f|sending){_BUS}|{_BUS}from|bus0",
    "to_bus": f"(?:to|t|receiving){_BUS}|{_BUS}to|bus1",
    "reactance": "(?:series)?(?:reactance|x)(?:pu)?",
    "limit": "(?:flow|line|thermal)?(?:limit|rating|capacity)|ratea|[sp]nom|[fp]max|maxflow",
    "shift": "(?:phase)?shift(?:angle)?(?:deg(?:rees)?)?",
    SKIP: "(?:r|resistance|b|charging)(?:pu)?|length(?:km)?|rate[bc]|notes?|comments?|unnamed0",
}
_NEEDED = {Line: ("from_bus", "to_bus", "reactance"), Link: ("from_bus", "to_bus", "limit")}
_LETTERS = {Line: "L", Link: "D"}  # before the number of a row that has no name
#: What a title must not say, since no unit is converted.
_OTHER_MEASURES = {
    "reactance": ("%|ohm|Ω|per ?cent|/ ?km", "per unit"),
    "limit": (rf"{scales.NOT_MEGAWATTS}|%|\b(?:k?a|amps?|[kg]va)\)", "in MW"),
    "shift": (r"\brad", "in degrees"),
}
_UNLIMITED = r"\+?inf(?:inity)?|∞|unlimited|no limit"


def bus_name(cell: Cell) -> str:
    """A spreadsheet or a data frame may write the bus 14 as 14.0."""
    if cell.text in ("", FORMULA) or re.fullmatch(ERROR, cell.text):
        raise fault(cell, f"a bus's name is {repr(cell.text) if cell.text else 'empty'}")
    return re.sub(r"^([0-9]+)[.,]0{1,2}$", r"\1", " ".join(cell.text.split()))


def read_branches(table: Table, key: str) -> list[Keys]:
    """`key` is "lines" or "links"."""
    kind = Line if key == "lines" else Link
    with opened(table) as source:
        branches = source.only(lambda grid: _branches(grid, kind))
        source.names += [each[key] for each in branches for key in ("name", "from_bus", "to_bus")]
    return branches


def _meaning(title: str) -> str | None:
    joined = "no" if title == "#" else words(title).replace(" ", "")
    return next(
        (name for name, each in _TITLES.items() if joined and re.fullmatch(each, joined)), None
    )


def _is_header(row: Row, _: str = "") -> bool:
    return {"from_bus", "to_bus"} <= {_meaning(text) for text in filled(row) if not is_number(text)}


def _branches(grid: Grid, kind: type[Line | Link]) -> list[Keys]:
    grid = replace(grid, is_header=_is_header)
    require_at_most(len(grid.rows) - 1, MOST_LINES, "rows")
    columns = _known(_columns(grid), kind, grid.remarks)
    numbers = {name: own for name, own in columns.items() if name in _OTHER_MEASURES}
    notation = Notation([c for own in numbers.values() for c in own.cells], grid.separator == ";")
    branches, places = [], dict[str, str]()
    for row, first in enumerate(columns["from_bus"].cells):
        name = (
            columns["name"].cells[row].text if "name" in columns else f"{_LETTERS[kind]}{row + 1}"
        )
        keys: Keys = {"name": re.sub(r"^([0-9]+)\.0$", r"\1", name)}
        keys |= {end: bus_name(columns[end].cells[row]) for end in ("from_bus", "to_bus")}
        for key, column in numbers.items():
            if key in _NEEDED[kind] or not _is_absent(key, column.cells[row]):
                keys[key] = float(notation.plain(column.cells[row], column.title))
        if places.setdefault(keys["name"], first.place) != first.place:
            raise fault(first, f"duplicate name {name!r}, which {places[keys['name']]} has too")
        branches.append(_validated(kind, keys, first))
    for zero in [each["name"] for each in branches if each.get("limit") == 0 and kind is Line][:1]:
        grid.remarks.append(f"the limit of {zero!r} is 0 MW. For no limit, leave its cell empty")
    return branches


def _is_absent(key: str, cell: Cell) -> bool:
    return cell.kind is Kind.BLANK or (
        key == "limit" and bool(re.fullmatch(_UNLIMITED, cell.text, re.I))
    )


def _validated(kind: type[Line | Link], keys: Keys, at: Cell) -> Keys:
    try:
        kind.model_validate(keys)
    except ValidationError as error:
        raise fault(at, f"{keys['name']!r}: {describe(kind, keys, error)}") from None
    return keys


def _columns(grid: Grid) -> list[Column]:
    """The header may come again, as on each page of a report."""
    start = next((at for at, row in enumerate(grid.rows) if _is_header(row)), None)
    if start is None:
        raise ValueError("has no header with the columns from_bus and to_bus")
    header, *rest = grid.rows[start:]
    repeated = [row for row in rest if filled(row) == filled(header)]
    body = [row for row in rest if row not in repeated and not _is_note(row)]
    if not body:
        raise fault(header, "has no row under it")
    width = max(at for at, cell in enumerate(header, 1) if cell.text)
    for row in (row for row in body if filled(row[width:]) or not _is_whole(row, header[:width])):
        raise fault(row, f"has {len(row)} cells, but the header has {width}")
    grid.use([header, *repeated, *body])
    body = [padded(row, width) for row in body]
    return [
        Column(title, _meaning(title), [row[at] for row in body])
        for at, (_, title) in enumerate(header[:width])
    ]


def _is_note(row: Row) -> bool:
    """A lone word may be what is left of a damaged row, so a note has several."""
    first, *rest = filled(row)
    is_prose = not rest and len(first.split()) > 1 and not re.search("[,;\t][0-9]", first)
    return is_prose or is_total(first) or bool(re.match(r"(?:source|notes?):", first, re.I))


def _is_whole(row: Row, header: Row) -> bool:
    """A row may end before a shift. One that ends before its limit may have lost any cell."""
    return all(_meaning(title) in ("shift", SKIP) for _, title in header[len(row) :])


def _known(columns: list[Column], kind: type[Line | Link], remarks: list[str]) -> dict[str, Column]:
    """A column of other numbers may be a tap or a status, which would change the flows."""
    known: dict[str, Column] = {}
    for at, column in enumerate(columns):
        texts = filled(column.cells)
        if column.name in kind.model_fields:
            if (first := known.setdefault(str(column.name), column)) is not column:
                raise ValueError(
                    f"columns {first.title!r} and {column.title!r} both give {column.name}"
                )
            _require_our_measure(column)
        elif column.name != SKIP and (column.title or at) and any(map(is_number, texts)):
            raise ValueError(
                f"column {column.title!r} is not known. Take it out, or call it one of "
                f"{', '.join(kind.model_fields)}"
            )
        elif texts and column.title:
            remarks.append(f"column {column.title!r} is ignored")
    if (
        "name" not in known
        and not columns[0].title
        and not all(map(is_number, filled(columns[0].cells)))
    ):
        known["name"] = columns[0]
    for name in (name for name in _NEEDED[kind] if name not in known):
        raise ValueError(f"has no column for {name}")
    return known


def _require_our_measure(column: Column) -> None:
    if column.name in _OTHER_MEASURES:
        pattern, ours = _OTHER_MEASURES[column.name]
        if found := re.search(pattern, column.title, re.I):
            said = found[0].rstrip(")")
            raise ValueError(
                f"column {column.title!r} says {said!r}, but a {column.name} is {ours}"
            )
        scales.require_no_factor(Cell(f"column {column.title!r}", column.title))
