"""A linear relaxation of the whole problem, with or without binaries for its choices.

Every quadratic is a sum of squares, and every square lies between its tangents and its secant, so
the relaxation is valid whatever the curvature.
"""

from typing import Any

import numpy as np

from nlp_models.bounds.boxes import SLACK, Boxes
from nlp_models.bounds.guess import Guess, Prices
from systems.aliases import Floats, Integers
from systems.linear.program import Program, Solution, Terms, scaled
from systems.model.arrays import CaseArrays
from systems.model.curves import hourly_cost_scale, ordinary_slopes, steepest_costs
from systems.model.curves.polyline import convex_hull, convex_pieces, cost_floor, joined


class Relaxation:
    def __init__(self, data: CaseArrays, boxes: Boxes, *, binaries: bool) -> None:
        self._data, self._boxes, self._binaries = data, boxes, binaries
        self.program = program = Program()
        hydro, thermal, hourly = data.hydro, data.thermal, np.ones((data.hours, 1))
        # Small cases can afford a finer relaxation.
        self._tangents = int(np.clip(2000 / (data.hours * max(hydro.count, 1)), 6, 60))
        self._chords = 2 * int(np.clip(30 / (data.hours * thermal.count), 1, 8)) if binaries else 1
        self._power_box = boxes.all_power
        self._power = program.variables(*self._power_box)
        self._volume = program.variables(*boxes.volume)
        self._discharge = program.variables(*(hourly * side for side in boxes.discharge))
        self._spill = program.variables(-SLACK, boxes.spill + SLACK)
        self._generating = np.zeros_like(self._volume)
        self._water_balance = self._add_water_balance()
        for plant in range(hydro.count):
            self._add_hydro_power(plant)
            self._add_discharge_zones(plant)
        for unit in range(thermal.count):
            self._add_fuel_cost(unit)
        self._add_ramp_limits()
        self._power_balance = self._add_power_balance()

    def guess(self, solution: Solution) -> Guess | None:
        if (values := solution.values) is None or not np.isfinite(values).all():
            return None
        power = np.clip(values[self._power], *self._power_box)
        decisions = (values[part] for part in (self._discharge, self._spill, self._generating))
        discharge, spill, generating = decisions
        spill = np.maximum(spill, 0) * self._data.case.allow_spill
        return Guess(discharge, spill, generating, *np.hsplit(power, [self._data.hydro.count]))

    def prices(self, duals: Floats) -> Prices:
        usual = float(np.abs(duals[self._power_balance]).mean())
        power = max(usual, 0.01 * ordinary_slopes(steepest_costs(self._data.thermal)).max()) or 0.01
        return Prices(-duals[self._water_balance].ravel(), power)

    def _add_water_balance(self) -> Integers:
        hydro, program, hours = self._data.hydro, self.program, self._data.hours
        inflow, error = self._boxes.inflow, self._boxes.water_error
        leaving = [(1, self._volume), (1, self._discharge), (1, self._spill)]
        rows = program.require(leaving, inflow - error, inflow + error)
        program.extend(rows[1:], [(-1, self._volume[:-1])])
        for plant in np.flatnonzero(hydro.downstream >= 0):
            delay = hydro.delay[plant]
            released = [
                (-1, flow[: hours - delay, plant]) for flow in (self._discharge, self._spill)
            ]
            program.extend(rows[delay:, hydro.downstream[plant]], released)
        return rows

    def _add_hydro_power(self, plant: int) -> None:
        """Power is the formula of the part of volume and discharge that generates."""
        boxes, hydro = self._boxes, self._boxes.hydro
        flushes = boxes.flushes[:, plant]
        discharges = boxes.discharge[0][plant], boxes.discharge[1][plant]
        flush_range = boxes.flush_range(plant, discharges) if flushes.any() else None
        may_flush = flushes & (flush_range is not None)
        on = self.program.variables(
            1.0 - may_flush, 1, whole=self._binaries and flush_range is not None
        )
        self._generating[:, plant] = on
        volumes = boxes.volume[0][:, plant], boxes.volume[1][:, plant]
        flows = [self._volume[:, plant], self._discharge[:, plant]]
        if flush_range:
            flows = [
                self._split(flows[0], on, volumes, volumes),
                self._split(flows[1], on, discharges, flush_range),
            ]
        low, high = (
            np.column_stack(np.broadcast_arrays(v, q))
            for v, q in zip(volumes, discharges, strict=True)
        )
        matrix = np.array([[hydro.v2, hydro.vq / 2], [hydro.vq / 2, hydro.q2]])[..., plant]
        formula = self._quadratic(matrix, np.column_stack(flows), low, high, on)
        formula += [(hydro.v[plant], flows[0]), (hydro.q[plant], flows[1])]
        formula += [(hydro.constant[plant], on), (-1, self._power[:, plant])]
        error = SLACK + boxes.power_error[plant]
        self.program.require(formula, -error, error)

    def _split(self, whole: Integers, on: Integers, when_on: Any, when_off: Any) -> Integers:
        """The part of a variable that counts when `on` is 1; the rest counts when it is 0."""
        program, zeros = self.program, np.zeros(len(whole))
        part = program.variables(np.minimum(when_on[0], zeros), np.maximum(when_on[1], zeros))
        program.require([(1, part), (-when_on[0], on)], low=0)
        program.require([(1, part), (-when_on[1], on)], high=0)
        program.require([(1, whole), (-1, part), (when_off[0], on)], low=when_off[0])
        program.require([(1, whole), (-1, part), (when_off[1], on)], high=when_off[1])
        return part

    def _quadratic(
        self, matrix: Floats, x: Integers, low: Floats, high: Floats, on: Integers
    ) -> Terms:
        """xᵀ·matrix·x for each hour, where x lies in `on` times its box."""
        program, middle = self.program, (low + high) / 2
        radius = np.maximum((high - low).max(axis=0) / 2, 1e-3)
        terms: Terms = [(-((middle @ matrix) * middle).sum(axis=1), on)]
        terms += [
            (factors, variables)
            for factors, variables in zip(2 * matrix @ middle.T, x.T, strict=True)
        ]
        weights, directions = np.linalg.eigh(radius[:, None] * matrix * radius)
        for weight, direction in zip(weights, directions.T, strict=True):
            if weight:
                reach = np.abs(direction).sum()
                along = direction / radius / reach  # from -1 to 1 over the box
                distance = program.variables(-np.ones(len(x)), 1)
                parts = [*zip(along, x.T, strict=True), (-middle @ along, on), (-1, distance)]
                program.require(parts, 0, 0)
                importance = np.sqrt(abs(weight) / np.abs(weights).max())
                terms += scaled(weight * reach**2, self._square(distance, on, importance))
        return terms

    def _square(self, x: Integers, on: Integers, importance: float) -> Terms:
        """x² for x from -`on` to `on`: over its tangents, and under its secant."""
        square = self.program.variables(np.zeros(len(x)), 1)
        touching = np.linspace(-1, 1, 2 * int(np.ceil(importance * self._tangents / 2)) + 1)[
            :, None
        ]
        self.program.require([(1, square), (-2 * touching, x), (touching**2, on)], low=0)
        self.program.require([(1, square), (-1, on)], high=0)
        return [(1.0, square)]

    def _add_discharge_zones(self, plant: int) -> None:
        ranges = np.array(self._data.hydro.ranges[plant])
        if self._binaries and len(ranges) > 1:
            chosen = self._choice(len(ranges))
            discharge = [(1, self._discharge[:, plant])]
            self.program.extend(
                self.program.require(discharge, low=-SLACK), [(-ranges[:, :1], chosen)]
            )
            self.program.extend(
                self.program.require(discharge, high=SLACK), [(-ranges[:, 1:], chosen)]
            )

    def _choice(self, count: int) -> Integers:
        """[option, hour]: exactly one is 1 in each hour."""
        chosen = self.program.variables(np.zeros((count, self._data.hours)), 1, whole=count > 1)
        self.program.require([(1, option) for option in chosen], 1, 1)
        return chosen

    def _add_fuel_cost(self, unit: int) -> None:
        """Power and cost are a mix of the points of one convex piece under the cost curve."""
        data, program = self._data, self.program
        error = hourly_cost_scale(data) * (
            2e-5 if data.hydro.count and not self._binaries else 1e-6
        )
        error /= data.thermal.count
        lines = cost_floor(data.thermal, unit, error, self._chords)
        pieces = [piece for line in lines for piece in convex_pieces(line, error)]
        pieces = pieces if self._binaries else [convex_hull(joined(lines))]
        power = program.require([(1, self._power[:, data.hydro.count + unit])], -SLACK, SLACK)
        for piece, chosen in zip(pieces, self._choice(len(pieces)), strict=True):
            mix = program.variables(np.zeros(data.hours), 1, piece.y[:, None])
            program.extend(program.require([(-1, chosen)], 0, 0), [(1, mix)])
            program.extend(power, [(-piece.x[:, None], mix)])

    def _add_ramp_limits(self) -> None:
        thermal, power = self._data.thermal, self._power[:, self._data.hydro.count :]
        fall, rise = -thermal.ramp_down - SLACK, thermal.ramp_up + SLACK
        limited = np.isfinite(fall) | np.isfinite(rise)
        steps = [(1, power[1:, limited]), (-1, power[:-1, limited])]
        self.program.require(steps, fall[limited], rise[limited])
        limited &= ~np.isnan(before := thermal.initial_power)
        self.program.require(
            [(1, power[0, limited])], (before + fall)[limited], (before + rise)[limited]
        )

    def _add_power_balance(self) -> Integers:
        losses, terms = self._data.losses, [(1.0, power) for power in self._power.T]
        if self._data.case.losses and losses.columns.size:
            power = self._power[:, losses.columns]
            low, high = (side[:, losses.columns] for side in self._power_box)
            always = self.program.variables(np.ones(len(power)), 1)
            terms += scaled(-1, self._quadratic(losses.b, power, low, high, always))
            terms += list(zip(-losses.b0, power.T, strict=True))
        need = self._data.demand + losses.b00
        return self.program.require(terms, need - SLACK, need + SLACK)
