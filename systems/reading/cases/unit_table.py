"""Thermal units from a table, as the keys of [[thermal]]."""

import json
import re
from typing import NamedTuple

from pydantic import ValidationError

from systems.model.plants.thermal import ThermalUnit
from systems.model.validation.faults import describe
from systems.model.validation.part import Keys
from systems.reading.cases import unit_titles as titles
from systems.reading.cases.branch_table import bus_name
from systems.reading.cases.unit_commitment import with_commitment
from systems.reading.cases.unit_costs import UnitRow, parted, runs, unit_keys
from systems.reading.cases.unit_layout import UnitColumns
from systems.reading.cases.unit_titles import (
    COST,
    EMISSION,
    FROM,
    FUEL,
    LETTER,
    LIMITS,
    NAME,
    POINT,
    UP_TO,
    VALVE,
    ZONES,
)
from systems.reading.tables import scales
from systems.reading.tables.cells import ERROR, Cell, Kind, Notation, fault, is_number
from systems.reading.tables.columns import SKIP, Column
from systems.reading.tables.frames import Table
from systems.reading.tables.grid import Grid, opened

_MEASURES = r"(?:/ ?|per[ _])(?:\d+ ?)?(?:min|s)(?:ute|ec)?\b|\bdeg|[%°]|\bk ?[$€]|1,?000 ?[$€]"


class Setting(NamedTuple):
    """What the rest of the case says. `taken` has the names of the other plants."""

    taken: list[str]
    period_hours: float
    has_buses: bool


def read_units(table: Table, file: object, columns: str, setting: Setting) -> list[Keys]:
    """`file` is the case's name for the table."""
    given, file = titles.given_titles(columns), file if isinstance(file, str) else "FRAME"
    with opened(table) as source:
        units = source.only(lambda grid: _units(grid, file, given, setting))
        source.names += [unit["name"] for unit in units]
    return units


def _units(grid: Grid, file: object, given: list[str], setting: Setting) -> list[Keys]:
    columns = UnitColumns().columns(grid := grid.rewritten(titles.protected), given)
    _leave_out_strays(columns)
    _require_known(columns, json.dumps(file, ensure_ascii=False), grid.remarks)
    _require_complete(columns)
    groups = [column.printed.rpartition(" / ")[0] for column in columns]
    shared = [Cell("the header", group) for group in groups if groups.count(group) > 1]
    for note in grid.notes() + shared:  # a factor there may be for any of the columns
        scales.require_megawatts(note)
        if not any(scales.factors(Cell("columns", title)) for title in given):
            scales.require_no_factor(note)
    values = _values(columns, in_doubt=grid.separator == ";")
    rows = list(map(UnitRow, columns[0].cells, values))
    units = _by_unit(columns, rows, setting.taken, grid.remarks)
    buses = dict(zip(map(id, rows), _bus_cells(columns), strict=True)) if setting.has_buses else {}
    return [
        _unit(name, own, setting.period_hours) | _bus([buses[id(row)] for row in own if buses])
        for name, own in units.items()
    ]


def _bus_cells(columns: list[Column]) -> list[Cell]:
    found = [each for each in columns if re.fullmatch(titles.BUS, titles.title_words(each.title))]
    if len(found) != 1:
        cause = "In a case with a [network], each unit needs one"
        raise ValueError(f"has {len(found) or 'no'} columns for bus. {cause}")
    return found[0].cells


def _bus(cells: list[Cell]) -> Keys:
    """A unit's further rows may leave it out."""
    if not cells:
        return {}
    bus = bus_name(next((cell for cell in cells if cell.text), cells[0]))
    for cell in (cell for cell in cells if cell.text and bus_name(cell) != bus):
        raise fault(cell, f"has the bus {cell.text!r}, but another row of its unit has {bus!r}")
    return {"bus": bus}


def _leave_out_strays(columns: list[Column]) -> None:
    """Beside a curve's terms, a power or a cost is no point of it. Nor is `from` a fuel's alone."""
    names = {column.name for column in columns}
    strays = {*POINT} if names & {*COST, LETTER} else set()
    strays |= {FROM} if UP_TO not in names else set()
    for column in columns:
        is_words = column.name in (FROM, UP_TO) and not any(
            is_number(text) for _, text in column.cells
        )
        if column.name in strays or is_words:
            column.name = None


def _require_known(columns: list[Column], file: str, remarks: list[str]) -> None:
    line, reading = titles.columns_line(columns)
    line = f"thermal = {{ file = {file}, {line} }}"
    if letters := ", ".join(repr(column.title) for column in columns if column.name == LETTER):
        raise ValueError(
            f"the columns {letters} are bare letters, and papers disagree on whether a is the "
            f"constant or the quadratic term. Name the columns in order, as in {line}. That reads "
            f"{reading}, going by the size of the numbers: check it against the paper's formula"
        )
    for each in columns:
        if not each.name and any(is_number(t) or titles.is_zones(t) for _, t in each.cells):
            advice = f"Name the columns in order, with skip for any to ignore, as in {line}"
            raise ValueError(f"column {each.title!r} is not known. {advice}")
        is_other = titles.meaning(each.printed) not in (None, LETTER, SKIP, FUEL, *POINT, each.name)
        if not each.name:
            remarks.append(f"column {each.title!r} is not known, and is ignored")
        elif is_other and each.title != each.printed and each.name != SKIP:
            remarks.append(f"`columns` reads the column {each.printed!r} as {each.name}")


def _require_complete(columns: list[Column]) -> None:
    names = [column.name for column in columns]
    names += ["ramp_up", "ramp_down"] * names.count("ramp")
    names += ["start_cost"] * (titles.HOT in names)
    for name in names:
        if names.count(name) > 1 and name not in (None, NAME, SKIP, FUEL, ZONES):
            raise ValueError(f"has two columns for {name}. Write skip for one in `columns`")
    needed = [*COST, *LIMITS]
    if UP_TO in names:
        needed = [*COST, FROM if FROM in names else LIMITS[0]]
    if set(POINT) & set(names):
        needed = [*POINT, NAME]
    needed += VALVE if set(VALVE) & set(names) else ()
    needed += EMISSION[:3] if set(EMISSION) & set(names) else ()
    by_warmth = titles.HOT, titles.COLD, titles.COLD_HOURS
    needed += by_warmth if set(by_warmth) & set(names) else ()
    if missing := ", ".join(name for name in needed if name not in names):
        line, _ = titles.columns_line(columns)
        raise ValueError(f"has no column for {missing}. It is read as {line}")


def _by_unit(
    columns: list[Column], rows: list[UnitRow], taken: list[str], remarks: list[str]
) -> dict[str, list[UnitRow]]:
    """Gather the rows by name. Only those of fuels or points may share one, or leave it out."""
    names = {column.name for column in columns}
    units: dict[str, list[UnitRow]] = {}
    places: dict[str, str] = {}
    for cell, own in runs(_labels(columns, rows), rows, names):
        if (name := _name(cell)) in places or name in taken:
            other = f"the unit at {places[name]}" if name in places else "another plant"
            raise fault(cell, f"duplicate name {name!r}, which {other} has too")
        places[name], units[name] = cell.place, own
    numbers = {int(name[1:]) for name in places if re.fullmatch("t[0-9]{1,7}", name)}
    if len(numbers) == len(places) and max(numbers) - min(numbers) >= len(numbers):
        lost = next(number + 1 for number in sorted(numbers) if number + 1 not in numbers)
        remarks.append(f"there is no unit {lost}, so a row may be missing")
    remarks += parted(units, names)
    return units


def _labels(columns: list[Column], rows: list[UnitRow]) -> list[Cell]:
    """Beside a column of names, or one that gathers fuels, one of numbers only counts the rows."""
    counted = [Cell(cell.place, str(at)) for at, cell in enumerate(columns[0].cells, 1)]
    labels = [column.cells for column in columns if column.name == NAME]
    gathering = [cells for cells in labels if len(runs(cells, rows)) < len(rows)]
    return min(
        gathering or [*labels, counted], key=lambda cells: all(is_number(c.text) for c in cells)
    )


def _name(cell: Cell) -> str:
    text = " ".join(cell.text.strip("*†‡ ").split())
    if number := re.fullmatch(r"0*([0-9]{1,7})(?:[.,]0*)?", text):
        return f"t{number[1]}"
    if not text:
        raise fault(cell, "the unit's name is empty")
    if titles.is_zones(text) or re.fullmatch(rf"[-0-9.,;& ]+|{ERROR}", text):
        raise fault(cell, f"{text!r} is not the name or number of one unit. Give each its own row")
    return text


def _values(columns: list[Column], in_doubt: bool) -> list[Keys]:
    """For each row, the numbers that it has, by the name of their column."""
    read = [column for column in columns if column.name not in (None, NAME, SKIP, FUEL)]
    names = {column.name for column in read}
    filled = {*COST, *POINT, FROM, UP_TO, *(() if names & {UP_TO, *POINT} else LIMITS)}
    parts = [part for each in read for cell in each.cells for part in _parts(each, cell, filled)]
    notation = Notation(parts, in_doubt)
    units: list[Keys] = [{} for _ in columns[0].cells]
    for column in read:
        power, title = _exponent(column), column.printed or column.title
        for unit, cell in zip(units, column.cells, strict=True):
            numbers = [
                scales.scaled(notation.plain(x, title), power) for x in _parts(column, cell, filled)
            ]
            if column.name == ZONES:
                zones = zip(numbers[::2], numbers[1::2], strict=True)
                unit[ZONES] = unit.get(ZONES, []) + [list(zone) for zone in zones if any(zone)]
            elif numbers:
                unit[str(column.name)] = numbers[0]
    return units


def _parts(column: Column, cell: Cell, filled: set[str]) -> list[Cell]:
    """The numbers in a cell: none if it is empty, and its column need not be `filled`."""
    is_blank = cell.kind is Kind.BLANK or cell.text.lower() == "no"
    if is_blank and column.name not in filled:
        return []
    if column.name == ZONES and not titles.is_zones(cell.text) and cell.text != "0":
        cause = "is not a list of zones, such as [210 240][350 380] or 210-240; 350-380"
        raise ValueError(f"{cell.place}, column {column.title}: {cell.text[:60]!r} {cause}")
    return titles.zone_ends(cell) if column.name == ZONES else [cell]


def _exponent(column: Column) -> int:
    """A factor in `columns` overrides the header's, which holds otherwise."""
    both = [Cell(f"column {t!r}", t.replace(" / ", " ")) for t in (column.title, column.printed)]
    for cell in both:
        scales.require_megawatts(cell, _MEASURES)
    found = scales.factors(cell := next(filter(scales.factors, both), both[1]))
    rest = cell.text if found[1:] else scales.without_factors(cell.text)
    scales.require_no_factor(Cell(cell.place, rest))
    return found[0][1] if found else 0


def _unit(name: str, rows: list[UnitRow], period_hours: float) -> Keys:
    unit, first = unit_keys(name, rows), rows[0].first
    for key, terms in (("valve", VALVE), ("emission", EMISSION)):
        curve = {term.removeprefix(f"{key}_"): unit.pop(term) for term in terms if term in unit}
        unit |= {key: curve} if any(curve.values()) else {}
    if "ramp" in unit:
        unit["ramp_up"] = unit["ramp_down"] = unit.pop("ramp")
    try:
        ThermalUnit.model_validate(unit := with_commitment(unit, period_hours))
    except ValueError as error:
        cause = describe(ThermalUnit, unit, error) if isinstance(error, ValidationError) else error
        raise ValueError(f"{first.place}, unit {name!r}: {cause}") from None
    return unit
