"""Branch and bound on the hourly dual, always splitting the node with the lowest floor."""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from nlp_models.bounds.hourly.dual import Dual, Point, Snapshot
from nlp_models.bounds.hourly.newton import climb
from nlp_models.bounds.hourly.splits import SPLIT, Pseudocosts, Split, keep_part, mixed_choices
from systems.model import Flags, Floats, StopTest

#: For all open nodes, and what each takes beside its prices and its snapshot.
_MOST_BYTES, _NODE_BYTES = 300e6, 1600
#: Splits tried out at a node. With only one, gaps are up to twice as wide.
_TRIALS = 4
#: A leaf's floor caps the bound, so climbs are thorough from so few mixed choices down. Higher up
#: that only slows the tree, and at the leaves alone it comes too late.
_FEW_SPLITS = 5
#: Temperatures are in resolutions. Newton's method converges from afar only on a smooth dual.
_ROOT_HEAT = 150
#: Smoothing lowers the floors, so a node gets this part of its gap, within those limits.
_HEAT_OF_GAP, _HEAT = 1 / 150, (0.3, 300)
#: A leaf is solved again so many times, each so much colder, down to the last.
_REFINEMENTS, _COOLING, _LEAST_HEAT = 3, 30, 0.05
#: In temperatures: added to a split's gains, so that none on one side does not hide the other.
_NOISE = 0.15
#: In resolutions, 1% of the cost: what a child that is cut off counts as gaining, at most.
_MOST_GAIN = 1e5
#: A dive settles one in so many of the mixed choices at each step.
_DIVE_STEPS = 6
_NODE_EFFORT = 2e-4  # nominal seconds that a node takes beside its evaluations


class Node(NamedTuple):
    priority: float
    number: int
    floor: float
    value: float
    water: Floats
    splits: np.ndarray  # of SPLIT
    snapshot: Snapshot


class Tree:
    """Every schedule that the dual's options cover costs at least `bound`.

    A leaf is a node that mixes no choices. Whenever one is yielded, the dual is left at it.
    `resolution` is a difference of cost too small to matter.
    """

    def __init__(self, dual: Dual, resolution: float, cutoff: float, history: Pseudocosts) -> None:
        self.dual, self.cutoff = dual, cutoff
        self._resolution, self._history, self._numbers = resolution, history, count()
        self._open: list[Node] = []
        self.lowest_leaf = math.inf

    def plant(self, water: Floats) -> Node | None:
        """Make the dual's present state the root."""
        self.dual.temperature = _ROOT_HEAT * self._resolution
        root = self._solve(water, -math.inf) if self._narrow() else None
        self._keep(root)
        return root

    @property
    def lowest_open(self) -> float:
        return self._open[0].floor if self._open else math.inf

    @property
    def bound(self) -> float:
        return min(self.lowest_open, self.lowest_leaf, self.cutoff)

    @property
    def empty(self) -> bool:
        return not self._open

    @property
    def full(self) -> bool:
        sample = [part for node in self._open[:1] for part in (node.water, *node.snapshot)]
        return len(self._open) * (_NODE_BYTES + sum(part.nbytes for part in sample)) > _MOST_BYTES

    def grow(self, should_stop: StopTest) -> Iterator[Node]:
        """Split nodes until none lies under the cutoff, yielding the leaves."""
        while self._open and not should_stop():
            node = self._open[0]
            if node.floor >= self.cutoff:
                heapq.heappop(self._open)
                continue
            heat = np.clip(_HEAT_OF_GAP * (self.cutoff - node.floor) / self._resolution, *_HEAT)
            self.dual.temperature = float(heat) * self._resolution
            children = self._branch(node) if len(node.splits) else [self._refine(node)]
            heapq.heappop(self._open)
            for child in children:
                if child and not len(node.splits) and not len(child.splits):
                    self.lowest_leaf = min(self.lowest_leaf, child.floor)
                    yield child
                else:
                    self._keep(child)

    def dive(self, should_stop: StopTest) -> Iterator[Node]:
        """From the lowest node, settle the clearest choices a few at a time, down to a leaf."""
        node = self._open[0] if self._open else None
        while node and len(node.splits) and not should_stop():
            splits = sorted(_splits(node), key=lambda split: -abs(split.share - 0.5))
            clearest = splits[: 1 + len(splits) // _DIVE_STEPS]
            likely = [(split, split.share < 0.5) for split in clearest]
            node = self._child(node, *likely) or self._child(node, (splits[0], not likely[0][1]))
        if node and not should_stop() and (leaf := self._refine(node)):
            yield leaf

    def _keep(self, node: Node | None) -> None:
        if node:
            heapq.heappush(self._open, node)

    def _branch(self, node: Node) -> list[Node | None]:
        """The children of the most promising split, trying out those with a short record."""
        history, best_score = self._history, -1.0
        best: list[Node | None] = []
        scored = sorted((-self._score(*history.expected(split)), split) for split in _splits(node))
        for minus_expected, split in scored[:_TRIALS]:
            reliable = history.reliable(split)
            if reliable and -minus_expected <= best_score:
                break
            children = [self._child(node, (split, second)) for second in (False, True)]
            first, second = (self._gain(node, child) for child in children)
            history.learn(split, first, second)
            if not (score := self._score(first, second)) <= best_score:
                best, best_score = children, score
            if reliable:
                break
        return best

    def _gain(self, node: Node, child: Node | None) -> float:
        most = min(self.cutoff - node.value, _MOST_GAIN * self._resolution)
        return max(min(child.value - node.value, most) if child else most, 0)

    def _score(self, one: float, other: float) -> float:
        noise = _NOISE * self.dual.temperature
        return (one + noise) * (other + noise)

    def _refine(self, node: Node) -> Node | None:
        """Solve again with hardly any smoothing."""
        heat, refined, coldest = self.dual.temperature, node, _LEAST_HEAT * self._resolution
        for _ in range(_REFINEMENTS):
            self.dual.temperature = max(self.dual.temperature / _COOLING, coldest)
            if not (child := self._child(refined)):
                break
            refined = child
        self.dual.temperature = heat
        return child

    def _child(self, node: Node, *parts: tuple[Split, bool]) -> Node | None:
        self.dual.restore(node.snapshot)
        possible = all(keep_part(self.dual, *part) for part in parts) and self._narrow()
        thorough = len(node.splits) <= _FEW_SPLITS
        return self._solve(node.water, node.floor, thorough) if possible else None

    def _narrow(self) -> bool:
        """A subclass may drop options that the others rule out. False if an hour has none left."""
        return True

    def _priority(self, floor: float, splits: np.ndarray) -> float:
        """A subclass that changes this, or what is worth keeping, has no `bound`."""
        return floor

    def _worth_keeping(self, floor: float, excess: Floats) -> Flags:
        """An option goes if its choice alone would lift the floor to the cutoff."""
        return floor + excess < self.cutoff

    def _find_splits(self) -> list[Split]:
        return list(mixed_choices(self.dual))

    def _solve(self, water: Floats, floor: float, thorough: bool = False) -> Node | None:
        """The node for the dual's present state, or None if it holds nothing under the cutoff."""
        point = climb(self.dual, water, self.cutoff, thorough=thorough)
        if point.floor >= self.cutoff:
            return None
        splits = np.array(self._find_splits() if math.isfinite(point.value) else [], SPLIT)
        floor, snapshot = max(floor, point.floor), self.dual.snapshot(self._survivors(point))
        self.dual.effort += _NODE_EFFORT
        place = self._priority(floor, splits), next(self._numbers)
        return Node(*place, floor, point.value, point.water, splits, snapshot)

    def _survivors(self, point: Point) -> Flags:
        dual, alive = self.dual, self.dual.state.alive
        if not math.isfinite(point.floor):
            return alive
        floors = np.where(alive, dual.state.floor, np.inf)
        excess = floors - np.minimum.reduceat(floors, dual.options.first[:-1])[dual.hour]
        return self._worth_keeping(point.floor, excess)


def _splits(node: Node) -> list[Split]:
    return list(map(Split._make, node.splits.tolist()))
