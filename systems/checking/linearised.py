"""The constraints, linearised at a point that lies within the rounding of a printed schedule."""

import math
from collections.abc import Sequence
from functools import cached_property

from systems.aliases import Floats, Range
from systems.linear_program import LinearProgram, Terms, combine
from systems.model.arrays import CaseArrays
from systems.model.physics import simulate
from systems.model.schedule import Schedule
from systems.model.spread import Spread, formula_slopes, loss_slopes
from systems.model.tolerance import TOLERANCE

#: For each hour and plant, the change from the point.
Steps = list[list[Terms]]


class Linearised:
    """Adds the model's rows to a program whose variables move the decisions of `point`.

    With `excess`, each constraint may stay broken by up to that amount, at a cost. If `relaxed`,
    the rows leave room for all linearisation error: at the printed point, they then admit every
    feasible schedule within the rounding. Each row may be missed by the `allowance`.
    """

    def __init__(
        self,
        program: LinearProgram,
        data: CaseArrays,
        point: Schedule,
        spread: Spread,
        excess: dict[str, Floats] | None,
        relaxed: bool,
        allowance: float,
    ) -> None:
        self._program, self._data, self._point = program, data, point
        self._spread, self._excess = spread, excess
        self._relaxed, self._allowance = relaxed, allowance
        self._state = simulate(data, point.discharge, point.spill, point.thermal_power)

    def constrain(self, discharge: Steps, spill: Steps, power: Steps) -> None:
        volume: Steps = []
        for hour in range(self._data.hours):
            volume.append(self._water_balance(hour, volume, discharge, spill))
            self._water_limits(hour, volume[hour], discharge[hour], spill[hour])
            self._thermal_limits(hour, power)
            hydro_power = self._hydro_power(hour, volume[hour], discharge[hour])
            self._power_balance(hour, hydro_power + power[hour])

    def _limit(
        self, kind: str, cell: tuple[int, int], step: Terms, value: float, limits: Range
    ) -> None:
        if step:
            eased = combine((1, step), (1, self._easing(kind, cell)))
            low, high = limits[0] - value - self._allowance, limits[1] - value + self._allowance
            self._program.require(eased, low, high)

    def _easing(self, kind: str, cell: tuple[int, int]) -> Terms:
        if self._excess is None or (most := self._excess[kind][cell]) <= self._allowance:
            return {}
        up, down = (self._program.variable(0, 1, cost=most / self._worst) for _ in range(2))
        return combine((most, up), (-most, down))

    @cached_property
    def _worst(self) -> float:
        return max(amounts.max(initial=0.0) for amounts in (self._excess or {}).values())

    def _with_error(self, step: Terms, most: float) -> Terms:
        if not self._relaxed or not most:
            return step
        return combine((1, step), (most, self._program.variable(-1, 1)))

    def _free(self, scale: float) -> Terms:
        return combine((scale, self._program.variable(-math.inf, math.inf)))

    def _water_balance(self, hour: int, volume: Steps, *releases: Steps) -> list[Terms]:
        hydro = self._data.hydro
        parts = [[(1.0, volume[-1][plant])] if volume else [] for plant in range(hydro.count)]
        for release in releases:
            for plant, below in enumerate(hydro.downstream):
                parts[plant].append((-1, release[hour][plant]))
                if below >= 0 and hour >= hydro.delay[plant]:
                    parts[below].append((1, release[hour - hydro.delay[plant]][plant]))
        # A variable for each volume keeps the rows short, however long the horizon.
        steps = []
        for change in (combine(*plant_parts) for plant_parts in parts):
            steps.append(self._free(max(map(abs, change.values()))) if change else {})
            self._program.require(combine((1, change), (-1, steps[-1])), 0, 0)
        return steps

    def _water_limits(
        self, hour: int, volume: list[Terms], discharge: list[Terms], spill: list[Terms]
    ) -> None:
        case, point = self._data.case, self._point
        spill_limits = (0, math.inf if case.allow_spill else 0)
        for number, plant in enumerate(case.hydro):
            cell = hour, number
            flow, level = (discharge[number], point.discharge[cell]), self._state.volume[cell]
            self._limit("discharge", cell, *flow, plant.discharge_limits)
            self._zones(cell, *flow, plant.prohibited_discharge, self._spread.discharge[cell])
            self._limit("spill", cell, spill[number], point.spill[cell], spill_limits)
            self._limit("volume", cell, volume[number], level, plant.volume_limits)
            if hour == case.hours - 1:
                final = (plant.final_volume, plant.final_volume)
                self._limit("final_volume", cell, volume[number], level, final)

    def _thermal_limits(self, hour: int, power: Steps) -> None:
        thermal, values = self._data.thermal, self._point.thermal_power
        for number, unit in enumerate(self._data.case.thermal):
            cell, step = (hour, number), power[hour][number]
            self._limit("thermal_power", cell, step, values[cell], unit.power_limits)
            zone_cell, reach = (hour, self._data.hydro.count + number), self._spread.thermal_power
            self._zones(zone_cell, step, values[cell], unit.prohibited_power, reach[cell])
            before = values[hour - 1, number] if hour else unit.initial_power
            if before is not None and (unit.ramp_up, unit.ramp_down) != (None, None):
                change = combine((1, step), (-1, power[hour - 1][number] if hour else {}))
                ramps = (-thermal.ramp_down[number], thermal.ramp_up[number])
                self._limit("ramp", cell, change, values[cell] - before, ramps)

    def _zones(
        self, cell: tuple[int, int], step: Terms, value: float, zones: Sequence[Range], reach: float
    ) -> None:
        span = 2 * reach + TOLERANCE  # the point may lie at one end of the rounding interval
        for low, high in zones if step else ():
            if high - value < -span or low - value > span:
                continue
            if high - value > span and value - low < high - value:
                self._limit("zone", cell, step, value, (-math.inf, low))
            elif value - low > span:
                self._limit("zone", cell, step, value, (high, math.inf))
            else:  # so narrow that either side may be in reach
                above = self._program.variable(0, 1, whole=True)
                lifted = combine((1, step), (-4 * span, above))
                self._limit("zone", cell, lifted, value, (high - 4 * span, low))

    def _hydro_power(self, hour: int, volume: list[Terms], discharge: list[Terms]) -> list[Terms]:
        state, steps = self._state, []
        slopes = formula_slopes(self._data.hydro, state.volume[hour], self._point.discharge[hour])
        for number, plant in enumerate(self._data.case.hydro):
            cell = hour, number
            step = combine(
                (slopes[0][number], volume[number]), (slopes[1][number], discharge[number])
            )
            step = self._with_error(step, self._spread.formula_curvature[cell])
            if step and self._data.case.negative_hydro == "zero":
                step = self._positive_part(step, state.formula[cell], self._spread.formula[cell])
            self._limit("hydro_power", cell, step, state.hydro_power[cell], plant.power_limits)
            steps.append(step)
        return steps

    def _positive_part(self, step: Terms, formula: float, spread: float) -> Terms:
        """The change in max(0, formula). A binary picks the side where the kink is in reach."""
        if abs(formula) >= 2 * spread:
            return step if formula > 0 else {}
        big, now = 8 * spread, max(formula, 0.0)
        change, generates = self._free(spread), self._program.variable(0, 1, whole=True)
        gap = combine((1, change), (-1, step))
        self._program.require(change, low=-now)
        self._program.require(gap, low=formula - now)
        self._program.require(combine((1, change), (-big, generates)), high=-now)
        self._program.require(combine((1, gap), (big, generates)), high=formula - now + big)
        return change

    def _power_balance(self, hour: int, steps: list[Terms]) -> None:
        hours = slice(hour, hour + 1)
        powers = self._state.hydro_power[hours], self._point.thermal_power[hours]
        delivered = 1 - loss_slopes(self._data, *powers)[0]
        step = combine(*zip(delivered, steps, strict=True))
        step = self._with_error(step, self._spread.loss_curvature[hour])
        self._limit("power_balance", (hour, 0), step, self._state.surplus[hour], (0, 0))
