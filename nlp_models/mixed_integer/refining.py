"""Linear programs on a relaxation, with cutting planes wherever their solutions miss a curve."""

from typing import NamedTuple

import numpy as np

from nlp_models.mixed_integer.curves.graphs import Fault
from nlp_models.mixed_integer.relaxation import Relaxation
from systems.linear.highs import Answer, Solver, Watcher
from systems.linear.matrix import Matrix
from systems.model import Floats

_ROUNDS = 6  # each takes three quarters of a convex curve's error


class Point(NamedTuple):
    """The solution of one program, and how it misses the curves."""

    matrix: Matrix
    answer: Answer
    faults: list[Fault]


def solve_with_cuts(
    relaxation: Relaxation, watcher: Watcher, gap: float, choices: Floats | None = None
) -> Point:
    """Add cuts until they could gain less than a gap (Kelley 1960).

    The whole numbers are held at some `choices`, or else relaxed.
    """
    for left in range(_ROUNDS, -1, -1):
        model = relaxation.model
        matrix = model.matrix.continuous()
        if choices is not None:
            matrix = matrix.fixing(np.flatnonzero(model.matrix.whole), choices)
        answer = Solver(matrix, watcher, relaxation.cost_unit).run()
        if answer.values is None or answer.duals is None:
            return Point(matrix, answer, [])
        faults = model.faults(answer.values, answer.duals)
        allowed = gap * max(abs(answer.objective), relaxation.data.gap_floor)
        if not (left and relaxation.cut(faults, allowed)):
            break
    return Point(matrix, answer, faults)
