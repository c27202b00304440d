"""Linear programs on a relaxation, with cutting planes wherever their solutions miss a curve."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nlp_models.mixed_integer.curves.graphs import Fault
from nlp_models.mixed_integer.relaxation import Relaxation
from systems.linear.highs import Solver, Watcher
from systems.linear.matrix import Matrix
from systems.model import Floats

_ROUNDS = 6  # each takes three quarters of a convex curve's error


class Point(NamedTuple):
    """The solution of one program, and how it misses the curves."""

    matrix: Matrix
    values: Floats
    duals: Floats
    faults: list[Fault]
    line_multipliers: Floats  # [hour, line]
    #: Whether it has been cut off, so that another program follows.
    is_cut_off: bool


def cutting_planes(
    relaxation: Relaxation, watcher: Watcher, gap: float, choices: Floats | None = None
) -> Iterator[Point]:
    """Add cuts until they could gain less than a gap (Kelley 1960), and yield each solution.

    The whole numbers are held at some `choices`, or else relaxed. Lines join once they are
    broken, in as many further rounds as that takes.
    """
    left = _ROUNDS
    while True:
        model = relaxation.model
        matrix = model.matrix.continuous()
        if choices is not None:
            matrix = matrix.fixing(np.flatnonzero(model.matrix.whole), choices)
        answer = Solver(matrix, watcher, relaxation.cost_unit).run()
        if answer.values is None or answer.duals is None:
            return
        faults = model.faults(answer.values, answer.duals)
        allowed = gap * max(abs(answer.objective), relaxation.data.gap_floor)
        has_more_lines = relaxation.monitor(relaxation.flows(answer.values))
        is_cut_off = (left > 0 and relaxation.cut(faults, allowed)) or has_more_lines
        left -= not has_more_lines
        on_lines = model.line_multipliers(answer.duals)
        yield Point(matrix, answer.values, answer.duals, faults, on_lines, is_cut_off)
        if not is_cut_off:
            return


def solve_with_cuts(
    relaxation: Relaxation, watcher: Watcher, gap: float, choices: Floats | None
) -> Point | None:
    """Give the last of those solutions, if there is any."""
    last = deque(cutting_planes(relaxation, watcher, gap, choices), maxlen=1)
    return last.pop() if last else None
