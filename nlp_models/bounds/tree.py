"""Branch and bound, always splitting the node with the lowest floor while there is room."""

import heapq
import math
from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from nlp_models.bounds.kernel.layout import CUT, Records
from nlp_models.bounds.nodes import NO_CUTS, NO_MIX, Node, NodeSolver
from nlp_models.bounds.pseudocosts import Pseudocosts, sizes

_TRIALS = 4  # splits tried out at a node
#: Of the gap: added to a split's gains, so that none on one side does not hide the other.
_NOISE = 0.002
_MOST_GAIN = 0.01  # of the cost: what a child that is cut off counts as gaining, at most
_STALE = 0.5  # a node whose gap has shrunk to this part is solved again before it is split
_FINER = 3  # a node with no fault is solved again at a scale so many times finer
#: Of its gap, and of the fault of the last leaf above it: the most fault that a leaf has.
_SLIGHT = 0.1
_NODE_BYTES = 1500  # beside its arrays


def cuts_of(splits: Records, seconds: np.ndarray | bool) -> Records:
    """The first or the second part of each split."""
    cuts = np.empty(len(splits), CUT)
    cuts["cut"], cuts["hour"], cuts["axis"], cuts["second"] = (
        splits["cut"],
        splits["hour"],
        splits["axis"],
        seconds,
    )
    return cuts


class Tree:
    """Every schedule in the nodes that it was given costs at least `bound`, or else the cutoff.

    A leaf is a node whose mix has no fault. Each goes to `on_leaf`, which may lower the cutoff.
    """

    def __init__(
        self,
        solver: NodeSolver,
        history: Pseudocosts,
        cutoff: float,
        on_leaf: Callable[[Node], None],
    ) -> None:
        self.solver, self.history, self.cutoff, self.on_leaf = solver, history, cutoff, on_leaf
        self.open: list[tuple[float, int, Node]] = []
        self.lowest_leaf, self.bytes, self.room = math.inf, 0, math.inf
        self.keep = math.inf
        self._numbers = count()
        #: Where there is no room for more nodes, those of the branch that is being finished.
        self.deep: list[Node] = []

    @property
    def bound(self) -> float:
        lowest = self.open[0][0] if self.open else math.inf
        return min(lowest, self.lowest_leaf, self.cutoff, *(node.floor for node in self.deep))

    @property
    def empty(self) -> bool:
        return not self.open and not self.deep

    def add(self, node: Node) -> None:
        heapq.heappush(self.open, (self._priority(node), next(self._numbers), node))
        self.bytes += _NODE_BYTES + node.bytes

    def pop(self) -> Node:
        node = heapq.heappop(self.open)[-1]
        self.bytes -= _NODE_BYTES + node.bytes
        return node

    def _priority(self, node: Node) -> float:
        """A subclass that changes this, or sets what to `keep`, has no `bound`."""
        return node.floor

    def step(self) -> None:
        node = self.deep.pop() if self.deep else self.pop()
        children = (
            [child for child in self._children(node) if child] if node.floor < self.cutoff else []
        )
        for child in sorted(children, key=lambda child: -child.floor):
            child = self._offered(child)
            self.deep.append(child) if self.bytes > self.room else self.add(child)

    def _offered(self, node: Node) -> Node:
        """Hand it over if it is near enough to a leaf, and forget its mix."""
        fault = node.splits["error"].sum()
        if fault <= _SLIGHT * min(self.cutoff - node.floor, self.solver.size / 100, node.offered):
            self.on_leaf(node)
            return replace(node, mix=NO_MIX, offered=fault)
        return replace(node, mix=NO_MIX)

    def _children(self, node: Node) -> list[Node | None]:
        solver, scale = self.solver, self.solver.scale(node, self.cutoff)
        if self.cutoff - node.floor < _STALE * (node.cutoff - node.floor):
            return [solver.solve(node, NO_CUTS, self.cutoff, keep=self.keep, thorough=self.empty)]
        if len(node.splits):
            return self._branch(node)
        if scale > solver.resolution:
            child = solver.solve(node, NO_CUTS, self.cutoff, keep=self.keep)
            return [child and replace(child, scale=min(child.scale, scale / _FINER))]
        self.lowest_leaf = min(self.lowest_leaf, node.floor)
        return []

    def _branch(self, node: Node) -> list[Node | None]:
        """The children of the most promising split, trying out those with a short record."""
        splits, most = node.splits, min(self.cutoff - node.floor, _MOST_GAIN * self.solver.size)
        expected, reliable = self.history.expected(splits, size := sizes(splits))
        scores = (np.minimum(expected, most) + _NOISE * most).prod(axis=1)
        best: list[Node | None] = []
        best_score = -1.0
        for index in np.lexsort((-splits["error"], -scores))[:_TRIALS].tolist():
            if reliable[index] and scores[index] <= best_score:
                break
            parts = (cuts_of(splits[index : index + 1], second) for second in (False, True))
            children = [
                self.solver.solve(node, part, self.cutoff, keep=self.keep) for part in parts
            ]
            gains = [min(child.floor - node.floor, most) if child else most for child in children]
            self.history.learn(splits[index], size[index], gains)
            if (score := math.prod(gain + _NOISE * most for gain in gains)) > best_score:
                best, best_score = children, score
            if reliable[index] or not any(children) or self.solver.halt[0]:
                break
        return best
