"""A linear program as arrays."""

import math
from dataclasses import dataclass

import numpy as np

from systems.model import Flags, Floats, Integers

_TINY = 1e-9  # HiGHS takes a factor up to this size for 0


@dataclass(frozen=True)
class Matrix:
    """Minimise `cost`·x for x from `low` to `high`, with each row from `floor` to `ceiling`.

    The entries are sorted by row.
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

    def row_sizes(self) -> Floats:
        """The largest factor of each, or 0."""
        sizes = np.zeros(len(self.floor))
        np.maximum.at(sizes, self.rows, np.abs(self.factors))
        return sizes

    def scaled_by_row(self) -> "Matrix":
        """So that HiGHS's tolerance is relative. A row that nothing moves is no longer required."""
        scale = self.row_sizes()
        empty, scale = scale == 0, np.where(scale, scale, 1.0)
        floor = np.where(empty, -math.inf, self.floor / scale)
        ceiling = np.where(empty, math.inf, self.ceiling / scale)
        return self._with_rows(floor, ceiling, self.factors / scale[self.rows])

    def _with_rows(self, floor: Floats, ceiling: Floats, factors: Floats) -> "Matrix":
        kept = ~(np.abs(factors) <= _TINY)
        entries = self.rows[kept], self.columns[kept], factors[kept]
        return Matrix(self.low, self.high, self.cost, self.whole, floor, ceiling, *entries)
