"""Hydro plants on the tangent planes of their curves."""

from typing import NamedTuple

import numpy as np

from nlp_models.successive.sequence import Solution
from systems.linear.program import Program, Terms
from systems.model import CaseArrays, Floats, Integers
from systems.model.tolerance import outer_ends

_INSIDE = 1e-6  # of its range: where a slope is taken, since a fixed head's can end infinite
_LEAST_SLOPE = 1e-7  # a smaller one counts as 0, since it would spoil HiGHS's scaling


class Point(NamedTuple):
    """Where the planes touch, by [hour, plant]. The discharge is that of the turbines."""

    volume: Floats
    discharge: Floats
    spill: Floats


class Tangents:
    """power = plane(volume, turbined, spill) + pump_power·pumped, in each of the `rows`."""

    def __init__(
        self, program: Program, data: CaseArrays, variables: dict[str, Integers], on: Integers
    ) -> None:
        self._data, self._variables = data, variables
        hydro, discharge = data.hydro, variables["discharge"]
        #: [hour, plant]: whether its turbines run, and their discharge.
        self.running, self.turbined = on.copy(), discharge.copy()
        zeros = np.zeros(on.shape)
        self.rows = program.blank_rows(zeros, zeros)
        program.extend(self.rows, [(1.0, variables["hydro_power"])])
        for plant in np.flatnonzero(hydro.has_pump).tolist():
            self._add_pump(program, plant)

    def _add_pump(self, program: Program, plant: int) -> None:
        hydro, ones = self._data.hydro, np.ones(self._data.hours)
        most = hydro.discharge_max[plant]
        flow, rate = hydro.pump_flow[plant], hydro.pump_power[plant]
        running = self.running[:, plant] = program.variables(0, ones * (most > 0), whole=True)
        turbined = self.turbined[:, plant] = program.variables(0, most * ones)
        program.require([(1.0, turbined), (-hydro.discharge_min[plant], running)], low=0)
        program.require([(1.0, turbined), (-most, running)], high=0)
        pumped = program.variables(-flow * ones, 0)
        discharge, power = (self._variables[x][:, plant] for x in ("discharge", "hydro_power"))
        program.require([(1.0, turbined), (1.0, pumped), (-1.0, discharge)], 0, 0)
        program.require([(1.0, pumped), (-flow, running)], low=-flow)
        least = self._data.least_hydro_power[plant]
        program.require([(1.0, power), (-rate, pumped), (-least, running)], low=0)
        program.extend(self.rows[:, plant], [(-rate, pumped)])

    def point(self, values: Floats) -> Point:
        volume, spill = (values[self._variables[name]] for name in ("volume", "spill"))
        return Point(volume, values[self.turbined], spill)

    def planes(self, at: Point, may_run: np.ndarray) -> tuple[Terms, Floats]:
        """Give the terms that the rows gain at a point, and their right sides.

        A plant that flushes there has no power. Nor has one that may not run.
        """
        hydro, variables = self._data.hydro, self._variables
        low, high = outer_ends(hydro.ranges)
        discharge = at.discharge.clip(low, high)
        inside = discharge.clip(low + _INSIDE * (high - low), high - _INSIDE * (high - low))
        power = hydro.curves.value(at.volume, discharge, at.spill)
        has_power = may_run & ~(self._data.clips_power & (power < 0))
        by_volume, by_flow, by_spill = _significant(
            has_power * hydro.curves.slopes(at.volume, inside, at.spill)
        )
        terms = [
            (-by_volume, variables["volume"]),
            (-by_flow, self.turbined),
            (-by_spill, variables["spill"]),
            (by_flow * discharge - has_power * power, self.running),
        ]
        right = -by_volume * at.volume - by_spill * at.spill
        if hydro.backed_up:
            from_below = _significant(has_power * hydro.curves.slopes_below(at.volume, discharge))
            terms.append((-from_below, hydro.curves.below(variables["volume"])))
            right -= from_below * hydro.curves.below(at.volume)
        return terms, right

    def error(self, solution: Solution) -> float:
        """Add up by how much the powers miss their curves, each MW at the price of power."""
        hydro, values = self._data.hydro, solution.values
        at, running = self.point(values), values[self.running]
        power = hydro.curves.value(
            at.volume, at.discharge.clip(*outer_ends(hydro.ranges)), at.spill
        )
        power = np.where(self._data.clips_power, power.clip(0), power)
        missed = np.abs(values[self._variables["hydro_power"]] - power)[running > 0.999]
        prices = np.abs(solution.duals[self.rows])
        return float(missed.sum() * np.median(prices)) if missed.size else 0.0


def _significant(slopes: Floats) -> Floats:
    return np.where(np.abs(slopes) < _LEAST_SLOPE, 0.0, slopes)
