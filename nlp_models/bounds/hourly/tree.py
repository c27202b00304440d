"""Branch and bound on the hourly dual, always splitting the node with the lowest floor."""

import heapq
import math
from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from nlp_models.bounds.hourly.dual import Dual, Point
from nlp_models.bounds.hourly.splits import Pseudocosts, Split, keep_part, mixed_choices
from systems.aliases import Flags, Floats

_MOST_BYTES = 300e6
_TRIALS = 4
_STEPS = 25


class Node(NamedTuple):
    priority: float
    number: int
    floor: float
    value: float
    water: Floats
    anchor: np.ndarray
    alive: np.ndarray  # packed bits
    modes: np.ndarray
    splits: Floats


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

    def plant(self, water: Floats, *, cold: bool = True) -> Node | None:
        """Make the dual's present state the root. From `cold` prices, cool down by stages."""
        dual = self.dual
        for temperature in (3000, 600) if cold else ():
            dual.temperature = temperature * self._resolution
            water = dual.climb(water, 60).water
            dual.state.anchor[:] = dual.state.latest
        dual.temperature = 150 * self._resolution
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
        sample = self._open[0] if self._open else ()
        arrays = sum(part.nbytes for part in sample if isinstance(part, np.ndarray))
        return len(self._open) * (1000 + arrays) > _MOST_BYTES

    def grow(self, should_stop: Callable[[], bool]) -> Iterator[Node]:
        """Split nodes until none lies under the cutoff, yielding the leaves."""
        while self._open and not should_stop():
            node = self._open[0]
            if node.floor >= self.cutoff:
                heapq.heappop(self._open)
                continue
            # Smoothing speeds Newton's method and lowers the floors: use what the gap can bear.
            heat = np.clip((self.cutoff - node.floor) / self._resolution / 150, 0.3, 300)
            self.dual.temperature = float(heat) * self._resolution
            children = self._branch(node) if len(node.splits) else [self._refine(node)]
            heapq.heappop(self._open)
            for child in children:
                if child and not len(node.splits) and not len(child.splits):
                    self.lowest_leaf = min(self.lowest_leaf, child.floor)
                    yield child
                else:
                    self._keep(child)

    def dive(self, should_stop: Callable[[], bool]) -> Iterator[Node]:
        """From the lowest node, settle the clearest choices a few at a time, down to a leaf."""
        node = self._open[0] if self._open else None
        while node and len(node.splits) and not should_stop():
            splits = sorted(_splits(node), key=lambda split: -abs(split.share - 0.5))
            likely = [(split, split.share < 0.5) for split in splits[: 1 + len(splits) // 6]]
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
            most = min(self.cutoff - node.value, 1e5 * self._resolution)
            first, second = (
                max(min(c.value - node.value, most) if c else most, 0) for c in children
            )
            history.learn(split, first, second)
            if not (score := self._score(first, second)) <= best_score:
                best, best_score = children, score
            if reliable:
                break
        return best

    def _score(self, one: float, other: float) -> float:
        noise = 0.15 * self.dual.temperature
        return (one + noise) * (other + noise)

    def _refine(self, node: Node) -> Node | None:
        """Solve again with hardly any smoothing."""
        heat, refined = self.dual.temperature, node
        for _ in range(3):
            self.dual.temperature = max(self.dual.temperature / 30, 0.05 * self._resolution)
            if not (child := self._child(refined)):
                break
            refined = child
        self.dual.temperature = heat
        return child

    def _child(self, node: Node, *parts: tuple[Split, bool]) -> Node | None:
        state = self.dual.state
        state.alive[:] = np.unpackbits(node.alive, count=len(state.alive))
        state.modes[:], state.anchor[:] = node.modes, node.anchor
        possible = all(keep_part(self.dual, *part) for part in parts) and self._narrow()
        return self._solve(node.water, node.floor) if possible else None

    def _narrow(self) -> bool:
        """A subclass may drop options that the others rule out. False if an hour has none left."""
        return True

    def _priority(self, floor: float, splits: Floats) -> float:
        """A subclass that changes this, or what is worth keeping, has no `bound`."""
        return floor

    def _worth_keeping(self, floor: float, excess: Floats) -> Flags:
        """An option goes if its choice alone would lift the floor to the cutoff."""
        return floor + excess < self.cutoff

    def _find_splits(self) -> list[Split]:
        return list(mixed_choices(self.dual))

    def _solve(self, water: Floats, floor: float) -> Node | None:
        """The node for the dual's present state, or None if it holds nothing under the cutoff."""
        point, state = self.dual.climb(water, _STEPS, self.cutoff), self.dual.state
        if point.floor >= self.cutoff:
            return None
        splits = np.array(self._find_splits() if math.isfinite(point.value) else [], float)
        alive = np.packbits(self._survivors(point))
        compact = state.latest.astype(np.float32), alive, state.modes.astype(np.uint16), splits
        self.dual.effort += 2e-4
        floor = max(floor, point.floor)
        priority = self._priority(floor, splits)
        return Node(priority, next(self._numbers), floor, point.value, point.water, *compact)

    def _survivors(self, point: Point) -> Flags:
        dual, alive = self.dual, self.dual.state.alive
        if not math.isfinite(point.floor):
            return alive
        floors = np.where(alive, dual.state.floor, np.inf)
        excess = floors - np.minimum.reduceat(floors, dual.options.first[:-1])[dual.hour]
        return self._worth_keeping(point.floor, excess)


def _splits(node: Node) -> list[Split]:
    rows = node.splits.tolist()
    return [Split(int(hour), int(plant), int(cut), share) for hour, plant, cut, share in rows]
