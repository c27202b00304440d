"""The curves as compiled code: the one kernel of these that knows their coefficients."""

import math
from typing import Any

from systems.model import Floats
from systems.model.curves.fixed_head import FixedHead
from systems.model.curves.head import Head
from systems.model.curves.quadratic import Quadratic
from systems.running.compilation import inner

#: A hydro curve's kind is its place in this list.
KINDS: list[type] = [Quadratic, Head, FixedHead]
_QUADRATIC, _HEAD, _FIXED_HEAD = range(3)


@inner
def hydro_formula(kind: int, row: Floats, volume: float, discharge: float, spill: float) -> float:
    if kind == _QUADRATIC:
        v2, q2, vq, v, q, constant = row[0], row[1], row[2], row[3], row[4], row[5]
        by_volume = constant + volume * (v + v2 * volume + vq * discharge)
        return by_volume + discharge * (q + q2 * discharge)
    if kind == _HEAD:
        middle = 2 + int(row[0])
        lower = _polynomial(row, middle, middle + int(row[1]), discharge + spill)
        return discharge * (_polynomial(row, 2, middle, volume) - lower)
    if kind == _FIXED_HEAD:
        extra, linear, quadratic = discharge - row[0], row[1], row[2]
        rise = math.sqrt(max(linear * linear + 4 * quadratic * extra, 0.0))
        return 2 * extra / (linear + rise) if linear > 0 else (rise - linear) / (2 * quadratic)
    return math.inf  # which breaks the plant's limits


@inner
def backwater_level(terms: Floats, volume: float) -> float:
    return _polynomial(terms, 0, len(terms), volume)


@inner
def _polynomial(row: Floats, first: int, end: int, x: float) -> float:
    value = 0.0
    for index in range(first, end):
        value = value * x + row[index]
    return value


@inner
def curve_value(unit: Any, power: float) -> float:
    cost = unit.constant + (unit.linear + (unit.quadratic + unit.cubic * power) * power) * power
    if unit.amplitude > 0:
        cost += unit.amplitude * abs(math.sin(unit.frequency * (power - unit.low)))
    if unit.exponential != 0:
        cost += unit.exponential * math.exp(unit.rate * power)
    return cost


@inner
def is_parabola(unit: Any) -> bool:
    """Whether its cost is convex, with no other term."""
    return (
        unit.is_plain
        and unit.quadratic >= 0
        and not (unit.has_arches or unit.cubic or unit.exponential)
    )


@inner
def parabola_slope(unit: Any, power: float) -> float:
    return unit.linear + 2 * unit.quadratic * power


@inner
def power_at_slope(unit: Any, slope: float) -> float:
    """For a straight line, it is far up or far down."""
    return (slope - unit.linear) / max(2 * unit.quadratic, 1e-300)


@inner
def has_arches(unit: Any) -> bool:
    return unit.amplitude * unit.frequency > 0


@inner
def arches_below(unit: Any, power: float) -> float:
    return (power - unit.low) * unit.frequency / math.pi


@inner
def valve_point(unit: Any, arches: float) -> float:
    return unit.low + arches * math.pi / unit.frequency
