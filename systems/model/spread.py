"""How far each quantity can move when every decision moves by one unit of its last digit.

These are bounds, not estimates: what lies beyond the slopes is counted too.
"""

from dataclasses import dataclass

import numpy as np

from systems.model.aliases import Floats
from systems.model.arrays import CaseArrays
from systems.model.curves.hydro import Box
from systems.model.fields import LARGEST
from systems.model.physics import State
from systems.model.schedule import DECISIONS, Schedule

#: Volume, discharge and spill.
Flows = tuple[Floats, Floats, Floats]


@dataclass(frozen=True)
class Spread:
    """The greatest change in each decision and each derived value, shaped like them."""

    discharge: Floats
    spill: Floats
    thermal_power: Floats
    volume: Floats
    formula: Floats
    hydro_power: Floats
    loss: Floats
    surplus: Floats
    cost: float
    #: The second-order parts, which bound the error of a linearisation at the printed point.
    formula_curvature: Floats
    loss_curvature: Floats


def rounding_spread(data: CaseArrays, schedule: Schedule, state: State, units: float = 1) -> Spread:
    """Carry `units` of the schedule's precision through the model."""
    discharge, spill, power = (units * schedule.last_digits(kind) for kind in DECISIONS)
    if not data.case.allow_spill:
        spill = np.minimum(spill, np.abs(schedule.spill))  # it can only move to 0
    release = discharge + spill
    volume = np.cumsum(release + data.river.arrivals(release), axis=0)
    point = state.volume, schedule.discharge, schedule.spill
    formula, bend = _formula_spread(data, point, (volume, discharge, spill))
    hydro_power = formula
    if data.case.negative_hydro == "zero":
        hydro_power = np.clip(state.formula + formula, 0, formula)
    slopes = data.losses.slopes(state.hydro_power, schedule.thermal_power)
    if schedule.power_from_balance:
        power = _balancing_spread(data, hydro_power, slopes)
    powers = np.hstack([hydro_power, power])
    curvature = _loss_curvature(data, powers)
    loss = (np.abs(slopes) * powers).sum(axis=1) + curvature
    surplus = (np.abs(1 - slopes) * powers).sum(axis=1) + curvature
    cost = float(data.thermal.curves.most_change(schedule.thermal_power, power).sum())
    return Spread(
        discharge, spill, power, volume, formula, hydro_power, loss, surplus, cost, bend, curvature
    )


def _loss_curvature(data: CaseArrays, powers: Floats) -> Floats:
    lossy = powers[:, data.losses.columns]
    return (lossy @ np.abs(data.losses.b) * lossy).sum(axis=1)


def _balancing_spread(data: CaseArrays, hydro_power: Floats, slopes: Floats) -> Floats:
    """How far a lone thermal unit must move to make up for the hydro plants."""
    gains = np.abs(1 - slopes)
    shortfall = (gains[:, :-1] * hydro_power).sum(axis=1)
    power = np.zeros(data.hours)
    for _ in range(20):  # its own move adds to the losses, by less each round
        curvature = _loss_curvature(data, np.column_stack([hydro_power, power]))
        power = np.minimum((shortfall + curvature) / gains[:, -1], LARGEST)
    return power[:, None]


def _formula_spread(data: CaseArrays, point: Flows, radii: Flows) -> tuple[Floats, Floats]:
    """The most that hydro's formula changes, and how much of that is not by its slopes."""
    curves = data.hydro.curves
    bend = curves.bend(Box(*((at - off, at + off) for at, off in zip(point, radii, strict=True))))
    return (np.abs(curves.slopes(*point)) * radii).sum(axis=0) + bend, bend
