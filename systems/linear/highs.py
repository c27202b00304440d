"""The one place that talks to HiGHS."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from systems.linear.matrix import Matrix
from systems.model import Floats

# At its default tolerance, which is as wide as the narrowest boxes, HiGHS can cut off a solution.
_OPTIONS = {"output_flag": False, "parallel": "off", "mip_feasibility_tolerance": 1e-8}


@dataclass(frozen=True)
class Answer:
    """HiGHS's word, which proves nothing."""

    infeasible: bool = False
    values: Floats | None = None
    duals: Floats | None = None  # of the rows, at the optimum of a linear program


def solve(matrix: Matrix, **options: Any) -> Answer:
    """If HiGHS refuses its numbers, the answer is empty."""
    import highspy  # most verdicts need none

    solver = highspy.Highs()
    for name, value in (_OPTIONS | options).items():
        solver.setOptionValue(name, value)
    if highspy.HighsStatus.kError in _load(solver, matrix):
        return Answer()
    solver.run()
    values = np.array((found := solver.getSolution()).col_value)
    is_valid = found.value_valid and np.isfinite(values).all()
    status = solver.getModelStatus().name
    duals = np.array(found.row_dual) if found.dual_valid and status == "kOptimal" else None
    return Answer(status == "kInfeasible", values if is_valid else None, duals)


def _load(solver: Any, matrix: Matrix) -> list[Any]:
    width, height = len(matrix.low), len(matrix.floor)
    starts = np.searchsorted(matrix.rows, np.arange(height)).astype(np.int32)
    entries = len(matrix.factors), starts, matrix.columns.astype(np.int32), matrix.factors
    every = np.arange(width, dtype=np.int32)
    statuses = [
        solver.addVars(width, matrix.low, matrix.high),
        solver.changeColsCost(width, every, matrix.cost),
        solver.addRows(height, matrix.floor, matrix.ceiling, *entries),
    ]
    if matrix.whole.any():
        solver.changeColsIntegrality(width, every, matrix.whole.astype(np.uint8))
    return statuses
