"""How far each quantity can move when every decision moves by one unit of its last digit.

These are bounds, not estimates: the formulas are quadratic, and both orders are counted.
"""

from dataclasses import dataclass

import numpy as np

from systems.aliases import Floats
from systems.model.arrays import CaseArrays, HydroArrays
from systems.model.fields import LARGEST
from systems.model.physics import State, arrivals
from systems.model.schedule import DECISIONS, Schedule
from systems.model.tolerance import TOLERANCE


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


def formula_slopes(hydro: HydroArrays, volume: Floats, discharge: Floats) -> tuple[Floats, Floats]:
    """The derivatives of the power formula by volume and by discharge."""
    by_volume = 2 * hydro.v2 * volume + hydro.vq * discharge + hydro.v
    return by_volume, 2 * hydro.q2 * discharge + hydro.vq * volume + hydro.q


def loss_slopes(data: CaseArrays, hydro_power: Floats, thermal_power: Floats) -> Floats:
    """The derivative of each hour's loss by each plant's power, hydro first."""
    power, losses = np.hstack([hydro_power, thermal_power]), data.losses
    slopes = np.zeros_like(power)
    slopes[:, losses.columns] = 2 * power[:, losses.columns] @ losses.b + losses.b0
    return slopes


def rounding_spread(data: CaseArrays, schedule: Schedule, state: State, units: float = 1) -> Spread:
    """Carry `units` of the schedule's precision through the model."""
    discharge, spill, power = (units * schedule.last_digits(kind) for kind in DECISIONS)
    if not data.case.allow_spill:
        spill = np.minimum(spill, np.abs(schedule.spill))  # it can only move to 0
    release = discharge + spill
    volume = np.cumsum(release + arrivals(data.hydro, release), axis=0)
    by_volume, by_discharge = formula_slopes(data.hydro, state.volume, schedule.discharge)
    bend = _formula_curvature(data.hydro, volume, discharge)
    formula = np.abs(by_volume) * volume + np.abs(by_discharge) * discharge + bend
    hydro_power = formula
    if data.case.negative_hydro == "zero":
        hydro_power = np.clip(state.formula + formula, 0, formula)
    slopes = loss_slopes(data, state.hydro_power, schedule.thermal_power)
    if schedule.power_from_balance:
        power = _balancing_spread(data, hydro_power, slopes)
    powers = np.hstack([hydro_power, power])
    curvature = _loss_curvature(data, powers)
    loss = (np.abs(slopes) * powers).sum(axis=1) + curvature
    surplus = (np.abs(1 - slopes) * powers).sum(axis=1) + curvature
    cost = _cost_spread(data, schedule.thermal_power, power)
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


def _formula_curvature(hydro: HydroArrays, volume: Floats, discharge: Floats) -> Floats:
    by_volume = np.abs(hydro.v2) * volume + np.abs(hydro.vq) * discharge
    return by_volume * volume + np.abs(hydro.q2) * discharge**2


def _cost_spread(data: CaseArrays, power: Floats, off: Floats) -> float:
    thermal = data.thermal
    slope = np.abs(thermal.linear + 2 * thermal.quadratic * power) + np.abs(thermal.quadratic) * off
    valve = thermal.amplitude * np.minimum(thermal.frequency * off, 1)
    return float((slope * off + valve).sum())


def tolerances(spread: Spread) -> dict[str, Floats]:
    """The excess that rounding can explain in each constraint alone, shaped like `Check.excess`."""
    ramp = spread.thermal_power.copy()
    ramp[1:] += spread.thermal_power[:-1]  # the initial power is exact
    explained = {
        "discharge": spread.discharge,
        "spill": spread.spill,
        "volume": spread.volume,
        "final_volume": spread.volume,
        "hydro_power": spread.hydro_power,
        "thermal_power": spread.thermal_power,
        "zone": np.hstack([spread.discharge, spread.thermal_power]),
        "ramp": ramp,
        "power_balance": spread.surplus[:, None],
    }
    return {kind: amount + TOLERANCE for kind, amount in explained.items()}
