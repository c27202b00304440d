"""The main loop: the root, a first commitment, and then round after round of outer approximation.

In a round, HiGHS searches the relaxation's tree while neighbourhoods of the incumbent are searched
beside it. Then the relaxation is refined where its solutions lie (Pedroso, Kubo and Viana 2014).
"""

import math
import threading
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace
import os, time

import numpy as np

from hybrid.commitment.dispatch import Dispatcher
from hybrid.commitment.neighbourhoods import Neighbourhoods, around_relaxation
from hybrid.commitment.settings import CommitmentSettings
from hybrid.commitment.tree_search import MIP_OPTIONS, TreeSearch
from nlp_models.mixed_integer.graphs import Fault, branch
from nlp_models.mixed_integer.groups import Groups
from nlp_models.mixed_integer.refining import solve_with_cuts
from nlp_models.mixed_integer.relaxation import Relaxation
from systems.linear.highs import Answer, Solver, Watcher
from systems.model import Floats, Schedule, schedule_of
from systems.running.run import Run, relative_gap


def log(run, *a):
    if os.environ.get("LOG"):
        print(f"{run.seconds:6.2f}", run.incumbent.objective, run.outcome.lower_bound, *a, flush=True)


class CommitmentSolver:
    def __init__(self, run: Run, gap: float, settings: CommitmentSettings) -> None:
        self._run, self._gap, self._settings = run, gap, settings
        self._groups = Groups(run.request.data)
        self._relaxation = Relaxation(self._groups.reduced, is_for_bound=True, sizes=self._groups.sizes)
        self._model = self._relaxation.model()
        self._on = self._relaxation.variables.get("on", np.zeros((run.request.data.hours, 0), int))
        self._watcher = Watcher(self._poll, deadline=run.deadline)
        self._dispatcher = Dispatcher(run, self._watcher)
        self._is_live = bool(run.request.budget.time_limit) and run.request.workers > 1
        self._tree: TreeSearch | None = None
        self._bound = -math.inf
        self._neighbourhoods = None
        run.outcome.starts = 0

    def _poll(self) -> bool:
        if self._tree and self._is_live:
            self._raise_bound(self._tree.bound, "highs")
        self._run.report()
        return self.has_ended()

    def _raise_bound(self, bound: float, source: str) -> None:
        if bound - self._relaxation.margin > self._bound:
            self._bound = self._run.outcome.lower_bound = bound - self._relaxation.margin

    def has_ended(self) -> bool:
        run = self._run
        gap = relative_gap(run.incumbent.objective, run.outcome.lower_bound, run.request.stated.gap_floor)
        if gap is not None and gap <= self._gap:
            run.stop("gap")
        return run.should_stop()

    def solve(self, rounds: float) -> None:
        relaxed = self._root()
        log(self._run, "root", len(self._model.matrix.low))
        matrix = self._model.matrix
        if relaxed is not None and self._on.size:
            for reach in 0, 1, 3:
                if not self.has_ended() and not (reach and self._run.incumbent.feasible):
                    self._search(*around_relaxation(relaxed, reach))
                    log(self._run, "rens", reach)
            is_open = matrix.low[self._on] < matrix.high[self._on]
            self._neighbourhoods = Neighbourhoods(relaxed, is_open, self._settings.neighbourhood_size, self._run.rng)
        number = 0
        with ThreadPoolExecutor(1) as pool:
            while number < rounds and not self.has_ended() and self._round(pool, number):
                number += 1
        self._dispatcher.polish()
        log(self._run, "end")

    def _root(self) -> Floats | None:
        relaxation, data = self._relaxation, self._relaxation.data
        gap = self._settings.root_gap
        if data.thermal.count * data.hours >= self._settings.generation_from:
            from nlp_models.mixed_integer.column_generation import ColumnGeneration

            generation = ColumnGeneration(relaxation, self._watcher)
            generation.maximise(None, gap / 10)
            self._raise_bound(generation.bound, "sths")
            return generation.commitment[:, ~data.is_unit_known]
        matrix, answer, _ = solve_with_cuts(relaxation, self._model, self._watcher, gap)
        self._model = relaxation.model()
        if answer.duals is None:
            return None
        self._raise_bound(matrix.dual_bound(answer.duals), "sths")
        return answer.values[self._on]

    def _schedule(self, values: Floats) -> Schedule:
        variables, groups = self._relaxation.variables, self._groups
        counts = (values[variables.get(name, self._on)].round().astype(int) for name in ("on", "start", "stop"))
        on = groups.commitment(*counts)
        discharge, spill, power, *others = self._relaxation.decisions(values)
        return schedule_of(self._run.request.data.case, discharge, spill, groups.powers(power, on), *others, on=on)

    def _search(self, low: Floats, high: Floats, start: Floats | None = None) -> Answer:
        matrix = self._model.matrix.limiting(self._on, low, high)
        options = {"mip_max_nodes": self._settings.neighbourhood_nodes, "mip_rel_gap": self._inner_gap()}
        options |= eval(os.environ.get("SUB", "{}"))
        solver = Solver(matrix, self._watcher, self._relaxation.cost_unit, **MIP_OPTIONS | options)
        if start is not None:
            solver.suggest(self._on.ravel(), start.ravel())
        answer = solver.run()
        log(self._run, "  sub", (low < high).sum(), answer.objective, answer.is_optimal)
        if answer.values is not None:
            if self._tree and self._is_live:
                self._tree.news = answer.values
            self._dispatcher.dispatch(self._schedule(answer.values))
        return answer

    def _inner_gap(self) -> float:
        run = self._run
        gap = relative_gap(run.incumbent.objective, run.outcome.lower_bound, run.request.stated.gap_floor)
        return max(self._gap / 4, 1e-4 if gap is None else gap / 50)

    def _search_neighbourhood(self) -> None:
        before = self._run.incumbent.objective
        counts = self._groups.counts(self._run.incumbent.schedule.on)
        is_free = self._neighbourhoods.next(counts)
        answer = self._search(np.where(is_free, 0, counts), np.where(is_free, np.inf, counts), counts)
        self._neighbourhoods.learn(was_finished=answer.is_optimal, has_gained=self._run.incumbent.objective < before)

    def _round(self, pool: ThreadPoolExecutor, number: int) -> bool:
        run, settings = self._run, self._settings
        if len(self._model.matrix.low) > settings.most_variables and run.incumbent.feasible:
            self._search_neighbourhood()
            return True
        tree = self._tree = self._new_tree(number)
        future = pool.submit(tree.run)
        dispatched = 0
        can = lambda: self._neighbourhoods and run.incumbent.feasible
        while not future.done() and not self._poll():
            if len(tree.solutions) > dispatched:
                dispatched = len(tree.solutions)
                self._dispatcher.dispatch(self._schedule(tree.solutions[-1]))
                log(run, " from tree", tree._objective)
            elif can() and run.seconds > 0.5:
                self._search_neighbourhood()
            else:
                wait([future], 0.02)
        answer = future.result()
        self._raise_bound(tree.bound, "highs")
        self._tree = None
        log(run, "round", number, tree._objective, answer.is_optimal, self._model.matrix.whole.sum())
        faults: list[Fault] = []
        is_whole = tree.model.matrix.whole
        for values in tree.solutions[::-1][: settings.refined_solutions]:
            if self.has_ended():
                return False
            point = solve_with_cuts(self._relaxation, self._model, self._watcher, self._inner_gap(), values[is_whole].round())
            self._model = self._relaxation.model()
            faults += point.faults
            self._dispatcher.dispatch(self._schedule(values if point.answer.values is None else point.answer.values))
        n = branch(faults, self._inner_gap() * abs(run.incumbent.objective or self._bound))
        self._model = self._relaxation.model()
        log(run, "branched", n, sum(f.worth for f in faults))
        return True

    def _new_tree(self, number: int) -> TreeSearch:
        run, settings = self._run, self._settings

        def is_enough(bound: float, objective: float) -> bool:
            best = run.incumbent.objective
            return best is not None and objective - bound < settings.refine_share * (best - bound)

        options = {"mip_rel_gap": self._gap / 2} | eval(os.environ.get("TREE", "{}"))
        tree = TreeSearch(self._model, self._relaxation.cost_unit, run.should_stop, is_enough, **options)
        if run.incumbent.feasible and self._on.size:
            tree.suggest(self._on.ravel(), self._groups.counts(run.incumbent.schedule.on).ravel())
        return tree
