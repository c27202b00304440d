"""A schedule put together from the columns of one or more files."""

import os
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from systems.arrays import Floats
from systems.case import Case
from systems.numerals import last_digit
from systems.reading.balance import with_power_from_balance
from systems.reading.blocks import read_blocks
from systems.reading.columns import RESCUE, SKIP, Column, HeaderError
from systems.reading.headers import Headers
from systems.reading.notation import Notation
from systems.reading.tables import read_tables
from systems.schedule import Precision, Schedule


class Assembly:
    """Raises ValueError, with the place and the cause, for tables that do not fit the case."""

    def __init__(self, case: Case) -> None:
        self._case, self._headers = case, Headers(case)
        self._numerals: dict[str, list[tuple[float, int]]] = {}
        self._titles: list[str] = []
        self._unknown: list[str] = []
        self._notes: list[str] = []
        self._understood: list[str] = []
        # Ten times a limit is no misprint but a misreading: this tells 6,254 from 6254.
        limits = [plant.discharge_limits for plant in case.hydro]
        limits += [unit.power_limits for unit in case.thermal]
        names = self._headers.discharge + self._headers.power
        self._ceilings = {name: 10 * high for name, (_, high) in zip(names, limits, strict=True)}

    def add(self, path: str | os.PathLike[str], given: Iterator[list[str]], label: str) -> None:
        hours = self._case.hours
        try:
            blocks = read_blocks(path, hours)
            columns = read_tables(blocks, hours, self._headers.meaning, given)
        except HeaderError as error:
            raise ValueError(f"{error}. {RESCUE}") from None
        used = [column for column in columns if column.name not in (None, SKIP, "hour")]
        cells = ((cell, self._ceiling(column)) for column in used for cell in column.cells)
        notation = Notation(cells, semicolons=blocks[0].semicolons)
        for column in columns:
            self._take(column, notation)
        lines = _describe(columns, self._headers)
        if notation.mark == ",":
            lines.append("commas are decimal marks")
        self._understood += [label + line for line in lines]

    def _ceiling(self, column: Column) -> float:
        return self._ceilings.get(column.name or "", np.inf)

    def _take(self, column: Column, notation: Notation) -> None:
        name = column.name
        self._titles.append(column.title)
        if name is None:
            self._unknown.append(column.title)
            self._notes.append(f"column {column.title!r} is not known, and is ignored")
        elif name == "hour":
            self._notes += [column.remark] if column.remark else []
        elif name != SKIP:
            try:
                numerals = notation.column(column.title, column.cells, self._ceiling(column))
                if self._numerals.setdefault(name, numerals) != numerals:
                    place = column.cells[0].place
                    raise ValueError(f"{place}: {name} is given again, with other values")
            except ValueError as error:
                if name in self._headers.decisions:
                    raise
                self._notes.append(f"{error}, so this derived column is ignored")

    def schedule(self) -> Schedule:
        headers = self._headers
        left_out = len(headers.power) == 1 and headers.power[0] not in self._numerals
        # An unknown column might be the power, and then it must be checked, not replaced.
        thermal = any("thermal" in title.lower() for title in self._titles)
        left_out = left_out and bool(headers.discharge) and not (self._unknown or thermal)
        self._require("Q", headers.discharge)
        if left_out:
            remark = f"{headers.power[0]} is not given, so it is taken from the power balance"
            self._understood.append(remark)
            self._notes.append(f"{remark}, which then holds by construction")
        else:
            self._require("Ps", headers.power)
        schedule = self._as_printed()
        return with_power_from_balance(schedule) if left_out else schedule

    def _require(self, letters: str, names: list[str]) -> None:
        for number, name in enumerate(names, 1):
            if name not in self._numerals:
                found = ", ".join(repr(title[:40]) for title in self._titles[:20])
                raise ValueError(
                    f"the column {name} (or {letters}{number}) is missing, or its header is too "
                    f"garbled to trust. The header has: {found}. {RESCUE}"
                )

    def _as_printed(self) -> Schedule:
        discharge, discharge_digit = self._decisions(self._headers.discharge)
        spill, spill_digit = self._decisions(self._headers.spill)
        power, power_digit = self._decisions(self._headers.power)
        if not spill.any():
            # Programs write "no spill" as 0.0, which does not mean "up to 0.1".
            spill_digit = min(spill_digit, discharge_digit)
        digits = {"discharge": discharge_digit, "spill": spill_digit, "thermal power": power_digit}
        notes = list(dict.fromkeys(self._notes)) + [
            f"{kind} is printed to a single decimal, so each value is known only to 0.1"
            for kind, digit in digits.items()
            if digit == last_digit(1)
        ]
        printed = {
            name: tuple(value for value, _ in self._numerals[name])
            for name in self._headers.derived
            if name in self._numerals
        }
        precision, understood = Precision(*digits.values()), tuple(self._understood)
        decisions = discharge, spill, power
        return Schedule(self._case, *decisions, precision, printed, tuple(notes), understood)

    def _decisions(self, names: list[str]) -> tuple[Floats, float]:
        """The columns (zeros where absent), and their last digit: 0 for whole numbers."""
        values, most = np.zeros((self._case.hours, len(names))), 0
        for number, name in enumerate(names):
            if name in self._numerals:
                values[:, number], decimals = zip(*self._numerals[name], strict=True)
                most = max(most, *decimals)
        return values, last_digit(most) if most else 0.0


def _describe(columns: list[Column], headers: Headers) -> list[str]:
    """A line for each kind of column, as in "Q1, Q2: discharge of h1, h2"."""
    kinds: dict[str, list[Column]] = {}
    for column in columns:
        kind = (column.name or SKIP).partition("_")[0]
        if kind == "power":
            kind = "thermal power" if column.name in headers.power else "hydro power"
        kinds.setdefault("ignored" if kind == SKIP else kind, []).append(column)
    lines = [] if "hour" in kinds else ["no hour column: the rows are taken in order"]
    for kind, members in kinds.items():
        plants = ", ".join(filter(None, ((c.name or "").partition("_")[2] for c in members)))
        role = " (only compared)" if members[0].name in headers.derived else ""
        lines.append(f"{_titles(members)}: {kind}{plants and ' of '}{plants}{role}")
    return lines


def _titles(columns: list[Column]) -> str:
    """A group's title is given once."""
    parts = [title.rpartition(" / ") for title in dict.fromkeys(c.title for c in columns)]
    groups = groupby(parts, lambda part: part[0] + part[1])
    return ", ".join(group + ", ".join(part[2] for part in members) for group, members in groups)
