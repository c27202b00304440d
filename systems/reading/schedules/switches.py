"""Who is on, in a table of a schedule."""

from collections.abc import Callable, Container, Sequence
from dataclasses import replace

import numpy as np

from systems.model import Case, Floats, Schedule
from systems.model.physics import implied_commitment
from systems.reading.tables.cells import Cell
from systems.reading.tables.columns import Column
from systems.reading.tables.numerals import Numeral

_WORDS = dict.fromkeys(["on", "true", "yes"], "1") | dict.fromkeys(["off", "false", "no"], "0")
_NOTHING = dict.fromkeys(["-", "--", "\u2013", "\u2014", "off"], "0")


def in_numbers(column: Column, switches: Container[str]) -> Column:
    """Tables write who is on in words too, and the power of a unit that is off as a dash."""
    quantity, _, plant = str(column.name).partition("_")
    if f"on_{plant}" not in switches or quantity not in ("on", "power", "discharge"):
        return column
    spellings = _WORDS | _NOTHING if quantity == "on" else _NOTHING
    cells = [Cell(place, spellings.get(text.lower(), text)) for place, text in column.cells]
    return replace(column, cells=cells)


def require_switches(column: Column, numerals: Sequence[Numeral]) -> None:
    for cell, numeral in zip(column.cells, numerals, strict=True):
        if numeral.value not in (0, 1):
            raise ValueError(
                f"{cell.place}, column {column.title}: must be 0 or 1, not {cell.text}"
            )


def require_powers(case: Case, powers: Floats) -> None:
    """A table of who is on would otherwise pass for one of 1 MW each."""
    is_too_little = max(case.demand) > len(case.thermal) and powers.any()
    is_small = any(unit.power_limits[1] <= 1 for unit in case.thermal)
    if case.committed and np.isin(powers, (0, 1)).all() and is_too_little and not is_small:
        raise ValueError(
            "its powers are all 0 or 1, so it seems to say only who is on. Head such columns as in "
            f"on_{case.committed[-1].name}, and give the powers beside them or in a second table"
        )


def with_commitment(
    schedule: Schedule, given: Container[str], values: Callable[[list[str]], Floats]
) -> Schedule:
    """`values` gives some columns by name, with zeros for those that are not `given`."""
    case, discharge = schedule.case, schedule.discharge.copy()
    for flows, plant in zip(discharge.T, case.hydro, strict=True):
        # A fixed head's curve has a discharge at no power too, which a plant that is off has not.
        if plant.commitment and f"discharge_{plant.name}" not in given:
            flows *= values([f"power_{plant.name}", f"on_{plant.name}"]).any(axis=1)
    names = [f"on_{plant.name}" for plant in case.committed]
    implied = implied_commitment(case, discharge, schedule.thermal_power)
    on = np.where([name in given for name in names], values(names), implied)
    return replace(schedule, discharge=discharge, on=on)
