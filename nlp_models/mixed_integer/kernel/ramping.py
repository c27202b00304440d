"""One period of a unit's dispatch under its ramps, on convex piecewise linear functions.

A function is a table of [power, cost], of which the first `count` rows are in use. It gives the
least cost of a spell so far, for each power in its last period (Frangioni and Gentile 2006).
"""

import math
from typing import Any

from systems.model import Floats
from systems.running.compilation import routine


@routine
def lowest(function: Floats, count: int) -> int:
    best = 0
    for index in range(1, count):
        if function[index, 1] < function[best, 1]:
            best = index
    return best


@routine
def _height(function: Floats, index: int, power: float) -> float:
    """On the line from a row to the next."""
    width = function[index + 1, 0] - function[index, 0]
    share = (power - function[index, 0]) / width if width > 0 else 0.0
    return function[index, 1] + share * (function[index + 1, 1] - function[index, 1])


@routine
def ramped(
    function: Floats, count: int, unit: Any, ceiling: float, reserve_price: float, out: Floats
) -> tuple[int, float]:
    """Give the least cost of reaching each power in the next period, less its reserve's worth.

    Returns the count of `out`, and the last power that is best where the ramps leave it free.
    """
    size, kink = 0, ceiling - unit.ramp_up
    for index in range(count):
        if reserve_price > 0 and index > 0 and function[index - 1, 0] < kink < function[index, 0]:
            out[size, 0] = kink
            out[size, 1] = _height(function, index - 1, kink) - reserve_price * ceiling
            size += 1
        out[size, 0] = power = function[index, 0]
        out[size, 1] = function[index, 1] - reserve_price * min(ceiling, power + unit.ramp_up)
        size += 1
    best = lowest(out, size)
    best_power = out[best, 0]
    for index in range(size - 1, best - 1, -1):
        out[index + 1, 0] = out[index, 0] + unit.ramp_up
        out[index + 1, 1] = out[index, 1]
    for index in range(best + 1):
        out[index, 0] -= unit.ramp_down
    return size + 1, best_power


@routine
def with_cost(
    function: Floats,
    count: int,
    cost: Floats,
    ceiling: float,
    slope: float,
    level: float,
    out: Floats,
) -> int:
    """Add a period's `cost` and a line, up to its ceiling. Both tables have two rows or more."""
    power = max(function[0, 0], cost[0, 0])
    end = min(function[count - 1, 0], cost[len(cost) - 1, 0], ceiling)
    size = own = other = 0
    while power <= end:
        while own < count - 2 and function[own + 1, 0] <= power:
            own += 1
        while other < len(cost) - 2 and cost[other + 1, 0] <= power:
            other += 1
        out[size, 0] = power
        out[size, 1] = _height(function, own, power) + _height(cost, other, power)
        out[size, 1] += level + slope * power
        size += 1
        power = min(function[own + 1, 0], cost[other + 1, 0], end) if power < end else math.inf
    return size


@routine
def dominates(function: Floats, count: int, other: Floats, other_count: int) -> bool:
    """Whether it has every power that the other has, and none at a higher cost."""
    if function[0, 0] > other[0, 0] or function[count - 1, 0] < other[other_count - 1, 0]:
        return False
    own = 0
    for index in range(other_count):
        while own < count - 2 and function[own + 1, 0] < other[index, 0]:
            own += 1
        height = _height(function, own, other[index, 0]) if count > 1 else function[0, 1]
        if height > other[index, 1]:
            return False
    return True
