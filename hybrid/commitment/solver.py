"""The main loop: the root, a first commitment, and then round after round of outer approximation.

In a round, HiGHS searches the relaxation's tree while neighbourhoods of the incumbent are searched
beside it. Then the relaxation is refined where its solutions lie (Pedroso, Kubo and Viana 2014).
"""

import math
import os
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial

import numpy as np

from hybrid.commitment.approximation import Approximation
from hybrid.commitment.bounds import DualBound
from hybrid.commitment.dispatch import Dispatcher
from hybrid.commitment.neighbourhoods import Neighbourhoods, around_relaxation
from hybrid.commitment.settings import CommitmentSettings
from hybrid.commitment.tree_search import MIP_OPTIONS, TreeSearch
from nlp_models.mixed_integer.certifying import certify, refute
from nlp_models.mixed_integer.root import Root, roots
from systems.linear.highs import Answer, Solver, Watcher
from systems.model import Floats
from systems.running.run import Run

_POLL_SECONDS = 0.02


def log(run, *a):
    if os.environ.get("LOG"):
        print(f"{run.seconds:6.2f}", run.incumbent.objective, run.outcome.lower_bound, *a, flush=True)


class CommitmentSolver:
    """Under a time limit, its two threads hear of each other's work at once.

    Otherwise they do so only between rounds, and work is counted, so that a seed gives one answer.
    """

    def __init__(self, run: Run, gap: float, settings: CommitmentSettings) -> None:
        self._run, self._gap, self._settings = run, gap, settings
        self._approximation = Approximation(run.request.data)
        self._relaxation = self._approximation.relaxation
        self._bound = DualBound(run, self._relaxation.margin)
        self._watcher = Watcher(self._has_ended, deadline=run.deadline)
        self._dispatcher = Dispatcher(run, self._watcher)
        self._is_live = bool(run.request.budget.time_limit) and run.request.workers > 1
        self._tree: TreeSearch | None = None
        self._neighbourhoods: Neighbourhoods | None = None
        self._work, self._most_work = 0.0, math.inf
        self._nodes = float(settings.first_nodes)
        run.outcome.starts = 0

    def solve(self, rounds: float) -> None:
        self._most_work = rounds * self._settings.round_work
        if start := self._run.request.start:
            self._dispatcher.dispatch(start)
        root = self._solve_root()
        log(self._run, "root", len(self._approximation.model.matrix.low))
        if root.commitment is not None and root.commitment.size:
            self._round_off(root.commitment)
        with ThreadPoolExecutor(1) as pool:
            while self._work < self._most_work and not self._has_ended() and self._round(pool):
                pass
        self._dispatcher.polish()
        self._bound.show()
        log(self._run, "end", self._work)

    def _has_ended(self) -> bool:
        """Bring the outcome up to date, and say whether the run should stop."""
        self._bound.show(self._tree.bound if self._tree else -math.inf)
        self._run.report(self._work / (self._most_work or 1))
        if self._bound.gap(as_shown=self._is_live) <= self._gap:
            self._run.stop("gap")
        return self._run.should_stop()

    @property
    def _inner_gap(self) -> float:
        """That to which a part of the work is done: well under the gap that is left."""
        gap = self._bound.gap(as_shown=self._is_live)
        return max(self._gap / 4, gap / 50 if gap < math.inf else self._settings.root_gap)

    def _solve_root(self) -> Root:
        run, relaxation = self._run, self._relaxation
        is_large = relaxation.data.thermal.count * relaxation.data.hours >= self._settings.generation_from
        gap = min(self._settings.root_gap, max(self._gap, self._settings.root_gap / 10))
        root = Root()
        for number, root in enumerate(roots(relaxation, self._watcher, gap, is_large, run.request.certifying)):
            self._bound.take(root.bound, "sths")
            if not number:
                run.outcome.certificate = partial(certify, run.request.case, relaxation, root)
        return root

    def _round_off(self, relaxed: Floats) -> None:
        """Search ever wider around the root's commitment, until there is a schedule."""
        for reach in self._settings.reaches:
            if not self._has_ended() and not (reach and self._run.incumbent.feasible):
                self._search(*around_relaxation(relaxed, reach))
                log(self._run, "rens", reach)
        low, high = self._relaxation.variables.limits_of("on")
        size = self._settings.neighbourhood_size
        self._neighbourhoods = Neighbourhoods(relaxed, low < high, size, self._run.rng)

    def _search(self, low: Floats, high: Floats, start: Floats | None = None) -> Answer:
        """Search among the commitments within some limits, and dispatch the best."""
        on = self._approximation.on
        matrix = self._approximation.model.matrix.limiting(on, low, high)
        options = {"mip_max_nodes": self._settings.neighbourhood_nodes, "mip_rel_gap": self._inner_gap}
        options |= {"mip_max_start_nodes": 10} | eval(os.environ.get("SUB", "{}"))
        solver = Solver(matrix, self._watcher, self._relaxation.cost_unit, **MIP_OPTIONS | options)
        if start is not None:
            solver.suggest(on.ravel(), start.ravel())
        answer = solver.run()
        self._work += answer.work
        log(self._run, "  sub", (low < high).sum(), answer.objective, answer.is_optimal)
        if answer.values is not None:
            if self._tree and self._is_live:
                self._tree.news = answer.values
            self._dispatcher.dispatch(self._approximation.schedule(answer.values))
        return answer

    def _search_neighbourhood(self) -> bool:
        """Returns whether there was any to search."""
        incumbent, before = self._run.incumbent, self._run.incumbent.objective
        if not (self._neighbourhoods and incumbent.feasible and incumbent.schedule):
            return False
        counts = self._approximation.counts(incumbent.schedule)
        is_free = self._neighbourhoods.next(counts)
        answer = self._search(np.where(is_free, 0, counts), np.where(is_free, np.inf, counts), counts)
        self._neighbourhoods.learn(was_finished=answer.is_optimal, has_gained=incumbent.objective != before)
        return True

    def _round(self, pool: ThreadPoolExecutor) -> bool:
        """Returns whether another round could gain anything."""
        is_large = len(self._approximation.model.matrix.low) > self._settings.most_variables
        if is_large and self._search_neighbourhood():
            return True
        tree = self._tree = self._new_tree()
        answer = self._beside(pool.submit(tree.run), tree) if self._run.request.workers > 1 else self._in_turn(tree)
        self._tree = None
        if answer is None:
            return False
        self._work += answer.work
        self._nodes *= self._settings.node_growth
        self._bound.take(tree.bound, "highs")
        log(self._run, "round", tree._objective, answer.is_optimal, tree.matrix.whole.sum())
        if answer.infeasible:
            return self._when_infeasible()
        return self._refine(tree) or not answer.is_optimal

    def _new_tree(self) -> TreeSearch:
        run, settings, incumbent = self._run, self._settings, self._run.incumbent
        at_first, matrix = incumbent.objective, self._approximation.model.matrix

        def is_enough(bound: float, objective: float) -> bool:
            best = incumbent.objective if self._is_live else at_first
            if best is None:
                return False
            is_met = best - bound <= 0.99 * self._gap * abs(best) - self._relaxation.margin
            return is_met or objective - bound < settings.refine_share * (best - bound)

        options = {"mip_rel_gap": self._gap / 2} | eval(os.environ.get("TREE", "{}"))
        if not self._is_live:
            options["mip_max_nodes"] = int(min(self._nodes, 1e9))
        watcher = self._watcher if run.request.workers == 1 else self._watcher._replace(should_stop=run.should_stop)
        tree = TreeSearch(matrix, watcher, self._relaxation.cost_unit, is_enough, **options)
        if incumbent.feasible and incumbent.schedule and self._approximation.on.size:
            counts = self._approximation.counts(incumbent.schedule)
            tree.news = self._search(counts, counts).values
        return tree

    def _in_turn(self, tree: TreeSearch) -> Answer | None:
        self._search_some_neighbourhoods()
        return None if self._has_ended() else tree.run()

    def _search_some_neighbourhoods(self) -> None:
        for _ in range(self._settings.neighbourhoods if self._work > self._settings.neighbourhoods_after else 0):
            if not self._has_ended():
                self._search_neighbourhood()

    def _beside(self, future: Future[Answer], tree: TreeSearch) -> Answer | None:
        """None if the gap has been met without the tree, whose progress would then be by chance."""
        if not self._is_live:
            self._search_some_neighbourhoods()
            if self._has_ended() and self._run.outcome.stop_reason == "gap":
                return None
        dispatched, began = 0, self._run.seconds
        while not future.done() and not self._has_ended():
            if self._is_live and len(tree.solutions) > dispatched:
                dispatched = len(tree.solutions)
                self._dispatcher.dispatch(self._approximation.schedule(tree.solutions[dispatched - 1]))
                log(self._run, " from tree", tree._objective)
            elif not (self._is_live and self._run.seconds > began + 0.5 and self._search_neighbourhood()):
                wait([future], _POLL_SECONDS)
        return future.result()

    def _refine(self, tree: TreeSearch) -> bool:
        """Dispatch its best solutions, and refine where they lie. Returns whether that was done."""
        approximation, faults, before = self._approximation, [], len(tree.matrix.low)
        for values in tree.solutions[::-1][: self._settings.refined_solutions]:
            if not self._has_ended():
                better, own = approximation.cut_at(values[tree.matrix.whole], self._watcher, self._inner_gap)
                values, faults = values if better is None else better, faults + own
            self._dispatcher.dispatch(approximation.schedule(values))
        if self._has_ended():
            return False
        scale = max(abs(self._bound.value), self._relaxation.data.gap_floor)
        has_cuts = len(approximation.model.matrix.low) != before
        allowed = self._inner_gap * scale if self._run.incumbent.feasible else 0.0
        log(self._run, "branched", sum(f.worth for f in faults), allowed)
        return approximation.branch(faults, allowed) or has_cuts or approximation.branch(faults, allowed / 1000)

    def _when_infeasible(self) -> bool:
        run = self._run
        if not run.incumbent.feasible:
            run.outcome.declare_infeasible("HiGHS finds even its relaxation infeasible")
            run.outcome.certificate = partial(refute, run.request.case, run.deadline)
        return False
