"""Steps that every repair shares."""

import math
from typing import Any

from metaheuristics.kernels.system import System, Work
from systems.running.compilation import inner

MALIK, GRADED, AVERAGE, DISPATCH, GRADED_ON_VALVES = range(5)
#: A balance counts as met within this, well inside the checker's tolerance.
MET = 1e-9
MOST_PASSES = 20


@inner
def place(system: System, column: int, value: float, low: float, high: float) -> float:
    """The allowed value nearest to `value`, from `low` to `high` unless zones leave none there."""
    first, end = system.first_range[column], system.first_range[column + 1]
    value = min(max(value, low), high)
    if end == first + 1:
        return min(max(value, system.ranges[first, 0]), system.ranges[first, 1])
    nearest, least = value, math.inf
    for index in range(first, end):
        candidate = min(max(value, system.ranges[index, 0]), system.ranges[index, 1])
        distance = abs(candidate - value) + 1e9 * max(low - candidate, candidate - high, 0.0)
        if distance < least:
            nearest, least = candidate, distance
    return nearest


@inner
def pick(work: Work, count: int) -> int:
    """A random index below `count`, from the Park-Miller generator modulo a Mersenne prime."""
    work.random[0] = work.random[0] * 48271 % 2147483647
    return work.random[0] * count >> 31


@inner
def unit_cost(unit: Any, power: float) -> float:
    cost = unit.constant + (unit.linear + unit.quadratic * power) * power
    if unit.amplitude > 0:
        cost += unit.amplitude * abs(math.sin(unit.frequency * (power - unit.power_min)))
    return cost


@inner
def outside(value: float, low: float, high: float) -> float:
    """By how much a value breaks its limits; 0 for rounding noise."""
    excess = max(low - value, value - high)
    return excess if excess > 100 * MET else 0.0
