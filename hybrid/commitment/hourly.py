"""Each hour's dispatch among valve points, with all else held."""

from dataclasses import replace
from functools import cache, partial
from itertools import takewhile

import numpy as np

from nlp_models.mixed_integer.knapsack import Options, cheapest_dispatch
from systems.model import TOLERANCE, CaseArrays, Floats, Schedule, StopTest, check
from systems.model.spells import allowed_steps
from systems.running.incumbent import rank
from systems.standard.form import standard_form

_SAMPLES = 128  # of a unit's range, between which its cost is taken to be straight


def redispatched(data: CaseArrays, schedule: Schedule, should_stop: StopTest) -> Schedule | None:
    """A schedule that the checker ranks higher, if there is one. Its commitment is held."""
    power, first = schedule.thermal_power.copy(), check(data, schedule)
    limits = np.array(standard_form(data).limits("thermal_power"))
    steps = np.array(allowed_steps(data, data.running(schedule.on)[:, data.units]))
    needs = power.sum(axis=1) - first.state.surplus
    options_of = cache(partial(_options, data))
    for hour in takewhile(lambda _: not should_stop(), range(data.hours)):
        low, high = _window(data, power, hour, limits, steps).tolist()
        units = np.flatnonzero(limits[1, hour] > 0).tolist()
        options = [own for unit in units if (own := options_of(unit, low[unit], high[unit]))]
        if units and len(options) == len(units):
            found = cheapest_dispatch(options, needs[hour]).powers
            power[hour, units] = power[hour, units] if found is None else found
    better = replace(schedule, thermal_power=power)
    return better if rank(check(data, better)) < rank(first) else None


def _window(data: CaseArrays, power: Floats, hour: int, limits: Floats, steps: Floats) -> Floats:
    """Narrow the units' limits by their steps from the hour before, and to the hour after."""
    before = power[hour - 1] if hour else data.thermal.initial_power
    ends = [limits[:, hour], before + steps[:, hour]]
    if hour + 1 < data.hours:
        ends.append(power[hour + 1] - steps[::-1, hour + 1])
    low, high = np.swapaxes(ends, 0, 1)
    return np.array([np.fmax.reduce(low), np.fmin.reduce(high)])


def _options(data: CaseArrays, unit: int, low: float, high: float) -> Options | None:
    curves = data.thermal.curves[unit]
    spans = ((max(start, low), min(end, high)) for start, end in data.thermal.ranges[unit])
    ranges = [(min(start, end), end) for start, end in spans if start <= end + TOLERANCE / 2]
    if not ranges:
        return None
    corners = curves.corners(ranges)
    parts = [np.union1d(np.linspace(*own, _SAMPLES), corners.clip(*own)) for own in ranges]
    return Options.of([(x, curves.value(x)) for x in parts])
