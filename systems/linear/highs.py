"""The one place that talks to HiGHS."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from systems.linear.matrix import Matrix
from systems.model import Floats, Integers, StopTest

# At its default tolerance, which is as wide as the narrowest boxes, HiGHS can cut off a solution.
_OPTIONS = {"output_flag": False, "parallel": "off", "mip_feasibility_tolerance": 1e-8}
#: After any other end, such as a numerical failure, its bound is not taken.
_ORDERLY = "kOptimal", "kInterrupt", "kHighsInterrupt", "kTimeLimit", "kSolutionLimit"


@dataclass(frozen=True)
class Answer:
    """HiGHS's word, which proves nothing."""

    infeasible: bool = False
    values: Floats | None = None
    duals: Floats | None = None  # of the rows, at the optimum of a linear program
    bound: float = -math.inf  # of a mixed-integer program
    is_optimal: bool = False  # within the gap that was asked for


class Watcher(NamedTuple):
    """While HiGHS runs, it asks whether to stop, and tells of each bound and better solution."""

    should_stop: StopTest
    hear_bound: Callable[[float], None] = lambda _: None
    hear_solution: Callable[[Floats], None] = lambda _: None


def solve(matrix: Matrix, **options: Any) -> Answer:
    """If HiGHS refuses its numbers, the answer is empty."""
    return Solver(matrix, **options).run()


class Solver:
    """A program that keeps its basis from one run to the next."""

    def __init__(self, matrix: Matrix, watcher: Watcher | None = None, **options: Any) -> None:
        import highspy  # most verdicts need none

        self._highs = highspy.Highs()
        self.set_options(**_OPTIONS | options)
        self._is_loaded = highspy.HighsStatus.kError not in self._load(matrix)
        self._is_mixed = bool(matrix.whole.any())
        if watcher:
            self._watch(watcher)

    def _load(self, matrix: Matrix) -> list[Any]:
        highs, width, height = self._highs, len(matrix.low), len(matrix.floor)
        starts = np.searchsorted(matrix.rows, np.arange(height)).astype(np.int32)
        entries = len(matrix.factors), starts, matrix.columns.astype(np.int32), matrix.factors
        every = np.arange(width, dtype=np.int32)
        statuses = [
            highs.addVars(width, matrix.low, matrix.high),
            highs.changeColsCost(width, every, matrix.cost),
            highs.addRows(height, matrix.floor, matrix.ceiling, *entries),
            highs.changeObjectiveOffset(matrix.constant),
        ]
        if matrix.whole.any():
            highs.changeColsIntegrality(width, every, matrix.whole.astype(np.uint8))
        return statuses

    def _watch(self, watcher: Watcher) -> None:
        def ask(event: Any) -> None:
            event.interrupt(watcher.should_stop())

        def ask_with_bound(event: Any) -> None:
            watcher.hear_bound(event.data_out.mip_dual_bound)
            ask(event)

        highs = self._highs
        highs.cbSimplexInterrupt.subscribe(ask)
        highs.cbIpmInterrupt.subscribe(ask)
        highs.cbMipInterrupt.subscribe(ask_with_bound)
        highs.cbMipImprovingSolution.subscribe(
            lambda event: watcher.hear_solution(np.array(event.data_out.mip_solution))
        )

    def set_options(self, **options: Any) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def suggest(self, variables: Integers, values: Floats) -> None:
        """Give some values of a first solution, which HiGHS tries to complete."""
        self._highs.setSolution(len(variables), variables.astype(np.int32), values)

    def add_variables(self, cost: Floats, high: Floats, factors: Floats) -> None:
        """Add some from 0 up, with their factors by [variable, row]."""
        variable, rows = np.nonzero(factors)
        starts = np.searchsorted(variable, np.arange(len(cost))).astype(np.int32)
        entries = len(rows), starts, rows.astype(np.int32), factors[variable, rows]
        self._highs.addCols(len(cost), cost, 0 * cost, high, *entries)

    def set_costs(self, variables: Integers, cost: Floats) -> None:
        self._highs.changeColsCost(len(variables), variables.astype(np.int32), cost)

    def set_limits(self, variables: Integers, low: Floats, high: Floats) -> None:
        self._highs.changeColsBounds(len(variables), variables.astype(np.int32), low, high)

    def run(self) -> Answer:
        if not self._is_loaded:
            return Answer()
        self._highs.run()
        values = np.array((found := self._highs.getSolution()).col_value)
        is_valid = found.value_valid and np.isfinite(values).all()
        status = self._highs.getModelStatus().name
        duals = np.array(found.row_dual) if found.dual_valid and status == "kOptimal" else None
        has_bound = self._is_mixed and status in _ORDERLY
        bound = self._highs.getInfo().mip_dual_bound if has_bound else -math.inf
        is_optimal = status == "kOptimal"
        return Answer(status == "kInfeasible", values if is_valid else None, duals, bound, is_optimal)
