"""From a commitment and a guess at its dispatch to a schedule on the true curves."""

import time

import numpy as np

from hybrid.commitment.hourly import redispatched
from hybrid.commitment.tree_search import LEAN
from nlp_models.mixed_integer.refining import solve_with_cuts
from nlp_models.mixed_integer.relaxation import Relaxation
from systems.linear.highs import Solver, Watcher
from systems.model import CaseArrays, Check, Schedule, schedule_of, state_of
from systems.running.importing import without_collection
from systems.running.run import Run
from systems.standard.lines import full_lines

_GAP, _NODES = 1e-6, 200  # of a dispatch by HiGHS
_EXACT = 1e-12  # the gap that prices need, where no polish by Ipopt follows
#: The largest violation of a guess from which Ipopt should not stray, and a loss that shows it has.
_NEARLY_FEASIBLE, _STRAYED = 1e-2, 1e-4
_MOST_POLISHED = 10_000  # plant-hours, for which Ipopt's model takes seconds to build
_GRACE_SECONDS = 1.0  # after the run has ended, for a last commitment that promises a gain
#: Work units: of a call of Ipopt or of the knapsacks, and what each plant-hour adds to that.
_CALL_WORK, _PLANT_HOUR_WORK = 0.02, 3e-4


class Dispatcher:
    """It offers what it finds to the run. Ipopt runs only in the main thread, and so must this."""

    def __init__(self, run: Run, watcher: Watcher) -> None:
        self._run, self._has_ended = run, watcher.should_stop
        self._end = run.deadline + _GRACE_SECONDS
        self._watcher = Watcher(self._is_over, watcher.hear_work, deadline=self._end)
        data = self._data = run.request.data
        segments = data.thermal.curves.segments
        #: Whether a linear program's solution meets the constraints, and cuts make its cost exact.
        self._is_convex = bool(segments.is_convex.all()) and not (
            data.hydro.count or data.case.losses or data.capped
        )
        self._is_straight = bool(segments.is_straight.all()) and not data.renewable.laws
        self._is_large = data.plant_hours > _MOST_POLISHED
        self._tried: set[bytes] = set()
        self._polished: Schedule | None = None

    def _is_over(self) -> bool:
        """A run that has met its gap may still finish what it is doing."""
        if self._has_ended() and self._run.is_cut_short():
            self._end = min(self._end, time.monotonic() + _GRACE_SECONDS)
        return time.monotonic() > self._end

    def dispatch(self, guess: Schedule) -> None:
        run, held = self._run, self._data.holding(guess.on)
        decisive = [guess.on] if self._is_convex else [guess.on, *guess.tables]
        key = np.hstack(decisive).round(6).tobytes()
        if key in self._tried or self._is_over() or run.outcome.stop_reason == "gap":
            return
        self._tried.add(key)
        verdict = run.offer(guess)
        promise, best = verdict.objective, run.incumbent.objective
        if self._has_ended() and best is not None and promise >= best:
            return
        run.outcome.count_starts()
        if self._is_convex and self._by_program(held, _EXACT if self._is_straight else _GAP):
            return
        if self._data.thermal.curves.has_arches.any():
            self._onto_valve_points(held, guess)
        else:
            self._descend(held, guess)
        # Where few schedules are feasible, Ipopt finds them near the guess, with no slack.
        if not run.incumbent.feasible or self._has_strayed_from(verdict):
            self._descend(held, guess, is_warm=True)

    def _has_strayed_from(self, guess: Check) -> bool:
        """Whether a guess that is nearly feasible still costs clearly less than the incumbent."""
        best = self._run.incumbent.objective
        assert best is not None
        is_cheaper = best - guess.objective > _STRAYED * max(abs(best), self._data.gap_floor)
        return is_cheaper and guess.max_violation <= _NEARLY_FEASIBLE

    def _by_program(self, held: CaseArrays, gap: float) -> bool:
        """Returns whether its schedule is feasible."""
        relaxation = Relaxation(held)
        model, choices = relaxation.model, None
        while (model.matrix.whole & (model.matrix.low < model.matrix.high)).any():
            options = LEAN | {"mip_rel_gap": _GAP, "mip_max_nodes": _NODES}
            found = (
                Solver(model.matrix, self._watcher, relaxation.cost_unit, **options).run().values
            )
            if found is None:
                return False
            choices = found[model.matrix.whole].round()
            if not relaxation.monitor(relaxation.flows(found)):
                break
            model = relaxation.model
        if not (point := solve_with_cuts(relaxation, self._watcher, gap, choices)):
            return False
        decisions = relaxation.variables.decisions(point.values)
        return self._run.offer(schedule_of(held.case, *decisions, on=held.held)).feasible

    def _onto_valve_points(self, held: CaseArrays, guess: Schedule) -> None:
        """They are chosen hour by hour. Where hours are joined, Ipopt goes before and after."""
        has_free_hours = _has_free_hours(held)
        start = guess if has_free_hours else self._descend(held, guess)
        better = redispatched(held, start, self._is_over)
        self._count_call()
        is_feasible = self._run.offer(better or start).feasible
        if (better and not has_free_hours) or (has_free_hours and not is_feasible):
            self._descend(held, better or start)

    def _descend(self, held: CaseArrays, start: Schedule, *, is_warm: bool = False) -> Schedule:
        """Return where Ipopt ends, feasible or not."""
        if self._is_over() or (self._is_large and self._run.is_cut_short()):
            return start
        with without_collection():
            from nlp_models.local.descent import LocalSolver  # Pyomo is slow to load
            from nlp_models.local.ends import offer_end

        run, before = self._run, self._run.incumbent.schedule
        try:
            held = held.monitoring(full_lines(held, state_of(held, start).flow))
            solver = LocalSolver(held, "smooth", run.request.ipopt, self._is_over, is_warm=is_warm)
            offer_end(run, end := solver.descend(start))
        except RuntimeError as error:
            run.outcome.count_failure(str(error))
            return start
        self._count_call(1 + solver.calls)
        if run.incumbent.schedule is not before:
            self._polished = run.incumbent.schedule
        return end.schedule

    def _count_call(self, calls: int = 1) -> None:
        self._watcher.hear_work(calls * (_CALL_WORK + _PLANT_HOUR_WORK * self._data.plant_hours))

    def polish(self) -> None:
        """Give the incumbent its last cents, which its prices need."""
        best, data = self._run.incumbent.schedule, self._data
        is_exact = best is self._polished or (self._is_convex and self._is_straight)
        is_due = self._run.incumbent.feasible and self._run.outcome.stop_reason != "interrupted"
        if not best or is_exact or not is_due:
            return
        if not self._is_large:
            self._descend(data.holding(best.on), best, is_warm=True)
        elif self._is_convex:
            self._by_program(data.holding(best.on), _EXACT)


def _has_free_hours(data: CaseArrays) -> bool:
    """Whether it has only units, each of whose hours is a problem of its own."""
    case, thermal = data.case, data.thermal
    is_joined = thermal.has_ramps.any() or case.constraint or case.losses or data.capped
    return data.has_only_units and not (is_joined or case.network)
