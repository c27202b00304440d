"""Large-neighbourhood search: free some hours of the best schedule, and solve them by a tree."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from hybrid.auto.finding import Finder
from nlp_models.bounds.diving import clearest_choices, dive
from nlp_models.bounds.kernel import layout
from nlp_models.bounds.kernel.layout import CUT, Records
from nlp_models.bounds.nodes import NO_CUTS, K, Node
from nlp_models.bounds.pseudocosts import Pseudocosts
from nlp_models.bounds.tree import Tree
from systems.model import Flags, Schedule, simulate

#: Nominal seconds for one tree, which grow after each that neither ends nor gains.
_FIRST_ALLOWANCE, _MORE_TIME = K("ALLOW", 0.15), 1.25
#: Free hours: a day at first, and never so few that no water can move.
_FIRST_SIZE, _LEAST_SIZE, _WIDER, _NARROWER = K("SIZE", 24), 4, 1.15, 0.8
#: See `GreedyTree`. A pruning of 1 drops nothing that could win. Under `_HARD_PRUNING`, a tree that
#: does not end is pruned harder but keeps its hours.
_FIRST_PRUNING, _HARD_PRUNING, _MOST_PRUNING, _GENTLER, _HARDER = K("PRUNE", 15.0), K("HARD", 8.0), K("MOSTP", 30.0), 0.6, 1.5
_GREED = K("G0", 0.3), K("G1", 0.7)  # drawn afresh for each tree, so that trees around one schedule differ
_DIVE_KEEP = K("DK", 0.3)


class GreedyTree(Tree):
    """A good schedule spreads its excess over the floor across many hours. So options are kept only
    near the lowest, and the nodes that mix the least go first, as they would rise `per_mix` less.
    """

    per_mix = 0.0

    def _priority(self, node: Node) -> float:
        return node.floor + self.per_mix * _mixing(node)


def _mixing(node: Node) -> float:
    return float(np.sqrt(np.bincount(node.splits["hour"], node.splits["error"])).sum())


class Neighbourhoods:
    """A tree that ends in time is followed by a wider one, and one that does not by a narrower."""

    def __init__(self, finder: Finder, root: Node, history: Pseudocosts, rng: np.random.Generator) -> None:
        self._finder, self._solver, self._data = finder, finder.solver, finder.solver.relaxed.data
        self._root, self._history, self._rng = root, history, rng
        self._size, self._pruning = float(min(_FIRST_SIZE, self._data.hours)), _FIRST_PRUNING
        self._allowance = _FIRST_ALLOWANCE
        self._steps = self._search()

    def begin(self) -> None:
        """Find a first schedule: near the lowest options if there is one, or else among all."""
        for keep in _DIVE_KEEP * self._solver.scale(self._root, self._finder.cutoff), math.inf:
            for _ in self._dive(self._root, keep):
                pass
            if self._finder.best:
                return

    def step(self) -> bool:
        next(self._steps)
        return True

    def _search(self) -> Iterator[None]:
        while True:
            before = self._finder.cutoff
            closed = yield from self._explore(self._choose_hours())
            self._adapt(closed, improved=self._finder.cutoff < before)
            yield

    def _dive(self, node: Node, keep: float) -> Iterator[None]:
        finder = self._finder
        for node in dive(self._solver, node, finder.cutoff, keep):  # noqa: B020
            yield
        if node.mix and (finder.best is None or not len(clearest_choices(node))):
            finder.settle(node)

    def _adapt(self, closed: bool, improved: bool) -> None:
        hours = self._data.hours
        if closed:
            self._size = min(_WIDER * self._size, hours)
            self._pruning = self._pruning if improved else max(_GENTLER * self._pruning, 1.0)
            return
        if self._pruning > _HARD_PRUNING and not improved:
            self._size = max(_NARROWER * self._size, min(_LEAST_SIZE, hours))
        self._pruning = min(_HARDER * self._pruning, _MOST_PRUNING)
        self._allowance *= 1.0 if improved else _MORE_TIME

    def _explore(self, free: Flags) -> Generator[None, None, bool]:
        """Search the `free` hours, pausing after each node. Returns whether the tree ended."""
        finder, solver = self._finder, self._solver
        end = finder.effort + self._allowance
        cuts = NO_CUTS if finder.best is None else self._held(finder.best, ~free)
        if not (node := solver.solve(self._root, cuts, finder.cutoff)):
            return True
        gap = min(finder.cutoff - node.floor, K("GAPMAX", 3.0) * solver.scale(node, math.inf))
        tree = GreedyTree(solver, self._history, finder.cutoff, finder.settle)
        tree.keep = gap / self._pruning
        tree.per_mix = self._rng.uniform(*_GREED) * gap / (_mixing(node) or 1.0)
        tree.add(node)
        if K("LDIVE", 0): yield from self._dive(node, tree.keep)
        while not tree.empty and finder.effort < end:
            tree.cutoff = finder.cutoff
            tree.step()
            yield
        if not tree.empty:
            yield from self._dive(tree.pop(), tree.keep)
        return tree.empty

    def _choose_hours(self) -> Flags:
        """A few stretches of hours, since neighbouring hours trade water most freely."""
        rng, hours = self._rng, self._data.hours
        free, wanted = np.zeros(hours, bool), min(round(self._size), hours)
        longest = rng.choice([2, max(2, wanted // 2), wanted])
        while (missing := wanted - free.sum()) > 0:
            length = min(longest, missing)
            first = rng.integers(1 - length, hours)
            free[max(first, 0) : first + length] = True
        return free

    def _held(self, schedule: Schedule, hours: Flags) -> Records:
        """Cuts that hold the valve points and the flushes of some hours. The rest stays open."""
        data, blocks = self._data, self._solver.model.blocks
        plants, units, _ = data.by_kind(blocks["axis"])
        curves, power = data.thermal.curves, schedule.thermal_power
        kink = curves.nearest_valve_point(power)
        reach = np.maximum(curves.arch_width / 2, np.abs(power - kink) + curves.arch_width / 10)
        flushes = simulate(data, *schedule.decisions).formula < 0
        parts = [
            (units, kink - reach, True, curves.has_concave_arches),
            (units, kink + reach, False, curves.has_concave_arches),
            (plants + layout.MODE, layout.FLUSH + 0.5, ~flushes, data.can_flush & ~data.hydro.has_pump),
        ]
        cuts = []
        for axis, cut, second, wanted in parts:
            own = np.empty((data.hours, len(axis)), CUT)
            own["hour"], own["axis"], own["cut"], own["second"] = np.arange(data.hours)[:, None], axis, cut, second
            cuts.append(own[hours[:, None] & wanted])
        return np.concatenate(cuts).astype(CUT)
