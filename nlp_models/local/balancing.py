"""Making the units of a schedule meet the demand."""

from dataclasses import replace

import numpy as np

from systems.model import (
    Bounds,
    CaseArrays,
    Check,
    Floats,
    Schedule,
    nearest_range,
    state_of,
)
from systems.model.spells import allowed_steps
from systems.standard.form import standard_form

_HAIR = 1e-3  # MW
_ON_LIMIT = 1e-3  # of the tolerance of a flow
_BALANCINGS = 6  # each leaves the losses on its own move, a tenth of it at most


def share_out(values: Floats, low: Floats | float, high: Floats | float, change: float) -> Floats:
    """Change the sum of `values`, each in proportion to the room it has left."""
    room = high - values if change > 0 else low - values
    total = room.sum()
    return values + room * min(1.0, change / total) if total else values


def balanced(data: CaseArrays, schedule: Schedule, limits: Bounds | None = None) -> Schedule:
    """With powers near its own that about meet the demand, within ramps and out of zones."""
    thermal, wanted = data.thermal, schedule.thermal_power
    floor, ceiling = limits or standard_form(data).limits("thermal_power")
    running = data.running(schedule.on)[:, data.units]
    fall, rise = allowed_steps(data, running)
    needs = wanted.sum(axis=1) - state_of(data, schedule).surplus
    power, before = np.empty_like(wanted), thermal.initial_power
    renewable, traded = schedule.renewable_power.copy(), schedule.market_power.copy()
    sources = (renewable, *data.renewable.power_limits), (traded, *data.market.power_limits)
    for hour, need in enumerate(needs):
        low = np.fmax(floor[hour], np.minimum(before + fall[hour], ceiling[hour]))
        high = np.fmin(ceiling[hour], np.maximum(before + rise[hour], floor[hour]))
        within = np.clip(wanted[hour], low, high)
        before = power[hour] = share_out(within, low, high, need - within.sum())
        left = need - before.sum()
        for own, least, most in sources:
            moved = share_out(own[hour], least[hour], most[hour], left)
            left -= (moved - own[hour]).sum()
            own[hour] = moved
    power = np.clip(power, *nearest_range(power, thermal.ranges)) * running
    return replace(schedule, thermal_power=power, renewable_power=renewable, market_power=traded)


def selling_surplus(data: CaseArrays, schedule: Schedule) -> Schedule:
    """With what its plants give beyond the demand sold, as far as the markets take that."""
    if not data.market.count:
        return schedule
    surplus = state_of(data, schedule).surplus.clip(0)
    hours = zip(schedule.market_power, *data.market.power_limits, -surplus, strict=True)
    return replace(schedule, market_power=np.array([share_out(*hour) for hour in hours]))


def misses_by_a_hair(verdict: Check) -> bool:
    """Solvers leave a hair in the balance where a curve is very steep."""
    return verdict.broken == {"power_balance"} and verdict.max_violation < _HAIR


def exactly_balanced(data: CaseArrays, schedule: Schedule) -> Schedule:
    """The units leave their fuels and their own constraints only if they must."""
    data = data.holding(schedule.on)
    schedule = _onto_least_discharges(data, schedule)
    if data.thermal.curves.has_choice.any() or data.case.constraint:
        limits = data.thermal.curves.held(schedule.thermal_power, _own_limits(data))
        for _ in range(_BALANCINGS):
            schedule = balanced(data, schedule, limits)
    for _ in range(_BALANCINGS):
        schedule = balanced(data, schedule)
    return schedule


def _onto_least_discharges(data: CaseArrays, schedule: Schedule) -> Schedule:
    """At the vertex of a discharge curve, a trace of water makes a hair of power."""
    least, flow = data.hydro.discharge_min, schedule.discharge
    is_on = np.abs(flow - least) < _ON_LIMIT * data.hydro.flow_tolerance
    return replace(schedule, discharge=np.where(is_on, least, flow))


def _own_limits(data: CaseArrays) -> Bounds:
    """Narrow the units' limits by the side constraints that have a single variable."""
    form = standard_form(data)
    low, high = form.rows.where(form.rows.are_side).implied_limits(
        form.columns.low, form.columns.high
    )
    return form.columns.part(low, "thermal_power"), form.columns.part(high, "thermal_power")
