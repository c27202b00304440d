"""Convex costs in the incremental form: a power is the sum of steps, each with its own cost.

The dearer steps come last by themselves, so no binary is needed (Markowitz and Manne 1957).
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby, pairwise
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pyomo.environ as pyo

from nlp_models.formulations.commitment import switch_of
from nlp_models.formulations.rows import Model
from systems.model import CaseArrays, Floats, Schedule
from systems.model.curves.fuel import FuelCurve
from systems.model.schedule import DECIDED_POWERS
from systems.standard.blocks import SourceBlocks
from systems.standard.form import standard_form

#: Pyomo has no gamma or error function, so a smooth law is a parabola from knot to knot. That has
#: the exact cost at both knots, and between them misses it by at most this part of the rated power
#: times the sum of the prices of shortfall and surplus.
LAW_ERROR = 2e-6


class Step(NamedTuple):
    """It takes a power from `start` by up to `length`, which is negative for a step down."""

    power: tuple[str, int, int]  # its quantity, and its hour and plant from 1
    start: float
    length: float
    #: What it adds to the cost. The first step of a power also has the cost at its start.
    cost: Callable[[Any], Any]


_steps: WeakKeyDictionary[CaseArrays, list[Step]] = WeakKeyDictionary()


def _steps_of(data: CaseArrays) -> list[Step]:
    if data not in _steps:
        by_source = (
            step for each in standard_form(data).sources for step in _source_steps(data, each)
        )
        _steps[data] = [*_unit_steps(data), *by_source]
    return _steps[data]


def add_steps(model: Model, data: CaseArrays) -> Any:
    """Add `step[number]` and `stepped[number]`, and return the cost of all the steps."""
    steps = _steps_of(data)
    if not steps:
        return 0

    def bounds(_: Model, number: int) -> tuple[float, float]:
        return min(steps[number - 1].length, 0.0), max(steps[number - 1].length, 0.0)

    model.step = pyo.Var(pyo.RangeSet(len(steps)), bounds=bounds, initialize=0)
    model.stepped = pyo.ConstraintList()
    pairs = list(zip(steps, model.step.values(), strict=True))
    is_on, saved = switch_of(model, data, "thermal"), 0
    for (quantity, *key), group in groupby(pairs, lambda pair: pair[0].power):
        own, variables = zip(*group, strict=True)
        on = is_on((key[0], key[1])) if quantity == "thermal_power" else 1
        if own[0].length or not isinstance(on, int):
            start = own[0].start * on
            model.stepped.add(model.component(quantity)[*key] == start + sum(variables))
        # One that is off takes no step, and saves the cost at its start.
        if not isinstance(on, int):
            saved += own[0].cost(0.0) * (1 - on)
            for step, variable in zip(own, variables, strict=True):
                model.stepped.add(variable <= step.length * on)
    return sum(step.cost(variable) for step, variable in pairs) - saved


def step_values(data: CaseArrays, schedule: Schedule) -> dict[str, Floats]:
    if not (steps := _steps_of(data)):
        return {}
    tables = {name: getattr(schedule, name).tolist() for name in DECIDED_POWERS}
    power = [tables[name][hour - 1][plant - 1] for (name, hour, plant), *_ in steps]
    start, length = np.array([(step.start, step.length) for step in steps]).T
    return {"step": np.clip(power - start, np.minimum(length, 0), np.maximum(length, 0))}


def _unit_steps(data: CaseArrays) -> Iterator[Step]:
    thermal = data.thermal
    for unit in np.flatnonzero(thermal.curves.is_convex).tolist():
        own = thermal.segments_within_limits(unit)
        for hour in (np.flatnonzero(data.running_limits[1][:, data.stores + unit]) + 1).tolist():
            for number, (start, end, curve) in enumerate(own):
                cost = partial(
                    _along_curve, curve, start, float(curve.smooth(start)) * (number > 0)
                )
                yield Step(("thermal_power", hour, unit + 1), start, end - start, cost)


def _along_curve(curve: FuelCurve, start: float, paid: float, step: Any) -> Any:
    return curve.smooth(start + step, pyo.exp) - paid


def _source_steps(data: CaseArrays, sources: SourceBlocks) -> Iterator[Step]:
    """They go out from the knot nearest to 0, so that a far limit costs no precision."""
    columns, tables = standard_form(data).columns, sources.cost.tables(LAW_ERROR)
    low, high = (columns.part(end, sources.quantity) for end in (columns.low, columns.high))
    for hour, plant in np.argwhere(sources.cost.weight > 0).tolist():
        weight, knots = float(sources.cost.weight[hour, plant]), tables.own(hour, plant)
        power = sources.quantity, hour + 1, plant + 1
        if low[hour, plant] == high[hour, plant]:
            yield Step(
                power, 0.0, 0.0, partial(_parabola, weight * float(knots["value"][-1]), 0, 0)
            )
            continue
        points, middle = knots.tolist(), int(np.abs(knots["power"]).argmin())
        intervals = [*pairwise(points[middle:]), *pairwise(points[middle::-1])]
        for number, (start, end) in enumerate(intervals):
            length = end[0] - start[0]
            bend = weight * (end[2] - start[3]) / (2 * length) if length > 0 else 0.0
            slope = weight * (end[1] - start[1]) / length - bend * length
            cost = partial(_parabola, weight * start[1] * (number == 0), slope, bend)
            yield Step(power, start[0], length, cost)


def _parabola(constant: float, slope: float, bend: float, step: Any) -> Any:
    return constant + slope * step + bend * step**2 if bend else constant + slope * step
