"""Raising the lower bound step by step: by the hourly tree, and then by HiGHS."""

import math
import time
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from nlp_models.bounds.boxes import Boxes
from nlp_models.bounds.guess import Guess, Prices
from nlp_models.bounds.hourly.balance import dispatch_floor
from nlp_models.bounds.margins import margin, resolution
from nlp_models.bounds.relaxation import Relaxation
from systems.aliases import StopTest
from systems.model.arrays import CaseArrays
from systems.model.curves import cost_ceiling

if TYPE_CHECKING:
    from nlp_models.bounds.hourly.tree import Tree

#: Binaries up to which HiGHS is tried on counted work, and under a time limit.
_FEW_BINARIES, _MANY_BINARIES = 600, 30_000
#: A large program is too coarse to narrow a gap that is this close already.
_CLOSE, _HANDFUL_OF_BINARIES = 1e-3, 150
_FIRST_NODES = 200


@dataclass(frozen=True)
class Root:
    """The linear relaxation: a first bound, and where the searches start."""

    bound: float  # +inf proves the case infeasible, and -inf proves nothing
    guess: Guess | None = None
    prices: Prices | None = None


@dataclass(frozen=True)
class Proof:
    """What a step has shown. `finished` says that more steps would show no more."""

    bound: float
    finished: bool
    guesses: list[Guess] = field(default_factory=list)


def solve_root(data: CaseArrays, deadline: float, should_stop: StopTest) -> Root:
    relaxation = Relaxation(data, Boxes(data), binaries=False)
    solution = relaxation.program.solve(deadline, should_stop)
    if solution.duals is None or not solution.finished:
        return Root(solution.bound - margin(data))
    guess, prices = relaxation.guess(solution), relaxation.prices(solution.duals)
    return Root(solution.bound - margin(data), guess, prices)


class Prover:
    def __init__(
        self, data: CaseArrays, root: Root, deadline: float, should_stop: StopTest
    ) -> None:
        self._data, self._root, self._deadline, self._should_stop = (
            data,
            root,
            deadline,
            should_stop,
        )
        self._boxes, self._bound = Boxes(data), root.bound
        self._tree: Tree | None = None
        self._planted = False
        self._program: Relaxation | None = None
        self._nodes = _FIRST_NODES

    def advance(self, effort: float, cost: float | None) -> Proof:
        """Work for about `effort` nominal seconds. `cost` is that of the best known schedule."""
        ceiling = 2 * cost_ceiling(self._data)
        cutoff = ceiling if cost is None else cost
        if not self._planted:
            self._tree, self._planted = self._plant(cutoff), True
            guess = self._root.guess
            if guess and guess.thermal_power is not None and not self._data.hydro.count:
                floor = dispatch_floor(
                    self._data, self._boxes, guess.thermal_power, self._should_stop
                )
                self._bound = max(self._bound, floor - margin(self._data))
                return Proof(self._bound, False)
        if self._tree is None:
            return self._advance_program(cutoff)
        guesses, bound = self._advance_tree(self._tree, effort, cutoff)
        self._bound = max(self._bound, math.inf if bound >= ceiling else bound - margin(self._data))
        return Proof(self._bound, False, guesses)

    def _plant(self, cutoff: float) -> "Tree | None":
        data, guess, prices = self._data, self._root.guess, self._root.prices
        if not (data.hydro.count and guess and prices and guess.thermal_power is not None):
            return None
        from nlp_models.bounds.hourly.covering import bounding_dual
        from nlp_models.bounds.hourly.splits import Pseudocosts
        from nlp_models.bounds.hourly.tree import Tree

        power = np.hstack([guess.hydro_power, guess.thermal_power])
        if not (dual := bounding_dual(data, self._boxes, power, prices.power, self._should_stop)):
            return None
        tree = Tree(dual, resolution(data), cutoff, Pseudocosts())
        tree.plant(prices.water)
        return tree

    def _advance_tree(
        self, tree: "Tree", effort: float, cutoff: float
    ) -> tuple[list[Guess], float]:
        tree.cutoff, end = min(cutoff, tree.cutoff), tree.dual.effort + effort

        def spent() -> bool:
            return tree.lowest_open >= min(tree.lowest_leaf, tree.cutoff) or tree.full

        leaves = tree.grow(lambda: tree.dual.effort >= end or spent() or self._should_stop())
        guesses = [tree.dual.guess() for leaf in leaves if math.isfinite(leaf.value)]
        # The tree leaves out ramps and lower limits on power: where those matter, it lags the LP.
        if spent() or tree.bound < self._root.bound:
            self._tree = None
        return guesses, tree.bound

    def _advance_program(self, cutoff: float) -> Proof:
        """HiGHS cannot resume, so each step starts afresh with four times the nodes."""
        timed = self._deadline < math.inf
        self._program = self._program or Relaxation(self._data, self._boxes, binaries=True)
        program = self._program.program
        most = _MANY_BINARIES if timed else _FEW_BINARIES
        if cutoff - self._bound < _CLOSE * abs(cutoff):
            most = _HANDFUL_OF_BINARIES
        if program.binaries > most:
            return Proof(self._bound, True)
        deadline = 0.9 * self._deadline + 0.1 * time.monotonic()
        options = {"mip_max_nodes": self._nodes, "mip_rel_gap": 1e-6, "mip_abs_gap": 0.0}
        solution = program.solve(deadline, self._should_stop, **options)
        # A dual bound is only as good as HiGHS's tolerances.
        self._bound = max(self._bound, solution.bound - 10 * margin(self._data))
        self._nodes *= 4
        finished = solution.finished or self._nodes > (1e9 if timed else 4 * _FIRST_NODES)
        guess = self._program.guess(solution)
        return Proof(self._bound, finished, [guess] if guess else [])
