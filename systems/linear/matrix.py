"""A linear program as arrays, and what any multipliers prove about it."""

import math
from dataclasses import dataclass

import numpy as np

from systems.model import Flags, Floats, Integers

_TINY = 1e-9  # HiGHS takes a factor up to this size for 0
_ROUNDING = 1e-13  # of the size of the terms in a bound: more than their sums lose to rounding


@dataclass(frozen=True)
class Matrix:
    """Minimise `cost`·x for x from `low` to `high`, with each row from `floor` to `ceiling`.

    The entries are sorted by row. A proof needs finite bounds on every variable.
    """

    low: Floats
    high: Floats
    cost: Floats
    whole: Flags
    floor: Floats
    ceiling: Floats
    rows: Integers
    columns: Integers
    factors: Floats

    def without_tiny_factors(self) -> "Matrix":
        """HiGHS would drop them. Widening their rows by all they can add keeps that harmless."""
        tiny = np.abs(self.factors) <= _TINY
        reach = np.abs(self.factors[tiny]) * self._reach[self.columns[tiny]]
        lost = np.bincount(self.rows[tiny], reach, len(self.floor))
        return self._with_rows(self.floor - lost, self.ceiling + lost, self.factors)

    def scaled_by_row(self) -> "Matrix":
        """So that HiGHS's tolerance is relative. A row that nothing moves is no longer required."""
        scale = np.zeros(len(self.floor))
        np.maximum.at(scale, self.rows, np.abs(self.factors))
        empty, scale = scale == 0, np.where(scale, scale, 1.0)
        floor = np.where(empty, -math.inf, self.floor / scale)
        ceiling = np.where(empty, math.inf, self.ceiling / scale)
        return self._with_rows(floor, ceiling, self.factors / scale[self.rows])

    def _with_rows(self, floor: Floats, ceiling: Floats, factors: Floats) -> "Matrix":
        kept = ~(np.abs(factors) <= _TINY)
        entries = self.rows[kept], self.columns[kept], factors[kept]
        return Matrix(self.low, self.high, self.cost, self.whole, floor, ceiling, *entries)

    @property
    def _reach(self) -> Floats:
        return np.maximum(np.abs(self.low), np.abs(self.high))

    def proved_by(self, duals: Floats) -> tuple[float, Floats]:
        """A bound by weak duality, which holds for any multipliers; and the reduced costs."""
        side = np.where(duals > 0, self.floor, self.ceiling)
        duals, side = np.where(np.isfinite(side), [duals, side], 0.0)
        priced = self.factors * duals[self.rows]
        reduced = self.cost - np.bincount(self.columns, priced, len(self.cost))
        terms = np.concatenate([duals * side, np.minimum(reduced * self.low, reduced * self.high)])
        # A reduced cost is a difference, so its error goes by the size of what cancels in it.
        size = np.abs(terms).sum() + np.abs(priced) @ self._reach[self.columns]
        bound = float(terms.sum() - _ROUNDING * size)
        return bound if math.isfinite(bound) else -math.inf, reduced
