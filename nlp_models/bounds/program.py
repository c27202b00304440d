"""A mixed-integer linear program built from whole arrays of variables, and solved by HiGHS."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from systems.arrays import Floats, Integers

#: A sum of terms, each a factor and an array of variables. All broadcast to one shape.
Terms = list[tuple[Any, Integers]]


def scaled(factor: Any, terms: Terms) -> Terms:
    return [(factor * own, variables) for own, variables in terms]


@dataclass(frozen=True)
class Solution:
    """`bound` is +inf for an infeasible program, and -inf if nothing was proved."""

    bound: float
    values: Floats | None = None
    duals: Floats | None = None
    finished: bool = False


class Program:
    """Minimises. Every variable has finite bounds."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._sides: list[Floats] = []
        self._entries: list[Floats] = []
        self._width = self._height = 0

    def variables(self, low: Any, high: Any, cost: Any = 0.0, *, whole: bool = False) -> Integers:
        column = np.array(np.broadcast_arrays(low, high, cost, whole), dtype=float)
        self._columns.append(column.reshape(4, -1))
        first, self._width = self._width, self._width + column[0].size
        return np.arange(first, self._width).reshape(column.shape[1:])

    def require(self, terms: Terms, low: Any = -math.inf, high: Any = math.inf) -> Integers:
        """Add a row for each entry of the terms' common shape."""
        shape = np.broadcast_shapes(*(np.shape(part) for term in terms for part in term))
        first, self._height = self._height, self._height + math.prod(shape)
        rows = np.arange(first, self._height).reshape(shape)
        self._sides.append(np.array([np.broadcast_to(side, shape).ravel() for side in (low, high)]))
        self.extend(rows, terms)
        return rows

    def extend(self, rows: Integers, terms: Terms) -> None:
        """Add terms to existing rows; along axes that the rows lack, they are summed."""
        for factor, variables in terms:
            self._entries.append(np.reshape(np.broadcast_arrays(rows, variables, factor), (3, -1)))

    @property
    def size(self) -> int:
        return self._width + self._height

    @property
    def binaries(self) -> int:
        return int(sum(column[3].sum() for column in self._columns))

    def solve(
        self,
        seconds: float,
        should_stop: Callable[[], bool],
        **options: Any,
    ) -> Solution:
        """Infeasibility counts only if HiGHS finds it again without its presolve."""
        solution = self._run(seconds, should_stop, options)
        if solution.bound == math.inf:
            return self._run(seconds, should_stop, options | {"presolve": "off"})
        return solution

    def _run(
        self, seconds: float, should_stop: Callable[[], bool], options: dict[str, Any]
    ) -> Solution:
        solver = highspy.Highs()
        settings = {"output_flag": False, "time_limit": max(seconds, 1e-3), "parallel": "off"}
        for name, value in (settings | options).items():
            solver.setOptionValue(name, value)
        for callback in solver.cbSimplexInterrupt, solver.cbIpmInterrupt, solver.cbMipInterrupt:
            callback.subscribe(lambda event: event.interrupt(should_stop()))
        if not self._load(solver):
            return Solution(-math.inf)
        solver.run()
        status, found, kinds = (
            solver.getModelStatus(),
            solver.getSolution(),
            highspy.HighsModelStatus,
        )
        if status == kinds.kInfeasible:
            return Solution(math.inf, finished=True)
        finished = status == kinds.kOptimal
        if self.binaries:
            values = np.array(found.col_value) if found.value_valid else None
            cut_short = status in (kinds.kTimeLimit, kinds.kSolutionLimit, kinds.kInterrupt)
            bound = solver.getInfo().mip_dual_bound if finished or cut_short else -math.inf
            return Solution(bound if math.isfinite(bound) else -math.inf, values, None, finished)
        if not (found.value_valid and found.dual_valid):
            return Solution(-math.inf)
        duals = np.array(found.row_dual)
        return Solution(self._safe_bound(duals), np.array(found.col_value), duals, finished)

    def _matrix(self) -> tuple[Integers, Integers, Floats]:
        """Rows, columns and factors, sorted by row, with repeats added up."""
        rows, columns, factors = np.hstack(self._entries)
        keys, position = np.unique(
            rows.astype(int) * self._width + columns.astype(int), return_inverse=True
        )
        return keys // self._width, keys % self._width, np.bincount(position, factors).astype(float)

    def _load(self, solver: Any) -> bool:
        (low, high, cost, whole), (floor, ceiling) = (
            np.hstack(self._columns),
            np.hstack(self._sides),
        )
        rows, columns, factors = self._matrix()
        # HiGHS drops tiny factors. Widening their rows by all they can add keeps that harmless.
        tiny = np.abs(factors) <= 1e-9
        reach = np.abs(factors) * np.maximum(np.abs(low), np.abs(high))[columns]
        lost = np.bincount(rows[tiny], reach[tiny], self._height)
        rows, columns, factors = rows[~tiny], columns[~tiny].astype(np.int32), factors[~tiny]
        every = np.arange(self._width, dtype=np.int32)
        starts = np.searchsorted(rows, np.arange(self._height)).astype(np.int32)
        statuses = [
            solver.addVars(self._width, low, high),
            solver.changeColsCost(self._width, every, cost),
            solver.addRows(
                self._height, floor - lost, ceiling + lost, len(factors), starts, columns, factors
            ),
        ]
        if whole.any():
            solver.changeColsIntegrality(self._width, every, whole.astype(np.uint8))
        return highspy.HighsStatus.kError not in statuses

    def _safe_bound(self, duals: Floats) -> float:
        """Weak duality, which holds for any multipliers, and so owes nothing to HiGHS."""
        (low, high, cost, _), (floor, ceiling) = np.hstack(self._columns), np.hstack(self._sides)
        side = np.where(duals > 0, floor, ceiling)
        duals, side = np.where(np.isfinite(side), [duals, side], 0.0)
        rows, columns, factors = self._matrix()
        reduced = cost - np.bincount(columns, factors * duals[rows], self._width)
        terms = np.concatenate([duals * side, np.minimum(reduced * low, reduced * high)])
        bound = float(terms.sum() - 1e-12 * np.abs(terms).sum())
        return bound if math.isfinite(bound) else -math.inf
