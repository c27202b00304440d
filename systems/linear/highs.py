"""The one place that talks to HiGHS."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from systems.linear.matrix import Matrix
from systems.model import Floats, Integers, StopTest

# At its default tolerance, which is as wide as the narrowest boxes, HiGHS can cut off the optimum.
_OPTIONS = {"output_flag": False, "parallel": "off", "mip_feasibility_tolerance": 1e-8}
#: The statuses after which HiGHS stands by the point and the bound that it has.
_ANSWERED = "kOptimal", "kTimeLimit", "kSolutionLimit", "kInterrupt"


@dataclass(frozen=True)
class Answer:
    """HiGHS's word, which proves nothing. `duals` may be left over from a solve that failed."""

    optimal: bool = False
    infeasible: bool = False
    answered: bool = False
    values: Floats | None = None
    duals: Floats | None = None
    has_valid_duals: bool = False
    mixed_integer_bound: float = -math.inf


class Highs:
    """A loaded program. If HiGHS refuses its numbers, every answer is empty."""

    def __init__(self, matrix: Matrix, should_stop: StopTest | None, **options: Any) -> None:
        import highspy  # most verdicts need none

        solver = self._solver = highspy.Highs()
        for name, value in (_OPTIONS | options).items():
            solver.setOptionValue(name, value)
        if should_stop:
            for callback in solver.cbSimplexInterrupt, solver.cbIpmInterrupt, solver.cbMipInterrupt:
                callback.subscribe(lambda event: event.interrupt(should_stop()))
        self._height = len(matrix.floor)
        self._loaded = highspy.HighsStatus.kError not in self._load(matrix.without_tiny_factors())

    def _load(self, matrix: Matrix) -> list[Any]:
        solver, width = self._solver, len(matrix.low)
        starts = np.searchsorted(matrix.rows, np.arange(self._height)).astype(np.int32)
        entries = len(matrix.factors), starts, matrix.columns.astype(np.int32), matrix.factors
        every = np.arange(width, dtype=np.int32)
        statuses = [
            solver.addVars(width, matrix.low, matrix.high),
            solver.changeColsCost(width, every, matrix.cost),
            solver.addRows(self._height, matrix.floor, matrix.ceiling, *entries),
        ]
        if matrix.whole.any():
            solver.changeColsIntegrality(width, every, matrix.whole.astype(np.uint8))
        return statuses

    def limit(self, variables: Integers, low: Floats, high: Floats) -> None:
        self._solver.changeColsBounds(len(variables), variables.astype(np.int32), low, high)

    def run(self) -> Answer:
        if not self._loaded:
            return Answer()
        self._solver.run()
        status, found = self._solver.getModelStatus().name, self._solver.getSolution()
        values, bound = np.array(found.col_value), self._solver.getInfo().mip_dual_bound
        return Answer(
            optimal=status == "kOptimal",
            infeasible=status == "kInfeasible",
            answered=status in _ANSWERED,
            values=values if found.value_valid and np.isfinite(values).all() else None,
            duals=self._per_row(found.row_dual),
            has_valid_duals=found.dual_valid,
            mixed_integer_bound=bound if math.isfinite(bound) else -math.inf,
        )

    def ray(self) -> Floats | None:
        """The multipliers by which the last run found the program infeasible."""
        return self._per_row(self._solver.getDualRay()[2]) if self._loaded else None

    def _per_row(self, numbers: Any) -> Floats | None:
        return np.array(numbers) if len(numbers) == self._height else None
