"""A polynomial in one variable, and its extremes on a range."""

from functools import cached_property
from typing import Any

import numpy as np

from systems.model.aliases import Bounds, Floats

#: Of the size of the terms: more than they lose to rounding, or to a turning point that is off.
_NOISE = 1e-14
_NEWTON_STEPS = 8  # a root from the eigenvalues may have few digits, if others are far larger


class Polynomial:
    """The constant term comes first."""

    def __init__(self, terms: Any) -> None:
        self.terms: list[float] = np.trim_zeros(np.array(terms, float), "b").tolist() or [0.0]

    def __call__(self, x: Any) -> Any:
        """For arrays or for Pyomo symbols."""
        value: Any = self.terms[-1] + (0 * x if isinstance(x, np.ndarray) else 0)
        for term in self.terms[-2::-1]:
            value = value * x + term
        return value

    def __neg__(self) -> "Polynomial":
        return Polynomial(np.negative(self.terms))

    @cached_property
    def slope(self) -> "Polynomial":
        return Polynomial(np.multiply(self.terms, range(len(self.terms)))[1:])

    @cached_property
    def turns(self) -> Floats:
        """Points among which are all those where the slope is 0. Others do no harm."""
        with np.errstate(all="ignore"):
            terms = self.slope.terms
            while len(terms) > 1 and not np.isfinite(np.divide(terms, terms[-1])).all():
                terms = terms[:-1]  # its roots lie beyond any number
            rough = polished = np.roots(terms[::-1]).real
            for _ in range(_NEWTON_STEPS):
                polished = polished - self.slope(polished) / self.slope.slope(polished)
        return np.unique(np.append(rough, polished[np.isfinite(polished)]))

    def noise(self, x: Any) -> Any:
        """The most that rounding moves its value at `x`, or nearer to 0."""
        return _NOISE * np.polyval(np.abs(self.terms[::-1]), np.abs(x))

    def range(self, low: Any, high: Any) -> Bounds:
        """No value from `low` to `high` lies outside these, rounding included."""
        low, high = np.broadcast_arrays(low, high)
        points = np.array([low, high, *(np.clip(turn, low, high) for turn in self.turns)], float)
        values, noise = self(points), self.noise(points)
        return (values - noise).min(axis=0), (values + noise).max(axis=0)

    def size(self, low: Any, high: Any) -> Any:
        """Its largest absolute value from `low` to `high`."""
        return np.abs(self.range(low, high)).max(axis=0)

    def deepest_fall(self, low: float, high: float) -> tuple[float, float]:
        """The most by which it lies under an earlier value, and where."""
        x = np.unique(np.clip([low, high, *self.turns], low, high))
        fall = np.maximum.accumulate(self(x)) - self(x)
        return float(fall.max()), float(x[fall.argmax()])
