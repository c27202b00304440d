"""A linear relaxation of the whole problem, with or without binaries for its choices.

A hydro curve is a quadratic to within its error. Every quadratic is a sum of squares, and every
square lies between its tangents and its secant, so the relaxation holds at any curvature.
"""

import math
from typing import Any

import numpy as np

from nlp_models.bounds.boxes import SLACK, Boxes
from nlp_models.bounds.guess import Guess, Prices
from systems.linear.program import Program, Solution, Terms, scaled
from systems.model import CaseArrays, Floats, Integers
from systems.model.curves.fuel import ordinary_slopes
from systems.model.curves.polyline import Polyline, convex_hull, convex_pieces, joined

#: Tangents to a square: about so many for all plant-hours, but within these counts for each.
_ALL_TANGENTS, _TANGENTS = 2000, (6, 60)
#: Likewise, pairs of chords under an arch. Each chord costs a binary.
_ALL_CHORD_PAIRS, _CHORD_PAIRS = 30, (1, 8)
#: Of an hour's cost: how far the lines may sag under it. The tree improves on the coarser.
_FINE, _COARSE = 1e-6, 2e-5
_LEAST_RADIUS = 1e-3  # a narrower box is scaled as if it were this wide, so that no factor is huge
#: Of the steepest ordinary cost: the usual price sets scales, so it must not be near 0.
_LEAST_PRICE = 0.01


class Relaxation:
    def __init__(self, data: CaseArrays, boxes: Boxes, *, binaries: bool) -> None:
        self._data, self._boxes, self._binaries = data, boxes, binaries
        self.program = program = Program()
        self._power = program.variables(*boxes.all_power)
        self._volume = program.variables(*boxes.volume)
        self._discharge = program.variables(*boxes.discharge)
        self._spill = program.variables(-SLACK, boxes.most_spill + SLACK)
        self._generating = np.zeros_like(self._volume)
        self._water_balance = self._add_water_balance()
        for plant in range(data.hydro.count):
            self._add_hydro_power(plant)
            self._add_discharge_zones(plant)
        for unit in range(data.thermal.count):
            self._add_fuel_cost(unit)
        self._add_ramp_limits()
        self._power_balance = self._add_power_balance()

    def guess(self, solution: Solution) -> Guess | None:
        if (values := solution.values) is None:
            return None
        power = np.clip(values[self._power], *self._boxes.all_power)
        decisions = (values[part] for part in (self._discharge, self._spill, self._generating))
        discharge, spill, generating = decisions
        spill = np.maximum(spill, 0) * self._data.case.allow_spill
        return Guess(discharge, spill, generating, *np.hsplit(power, [self._data.hydro.count]))

    def prices(self, duals: Floats) -> Prices:
        usual = float(np.abs(duals[self._power_balance]).mean())
        steepest = ordinary_slopes(self._data.thermal.curves.steepest).max()
        power = max(usual, _LEAST_PRICE * steepest) or _LEAST_PRICE
        return Prices(-duals[self._water_balance].ravel(), power)

    def _add_water_balance(self) -> Integers:
        supply, error = self._boxes.supply, self._boxes.water_error
        flows = [(1, self._volume)], [(1, self._discharge), (1, self._spill)]
        sides = supply - error, supply + error
        return self.program.require_water_balance(self._data.river, *flows, *sides)

    def _add_hydro_power(self, plant: int) -> None:
        """Power is the estimate at the part of volume and discharge that generates."""
        boxes, estimate = self._boxes, self._boxes.estimate(plant)
        on, flows = self._generating_part(plant)
        self._generating[:, plant] = on
        low, high = np.stack([boxes.volume, boxes.discharge], axis=-1)[:, :, plant]
        formula = self._quadratic(estimate.curvature, np.column_stack(flows), low, high, on)
        formula += [*zip(estimate.slope, flows, strict=True), (estimate.constant, on)]
        error = SLACK + estimate.error
        self.program.require([*formula, (-1, self._power[:, plant])], -error, error)

    def _generating_part(self, plant: int) -> tuple[Integers, list[Integers]]:
        """The share of each hour in which a plant generates, and its volume and discharge then."""
        boxes, volume, discharge = self._boxes, self._volume[:, plant], self._discharge[:, plant]
        whole, *flush = boxes.pieces(plant, self._data.case.hydro[plant].discharge_limits)
        if not flush:
            return self.program.variables(np.ones(len(volume)), 1), [volume, discharge]
        on = self.program.variables(1.0 - boxes.flushes[:, plant], 1, whole=self._binaries)
        volumes = boxes.volume[:, :, plant]
        volume = self._split(volume, on, volumes, volumes)
        return on, [volume, self._split(discharge, on, whole, *flush)]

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
        radius = np.maximum((high - low).max(axis=0) / 2, _LEAST_RADIUS)
        terms: Terms = [(-((middle @ matrix) * middle).sum(axis=1), on)]
        terms += zip(2 * matrix @ middle.T, x.T, strict=True)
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
        tangents = int(np.clip(_ALL_TANGENTS / max(self._volume.size, len(x)), *_TANGENTS))
        touching = np.linspace(-1, 1, 2 * math.ceil(importance * tangents / 2) + 1)[:, None]
        self.program.require([(1, square), (-2 * touching, x), (touching**2, on)], low=0)
        self.program.require([(1, square), (-1, on)], high=0)
        return [(1.0, square)]

    def _add_discharge_zones(self, plant: int) -> None:
        ranges = np.array(self._data.hydro.ranges[plant])
        if self._binaries and len(ranges) > 1:
            program, chosen = self.program, self._choice(len(ranges))
            discharge, (low, high) = [(1, self._discharge[:, plant])], ranges.T[..., None]
            program.extend(program.require(discharge, low=-SLACK), [(-low, chosen)])
            program.extend(program.require(discharge, high=SLACK), [(-high, chosen)])

    def _choice(self, count: int) -> Integers:
        """[option, hour]: exactly one is 1 in each hour."""
        chosen = self.program.variables(np.zeros((count, self._data.hours)), 1, whole=count > 1)
        self.program.require([(1, option) for option in chosen], 1, 1)
        return chosen

    def _add_fuel_cost(self, unit: int) -> None:
        """Power and cost are a mix of the points of one convex piece under the cost curve."""
        data, program, pieces = self._data, self.program, self._cost_pieces(unit)
        power = program.require([(1, self._power[:, data.hydro.count + unit])], -SLACK, SLACK)
        for piece, chosen in zip(pieces, self._choice(len(pieces)), strict=True):
            mix = program.variables(np.zeros(data.hours), 1, piece.y[:, None])
            program.extend(program.require([(-1, chosen)], 0, 0), [(1, mix)])
            program.extend(power, [(-piece.x[:, None], mix)])

    def _cost_pieces(self, unit: int) -> list[Polyline]:
        data, thermal = self._data, self._data.thermal
        share = _COARSE if data.hydro.count and not self._binaries else _FINE
        error, curve = data.hourly_cost * share / thermal.count, thermal.curves[unit]
        if not self._binaries:
            return [convex_hull(joined(curve.lines_under(thermal.ranges[unit], error, chords=1)))]
        pairs = int(np.clip(_ALL_CHORD_PAIRS / (data.hours * thermal.count), *_CHORD_PAIRS))
        lines = curve.lines_under(thermal.ranges[unit], error, 2 * pairs)
        return [piece for line in lines for piece in convex_pieces(line, error)]

    def _add_ramp_limits(self) -> None:
        thermal, power = self._data.thermal, self._power[:, self._data.hydro.count :]
        fall, rise = -thermal.ramp_down - SLACK, thermal.ramp_up + SLACK
        limited = thermal.has_ramps
        steps = [(1, power[1:, limited]), (-1, power[:-1, limited])]
        self.program.require(steps, fall[limited], rise[limited])
        limited = limited & ~np.isnan(before := thermal.initial_power)
        low, high = (before + fall)[limited], (before + rise)[limited]
        self.program.require([(1, power[0, limited])], low, high)

    def _add_power_balance(self) -> Integers:
        losses, terms = self._data.losses, [(1.0, power) for power in self._power.T]
        if self._data.case.losses and losses.columns.size:
            power = self._power[:, losses.columns]
            low, high = (side[:, losses.columns] for side in self._boxes.all_power)
            always = self.program.variables(np.ones(len(power)), 1)
            terms += scaled(-1, self._quadratic(losses.b, power, low, high, always))
            terms += list(zip(-losses.b0, power.T, strict=True))
        need = self._data.demand + losses.b00
        return self.program.require(terms, need - SLACK, need + SLACK)
