"""A checked proof that a program has no solution: a Farkas ray for every choice of its binaries.

HiGHS only suggests the rays, and which binary to try next.
"""

from dataclasses import dataclass, replace

import numpy as np

from systems.linear.highs import Highs
from systems.linear.matrix import Matrix
from systems.model import Floats, Integers, StopTest

_MOST_NODES = 3000  # some seconds; past that, the case is only said to have no known schedule
_FRACTIONAL = 1e-9  # a binary nearer than this to 0 or 1 is whole


@dataclass
class _Branch:
    """A binary that is held at a value. Once the other value has failed, `blamed` says why."""

    variable: int
    value: float
    blamed: set[int] | None = None


def refuted(matrix: Matrix, should_stop: StopTest) -> bool:
    """True only on a proof. False says nothing."""
    binaries = np.flatnonzero(matrix.whole & (matrix.low < matrix.high))
    free = replace(matrix, cost=0 * matrix.cost, whole=np.zeros_like(matrix.whole))
    solver = Highs(free, should_stop, presolve="off")  # its presolve would leave no ray
    path: list[_Branch] = []
    for _ in range(_MOST_NODES):
        node = _held(free, path)
        solver.limit(binaries, node.low[binaries], node.high[binaries])
        if (answer := solver.run()).optimal and answer.values is not None:
            if (branch := _most_fractional(answer.values[binaries], binaries)) is None:
                return False
            path.append(branch)
        elif (ray := solver.ray()) is None or (blamed := _blame(node, ray, path)) is None:
            return False
        elif not _back_up(path, blamed):
            return True
        if should_stop():
            break
    return False


def _held(matrix: Matrix, path: list[_Branch]) -> Matrix:
    low, high = matrix.low.copy(), matrix.high.copy()
    for branch in path:
        low[branch.variable] = high[branch.variable] = branch.value
    return replace(matrix, low=low, high=high)


def _most_fractional(values: Floats, binaries: Integers) -> _Branch | None:
    fractions = np.minimum(values, 1 - values)
    if not fractions.max(initial=0.0) > _FRACTIONAL:
        return None
    return _Branch(int(binaries[fractions.argmax()]), float(values[fractions.argmax()] > 0.5))


def _blame(node: Matrix, ray: Floats, path: list[_Branch]) -> set[int] | None:
    """The held binaries that the ray needs to prove the node infeasible; None if it does not."""
    excess, reduced = node.proved_by(ray)
    if excess <= 0:  # with no costs, any solution would cost 0
        return None
    blamed = set()
    for branch in reversed(path):
        loss = max(reduced[branch.variable] * (2 * branch.value - 1), 0)  # were it free again
        if 2 * loss < excess:
            excess -= 2 * loss
        else:
            blamed.add(branch.variable)
    return blamed


def _back_up(path: list[_Branch], blamed: set[int]) -> bool:
    """Turn the last binary that is to blame and has a value left. False if there is none."""
    while path:
        branch = path[-1]
        if branch.variable in blamed:
            if branch.blamed is None:
                branch.value, branch.blamed = 1 - branch.value, blamed
                return True
            blamed = (blamed | branch.blamed) - {branch.variable}
        path.pop()
    return False
