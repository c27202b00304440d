"""Each hour's dispatch among valve points, with all else held."""

from dataclasses import replace

import numpy as np

from nlp_models.mixed_integer.knapsack import Options, cheapest_dispatch
from systems.model import TOLERANCE, CaseArrays, Floats, Schedule, check
from systems.model.spells import allowed_steps
from systems.running.incumbent import rank
from systems.standard.form import standard_form

_SAMPLES = 128  # of a unit's range, between which its cost is taken to be straight


def redispatched(data: CaseArrays, schedule: Schedule) -> Schedule | None:
    """A schedule that the checker ranks higher, if there is one. Its commitment is held."""
    power, first = schedule.thermal_power.copy(), check(data, schedule)
    limits = np.array(standard_form(data).limits("thermal_power"))
    steps = np.array(allowed_steps(data, data.running(schedule.on)[:, data.units]))
    needs = power.sum(axis=1) - first.state.surplus
    for hour in range(data.hours):
        before = power[hour - 1] if hour else data.thermal.initial_power
        low, high = np.fmax(limits[0, hour], before + steps[0, hour]), np.fmin(limits[1, hour], before + steps[1, hour])
        if hour + 1 < data.hours:
            low = np.maximum(low, power[hour + 1] - steps[1, hour + 1])
            high = np.minimum(high, power[hour + 1] - steps[0, hour + 1])
        units = np.flatnonzero(limits[1, hour] > 0)
        options = [_options(data, unit, low[unit], high[unit]) for unit in units.tolist()]
        found = cheapest_dispatch(options, needs[hour]).powers if options and all(options) else None
        if found is not None:
            power[hour, units] = found
    better = replace(schedule, thermal_power=power)
    return better if rank(check(data, better)) < rank(first) else None


def _options(data: CaseArrays, unit: int, low: float, high: float) -> Options | None:
    curves = data.thermal.curves[unit]
    spans = ((max(start, low), min(end, high)) for start, end in data.thermal.ranges[unit])
    ranges = [(min(start, end), end) for start, end in spans if start <= end + TOLERANCE / 2]
    if not ranges:
        return None
    corners = curves.corners(ranges)
    parts = [np.union1d(np.linspace(*own, _SAMPLES), corners.clip(*own)) for own in ranges]
    return Options.of([(x, curves.value(x)) for x in parts])
