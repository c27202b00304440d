"""A schedule put together from the columns of one or more tables."""

from itertools import groupby

import numpy as np

from systems.model import DECISIONS, Case, Floats, Schedule, unprinted
from systems.model.schedule import Precision
from systems.model.validation.series import hourly
from systems.reading.schedules import precision, switches
from systems.reading.schedules.headers import Headers
from systems.reading.tables.cells import Notation, fault
from systems.reading.tables.columns import SKIP, Column
from systems.reading.tables.numerals import Numeral, last_digit, parse_numeral
from systems.reading.tables.titles import TIME_KINDS


class Assembly:
    """Raises ValueError, with the place and the cause, for tables that do not fit the case."""

    def __init__(self, case: Case) -> None:
        self._case, self.headers = case, Headers(case)
        # Ten times a limit is no misprint but a misreading: this tells 6,254 from 6254.
        self._ceilings = {
            name: 10 * max(-low, high) for name, (low, high) in self.headers.limits.items()
        }
        self._numerals: dict[str, list[Numeral]] = {}
        self._titles: list[str] = []
        #: Why a derived column could not be read.
        self._faults: dict[str, ValueError] = {}
        #: Those of `Schedule`.
        self.notes, self.understood = list[str](), list[str]()
        #: Columns and variables that might be a lone unit's power, which must then not be made up.
        self.unknown: list[str] = []

    def add(self, columns: list[Column], in_doubt: bool) -> list[str]:
        """Returns how they were understood. `in_doubt` is that of their `Notation`."""
        used = [
            switches.in_numbers(c, self.headers.on)
            for c in columns
            if c.name not in (None, SKIP, *TIME_KINDS)
        ]
        ceilings = (self._ceilings.get(str(each.name), np.inf) for each in used for _ in each.cells)
        notation = Notation([c for each in used for c in each.cells], in_doubt, ceilings)
        self._titles += [column.title for column in columns]
        for column in (each for each in columns if each.name is None):
            self.unknown.append(column.title)
            self.notes.append(f"column {column.title!r} is not known, and is ignored")
        for column in used:
            self._take(str(column.name), column, notation)
        return self._describe(columns) + ["commas are decimal marks"] * (notation.mark == ",")

    def _take(self, name: str, column: Column, notation: Notation) -> None:
        ceiling = self._ceilings.get(name, np.inf)
        try:
            numerals = [
                parse_numeral(notation.plain(c, column.title, ceiling)) for c in column.cells
            ]
            if name in self.headers.on:
                switches.require_switches(column, numerals)
            if self._numerals.setdefault(name, numerals) != numerals:
                raise fault(column.cells, f"{name} is given again, with other values")
        except ValueError as error:
            if name in self.headers.decisions:
                raise
            self._faults[name] = error
            self.notes.append(f"{error}, so this derived column is ignored")

    def _describe(self, columns: list[Column]) -> list[str]:
        """A line for each kind of column, as in "Q1, Q2: discharge of h1, h2"."""
        kinds: dict[str, list[Column]] = {}
        for column in columns:
            kinds.setdefault(self.headers.role(column.name), []).append(column)
        lines, compared = [], {*self.headers.derived} - {*self.headers.stand_ins.values()}
        for kind, members in kinds.items():
            plants = ", ".join(filter(None, ((c.name or "").partition("_")[2] for c in members)))
            is_compared = members[0].name in compared
            role = f"{kind}{plants and ' of '}{plants}{' (only compared)' * is_compared}"
            parts = [title.rpartition(" / ") for title in dict.fromkeys(c.title for c in members)]
            groups = groupby(parts, lambda part: part[0] + part[1])  # a group's title is given once
            titles = (group + ", ".join(part[2] for part in own) for group, own in groups)
            lines.append(f"{', '.join(titles)}: {role}")
        return lines

    def schedule(self) -> Schedule:
        headers, stand_ins = self.headers, self._stand_ins()
        self._require("Q", headers.discharge, stand_ins)
        for plant, name in zip(self._case.renewable, headers.others["renewable"], strict=True):
            if name not in self._numerals and plant.curtailable:
                raise self._missing(name)
            if name not in self._numerals:
                self.understood.append(f"{name} is not given, so it is all that is available")
        for name in headers.others["battery"] + headers.others["market"] + headers.flows:
            if name not in self._numerals:
                raise self._missing(name)
        if implied := [name for name in headers.on if name not in self._numerals]:
            missing, owner = ("who is on", "a plant") if implied[1:] else (implied[0], "that plant")
            rule = f"{owner} is on while it has a power or a discharge"
            self.understood.append(f"{missing} is not given, so {rule}")
        is_lone = len(headers.power) == 1 and headers.power[0] not in self._numerals
        may_be_there = self.unknown or any("thermal" in title.lower() for title in self._titles)
        if may_be_there or headers.on or not (is_lone and headers.discharge):
            self._require("Ps", headers.power, stand_ins)
            switches.require_powers(self._case, self._values(headers.power))
            return self._as_printed(stand_ins)
        remark = f"{headers.power[0]} is not given, so it is taken from the power balance"
        self.understood.append(remark)
        self.notes.append(f"{remark}, which then holds by construction")
        return unprinted.with_power_from_balance(self._as_printed(stand_ins))

    def _stand_ins(self) -> dict[str, str]:
        """The discharges that are left out for their powers, each with the name of that power."""
        wanted = {q: p for q, p in self.headers.stand_ins.items() if q not in self._numerals}
        for power in filter(self._faults.__contains__, wanted.values()):
            raise self._faults[power]
        found = {q: power for q, power in wanted.items() if power in self._numerals}
        self.understood += [f"{q} is not given, so it follows from {p}" for q, p in found.items()]
        return found

    def _require(self, letters: str, names: list[str], stand_ins: dict[str, str]) -> None:
        for number, name in enumerate(names, 1):
            if name not in self._numerals and name not in stand_ins:
                others = filter(None, [f"{letters}{number}", self.headers.stand_ins.get(name)])
                raise self._missing(f"{name} (or {', or '.join(others)})")

    def _missing(self, column: str) -> ValueError:
        """The notes may say why."""
        found = ", ".join(repr(title[:40]) for title in self._titles[:20])
        cause = f"the column {column} is missing, or garbled. The header has: {found}"
        return ValueError(". ".join([cause, *self.notes[-3:], self.headers.rescue]))

    def _as_printed(self, stand_ins: dict[str, str]) -> Schedule:
        headers, powers = self.headers, list(stand_ins.values())
        groups = (
            headers.discharge,
            headers.spill,
            headers.power,
            *headers.others.values(),
            headers.flows,
        )
        discharge, spill, power, renewable, battery, market, flow = map(self._values, groups)
        given = [name in self._numerals for name in headers.others["renewable"]]
        available = hourly(self._case.hours, (plant.available for plant in self._case.renewable))
        exact = {
            "renewable_power": 0 * renewable,
            "battery_power": 0 * battery,
            "market_power": 0 * market,
            "link_flow": 0 * flow,
        }
        kinds = dict(zip(DECISIONS, groups, strict=True))
        finest = {kind: precision.finest_digit(self._all_of(kinds[kind])) for kind in kinds}
        if not spill.any():
            # Programs write "no spill" as 0.0, which does not mean "up to 0.1".
            finest["spill"] = min(finest["spill"], finest["discharge"])
            del kinds["spill"]
        for kind in (kind.replace("_", " ") for kind in finest if finest[kind] == last_digit(1)):
            self.notes.append(f"{kind} has a single decimal, so each value is known only to 0.1")
        coarser, assumed = precision.last_digits(self._numerals, kinds | {"hydro_power": powers})
        digits = coarser.pop("hydro_power", 0 * self._values(powers))
        derived = filter(self._numerals.__contains__, headers.derived)
        schedule = Schedule(
            *(self._case, discharge, spill, power),
            precision=Precision(finest["discharge"], finest["spill"], finest["thermal_power"]),
            printed={name: tuple(each.value for each in self._numerals[name]) for name in derived},
            notes=tuple(dict.fromkeys(map(headers.worded, self.notes))),
            understood=tuple(map(headers.worded, self.understood)),
            coarser_digits=exact | coarser,
            assumed_precision=assumed,
            renewable_power=np.where(given, renewable, available),
            battery_power=battery,
            market_power=market,
            link_flow=flow,
        )
        places = list(map(headers.discharge.index, stand_ins))
        schedule = unprinted.with_discharges_from(schedule, places, self._values(powers), digits)
        if not headers.on:
            return schedule
        return switches.with_commitment(schedule, self._numerals, self._values)

    def _all_of(self, names: list[str]) -> list[Numeral]:
        return [numeral for name in names for numeral in self._numerals.get(name, [])]

    def _values(self, names: list[str]) -> Floats:
        """The columns, with zeros where one is absent."""
        columns = [[n.value for n in self._all_of([x])] or [0] * self._case.hours for x in names]
        return np.array(columns, float).reshape(-1, self._case.hours).T.copy()
