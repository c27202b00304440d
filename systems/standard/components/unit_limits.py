"""The start limits, stop limits and ramps of units whose commitment is open.

In each row, r is the unit's reserve if that has a column. Knueven, Ostrowski and Watson 2020 review
them, doi:10.1287/ijoc.2019.0944.
"""

import numpy as np

from systems.model import CaseArrays, Flags, Floats, Integers
from systems.standard.builder import FormBuilder
from systems.standard.components.commitment import BINARIES
from systems.standard.rows import RowKind


def add_unit_limits(form: FormBuilder, data: CaseArrays) -> None:
    if data.held is None:
        limits = _UnitLimits(form, data)
        limits.add_start_capability()
        limits.add_stop_capability()
        limits.add_ramp_up()
        limits.add_ramp_down()


class _UnitLimits:
    """Arrays have an entry for each unit with a commitment."""

    def __init__(self, form: FormBuilder, data: CaseArrays) -> None:
        self._form, self._data = form, data
        thermal, rules = data.thermal, data.commitment
        is_unit = rules.plants >= data.stores
        self._units = units = rules.plants[is_unit] - data.stores
        self._on, self._start, self._stop = (form.variables[x][:, is_unit] for x in BINARIES)
        self._power = form.variables["thermal_power"][:, units]
        self._has_reserve = np.isin(units, data.limited_units)
        self._low, self._high = thermal.power_min[units], thermal.power_max[units]
        self._start_limit = thermal.start_limit[units].clip(self._low, self._high)
        self._stop_limit = thermal.stop_limit[units].clip(self._low, self._high)
        self._ramp_up, self._ramp_down = thermal.ramp_up[units], thermal.ramp_down[units]
        self._initial = np.where(thermal.was_on, thermal.initial_power, np.nan)[units]
        self._up_periods = rules.up_periods[is_unit]
        #: Whether one period may be both the first and the last of a spell.
        self._is_brief = self._up_periods == 1

    def add_start_capability(self) -> None:
        """P + r ≤ max·u - (max - stop_limit)·w[t+1] - Σ (max - start_limit - i·ramp_up)·v[t-i].

        The sum is that of Pan and Guan 2016. A brief unit has the row of Gentile, Morales-España
        and Ramos 2017.
        """
        is_limited = np.minimum(self._start_limit, self._stop_limit) < self._high
        rows = self._capability("start_capability", is_limited | self._has_reserve, True)
        most = np.where(self._is_brief, self._start_limit, self._high)
        self._form.add_lagged(rows, self._stop, np.maximum(most - self._stop_limit, 0), -1)
        for lag, cut in enumerate(self._trajectory(self._start_limit, self._ramp_up)):
            self._form.add_lagged(rows, self._start, cut, lag)

    def add_stop_capability(self) -> None:
        """P ≤ max·u - (max - start_limit)·v[t] - Σ (max - stop_limit - i·ramp_down)·w[t+1+i]."""
        cuts = self._trajectory(self._stop_limit, self._ramp_down)
        has_both = np.maximum(self._start_limit, self._stop_limit) < self._high
        is_needed = (self._is_brief & has_both) | cuts[1:].any(axis=0)
        rows = self._capability("stop_capability", is_needed, self._is_brief)
        most = np.where(self._is_brief, self._stop_limit, self._high)
        self._form.add_entries(rows, self._start, np.maximum(most - self._start_limit, 0))
        for lead, cut in enumerate(cuts, 1):
            self._form.add_lagged(rows, self._stop, cut, -lead)

    def add_ramp_up(self) -> None:
        """P[t] + r[t] - P[t-1] ≤ ramp_up·(u - v) + start_limit·v - min·w."""
        ramp = np.minimum(self._ramp_up, self._high)
        rows = self._ramp_rows("ramp_up", ramp, self._initial + ramp < self._high)
        self._add_power(rows, True)
        self._form.add_entries(rows[0], self._on[0], -(self._initial + ramp))
        self._form.add_entries(rows[1:], self._power[:-1], -1)
        self._add_switches(rows, ramp, ramp - self._start_limit, self._low)

    def add_ramp_down(self) -> None:
        """P[t-1] - P[t] ≤ ramp_down·(u - v) + stop_limit·w - min·v."""
        ramp = np.minimum(self._ramp_down, np.fmax(self._high, self._initial))
        rows = self._ramp_rows("ramp_down", ramp, self._initial - ramp > self._low)
        self._form.add_entries(rows, self._power, -1)
        self._form.add_entries(rows[0], self._on[0], self._initial - ramp)
        self._form.add_entries(rows[1:], self._power[:-1], 1)
        self._add_switches(rows, ramp, ramp + self._low, -self._stop_limit)

    def _trajectory(self, limit: Floats, ramp: Floats) -> Floats:
        """[periods from a switch, unit]: how far under its maximum a unit then stays."""
        periods = np.arange(max(self._up_periods.max(initial=0) - 1, 1))[:, None]
        cuts = np.maximum(self._high - limit - periods * np.minimum(ramp, self._high), 0)
        return cuts * (periods < np.maximum(self._up_periods - 1, 1))

    def _rows(self, name: str, is_needed: Flags) -> Integers:
        kind = RowKind(name, name, [unit.name for unit in self._data.case.thermal])
        limits = -np.inf, np.where(is_needed, 0.0, np.inf)
        return self._form.add_rows(kind, self._form.each_hour, self._units, limits, 0.0)

    def _capability(self, name: str, is_needed: Flags, with_reserve: Flags | bool) -> Integers:
        rows = self._rows(name, is_needed)
        self._add_power(rows, with_reserve)
        self._form.add_entries(rows, self._on, -self._high)
        return rows

    def _ramp_rows(self, name: str, ramp: Floats, binds_at_first: Flags) -> Integers:
        binds = ramp < self._high - self._low
        return self._rows(name, np.where(self._form.each_hour == 0, binds_at_first, binds))

    def _add_power(self, rows: Integers, with_reserve: Flags | bool) -> None:
        self._form.add_entries(rows, self._power, 1)
        if (own := self._has_reserve & with_reserve).any():
            columns = np.searchsorted(self._data.limited_units, self._units[own])
            self._form.add_entries(rows[:, own], self._form.variables["reserve"][:, columns], 1)

    def _add_switches(
        self, rows: Integers, ramp: Floats, at_start: Floats, at_stop: Floats
    ) -> None:
        for variables, factor in (self._on, -ramp), (self._start, at_start), (self._stop, at_stop):
            self._form.add_entries(rows[1:], variables[1:], factor)
