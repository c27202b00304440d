"""The choice of a unit's segment: its fuel, or its line of a curve that is not convex.

`on_segment[hour, unit, segment]` is 1 for the one that counts. Where two meet, either may be taken.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from nlp_models.formulations.commitment import is_off, switch_of
from nlp_models.formulations.rows import Model
from systems.model import CaseArrays, Floats, Integers
from systems.model.curves.fuel import FuelCurve

Segment = tuple[float, float, FuelCurve]


def segments_of(data: CaseArrays) -> dict[int, list[Segment]]:
    """List the segments of each unit that has a choice, by its position from 1."""
    units = np.flatnonzero(data.thermal.curves.has_choice).tolist()
    return {unit + 1: data.thermal.segments_within_limits(unit) for unit in units}


def add_segment_sets(model: Model, data: CaseArrays) -> dict[int, list[Segment]]:
    segments = segments_of(data)
    model.segmented = pyo.Set(initialize=list(segments))
    keys = [
        (t, unit, n + 1)
        for t in model.hours
        for unit in segments
        for n in range(len(segments[unit]))
    ]
    model.segments = pyo.Set(initialize=keys, dimen=3)
    return segments


def choose_by_complementarity(model: Model, data: CaseArrays) -> None:
    """Each `on_segment` is a root of x·(1 - x), and the power lies on the one that is 1."""
    segments, is_on = add_segment_sets(model, data), switch_of(model, data, "thermal")
    model.on_segment = pyo.Var(
        model.segments, initialize=lambda _, hour, unit, number: 1 * (number == 1)
    )

    @model.Constraint(model.segments)
    def on_segment_or_not(_: Model, *key: int) -> Any:
        return model.on_segment[key] * (1 - model.on_segment[key]) == 0

    @model.Constraint(model.hours, model.segmented, ["one", "start", "end"])
    def segment_choice(_: Model, hour: int, unit: int, rule: str) -> Any:
        own = [(model.on_segment[hour, unit, n], each) for n, each in enumerate(segments[unit], 1)]
        if rule == "one":  # as an equation, it would repeat those above
            return 0.5, sum(on for on, _ in own), 1.5
        if is_off(is_on((hour, unit))):
            return pyo.Constraint.Skip
        power = model.thermal_power[hour, unit]
        if rule == "start":
            return power >= sum(on * start for on, (start, _, _) in own)
        return power <= sum(on * end for on, (_, end, _) in own)


def choose_by_binaries(model: Model, data: CaseArrays) -> None:
    """The convex hull form: each segment has a power of its own, which is 0 unless it is on."""
    segments, is_on = add_segment_sets(model, data), switch_of(model, data, "thermal")
    model.on_segment = pyo.Var(model.segments, domain=pyo.Binary, initialize=0)
    model.segment_power = pyo.Var(
        model.segments, bounds=lambda _, hour, unit, n: (0, segments[unit][n - 1][1]), initialize=0
    )

    @model.Constraint(model.segments, ["start", "end"])
    def segment_limits(_: Model, hour: int, unit: int, number: int, side: str) -> Any:
        (start, end, _curve), key = segments[unit][number - 1], (hour, unit, number)
        power, on = model.segment_power[key], model.on_segment[key]
        return power >= start * on if side == "start" else power <= end * on

    @model.Constraint(model.hours, model.segmented, ["one", "power"])
    def segment_choice(_: Model, hour: int, unit: int, rule: str) -> Any:
        keys = [(hour, unit, n + 1) for n in range(len(segments[unit]))]
        if rule == "one":
            return sum(model.on_segment[key] for key in keys) == is_on((hour, unit))
        return sum(model.segment_power[key] for key in keys) == model.thermal_power[hour, unit]


def segment_weights(data: CaseArrays, numbers: Integers) -> Floats:
    """Give the values of `on_segment` for the segments with those numbers. -1 weighs all alike."""
    curves = data.thermal.curves
    counts, chosen = curves.counts[curves.has_choice], numbers[:, curves.has_choice, None]
    each = np.arange(counts.max(initial=0))
    weights = np.where(chosen < 0, 1 / counts[:, None], chosen == each)
    return weights[:, each < counts[:, None]]
