"""The main loop: the root, a first commitment, and then round after round of outer approximation.

In a round, HiGHS searches the relaxation's tree while neighbourhoods of the incumbent are searched
beside it. Then the relaxation is refined where its solutions lie (Pedroso, Kubo and Viana 2014).
"""

import math
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any

from hybrid.commitment.context import Context
from hybrid.commitment.dispatch import Dispatcher
from hybrid.commitment.heuristics import Heuristics
from hybrid.commitment.settings import CommitmentSettings
from hybrid.commitment.tree_search import LEAN, TreeSearch
from nlp_models.mixed_integer.certifying import certify, refute
from nlp_models.mixed_integer.curves.graphs import Fault
from nlp_models.mixed_integer.refining import solve_with_cuts
from nlp_models.mixed_integer.root import Root, roots
from systems.linear.highs import Answer, Watcher
from systems.model import Flags, Floats
from systems.proof.certificate import Certificate
from systems.running.outcome import BoundSource
from systems.running.run import Run

_POLL_SECONDS = 0.02
_MOST_NODES = 10**9
_LAST_RESORT = 1e-3  # of what the faults are allowed, where no larger one is left to branch on


def _better(*writers: Callable[[], Certificate | None]) -> Certificate | None:
    """Write each certificate, and give that with the highest bound."""
    found = filter(None, (write() for write in writers))
    return max(found, key=lambda each: each.header.claim or 0.0, default=None)


class CommitmentSolver:
    def __init__(self, run: Run, gap: float, rounds: float, settings: CommitmentSettings) -> None:
        self._run, self._settings = run, settings
        self._context = Context(run, gap, rounds, settings)
        self._dispatcher = Dispatcher(run, self._context.watcher)
        self._heuristics: Heuristics | None = None
        self._nodes, self._last_work = float(settings.first_nodes), 0.0
        self._can_refine = True
        #: Whether successive linear programs have come first.
        self._follows = bool(run.outcome.starts)
        run.outcome.starts = run.outcome.starts or 0

    @property
    def _width(self) -> int:
        """The number of the relaxation's variables."""
        return len(self._context.relaxation.model.matrix.low)

    def solve(self, monitored: Flags | None = None) -> None:
        """It starts with the rows of the lines that are `monitored`."""
        context = self._context
        if monitored is not None:
            context.relaxation.monitored = monitored
        if start := self._run.request.start:
            self._dispatcher.dispatch(start)
        root = self._solve_root()
        if root.bound == math.inf:
            self._declare_infeasible("sths")
        else:
            self._round_off(root)
        with ThreadPoolExecutor(1) as pool:
            try:
                while context.has_work_left and not context.has_ended() and self._round(pool):
                    pass
            finally:
                context.tree = None  # which ends its search
        if self._run.outcome.stop_reason != "infeasible_case":
            self._dispatcher.polish()
            context.bound.show()

    def _solve_root(self) -> Root:
        context, request, settings = self._context, self._run.request, self._settings
        relaxation = context.relaxation
        is_large = relaxation.data.thermal.count * request.data.hours >= settings.generation_from
        gap = min(max(context.goal, settings.root_gap / 10), settings.root_gap)
        if self._follows and context.gap < math.inf:
            gap = max(gap, context.inner_gap)
        solved, earlier = Root(), self._run.outcome.certificate
        for root in roots(relaxation, context.watcher, gap, is_large, request.certifying):
            if root.multipliers is not None:
                own = partial(certify, request.case, relaxation, root)
                self._run.outcome.certificate = partial(_better, earlier, own) if earlier else own
            context.bound.take(root.bound, "sths")
            solved = root if root.bound > -math.inf else solved
            if root.is_rough and not self._heuristics and self._width > settings.many_variables:
                self._round_off(root)
        return solved

    def _round_off(self, root: Root) -> None:
        """Base the heuristics on a root. One that follows a rough root's schedule does no more."""
        if root.commitment is None:
            return
        is_done = bool(self._heuristics or self._follows) and self._run.incumbent.feasible
        self._heuristics = Heuristics(self._context, self._dispatcher, root.commitment)
        if not is_done:
            self._heuristics.round_off()

    def _declare_infeasible(self, source: BoundSource) -> None:
        run = self._run
        if not run.incumbent.feasible:
            run.outcome.bound_source = source
            run.outcome.declare_infeasible("even its relaxation is infeasible")
            monitored = self._context.relaxation.monitored
            run.outcome.certificate = partial(refute, run.request.case, run.deadline, monitored)

    def _round(self, pool: ThreadPoolExecutor) -> bool:
        """Returns whether another round could gain anything."""
        context = self._context
        if self._width > self._settings.most_variables and self._improve():
            return True
        tree = context.tree = self._new_tree()
        has_thread = self._run.request.workers > 1
        answer = self._beside(pool.submit(tree.run), tree) if has_thread else self._in_turn(tree)
        context.tree = None
        if answer is None or not (answer.work or answer.is_abandoned):
            return False  # HiGHS does no work on numbers that it refuses
        context.count(answer.work)
        self._nodes, self._last_work = self._nodes * self._settings.node_growth, answer.work
        if tree.bound == math.inf:
            self._declare_infeasible("highs")
            return False
        context.bound.take(tree.bound, "highs")
        if tree.bound >= context.bound.sufficient(self._run.incumbent.objective, 0.0):
            return False  # only the margin is left
        self._can_refine = self._refine(tree)
        return self._can_refine or not (answer.is_optimal or answer.infeasible)

    def _new_tree(self) -> TreeSearch:
        context, run, at_first = self._context, self._run, self._run.incumbent.objective

        def is_enough(bound: float, objective: float) -> bool:
            best = run.incumbent.objective if context.is_live else at_first
            if best is None:
                return False
            share = self._settings.refine_share * self._can_refine
            needs_refining = objective - bound < share * (best - bound)
            return needs_refining or bound >= context.bound.sufficient(best, context.goal)

        def is_called_off() -> bool:
            return context.tree is None or run.should_stop()

        matrix = context.relaxation.model.matrix
        is_lean = at_first is not None or self._width < self._settings.few_variables
        options: dict[str, Any] = {"mip_rel_gap": context.goal / 2, **(LEAN if is_lean else {})}
        if not context.is_live:
            options["mip_max_nodes"] = int(min(self._nodes, _MOST_NODES))
        should_stop = is_called_off if run.request.workers > 1 else context.has_ended
        watcher = Watcher(should_stop, deadline=run.deadline)
        cutoff = context.bound.sufficient(at_first, context.goal)
        return TreeSearch(
            matrix, watcher, context.relaxation.cost_unit, cutoff, is_enough, **options
        )

    def _improve(self) -> bool:
        return bool(self._heuristics and self._heuristics.improve())

    def _improve_by_count(self) -> bool:
        """Returns whether that has met the gap. The tree's progress by then would be by chance."""
        settings = self._settings
        for _ in range(settings.neighbourhoods if self._last_work > settings.long_search else 0):
            if not self._context.has_ended():
                self._improve()
        return self._context.has_ended() and self._run.outcome.stop_reason == "gap"

    def _in_turn(self, tree: TreeSearch) -> Answer | None:
        return None if self._improve_by_count() else tree.run()

    def _beside(self, future: Future[Answer], tree: TreeSearch) -> Answer | None:
        context = self._context
        if not context.is_live and self._improve_by_count():
            return None
        dispatched, is_long_from = 0, time.monotonic() + self._settings.long_search
        while not future.done() and not context.has_ended():
            if context.is_live and dispatched < len(tree.solutions):
                dispatched = len(tree.solutions)
                self._dispatch(tree.solutions[dispatched - 1])
            elif not (context.is_live and time.monotonic() > is_long_from and self._improve()):
                wait([future], _POLL_SECONDS)
        return future.result()

    def _dispatch(self, values: Floats) -> None:
        self._dispatcher.dispatch(self._context.approximation.schedule(values))

    def _refine(self, tree: TreeSearch) -> bool:
        """Dispatch its best solutions, and refine where they lie. Returns whether that was done."""
        context, relaxation = self._context, self._context.relaxation
        faults: list[Fault] = []
        for values in tree.solutions[::-1][: self._settings.refined_solutions]:
            point, choices = None, values[tree.matrix.whole].round()
            relaxation.monitor(relaxation.flows(values))
            if not context.has_ended():
                point = solve_with_cuts(relaxation, context.watcher, context.inner_gap, choices)
            faults += point.faults if point else []
            self._dispatch(point.values if point else values)
        if context.has_ended():
            return False
        has_cuts = relaxation.model.matrix is not tree.matrix
        best = self._run.incumbent.objective
        allowed = 0.0 if best is None else context.inner_gap * abs(best)
        return (
            relaxation.branch(faults, allowed)
            or has_cuts
            or relaxation.branch(faults, _LAST_RESORT * allowed)
        )
