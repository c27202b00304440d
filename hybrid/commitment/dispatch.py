"""From a commitment and a guess at its dispatch to a schedule on the true curves."""

from contextlib import suppress

import numpy as np

from hybrid.commitment.hourly import redispatched
from nlp_models.mixed_integer.refining import solve_with_cuts
from nlp_models.mixed_integer.relaxation import Relaxation
from systems.linear.highs import Solver, Watcher
from systems.model import CaseArrays, Schedule, check, schedule_of
from systems.running.importing import without_collection
from systems.running.run import Run

_DISPATCH_GAP = 1e-6
_NEAR = 1e-3  # of the objective: Ipopt seldom gains more on a schedule from a linear program
_MOST_POLISHED = 10_000  # plant-hours, for which Ipopt's model takes seconds to build


class Dispatcher:
    """It offers what it finds to the run. Ipopt runs only in the main thread, and so must this."""

    def __init__(self, run: Run, watcher: Watcher) -> None:
        self._run, self._watcher = run, watcher
        data = self._data = run.request.data
        curves = data.thermal.curves
        self._has_arches = bool(curves.has_arches.any())
        #: Whether a linear program's solution meets the constraints, and cuts make its cost exact.
        self._is_convex = bool(curves.segments.is_convex.all()) and not (
            data.hydro.count or data.case.losses or data.capped
        )
        self._is_straight = not (data.renewable.laws or curves.segments.off_tangent(0.0, 1.0).any())
        self._tried: set[bytes] = set()
        self._polished: Schedule | None = None

    def dispatch(self, guess: Schedule) -> None:
        key = guess.on.tobytes() if self._is_convex else np.hstack(guess.tables).round(6).tobytes()
        if key in self._tried or self._run.should_stop():
            return
        self._tried.add(key)
        self._run.outcome.count_starts()
        held = self._data.holding(guess.on)
        self._run.offer(guess)
        if not (self._is_convex and self._by_program(held)):
            self._by_descent(held, guess)

    def _by_program(self, held: CaseArrays) -> bool:
        relaxation = Relaxation(held)
        model, choices = relaxation.model(), None
        if (is_whole := model.matrix.whole & (model.matrix.low < model.matrix.high)).any():
            options = {"mip_rel_gap": _DISPATCH_GAP, "mip_max_nodes": 200}
            found = Solver(model.matrix, self._watcher, relaxation.cost_unit, **options).run().values
            if found is None:
                return False
            choices = found[model.matrix.whole].round()
        values = solve_with_cuts(relaxation, model, self._watcher, _DISPATCH_GAP, choices).answer.values
        if values is None:
            return False
        schedule = schedule_of(held.case, *relaxation.variables.decisions(values), on=held.held)
        return self._run.offer(schedule).feasible

    def _by_descent(self, held: CaseArrays, guess: Schedule) -> None:
        """Valve points are settled hour by hour. Where nothing joins the hours, that is all."""
        if not self._has_arches:
            self._descend(held, guess)
            return
        if not _has_free_hours(held):
            guess = self._descend(held, guess)
        if better := redispatched(held, guess):
            self._run.offer(better)
        if not (_has_free_hours(held) and better and check(held, better).feasible):
            self._descend(held, better or guess) if better or _has_free_hours(held) else None

    def _descend(self, held: CaseArrays, start: Schedule, *, is_warm: bool = False) -> Schedule:
        if self._run.should_stop() and not is_warm:
            return start
        with without_collection():
            from nlp_models.local.descent import LocalSolver  # Pyomo is slow to load
            from nlp_models.local.ends import offer_end

        run, before = self._run, self._run.incumbent.schedule
        try:
            solver = LocalSolver(held, "smooth", run.request.ipopt, run.is_cut_short, is_warm=is_warm)
            offer_end(run, end := solver.descend(start))
        except RuntimeError as error:
            run.outcome.count_failure(str(error))
            return start
        if run.incumbent.schedule is not before:
            self._polished = run.incumbent.schedule
        return end.schedule

    def polish(self) -> None:
        """Give the incumbent its last cents, which no tangent finds."""
        best = self._run.incumbent.schedule
        is_exact = best is self._polished or (self._is_convex and self._is_straight)
        if best and self._run.incumbent.feasible and not is_exact:
            if self._data.plant_hours <= _MOST_POLISHED and not self._run.is_cut_short():
                self._descend(self._data.holding(best.on), best, is_warm=True)


def _has_free_hours(data: CaseArrays) -> bool:
    """Whether it has only units, each of whose hours is a problem of its own."""
    case = data.case
    has_others = len(case.plant_names) > data.thermal.count
    return not (has_others or data.thermal.has_ramps.any() or case.constraint or case.losses or data.capped)
