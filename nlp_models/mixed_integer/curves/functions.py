"""Functions of one variable, each with a line through some nodes that lies under it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from systems.model import Floats
from systems.model.curves.fuel import FuelCurve
from systems.model.curves.laws import Law, SmoothLaw
from systems.model.curves.polynomial import Polynomial

#: Intervals in a range. Their chords miss a parabola by 4e-6 of what the range's own chord does.
_INTERVALS = 512
_MOST_ARCHES = 4000  # in a range; with more, they count as 0 until it is divided

Nodes = tuple[Floats, Floats]


class Function(ABC):
    @abstractmethod
    def value(self, x: float) -> float: ...

    @abstractmethod
    def under(self, low: float, high: float) -> Nodes:
        """Give nodes from `low` to `high`, whose convex hull has no point of the graph under it."""


@dataclass(eq=False)
class PolynomialFunction(Function):
    polynomial: Polynomial

    def value(self, x: float) -> float:
        return float(self.polynomial(x))

    def under(self, low: float, high: float) -> Nodes:
        bend = max(float(self.polynomial.slope.slope.range(low, high)[1]), 0.0)
        x = np.linspace(low, high, 1 + (_INTERVALS if bend else 1))
        return x, self.polynomial(x) - bend * (x[1] - x[0]) ** 2 / 8 - self.polynomial.noise(x)


@dataclass(eq=False)
class UnitFunction(Function):
    """A cost or an emission: segments that meet with no jump. The outer ones go on for ever."""

    segments: Sequence[tuple[float, float, FuelCurve]]

    def value(self, x: float) -> float:
        curve = next((curve for _, end, curve in self.segments if x <= end), self.segments[-1][2])
        return float(curve.value(x))

    def under(self, low: float, high: float) -> Nodes:
        joints = pairwise([-np.inf, *(end for _, end, _ in self.segments[:-1]), np.inf])
        spans = ((max(start, low), min(end, high)) for start, end in joints)
        pairs = zip(spans, self.segments, strict=True)
        parts = [_under_segment(*span, curve) for span, (*_, curve) in pairs if span[0] <= span[1]]
        x, y = np.hstack(parts)
        return x, y


def _under_segment(low: float, high: float, curve: FuelCurve) -> Floats:
    """An arch is concave, so between valve points only the smooth part sags under a chord."""
    sag = float(curve.off_tangent((low + high) / 2, (high - low) / 2)) / _INTERVALS**2
    x = np.linspace(low, high, 1 + (_INTERVALS if sag else 1))
    if not curve.has_arches or high - low > _MOST_ARCHES * curve.arch_width:
        return np.array([x, curve.smooth(x) - sag])
    width = float(curve.arch_width)
    valve_points = np.arange(curve.nearest_valve_point(low), high + width, width)
    x = np.union1d(x, valve_points.clip(low, high))
    return np.array([x, curve.value(x) - sag])


@dataclass(eq=False)
class ShortfallFunction(Function):
    """A weight times the expected shortfall under one hour's law, which has kinks at `knots`."""

    law: Law
    weight: float
    knots: Floats

    def value(self, x: float) -> float:
        return self.weight * float(self.law.shortfall(np.array([x]))[0])

    def under(self, low: float, high: float) -> Nodes:
        if not isinstance(self.law, SmoothLaw):
            x = np.union1d(self.knots.clip(low, high), [low, high])
            return x, self.weight * self.law.shortfall(x)
        x = np.union1d(self.knots.clip(low, high), np.linspace(low, high, 1 + _INTERVALS))
        y, slope = self.law.integral(x)
        # A convex function lies no further under a chord than where its two tangents meet.
        sag = np.diff(slope) * np.diff(x) / 4
        return x, self.weight * (y - np.maximum(np.r_[sag, 0], np.r_[0, sag]))


def distinct(x: Floats, y: Floats) -> Nodes:
    """Sort some nodes, and keep the lowest of any that are in one place."""
    order = np.lexsort((y, x))
    order = order[np.diff(x[order], prepend=-np.inf) > 0]
    return x[order], y[order]


def lower_hull(x: Floats, y: Floats) -> Nodes:
    """Keep the nodes of the convex envelope."""
    x, y = distinct(x, y)
    while (is_above := np.diff(np.diff(y) / np.diff(x)) <= 0).any():
        is_kept = np.r_[True, ~is_above, True]
        x, y = x[is_kept], y[is_kept]
    return x, y
