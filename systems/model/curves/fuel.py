"""What solvers may ask of a thermal unit's cost or emission: a smooth part, and arches on it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from systems.model.aliases import Floats, Range
from systems.model.tolerance import MOST_EXPONENT, TOLERANCE

_DEAR = 100  # a unit that is dearer than the median one by more than this is one of last resort


def _exp(exponent: Any) -> Any:
    return np.exp(np.minimum(exponent, MOST_EXPONENT))


@dataclass
class FuelCurve:
    """Equation 3 of Malik et al. 2015, plus cubic·P³ and the exponential·exp(rate·P) of emission.

    The fields are arrays over units; an index picks some.
    An arch runs through an angle of π from one valve point to the next. The first begins at `low`.
    """

    constant: Any
    linear: Any
    quadratic: Any
    cubic: Any
    amplitude: Any
    frequency: Any
    low: Any
    high: Any
    exponential: Any
    rate: Any

    def __post_init__(self) -> None:
        self._grows, self._is_cubic = bool(np.any(self.exponential)), bool(np.any(self.cubic))
        self.has_arches = arched = np.logical_and(self.amplitude > 0, self.frequency > 0)
        bend = self._bend((self.low + self.high) / 2)
        #: Concave over at least their middle two thirds.
        self.has_concave_arches = arched & (self.amplitude * self.frequency**2 > 4 * bend)
        self._spacing = np.pi / np.where(arched, self.frequency, np.pi)
        self.arch_width = np.where(arched, self._spacing, self.high - self.low)
        #: What an arch adds to the cost at most, and to its slope beside a valve point.
        self.arch_height, self.arch_slope = self.amplitude, self.amplitude * self.frequency
        smooth = abs(self.linear) + 2 * abs(self.quadratic) * (self.high + TOLERANCE)
        smooth += 3 * abs(self.cubic) * (self.high + TOLERANCE) ** 2
        smooth += abs(self.rate) * self._most_growth(self.low - TOLERANCE, self.high + TOLERANCE)
        self.steepest = smooth + self.arch_slope  # the cost changes no faster, in $ per MW

    @property
    def nothing(self) -> "FuelCurve":
        """Curves for the same units that are 0 throughout."""
        return FuelCurve(**dict.fromkeys(self.row(), 0 * self.high) | {"high": self.high})

    @property
    def is_convex(self) -> Any:
        """Whether it is sure to be, from `low` to `high`."""
        ends = np.array([self.low, self.high])
        least = (3 * self.cubic * ends).min(axis=0)
        least += self.rate**2 / 2 * self._growth(ends).min(axis=0)
        return ~self.has_arches & (self.quadratic + least >= 0)

    @property
    def is_straight(self) -> Any:
        return ~self.has_arches & (self.off_tangent(0.0, 1.0) == 0)

    def __getitem__(self, units: Any) -> "FuelCurve":
        """One unit's numbers are plain floats, which Pyomo needs."""
        numbers = (array[units] for array in self.row().values())
        return FuelCurve(*(each if each.ndim else float(each) for each in numbers))

    def value(self, power: Any) -> Any:
        return self.smooth(power) + np.abs(self.arch(self.angle(power - self.low)))

    def smooth(self, power: Any, exp: Callable[[Any], Any] = _exp) -> Any:
        """The cost without its arches. Pyomo symbols need Pyomo's `exp`."""
        cost = self.constant + self.linear * power + self.quadratic * power**2
        cost = cost + self.cubic * power**3 if self._is_cubic else cost
        return cost + self.exponential * exp(self.rate * power) if self._grows else cost

    def smooth_slope(self, power: Any) -> Any:
        polynomial = self.linear + (2 * self.quadratic + 3 * self.cubic * power) * power
        return polynomial + self.rate * self._growth(power)

    def _growth(self, power: Any) -> Any:
        """The exponential term."""
        return self.exponential * _exp(self.rate * power)

    def _most_growth(self, low: Any, high: Any) -> Any:
        return np.maximum(abs(self._growth(low)), abs(self._growth(high)))

    def _bend(self, power: Any) -> Any:
        """Half the second derivative of the smooth part."""
        return self.quadratic + 3 * self.cubic * power + self.rate**2 / 2 * self._growth(power)

    def angle(self, distance: Any) -> Any:
        """Of a power that lies so far from a valve point."""
        return self.frequency * distance

    def arch(self, angle: Any, sine: Callable[[Any], Any] = np.sin) -> Any:
        """What an arch adds to the cost. Pyomo symbols need Pyomo's `sine`."""
        return self.amplitude * sine(angle)

    def nearest_valve_point(self, power: Any) -> Any:
        return self.low + np.round((power - self.low) / self._spacing) * self._spacing

    def most_change(self, power: Floats, distance: Floats) -> Floats:
        """Of the cost, within a distance of some power."""
        smooth = np.abs(self.smooth_slope(power)) * distance + self.off_tangent(power, distance)
        return smooth + self.amplitude * np.minimum(self.angle(distance), 1)

    def off_tangent(self, power: Any, distance: Any) -> Floats:
        """The most by which the smooth part leaves its tangent, within a distance of some power."""
        growth = self._most_growth(power - distance, power + distance)
        polynomial = abs(self.quadratic) + abs(self.cubic) * (3 * abs(power) + distance)
        return (polynomial + self.rate**2 / 2 * growth) * distance**2

    def size(self, power: Floats, *, ordinary: bool = False) -> Floats:
        """No cost up to that power is larger, unless prices are capped to `ordinary` ones."""
        slope = abs(self.linear) + (abs(self.quadratic) + abs(self.cubic) * power) * power
        slope = ordinary_slopes(slope) if ordinary else slope
        return (
            abs(self.constant) + slope * power + self.amplitude + self._most_growth(self.low, power)
        )

    def corners(self, ranges: Sequence[Range], most: int = 10_000) -> Floats:
        """The ends of one unit's allowed ranges and its valve points, unless it has over `most`."""
        corners, width = [np.ravel(ranges)], float(self.arch_width)
        if self.has_arches and self.high - self.low <= most * width:
            kinks = np.arange(self.low, self.high, width)
            corners += [kinks[(start < kinks) & (kinks < end)] for start, end in ranges]
        return np.unique(np.concatenate(corners))

    def row(self) -> dict[str, Any]:
        """Its numbers by name, for compiled code."""
        return {field.name: getattr(self, field.name) for field in fields(self)}


def ordinary_slopes(slopes: Floats) -> Floats:
    """Prices with those of last resort capped, so that they set no scale."""
    priced = np.sort(slopes[slopes > 0])
    return np.minimum(slopes, _DEAR * priced[(len(priced) - 1) // 2]) if priced.size else slopes
