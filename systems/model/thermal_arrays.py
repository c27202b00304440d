"""The thermal units of a case as arrays, and their curves."""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from systems.model.aliases import Bounds, Floats
from systems.model.case import Case, Weights
from systems.model.curves.fuel import FuelCurve
from systems.model.curves.segments import CostCurves
from systems.model.plants.commitment import Commitment
from systems.model.plants.thermal import Emission, FuelCost, ThermalUnit, Valve
from systems.model.tolerance import allowed_ranges, nearest_range
from systems.model.validation.series import ends, vector

_CLEAN = Emission(constant=0, linear=0, quadratic=0)
_NO_RULES = Commitment()


class _Segment(NamedTuple):
    """A cost per hour up to the power `end`, whose arches run from `low` to `high`."""

    end: float
    constant: float
    linear: float
    quadratic: float
    cubic: float
    amplitude: float
    frequency: float
    low: float
    high: float


class ThermalArrays:
    """An entry per unit, with cost, emission and ramps for a whole period.

    A missing ramp, start limit or stop limit is infinite, and a missing initial power is NaN.
    """

    def __init__(self, case: Case) -> None:
        self.units = units = case.thermal
        self.count, self.period_hours = len(units), case.period_hours
        self.power_min, self.power_max = self.power_limits = ends(u.power_limits for u in units)
        self.ramp_up = self.period_hours * vector((unit.ramp_up for unit in units), np.inf)
        self.ramp_down = self.period_hours * vector((unit.ramp_down for unit in units), np.inf)
        rules = [unit.commitment or _NO_RULES for unit in units]
        self.was_on = np.array([each.was_on for each in rules], bool)
        self.start_limit = vector((each.start_limit for each in rules), np.inf)
        self.stop_limit = vector((each.stop_limit for each in rules), np.inf)
        self.initial_power = vector((unit.initial_power for unit in units), np.nan)
        self.initial_power[~self.was_on] = 0.0
        self.ranges = [allowed_ranges(u.power_limits, u.prohibited_power) for u in units]
        self.has_ramps = np.isfinite(self.ramp_up) | np.isfinite(self.ramp_down)
        self._weights = case.weights

    @cached_property
    def curves(self) -> CostCurves:
        """What each unit adds to the objective. That is the "cost" that solvers know."""
        return self.weighted(self._weights)

    @cached_property
    def fuel(self) -> CostCurves:
        return self.weighted(Weights(1, 0))

    @cached_property
    def emission(self) -> FuelCurve:
        return self.weighted(Weights(0, 1)).first

    def hourly_size(self, curves: CostCurves | FuelCurve) -> float:
        """Of an hour's cost or emission with every unit at half power, for scaling tolerances."""
        half = (self.power_min + self.power_max) / 2
        return float(curves.size(half, ordinary=True).sum()) or 1.0

    def held_range(self, power: Floats) -> Bounds:
        """The nearest powers between which a unit stays on one side of each zone, on one fuel."""
        limits = nearest_range(power, self.ranges)
        return self.curves.held(power.clip(*limits), limits)

    def segments_within_limits(self, unit: int) -> list[tuple[float, float, FuelCurve]]:
        """List one unit's segments, each after the powers at which it starts and ends."""
        curves, limits = self.curves[unit], (self.power_min[unit], self.power_max[unit])
        powers = np.clip([-np.inf, *curves.joints, np.inf], *limits).tolist()
        return [(*span, curves.segments[number]) for number, span in enumerate(pairwise(powers))]

    def weighted(self, weights: Weights) -> CostCurves:
        burns, emits = self.period_hours * np.array(weights)
        own = [_segments(unit) if burns else [_free(unit)] for unit in self.units]
        most = max(map(len, own), default=1)
        padded = np.array([each + each[-1:] * (most - len(each)) for each in own], float)
        fuel = _Segment(*padded.reshape(self.count, most, len(_Segment._fields)).T)
        emissions = [unit.emission or _CLEAN for unit in self.units]
        emitted = {key: vector(getattr(e, key) for e in emissions) for key in Emission.model_fields}
        exponential = emits * emitted["exponential"] + 0 * fuel.low
        segments = FuelCurve(
            constant=burns * fuel.constant + emits * emitted["constant"],
            linear=burns * fuel.linear + emits * emitted["linear"],
            quadratic=burns * fuel.quadratic + emits * emitted["quadratic"],
            cubic=burns * fuel.cubic,
            amplitude=burns * np.abs(fuel.amplitude),
            frequency=np.abs(fuel.frequency),
            low=fuel.low,
            high=fuel.high,
            exponential=exponential,
            rate=emitted["rate"] * (exponential != 0),
        )
        is_joint = np.arange(1, most)[:, None] < [len(each) for each in own]
        return CostCurves(segments, np.where(is_joint, np.asarray(fuel.end)[:-1], np.inf))


def _free(unit: ThermalUnit) -> _Segment:
    return _Segment(unit.power_limits[1], 0, 0, 0, 0, 0, 0, *unit.power_limits)


def _segments(unit: ThermalUnit) -> list[_Segment]:
    low, high = unit.power_limits
    if unit.fuels:
        starts = [low, *(fuel.up_to for fuel in unit.fuels[:-1])]
        spans = zip(unit.fuels, starts, [*starts[1:], high], strict=True)
        return [_segment(end, fuel.cost, fuel.valve, start, end) for fuel, start, end in spans]
    if unit.cost:
        return [_segment(high, unit.cost, unit.valve, low, high)]
    points = unit.cost_points or ()
    lines = [
        (end, at, cost, (later - cost) / (end - at))
        for (at, cost), (end, later) in pairwise(points)
    ]
    return [
        _Segment(end, cost - slope * at, slope, 0, 0, *_arches(unit.valve), low, high)
        for end, at, cost, slope in lines or [(high, *points[0], 0.0)]
    ]


def _segment(end: float, cost: FuelCost, valve: Valve | None, low: float, high: float) -> _Segment:
    terms = cost.constant, cost.linear, cost.quadratic, cost.cubic
    return _Segment(end, *terms, *_arches(valve), low, high)


def _arches(valve: Valve | None) -> tuple[float, float]:
    return (valve.amplitude, valve.frequency) if valve else (0.0, 0.0)
