"""Dives: one choice after another is made, and the linear program is solved again."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nlp_models.successive.choices import Choices, Gaps, Limits
from nlp_models.successive.sequence import Sequence, Solution
from systems.linear.matrix import Matrix

_BATCH = 0.5  # of the plants with an open choice: those that make one at once, in a hurry
#: Of the objective: a side that loses less is taken at once, and a choice that loses more may be
#: taken back.
_SLIGHT, _COSTLY = 1e-6, 5e-4


class _Node(NamedTuple):
    """Its limits, from the first choice to the last, and its solution."""

    path: tuple[Limits, ...]
    solution: Solution


class Diver:
    """It tries both sides of the largest open choice, and takes the cheaper: strong branching.

    Once it `is_hurried`, it rounds many choices at a time. The `matrix` is the sequence's last.
    """

    def __init__(
        self,
        sequence: Sequence,
        choices: Choices,
        matrix: Matrix,
        is_hurried: Callable[[], bool],
        rng: np.random.Generator | None,
    ) -> None:
        self._sequence, self._choices, self._matrix = sequence, choices, matrix
        self._is_hurried, self._rng = is_hurried, rng
        #: The other sides of costly choices.
        self._open: list[_Node] = []
        self._cutoff = math.inf
        self._size = 1.0

    def search(self, root: Solution, size: float) -> Solution | None:
        """Dive, and again from each choice whose sides were both costly. `size` is the cost's."""
        self._size, self._open, best = size, [_Node((), root)], None
        while self._open and not (best and self._is_hurried()):
            self._open.sort(key=lambda node: -node.solution.objective)
            node = self._open.pop()
            if node.solution.objective < self._cutoff - _COSTLY * size and (
                end := self._dive(node)
            ):
                best, self._cutoff = end, end.objective
            elif self._is_hurried():
                break
        return best

    def _dive(self, node: _Node | None) -> Solution | None:
        while node and len((gaps := self._choices.broken(node.solution.values)).variables):
            rounded = self._rounded(node, gaps) if self._is_hurried() else None
            node = rounded or self._branched(node, gaps)
        return node.solution if node else None

    def _child(self, node: _Node, limits: Limits, cutoff: float) -> _Node | None:
        """None if the side is out of reach, has no solution, or costs more than the cutoff."""
        matrix, path = self._matrix, (*node.path, limits)
        low, high = matrix.low.copy(), matrix.high.copy()
        variables, least, most = map(np.concatenate, zip(*path, strict=True))
        np.maximum.at(low, variables, least)
        np.minimum.at(high, variables, most)
        solution = None if (low > high).any() else self._sequence.solve_within(low, high, cutoff)
        return _Node(path, solution) if solution and solution.objective < cutoff else None

    def _rounded(self, node: _Node, gaps: Gaps) -> _Node | None:
        """Round one gap each of the plants that are least in doubt, and failing that all up.

        Two gaps of one plant would often conflict. A unit can nearly always stay on, but its ramps
        may not let it stop.
        """
        widest = np.argsort(-gaps.doubt, kind="stable")
        order = widest[np.sort(np.unique(gaps.owner[widest], return_index=True)[1])][::-1]
        chosen = order[: math.ceil(_BATCH * len(order))]
        for is_up in gaps.part[chosen] > 0.5, np.ones(len(chosen), bool):
            if child := self._child(node, gaps.sides(chosen, is_up), self._cutoff):
                return child
        return None

    def _branched(self, node: _Node, gaps: Gaps) -> _Node | None:
        scores = gaps.size * gaps.doubt
        scores *= self._rng.lognormal(0, 1, len(scores)) if self._rng else 1
        chosen = np.array([scores.argmax()])
        is_up, before = gaps.part[chosen] > 0.5, node.solution.objective
        near = self._child(node, gaps.sides(chosen, is_up), self._cutoff)
        loss = near.solution.objective - before if near else math.inf
        if loss <= _SLIGHT * self._size:
            return near
        cutoff = self._cutoff if loss > _COSTLY * self._size else before + loss
        far = self._child(node, gaps.sides(chosen, ~is_up), cutoff)
        if not (near and far):
            return near or far
        better, worse = sorted([near, far], key=lambda side: side.solution.objective)
        if better.solution.objective - before > _COSTLY * self._size:
            self._open.append(worse)
        return better
