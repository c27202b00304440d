"""One hour's dispatch of units whose costs are far from convex, as a knapsack.

Between two corners a cost is concave, so an optimum has all units but one on a corner. Partial sums
of those are kept for as long as their reduced cost leaves them a chance.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from nlp_models.mixed_integer.curves.functions import Nodes, lower_hull
from systems.model import Floats, Integers

_MOST_SUMS = 2000
_THINNINGS, _SLIGHT = 8, 2e-6  # passes, and the depth of a slight corner in the range of a cost
_SAME = 1e-7  # MW: sums that are nearer count as one


class Options(NamedTuple):
    """A unit's cost, which is straight from node to node in each of its `ranges`."""

    ranges: Sequence[Nodes]
    corners: Nodes
    hull: Nodes
    #: How far outside its ranges a power may lie.
    room: float

    @classmethod
    def of(cls, ranges: Sequence[Nodes], room: float = _SAME) -> Self:
        ranges = [_thinned(*own) for own in ranges]
        x, y = np.hstack([_corners(*own) for own in ranges])
        return cls(ranges, (x, y), lower_hull(x, y), room)

    def cost(self, power: Floats) -> Floats:
        cost = np.full(len(power), np.inf)
        for x, y in self.ranges:
            is_within = (x[0] - self.room <= power) & (power <= x[-1] + self.room)
            np.minimum(cost, np.interp(power, x, y), out=cost, where=is_within)
        return cost


def _thinned(x: Floats, y: Floats) -> Nodes:
    """Drop the corners that lie only just under a chord, and lower the rest by as much."""
    slight = _SLIGHT * np.ptp(y)
    for step in range(_THINNINGS):
        middle = np.arange(1 + step % 2, len(x) - 1, 2)
        share = (x[middle] - x[middle - 1]) / (x[middle + 1] - x[middle - 1])
        depth = y[middle - 1] + share * (y[middle + 1] - y[middle - 1]) - y[middle]
        is_dropped = (depth > 0) & (depth < slight)
        x, y = np.delete([x, y - depth[is_dropped].max(initial=0)], middle[is_dropped], axis=1)
    return x, y


def _corners(x: Floats, y: Floats) -> Floats:
    is_corner = np.ones(len(x), bool)
    is_corner[1:-1] = np.diff(np.diff(y) / np.diff(x)) > 0
    return np.array([x, y])[:, is_corner]


class Dispatch(NamedTuple):
    #: The best that were found, if any.
    powers: Floats | None
    #: No dispatch costs less. That is their cost, unless sums had to be dropped.
    bound: float


class _Sums(NamedTuple):
    """Of some units on corners: each total, its reduced cost, and the sums that it came from."""

    power: Floats
    cost: Floats
    before: "_Sums | None" = None
    unit: int = 0
    parent: Integers = np.zeros(0, np.int64)


def cheapest_dispatch(options: Sequence[Options], demand: float) -> Dispatch:
    return _Search(options, demand).run()


class _Search:
    def __init__(self, options: Sequence[Options], demand: float) -> None:
        self._options, self._demand = options, demand
        self._price = price = _marginal_cost(options, demand)
        reduced = [y - price * x for x, y in (each.corners for each in options)]
        self._least = np.array([each.min() for each in reduced])
        self._reduced = [each - least for each, least in zip(reduced, self._least, strict=True)]
        self._best, self._dropped = math.inf, math.inf
        self._powers = np.zeros(len(options))

    def run(self) -> Dispatch:
        """A first pass with a single sum finds a dispatch, whose cost prunes the second."""
        for most in 1, _MOST_SUMS:
            self._dropped = math.inf
            self._leave_each_out(
                _Sums(np.zeros(1), np.zeros(1)), list(range(len(self._options))), most
            )
        bound = self._price * self._demand + self._least.sum() + min(self._best, self._dropped)
        return Dispatch(self._powers if self._best < math.inf else None, float(bound))

    def _leave_each_out(self, sums: _Sums, units: list[int], most: int) -> None:
        """The sums hold all other units. Halving those left gives each a turn in n·log n steps."""
        if len(units) == 1:
            self._finish(sums, units[0])
            return
        halves = units[: len(units) // 2], units[len(units) // 2 :]
        for added, left in halves, halves[::-1]:
            more = sums
            for unit in added:
                more = self._with_unit(more, unit, most)
            if len(more.cost):
                self._leave_each_out(more, left, most)

    def _with_unit(self, sums: _Sums, unit: int, most: int) -> _Sums:
        is_useful = self._reduced[unit] < self._best
        cost = sums.cost[:, None] + self._reduced[unit][is_useful]
        parent, corner = np.nonzero(cost < self._best)
        power, cost = (
            sums.power[parent] + self._options[unit].corners[0][is_useful][corner],
            cost[parent, corner],
        )
        if is_useful.sum() == 1:
            return _Sums(power, cost, sums, unit, parent)
        order = np.argsort(cost)
        kept = order[np.sort(np.unique((power[order] / _SAME).round(), return_index=True)[1])]
        if len(kept) > most:
            self._dropped, kept = min(self._dropped, cost[kept[most]]), kept[:most]
        return _Sums(power[kept], cost[kept], sums, unit, parent[kept])

    def _finish(self, sums: _Sums, unit: int) -> None:
        """The last unit makes what is left."""
        rest = self._demand - sums.power
        cost = sums.cost + self._options[unit].cost(rest) - self._price * rest - self._least[unit]
        index = int(cost.argmin())
        if cost[index] < self._best:
            self._best, self._powers[unit] = float(cost[index]), rest[index]
            while sums.before:
                parent = sums.parent[index]
                self._powers[sums.unit] = sums.power[index] - sums.before.power[parent]
                sums, index = sums.before, parent


def _marginal_cost(options: Sequence[Options], demand: float) -> float:
    """That of the convex envelopes."""
    widths = np.concatenate([np.diff(each.hull[0]) for each in options])
    slopes = np.concatenate([np.diff(each.hull[1]) for each in options]) / widths
    order, least = np.argsort(slopes), sum(each.hull[0][0] for each in options)
    last = np.searchsorted(np.cumsum(widths[order])[:-1], demand - least)
    return float(slopes[order[last]]) if len(slopes) else 0.0
