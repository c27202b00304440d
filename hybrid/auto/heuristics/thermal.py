"""Better thermal powers for given hydro powers, by dynamic programming over the hours."""

from itertools import pairwise
from typing import Any

import numpy as np

from hybrid.auto.heuristics.combinations import Combinations
from systems.model import CaseArrays, Floats, Schedule, ThermalArrays, nearest_range, state_of
from systems.model.physics import transmission_loss

#: Dispatches for each hour that the path may take. Its work goes by their square.
_CANDIDATES = 60
#: They come from the nearest combinations: as many as make so many unit costs, but at least these.
_UNIT_COSTS, _LEAST_COMBINATIONS = 5000, 50
#: An exchange tries a unit's valve points unless it has more than these, and an even grid.
_MOST_CORNERS, _GRID = 25, 12
#: In steepest costs: a broken ramp is worse than any cost, and a broken limit worse than that.
_RAMP_PRICE, _LIMIT_PRICE = 10, 100
_RAMP_NOISE = 1e-7  # MW: a ramp that Ipopt left broken by this much holds
_ALL = slice(None)  # of the units


def ramp_excess(thermal: ThermalArrays, step: Floats, units: Any = _ALL) -> Floats:
    """By how much steps of power, with units along the last axis, break the ramp limits."""
    excess = np.maximum(step - thermal.ramp_up[units], -step - thermal.ramp_down[units])
    return np.fmax(excess - _RAMP_NOISE, 0).sum(axis=-1)  # a step from NaN, an unknown, is free


def cheapest_path(
    data: CaseArrays, powers: list[Floats], costs: list[Floats], units: Any = _ALL
) -> Floats:
    """One row of each hour's `powers` of `units`, at the least cost with broken ramps priced."""
    thermal, price, parents = data.thermal, _RAMP_PRICE * data.steepest_cost, []
    if not thermal.has_ramps[units].any():
        return np.array([power[cost.argmin()] for power, cost in zip(powers, costs, strict=True)])
    total = costs[0] + price * ramp_excess(thermal, powers[0] - thermal.initial_power[units], units)
    for (before, power), cost in zip(pairwise(powers), costs[1:], strict=True):
        reached = total + price * ramp_excess(thermal, power[:, None] - before, units)
        parents.append(reached.argmin(axis=1))
        total = cost + reached.min(axis=1)
    rows = [int(total.argmin())]
    for parent in reversed(parents):
        rows.append(parent[rows[-1]])
    return np.array([power[row] for power, row in zip(powers, reversed(rows), strict=True)])


def _priced(data: CaseArrays, power: Floats, units: Any = _ALL) -> Floats:
    """Each unit's cost, with a price on its distance from the allowed ranges."""
    ranges = [data.thermal.ranges[unit] for unit in np.arange(data.thermal.count)[units]]
    allowed = np.clip(power, *nearest_range(power, ranges))
    cost = data.thermal.curves[units].value(allowed)
    return cost + _LIMIT_PRICE * data.steepest_cost * np.abs(power - allowed)


def redispatch(data: CaseArrays, combinations: Combinations, schedule: Schedule) -> Floats:
    """Meet each hour's need from a combination of valve points, with one unit taking the rest."""
    state = state_of(data, schedule)
    powers, costs = [], []
    for hour, now in enumerate(schedule.thermal_power):
        rest = now[combinations.stiff].sum() - state.surplus[hour] - combinations.output
        near = np.argsort(np.abs(rest))[: max(_UNIT_COSTS // len(now), _LEAST_COMBINATIONS)]
        base = np.where(combinations.stiff, combinations.power[near], now)
        every = np.tile(state.power[hour], (len(base), 1))
        every[:, data.units] = base
        rest[near] += transmission_loss(data.losses, every) - state.loss[hour]
        before = _priced(data, base)
        cost = before.sum(axis=1, keepdims=True) + _priced(data, base + rest[near, None]) - before
        row, unit = np.divmod(np.argsort(cost, axis=None)[:_CANDIDATES], len(now))
        candidates = base[row] + rest[near[row], None] * (unit[:, None] == np.arange(len(now)))
        powers.append(np.vstack([now, candidates]))
        unmet = data.steepest_cost * abs(state.surplus[hour])
        costs.append(np.append(_priced(data, now[None]).sum() + unmet, cost[row, unit]))
    return cheapest_path(data, powers, costs)


def exchange(data: CaseArrays, power: Floats, one: int, other: int) -> Floats:
    """Share out two units' joint output anew in all hours at once, within their ramps."""
    thermal, pair = data.thermal, np.array([one, other])
    total = power[:, pair].sum(axis=1, keepdims=True)
    own = _landmarks(data, power, one)
    first = np.hstack([own, total - _landmarks(data, power, other)])
    low = np.maximum(thermal.power_min[one], total - thermal.power_max[other])
    high = np.minimum(thermal.power_max[one], total - thermal.power_min[other])
    first = np.clip(first, low, high)
    shares = np.stack([first, total - first], axis=2)
    costs, result = _priced(data, shares, pair).sum(axis=2), power.copy()
    result[:, pair] = cheapest_path(data, list(shares), list(costs), pair)
    return result


def _landmarks(data: CaseArrays, power: Floats, unit: int) -> Floats:
    """[hour, candidate]: where a unit is, its corners, a ramp away from those, and a grid."""
    thermal, now = data.thermal, power[:, unit : unit + 1]
    corners = thermal.curves[unit].corners(thermal.ranges[unit], _MOST_CORNERS)
    fixed, moving = [corners], [now]
    for ramp in {thermal.ramp_up[unit], thermal.ramp_down[unit]} - {np.inf}:
        fixed += [corners - ramp, corners + ramp]
        moving += [np.roll(now, shift, axis=0) + way * ramp for shift in (1, -1) for way in (1, -1)]
    fixed.append(np.linspace(thermal.power_min[unit], thermal.power_max[unit], _GRID))
    return np.hstack([*moving, np.tile(np.concatenate(fixed), (len(now), 1))])
