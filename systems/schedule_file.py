"""Schedules as CSV files."""

import csv
import io
import os
from collections.abc import Sequence

import numpy as np

from systems.arrays import Floats
from systems.case import Case
from systems.errors import InputError
from systems.numerals import last_digit
from systems.schedule import Precision, Schedule
from systems.schedule_table import Table
from systems.text import read_text


def read_schedule(
    case: Case,
    path: str | os.PathLike[str],
    *more_paths: str | os.PathLike[str],
    columns: str | Sequence[str] | None = None,
) -> Schedule:
    """Read a table with a row per hour, and note how precisely it is printed."""
    text = read_text(path)
    try:
        return _schedule(case, Table(case, text))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _schedule(case: Case, table: Table) -> Schedule:
    discharge, discharge_digit = _decisions(table, table.headers.discharge)
    spill, spill_digit = _decisions(table, table.headers.spill)
    power, power_digit = _decisions(table, table.headers.power)
    if not spill.any():
        # Programs write "no spill" as 0.0, which does not mean "up to 0.1".
        spill_digit = min(spill_digit, discharge_digit)
    digits = {"discharge": discharge_digit, "spill": spill_digit, "thermal power": power_digit}
    notes = table.notes + [
        f"{kind} is printed to a single decimal, so each value is known only to 0.1"
        for kind, digit in digits.items()
        if digit == last_digit(1)
    ]
    printed = {}
    for name in table.headers.derived:
        if name in table.columns:
            try:
                printed[name] = tuple(value for value, _ in table.numerals(name))
            except ValueError as error:
                notes.append(f"{error}, so this derived column is ignored")
    precision = Precision(discharge_digit, spill_digit, power_digit)
    return Schedule(case, discharge, spill, power, precision, printed, tuple(notes))


def _decisions(table: Table, names: list[str]) -> tuple[Floats, float]:
    """The columns (zeros where absent), and their last digit: 0 for whole numbers throughout."""
    values, most = np.zeros((len(table.rows), len(names))), 0
    for number, name in enumerate(names):
        if name in table.columns:
            values[:, number], decimals = zip(*table.numerals(name), strict=True)
            most = max(most, *decimals)
    return values, last_digit(most) if most else 0.0


def schedule_to_csv(schedule: Schedule) -> str:
    """The text of schedule.csv. Every number reads back exactly."""
    columns = schedule.columns()
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["hour", *columns])
    for hour, row in enumerate(zip(*columns.values(), strict=True), 1):
        writer.writerow([hour, *map(_padded, row)])
    return text.getvalue()


def _padded(value: float) -> str:
    """At least 9 decimals, so that 12.5 is never taken for a rounded number."""
    whole, _, decimals = np.format_float_positional(value + 0.0).partition(".")
    return f"{whole}.{decimals:0<9}"
