"""The constraints, linearised at a point that lies within the rounding of a printed schedule."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from systems.linear.program import Program, Terms, columns, part, scaled, summed
from systems.model import TOLERANCE, CaseArrays, Flags, Floats, Range, Schedule, Spread, State


@dataclass(frozen=True)
class Linearised:
    """Adds the model's rows to a program whose variables move the decisions of `point`.

    With `excess`, each constraint may stay broken by up to that amount, at a cost. If `relaxed`,
    the rows leave room for all linearisation error: at the printed point, they then admit every
    feasible schedule within the rounding. Each row may be missed by the `allowance`.
    """

    program: Program
    data: CaseArrays
    point: Schedule
    state: State
    spread: Spread
    excess: dict[str, Floats] | None
    relaxed: bool
    allowance: float

    def constrain(self, discharge: Terms, spill: Terms, power: Terms) -> None:
        """Each argument is the step from the point, for each hour and plant."""
        data, hydro, point, level = self.data, self.data.hydro, self.point, self.state.volume
        volume, final = self._volume(discharge + spill), hydro.final_volume
        self._limit("discharge", discharge, point.discharge, hydro.discharge_limits)
        self._limit("spill", spill, point.spill, (0, math.inf if data.case.allow_spill else 0))
        self._limit("volume", volume, level, hydro.volume_limits)
        self._limit("final_volume", part(volume, -1), level[-1], (final, final), cells=-1)
        self._limit("thermal_power", power, point.thermal_power, data.thermal.power_limits)
        self._ramps(power)
        self._zones(discharge, power)
        self._power_balance(self._hydro_power(volume, discharge, spill), power)

    def _limit(self, kind: str, step: Terms, value: Floats, limits: Any, cells: Any = ...) -> None:
        """`cells` are those of the kind's excess that the rows stand for."""
        if self.excess is not None:
            most = self.excess[kind][cells]
            most = most * ((most > self.allowance) & _moves(step))
            worst = max(amounts.max(initial=0.0) for amounts in self.excess.values())
            step = step + scaled(most, self.program.signed(most / worst, most > 0, most > 0))
        low, high = limits
        self.program.require(step, low - value - self.allowance, high - value + self.allowance)

    def _free(self, scale: Floats, most: float = math.inf) -> Terms:
        """An amount of up to `most` times the scale, either way."""
        ends = np.where(scale > 0, most, 0)
        return [(scale, self.program.variables(-ends, ends))]

    def _error(self, most: Floats) -> Terms:
        return self._free(most, 1) if self.relaxed else []

    def _volume(self, release: Terms) -> Terms:
        """A variable for each volume keeps the rows short, however long the horizon."""
        river, size = self.data.river, np.max([np.abs(factor) for factor, _ in release], axis=0)
        volume = self._free(np.maximum.accumulate(np.maximum(size, river.arrivals(size))))
        self.program.require_water_balance(river, volume, release)
        return volume

    def _ramps(self, power: Terms) -> None:
        thermal, now = self.data.thermal, self.point.thermal_power
        hour = np.arange(len(now))
        step = power + scaled(-1.0 * (hour > 0)[:, None], part(power, hour - 1))
        change = np.diff(now, axis=0, prepend=thermal.initial_power[None])
        cells = np.nonzero(thermal.has_ramps & ~np.isnan(change))
        fall, rise = thermal.ramp_down[cells[1]], thermal.ramp_up[cells[1]]
        self._limit("ramp", part(step, cells), change[cells], (-fall, rise), cells)

    def _zones(self, discharge: Terms, power: Terms) -> None:
        case, point, spread = self.data.case, self.point, self.spread
        zones = [plant.prohibited_discharge for plant in case.hydro]
        zones += [unit.prohibited_power for unit in case.thermal]
        values = np.hstack([point.discharge, point.thermal_power])
        # The point may lie at one end of the rounding interval.
        spans = 2 * np.hstack([spread.discharge, spread.thermal_power]) + TOLERANCE
        steps = columns(discharge) + columns(power)
        for column, (step, own) in enumerate(zip(steps, zones, strict=True)):
            value, span = values[:, column], spans[:, column]
            for low, high in own:
                near = np.flatnonzero((low - span <= value) & (value <= high + span) & _moves(step))
                self._zone(part(step, near), value[near], span[near], (low, high), (near, column))

    def _zone(self, step: Terms, value: Floats, span: Floats, zone: Range, cells: Any) -> None:
        """Keep to one side, or where the zone is so narrow that both are in reach, to either."""
        low, high = zone
        under = (high - value > span) & (value - low < high - value)
        over = ~under & (value - low > span)
        either = ~under & ~over
        above = self.program.variables(0, either, whole=either)
        floor = np.where(under, -math.inf, high - 4 * span * either)
        lifted = [*step, (-4 * span * either, above)]
        self._limit("zone", lifted, value, (floor, np.where(over, math.inf, low)), cells)

    def _hydro_power(self, *flows: Terms) -> Terms:
        hydro, state = self.data.hydro, self.state
        slopes = hydro.curves.slopes(state.volume, self.point.discharge, self.point.spill)
        step = [term for pair in zip(slopes, flows, strict=True) for term in scaled(*pair)]
        step += self._error(self.spread.formula_curvature)
        if self.data.case.negative_hydro == "zero":
            step = self._positive_part(step)
        self._limit("hydro_power", step, state.hydro_power, hydro.power_limits)
        return step

    def _positive_part(self, step: Terms) -> Terms:
        """The change in max(0, formula). A binary picks the side where the kink is in reach."""
        program, spread = self.program, self.spread.formula
        near = (np.abs(self.state.formula) < 2 * spread) & _moves(step)
        kinked, formula = self._free(spread * near), self.state.formula[near]
        # Point and step together span under 4 spreads, so 8 switch a row off.
        change, big, now = part(kinked, near), 8 * spread[near], np.maximum(formula, 0)
        gap = change + scaled(-1, part(step, near))
        generates = program.variables(0 * now, 1, whole=True)
        program.require(change, low=-now)
        program.require(gap, low=formula - now)
        program.require([*change, (-big, generates)], high=-now)
        program.require([*gap, (big, generates)], high=formula - now + big)
        return kinked + scaled((self.state.formula > 0) & ~near, step)

    def _power_balance(self, hydro_power: Terms, power: Terms) -> None:
        slopes = self.data.losses.slopes(self.state.hydro_power, self.point.thermal_power)
        by_hydro, by_thermal = np.hsplit(1 - slopes, [self.data.hydro.count])
        step = summed(scaled(by_hydro, hydro_power)) + summed(scaled(by_thermal, power))
        step += self._error(self.spread.loss_curvature)
        self._limit("power_balance", step, self.state.surplus, (0, 0), np.s_[:, 0])


def _moves(step: Terms) -> Flags:
    return np.any([factor != 0 for factor, _ in step], axis=0)
