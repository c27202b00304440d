"""A mixed-integer linear program built from whole arrays of variables, and solved by HiGHS."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from systems.aliases import Floats, Integers
from systems.linear.matrix import Matrix
from systems.linear.refutation import refuted

#: A sum of terms, each a factor and an array of variables. All broadcast to one shape.
Terms = list[tuple[Any, Integers]]

_STATUS = highspy.HighsModelStatus
_ANSWERED = _STATUS.kOptimal, _STATUS.kTimeLimit, _STATUS.kSolutionLimit, _STATUS.kInterrupt


def scaled(factor: Any, terms: Terms) -> Terms:
    return [(factor * own, variables) for own, variables in terms]


@dataclass(frozen=True)
class Solution:
    """`bound` is +inf for a program that is proved infeasible, and -inf if nothing was proved."""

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

    def solve(self, deadline: float, should_stop: Callable[[], bool], **options: Any) -> Solution:
        """HiGHS's word that there is no solution counts only with a proof that is checked here."""
        matrix, bound = self._matrix(), -math.inf

        def stopped() -> bool:
            return time.monotonic() >= deadline or should_stop()

        for presolve in "choose", "off":
            seconds = max(deadline - time.monotonic(), 1e-3)
            solver = matrix.solver(should_stop, time_limit=seconds, presolve=presolve, **options)
            if solver is None:
                break
            solver.run()
            if solver.getModelStatus() in _ANSWERED:
                return _solution(matrix, solver)
            if presolve != "off" and refuted(matrix, stopped):
                return Solution(math.inf, finished=True)
            # Whatever multipliers HiGHS has left when it gives up still prove something.
            if len(duals := np.array(solver.getSolution().row_dual)) == len(matrix.floor):
                bound = max(bound, matrix.proved_by(duals)[0])
        return Solution(bound, finished=True)

    def _matrix(self) -> Matrix:
        rows, columns, factors = np.hstack(self._entries)
        keys, position = np.unique(
            rows.astype(int) * self._width + columns.astype(int), return_inverse=True
        )
        low, high, cost, whole = np.hstack(self._columns)
        floor, ceiling = np.hstack(self._sides)
        rows, columns = np.divmod(keys, self._width)
        factors = np.bincount(position, factors).astype(float)  # repeats add up
        return Matrix(low, high, cost, whole > 0, floor, ceiling, rows, columns, factors)


def _solution(matrix: Matrix, solver: Any) -> Solution:
    found, finished = solver.getSolution(), solver.getModelStatus() == _STATUS.kOptimal
    values = np.array(found.col_value) if found.value_valid else None
    if matrix.whole.any():
        bound = solver.getInfo().mip_dual_bound
        return Solution(bound if math.isfinite(bound) else -math.inf, values, None, finished)
    if values is None or not found.dual_valid:
        return Solution(-math.inf)
    duals = np.array(found.row_dual)
    return Solution(matrix.proved_by(duals)[0], values, duals, finished)
