"""Branch and bound on the hourly dual, always splitting the node with the lowest floor."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from nlp_models.hourly.dual import Dual, Point
from nlp_models.hourly.kernel.layout import SHARES
from systems.arrays import Flags, Floats

_MOST_BYTES = 350e6
_RELIABLE = 4  # trials of a kind of split, after which its record stands in for a trial
_TRIALS = 4
import os
_T=float(os.environ.get("T",150)); _TOL=float(os.environ.get("TOL",.3)); _M=float(os.environ.get("M",25)); _W=float(os.environ.get("W",.15));_RELIABLE=int(os.environ.get("R",4))


class Split(NamedTuple):
    """Part an hour's options after `cut`, or a plant's modes into those in the bits `cut` and the rest."""

    hour: int
    plant: int  # -1 for the options
    cut: int
    share: float  # of the first part in the node's mix


class Node(NamedTuple):
    floor: float
    number: int
    value: float
    water: Floats
    anchor: Floats
    alive: np.ndarray  # packed bits
    modes: np.ndarray
    splits: Floats


class Tree:
    """`bound` holds for every schedule that costs less than the `cutoff` last given."""

    def __init__(self, dual: Dual, water: Floats, resolution: float) -> None:
        """`resolution` is a cost difference too small to matter."""
        self._dual, self._resolution, self._numbers = dual, resolution, count()
        self._open: list[Node] = []
        self._closed = self._cutoff = math.inf
        #: For each kind of split and each side: the total rise, and the total share that it removed.
        self._record: dict[tuple[int, int], Floats] = defaultdict(lambda: np.zeros(5))
        self._curve = dual.options.curve[:, 0]
        self._flush_bits = (dual.river.modes[..., 2] == 0) @ (1 << np.arange(dual.river.modes.shape[1]))
        self.nodes = 0
        for temperature in 3000, 500, 100, 20:
            dual.temperature = temperature * resolution
            water = dual.climb(dual.at(water), 0.01 * dual.temperature, 60).water
            dual.move_anchors()
        self._keep(self._solve(water, -math.inf))

    @property
    def bound(self) -> float:
        return min(self._open[0].floor if self._open else math.inf, self._closed, self._cutoff)

    @property
    def exhausted(self) -> bool:
        """Whether more splitting cannot raise the bound, or has no memory left."""
        if not self._open or self._open[0].floor >= min(self._closed, self._cutoff):
            return True
        arrays = sum(part.nbytes for part in self._open[0] if isinstance(part, np.ndarray))
        return len(self._open) * (900 + arrays) > _MOST_BYTES

    def grow(self, evaluations: float, cutoff: float, should_stop: Callable[[], bool]) -> None:
        self._cutoff, end = min(cutoff, self._cutoff), self._dual.evaluations + evaluations
        while not (self.exhausted or self._dual.evaluations >= end or should_stop()):
            gap = min(self._cutoff - self.bound, 3000 * self._resolution * _T)
            self._dual.temperature = max(gap / _T, self._resolution / 20)
            children = self._branch(self._open[0])
            heapq.heappop(self._open)
            for child in children:
                self._keep(child)

    def _keep(self, node: Node | None) -> None:
        if node and node.floor < self._cutoff:
            heapq.heappush(self._open, node)

    def _branch(self, node: Node) -> list[Node | None]:
        """The children of the most promising split, trying out those with a short record."""
        splits = [Split(int(hour), int(plant), int(cut), share) for hour, plant, cut, share in node.splits.tolist()]
        if not splits:
            return self._settle(node)
        splits.sort(key=self._expected_score, reverse=True)
        best: list[Node | None] = []
        best_score = -1.0
        for split in splits[:_TRIALS]:
            reliable = self._record[split[:2]][4] >= _RELIABLE
            if reliable and self._expected_score(split) <= best_score:
                break
            children = [self._child(node, split, side) for side in (0, 1)]
            most = self._cutoff - node.value if self._cutoff < math.inf else 1e4 * self._resolution
            rises = [max(min(child.value - node.value, most) if child else most, 0) for child in children]
            self._record[split[:2]] += (*rises, 1 - split.share, split.share, 1)
            if (score := self._score(*rises)) > best_score:
                best, best_score = children, score
            if reliable:
                break
        return best

    def _settle(self, node: Node) -> list[Node | None]:
        """Nothing is mixed: solve once more, finely, and leave it at that."""
        self._restore(node)
        self._dual.temperature = self._resolution / 20
        for _ in range(3):
            node = self._solve(node.water, node.floor) or node._replace(floor=math.inf)
        if len(node.splits):
            return [node]
        self._closed = min(self._closed, node.floor)
        self.leaf = node
        return []

    def _score(self, one: float, other: float) -> float:
        return (max(one, 0) + _W * self._dual.temperature) * (max(other, 0) + _W * self._dual.temperature)

    def _expected_score(self, split: Split) -> float:
        first, second, removed_first, removed_second, trials = self._record[split[:2]].tolist()
        if not trials:
            return 1e30 * split.share * (1 - split.share)
        return self._score(first / removed_first * (1 - split.share), second / removed_second * split.share)

    def _restore(self, node: Node) -> None:
        state = self._dual.state
        state.alive[:] = np.unpackbits(node.alive, count=len(state.alive))
        state.modes[:], state.anchor[:] = node.modes, node.anchor

    def _child(self, node: Node, split: Split, side: int) -> Node | None:
        self._restore(node)
        state, options = self._dual.state, self._dual.options
        hour = slice(options.first[split.hour], options.first[split.hour + 1])
        if split.plant < 0:
            state.alive[hour] &= (self._curve[hour] > split.cut) == side
        else:
            state.modes[split.hour, split.plant] &= ~split.cut if side else split.cut
            state.alive[hour] &= options.modes[hour, split.plant] & state.modes[split.hour, split.plant] > 0
        return self._solve(node.water, node.floor) if state.alive[hour].any() else None

    def _solve(self, water: Floats, floor: float) -> Node | None:
        """The node for the dual's present state, or None if it holds nothing under the cutoff."""
        dual, self.nodes = self._dual, self.nodes + 1
        point, temperature = dual.at(water), dual.temperature
        for _ in range(4):
            rough = dual.climb(point, _TOL * temperature, 25, enough=self._cutoff, margin=_M * temperature)
            point = dual.at(rough.water) if rough is not point else point
            floor = max(floor, point.floor)
            if floor >= self._cutoff:
                return None
            if point.value > rough.value - temperature:  # no skipped option mattered
                break
        state = dual.state
        alive = np.packbits(self._survivors(point))
        anchor, modes = state.latest.astype(np.float16 if 0 else np.float32), state.modes.astype(np.uint16)
        splits = np.array(list(self._splits()), np.float32)
        return Node(floor, next(self._numbers), point.value, point.water, anchor, alive, modes, splits)

    def _survivors(self, point: Point) -> Flags:
        """Drop the options whose choice alone would lift the floor to the cutoff."""
        dual, state = self._dual, self._dual.state
        floors = np.where(state.alive, state.floor, np.inf)
        excess = floors - np.minimum.reduceat(floors, dual.options.first[:-1])[dual.hour]
        return state.alive & ((excess == 0) | ~(point.floor + excess >= self._cutoff))

    def _splits(self) -> Iterator[Split]:
        dual, state = self._dual, self._dual.state
        used = np.flatnonzero(state.share > 1e-3)
        hours, shares = dual.hour[used], state.share[used]
        starts = np.searchsorted(hours, np.arange(len(state.modes)))
        below = np.cumsum(shares)
        below -= (below - shares)[starts][hours]
        parted = np.flatnonzero((np.diff(hours) == 0) & (np.diff(self._curve[used]) > 0))
        evenest = {hours[i]: i for i in parted[np.argsort(-np.abs(below[parted] - 0.5))].tolist()}
        for hour, index in evenest.items():
            if 0.002 < below[index] < 0.998:
                yield Split(hour, -1, self._curve[used[index]], below[index])
        mix = np.add.reduceat(shares[:, None, None] * state.response[used, :, SHARES:], starts)
        for hour, plant in np.argwhere(mix.max(axis=2) < 0.99).tolist():
            below_mode = np.cumsum(mix[hour, plant])
            mode = int(np.abs(below_mode[:-1] - 0.5).argmin()) if len(below_mode) > 1 else 0
            if 0.002 < below_mode[mode] < below_mode[-1] - 0.002:
                yield Split(hour, plant, (2 << mode) - 1, below_mode[mode])
