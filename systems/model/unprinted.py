"""Decisions that a printed schedule leaves out, and that follow from the rest by its physics."""

from dataclasses import replace

import numpy as np

from systems.model.aliases import Floats
from systems.model.arrays import CaseArrays
from systems.model.plants.hydro import HydroPlant
from systems.model.schedule import Schedule, state_of
from systems.model.spread import rounding_spread

#: A plant's printed powers, and one unit of the last digit of each.
Printed = tuple[Floats, Floats]


def with_discharges_from(
    schedule: Schedule, plants: list[int], powers: Floats, last_digits: Floats
) -> Schedule:
    """Of fixed-head plants, by their places. A discharge is as uncertain as its power makes it."""
    if not plants:
        return schedule
    discharge, digits = schedule.discharge.copy(), schedule.last_digits("discharge")
    for number, *printed in zip(plants, powers.T, last_digits.T, strict=True):
        discharge[:, number], digits[:, number] = _discharges(schedule.case.hydro[number], *printed)
    return replace(
        schedule,
        discharge=discharge,
        precision=replace(schedule.precision, discharge=float(digits.min())),
        coarser_digits={**schedule.coarser_digits, "discharge": digits},
    )


def _discharges(plant: HydroPlant, power: Floats, digit: Floats) -> Printed:
    assert plant.discharge_curve
    curve = plant.discharge_curve.curve()
    discharge, rise = curve.discharge(power), curve.rise(power)
    # Past the vertex the curve would give the discharge of another power. No root stays no root.
    vertex = min(plant.discharge_curve.domain, key=abs)
    discharge = np.where(rise < 0, 2 * vertex - discharge, discharge)
    doubt = (np.abs(rise) + abs(curve.quadratic) * digit) * digit
    if plant.pump and plant.pump.power_per_flow:
        pumps, rate = power <= 0, plant.pump.power_per_flow
        return np.where(pumps, power / rate, discharge), np.where(pumps, digit / rate, doubt)
    return discharge, doubt


def with_power_from_balance(schedule: Schedule) -> Schedule:
    """A lone thermal unit closes each balance. Its power is as uncertain as the hydro power."""
    data, power = CaseArrays(schedule.case), np.zeros_like(schedule.thermal_power)
    state = state_of(data, replace(schedule, thermal_power=power))
    # The surplus is quadratic in the power: surplus + gain * P - curvature * P**2.
    gain = 1 - data.losses.slopes(state.power)[:, data.units.start]
    own = np.asarray(data.losses.columns) == data.units.start
    curvature = data.losses.b[np.ix_(own, own)].sum()
    discriminant = gain**2 + 4 * curvature * state.surplus
    if (hopeless := (discriminant <= 0) | (gain <= 0)).any():
        raise ValueError(
            f"hour {hopeless.argmax() + 1}: the thermal power is left out, and none would cover "
            "the demand and the losses"
        )
    power[:, 0] = -2 * state.surplus / (gain + np.sqrt(discriminant))
    schedule = replace(schedule, thermal_power=power, power_from_balance=True)
    state = state_of(data, schedule)
    widest = float(rounding_spread(data, schedule, state).thermal_power.max())
    return replace(schedule, precision=replace(schedule.precision, power=widest))
