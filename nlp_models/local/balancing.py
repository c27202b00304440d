"""Making the units of a schedule meet the demand."""

from dataclasses import replace

import numpy as np

from systems.model import CaseArrays, Check, Floats, Schedule, nearest_range, simulate

_HAIR = 1e-3  # MW
_BALANCINGS = 6  # each leaves the losses on its own move, a tenth of it at most


def share_out(values: Floats, low: Floats | float, high: Floats | float, change: float) -> Floats:
    """Change the sum of `values`, each in proportion to the room it has left."""
    room = high - values if change > 0 else low - values
    total = room.sum()
    return values + room * min(1.0, change / total) if total else values


def balanced(data: CaseArrays, schedule: Schedule) -> Schedule:
    """With powers near its own that about meet the demand, within ramps and out of zones."""
    thermal, wanted = data.thermal, schedule.thermal_power
    needs = wanted.sum(axis=1) - simulate(data, *schedule.decisions).surplus
    power, before = np.empty_like(wanted), thermal.initial_power
    renewable, (least, most) = schedule.renewable_power.copy(), data.renewable.power_limits
    for hour, need in enumerate(needs):
        low = np.fmax(thermal.power_min, np.minimum(before - thermal.ramp_down, thermal.power_max))
        high = np.fmin(thermal.power_max, np.maximum(before + thermal.ramp_up, thermal.power_min))
        within = np.clip(wanted[hour], low, high)
        before = power[hour] = share_out(within, low, high, need - within.sum())
        renewable[hour] = share_out(renewable[hour], least[hour], most[hour], need - before.sum())
    power = np.clip(power, *nearest_range(power, thermal.ranges))
    return replace(schedule, thermal_power=power, renewable_power=renewable)


def misses_by_a_hair(verdict: Check) -> bool:
    """Solvers leave a hair in the balance where a curve is very steep."""
    return verdict.broken == {"power_balance"} and verdict.max_violation < _HAIR


def exactly_balanced(data: CaseArrays, schedule: Schedule) -> Schedule:
    for _ in range(_BALANCINGS):
        schedule = balanced(data, schedule)
    return schedule
