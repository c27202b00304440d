"""A schedule put together from the columns of one or more files."""

import os
from itertools import groupby

import numpy as np

from systems.model import DECISIONS, Case, Floats, Schedule
from systems.model.schedule import Precision
from systems.reading.balance import with_power_from_balance
from systems.reading.blocks import Source
from systems.reading.columns import RESCUE, SKIP, Column, HeaderError
from systems.reading.headers import Headers
from systems.reading.layouts import LayoutReader
from systems.reading.notation import Notation
from systems.reading.numerals import Numeral, last_digit
from systems.reading.precision import digits_of, finest_digit, shows_no_rounding


class Assembly:
    """Raises ValueError, with the place and the cause, for tables that do not fit the case."""

    def __init__(self, case: Case) -> None:
        self._case, self._headers = case, Headers(case)
        self._numerals: dict[str, list[Numeral]] = {}
        self._titles: list[str] = []
        self._unknown: list[str] = []
        self._notes: list[str] = []
        #: Notes that may also be why a column is missing.
        self._doubts: list[str] = []
        self._understood: list[str] = []

    def add(self, path: str | os.PathLike[str], given: list[list[str]], label: str) -> None:
        source = Source(path)
        with source.text.explaining():
            try:
                layout = LayoutReader(source, self._headers, self._case.hours, given).read()
            except HeaderError as error:
                raise ValueError(f"{error}. {RESCUE}") from None
        columns = layout.columns
        self._unknown += layout.unknown
        used = [column for column in columns if column.name not in (None, SKIP, "hour")]
        cells = ((cell, self._ceiling(column)) for column in used for cell in column.cells)
        notation = Notation(cells, semicolons=layout.semicolons)
        for column in columns:
            self._take(column, notation)
        lines = layout.understood + _describe(columns, self._headers)
        if layout.has_hours and all(column.name != "hour" for column in columns):
            lines.insert(0, "no hour column: the rows are taken in order")
        if notation.mark == ",":
            lines.append("commas are decimal marks")
        self._understood += [label + line for line in lines]
        names = [c.title for c in columns if c.name is None or not c.name.isascii()]
        self._doubts += filter(None, [*layout.notes, source.text.doubt(names)])

    def _ceiling(self, column: Column) -> float:
        """Ten times a limit is no misprint but a misreading: this tells 6,254 from 6254."""
        return 10 * self._headers.limits.get(column.name or "", (0, np.inf))[1]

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
                    f"garbled to trust. The header has: {found}. "
                    + ". ".join([*self._doubts, RESCUE])
                )

    def _as_printed(self) -> Schedule:
        headers = self._headers
        groups = headers.discharge, headers.spill, headers.power
        kinds = dict(zip(DECISIONS, groups, strict=True))
        discharge, spill, power = map(self._values, groups)
        finest = {kind: finest_digit(self._all_of(names)) for kind, names in kinds.items()}
        if not spill.any():
            # Programs write "no spill" as 0.0, which does not mean "up to 0.1".
            finest["spill"] = min(finest["spill"], finest["discharge"])
            del kinds["spill"]
        notes = list(dict.fromkeys(self._notes + self._doubts)) + [
            f"{_words(kind)} is printed to a single decimal, so each value is known only to 0.1"
            for kind, digit in finest.items()
            if digit == last_digit(1)
        ]
        printed = {
            name: tuple(numeral.value for numeral in self._numerals[name])
            for name in headers.derived
            if name in self._numerals
        }
        coarser, assumed = self._digits(kinds)
        return Schedule(
            *(self._case, discharge, spill, power),
            precision=Precision(*finest.values()),
            printed=printed,
            notes=tuple(notes),
            understood=tuple(self._understood),
            coarser_digits=coarser,
            assumed_precision=assumed,
        )

    def _all_of(self, names: list[str]) -> list[Numeral]:
        return [numeral for name in names for numeral in self._numerals.get(name, [])]

    def _values(self, names: list[str]) -> Floats:
        """The columns, with zeros where one is absent."""
        values = np.zeros((self._case.hours, len(names)))
        for number, name in enumerate(names):
            values[:, number] = [numeral.value for numeral in self._all_of([name])] or 0
        return values

    def _digits(self, kinds: dict[str, list[str]]) -> tuple[dict[str, Floats], str]:
        """The last digit of each decision, and what that takes the table to be printed to."""
        if shows_no_rounding(self._all_of([name for names in kinds.values() for name in names])):
            return {}, "whole numbers throughout, which are exact"
        units, words = {}, []
        for kind, names in kinds.items():
            if columns := {name: self._numerals[name] for name in names if name in self._numerals}:
                digits, units[kind] = digits_of(columns), np.zeros((self._case.hours, len(names)))
                units[kind][:, [name in columns for name in names]] = digits.units.T
                words.append(f"{_words(kind)} to {digits.words}")
        return units, "; ".join(words)


def _words(kind: str) -> str:
    return kind.replace("_", " ")


def _describe(columns: list[Column], headers: Headers) -> list[str]:
    """A line for each kind of column, as in "Q1, Q2: discharge of h1, h2"."""
    kinds: dict[str, list[Column]] = {}
    for column in columns:
        kind = (column.name or SKIP).partition("_")[0]
        if kind == "power":
            kind = "thermal power" if column.name in headers.power else "hydro power"
        kinds.setdefault("ignored" if kind == SKIP else kind, []).append(column)
    lines = []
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
