"""A linear program as arrays."""

import math
from dataclasses import dataclass, replace

import numpy as np

from systems.model import Flags, Floats, Integers

TINY = 1e-9  # HiGHS takes a factor up to this size for 0
_ROUNDING = 1e-13  # of the size of its terms: more than a bound loses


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
    constant: float = 0.0

    def objective(self, values: Floats) -> float:
        return self.constant + float(self.cost @ values)

    def continuous(self) -> "Matrix":
        return replace(self, whole=np.zeros_like(self.whole))

    def fixing(self, variables: Integers, values: Floats | float) -> "Matrix":
        low, high = self.low.copy(), self.high.copy()
        low[variables] = high[variables] = values
        return replace(self, low=low, high=high)

    def limiting(self, variables: Integers, least: Floats, most: Floats) -> "Matrix":
        """Narrow the limits of some variables, as far as those allow."""
        low, high = self.low.copy(), self.high.copy()
        low[variables], high[variables] = np.clip([least, most], low[variables], high[variables])
        return replace(self, low=low, high=high)

    def without_fixed(self) -> "Matrix":
        """Take the variables that are fixed out, and keep the others in their order."""
        is_free = self.low != self.high
        fixed = np.where(is_free, 0.0, self.low)
        taken = np.bincount(self.rows, self.factors * fixed[self.columns], len(self.floor))
        by_variable = self.low[is_free], self.high[is_free], self.cost[is_free], self.whole[is_free]
        stays = is_free[self.columns]
        columns = (np.cumsum(is_free) - 1)[self.columns[stays]]
        entries = self.rows[stays], columns, self.factors[stays]
        sides = self.floor - taken, self.ceiling - taken
        return Matrix(*by_variable, *sides, *entries, self.objective(fixed))

    def can_bind(self) -> Flags:
        """Flag the rows that some values within their limits would break."""
        ends = self.factors * self.low[self.columns], self.factors * self.high[self.columns]
        least, most = (
            np.bincount(self.rows, pick(*ends), len(self.floor))
            for pick in (np.minimum, np.maximum)
        )
        return (least < self.floor) | (most > self.ceiling)

    def with_rows(self, is_kept: Flags) -> "Matrix":
        stays = is_kept[self.rows]
        return replace(
            self,
            floor=self.floor[is_kept],
            ceiling=self.ceiling[is_kept],
            rows=(np.cumsum(is_kept) - 1)[self.rows[stays]],
            columns=self.columns[stays],
            factors=self.factors[stays],
        )

    def reduced_costs(self, duals: Floats) -> Floats:
        paid = self.factors * duals[self.rows]
        return self.cost - np.bincount(self.columns, paid, len(self.cost))

    def usable(self, duals: Floats) -> Floats:
        """Set to 0 each multiplier whose sign picks a limit that its row does not have."""
        return np.where(np.isfinite(np.where(duals > 0, self.floor, self.ceiling)), duals, 0.0)

    def dual_bound(self, duals: Floats) -> float:
        """A bound that holds at any multipliers, if all variables have limits.

        So it does not rest on the solver that found them (Neumaier and Shcherbina 2004).
        """
        duals = self.usable(duals)
        reduced = self.reduced_costs(duals)
        by_rows = duals * np.select([duals > 0, duals < 0], [self.floor, self.ceiling])
        by_variables = reduced * np.where(reduced > 0, self.low, self.high)
        most = np.maximum(-self.low, self.high)
        sizes = np.abs(self.factors * duals[self.rows]) @ most[self.columns]
        sizes += np.abs(self.cost) @ most + np.abs(by_rows).sum()
        return float(self.constant + by_rows.sum() + by_variables.sum() - _ROUNDING * sizes)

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
        kept = ~(np.abs(factors) <= TINY)
        rows, columns, factors = self.rows[kept], self.columns[kept], factors[kept]
        sided = replace(self, floor=floor, ceiling=ceiling)
        return replace(sided, rows=rows, columns=columns, factors=factors)
