"""The main loop. A pass relaxes the choices, dives, and closes in on a schedule on the true curves.

The bound is the Lagrangian dual function at the multipliers of the relaxed steps, as the checker of
certificates works it out. So it holds however roughly those programs were solved.
"""

import math
from collections import deque

import numpy as np

from hybrid.successive.settings import SuccessiveSettings
from nlp_models.multipliers import Multipliers, certified, refuted
from nlp_models.successive.choices import Limits
from nlp_models.successive.descent import Descent
from nlp_models.successive.diving import Diver
from nlp_models.successive.linearisation import Linearisation
from nlp_models.successive.sequence import Solution
from systems.checking.wording import hours_text
from systems.linear.highs import Watcher
from systems.model import TOLERANCE, Flags
from systems.running.run import Run, relative_gap

_RELAXING, _DIVING, _HOLDING = range(3)  # the stages of a pass
_MOST_STEPS = 60  # in which lines or nodes still join
_FAR = 1e3  # ceilings on the cost: what the slack of an infeasible case is scaled to cost
_MUCH_SLACK = 1e-4  # of all that is served: less may only be that of the tangents, before a dive
_MOST_NAMED = 5


class SuccessiveSolver:
    def __init__(self, run: Run, gap: float, rounds: float, settings: SuccessiveSettings) -> None:
        self._run, self._goal, self._settings = run, gap, settings
        self._data = run.request.data
        self._work, self._most_work = 0.0, rounds * settings.round_work
        self._linearisation = Linearisation(self._data)
        watcher = Watcher(self._should_stop, self._count, deadline=run.deadline)
        self._descent = Descent(self._linearisation, watcher, min(settings.cost_gap, gap / 10))
        self._multipliers: deque[Multipliers] = deque(maxlen=settings.averaged)
        self._passes = 0
        run.outcome.starts = run.outcome.starts or 0

    @property
    def monitored(self) -> Flags:
        return self._linearisation.monitored

    def solve(self) -> bool:
        """Returns whether a tree should take over."""
        run, settings = self._run, self._settings
        self._pass()
        if settings.allows_tree(self._data, self.monitored):
            return not self._has_ended()
        end, idle = self._work + self._most_work, 0
        while self._work < end and idle < settings.idle_passes and not self._has_ended():
            before = run.incumbent.objective, run.outcome.lower_bound
            self._pass()
            idle = idle + 1 if before == (run.incumbent.objective, run.outcome.lower_bound) else 0
        return False

    def _count(self, work: float) -> None:
        self._work += work

    def _should_stop(self) -> bool:
        self._run.report()
        return self._run.should_stop()

    def _has_ended(self) -> bool:
        run = self._run
        bound, floor = run.outcome.lower_bound, run.request.stated.gap_floor
        gap = relative_gap(run.incumbent.objective, bound, floor)
        if gap is not None and gap <= self._goal:
            run.stop("gap")
        return self._should_stop()

    def _is_past(self, stage: int) -> bool:
        """Whether a stage has had its share of a time limit, in a run that has no schedule yet."""
        run = self._run
        limit = run.request.budget.time_limit or math.inf
        return not run.incumbent.feasible and run.seconds > self._settings.shares[stage] * limit

    def _size(self, solution: Solution) -> float:
        return max(abs(solution.objective), self._data.gap_floor)

    def _pass(self) -> None:
        descent = self._descent
        if not self._relax():
            return
        # Where time is short, a schedule comes before the bound.
        if not (is_late := self._is_past(_RELAXING)):
            self._take_bound()
            self._look_for_refutation(_MUCH_SLACK * float(self._data.served.sum()))
        self._passes += 1
        if not self._run.should_stop() and (whole := self._dive()):
            self._hold(whole)
        descent.held = Limits()
        if is_late and self._run.outcome.stop_reason != "interrupted":
            self._take_bound()
        self._look_for_refutation(TOLERANCE)

    def _hold(self, whole: Solution) -> None:
        """Hold the choices of a solution, and go on to a schedule."""
        descent, settings = self._descent, self._settings
        descent.held = self._linearisation.choices.held(whole.values)
        descent.move_to(whole)
        self._run.outcome.count_starts()
        for attempt in range(1 + settings.dearer_tries):
            if attempt:
                self._linearisation.penalty *= settings.dearer
                descent.radius = settings.radius * descent.size
            if not self._descend(settings.held_steps, _HOLDING) or self._close():
                break
        self._linearisation.penalty = self._data.shortage_price

    def _relax(self) -> bool:
        """Returns whether there is a solution."""
        descent, settings = self._descent, self._settings
        for _ in range(0 if descent.last else settings.free_steps):
            if not descent.step():
                return False
            if not descent.has_new_lines:
                break
        descent.radius = settings.radius * descent.size
        return self._descend(settings.relaxed_steps, _RELAXING)

    def _descend(self, steps: int, stage: int) -> bool:
        descent = self._descent
        for number in range(1, _MOST_STEPS):
            if not (solution := descent.step()):
                return False
            if stage == _RELAXING:
                self._multipliers.append(self._linearisation.multipliers(solution))
            is_precise = descent.error() <= self._settings.error * self._size(solution)
            is_done = not descent.has_grown and (is_precise or number >= steps)
            is_overdue = number >= 2 * steps and not descent.has_new_lines
            if is_done or is_overdue or self._is_past(stage):
                break
        return True

    def _take_bound(self) -> None:
        """Where tangents make the multipliers jump, the mean of several steps' proves more."""
        run, data, several = self._run, self._data, self._multipliers
        multipliers = Multipliers.mean(several) if data.hydro.count else several[-1]
        found = certified(run.request.case, multipliers, data.cost_ceiling)
        claim, best = found.header.claim if found else None, run.outcome.lower_bound
        if isinstance(claim, float) and (best is None or claim > best):
            run.outcome.lower_bound, run.outcome.certificate = claim, lambda: found
            run.outcome.bound_source = "sths"

    def _look_for_refutation(self, least_slack: float) -> None:
        """Where slack stays, the multipliers of the least slack may be a ray of Farkas's lemma."""
        run, descent = self._run, self._descent
        assert descent.last
        has_slack = self._linearisation.slack(descent.last.values) > least_slack
        if run.incumbent.feasible or not has_slack or run.should_stop():
            return
        for ray in descent.rays(_FAR * self._data.cost_ceiling):
            if self._refute(ray):
                return

    def _refute(self, ray: Multipliers) -> bool:
        outcome = self._run.outcome
        if found := refuted(self._run.request.case, ray):
            outcome.declare_infeasible(f"even its relaxation is infeasible{_lines_in(ray)}")
            outcome.certificate = lambda: found
        return bool(found)

    def _dive(self) -> Solution | None:
        descent, settings, choices = self._descent, self._settings, self._linearisation.choices
        assert descent.last
        assert descent.radius is not None
        if not len(choices.broken(descent.last.values).variables):
            return descent.last
        descent.radius = np.maximum(descent.radius, settings.dive_radius * descent.size)
        descent.radius[..., choices.has_gaps] = descent.size[..., choices.has_gaps]
        if not (root := descent.step()) or not descent.matrix:
            return None
        hurried_from = self._work + settings.dive_work

        def is_hurried() -> bool:
            return self._work > hurried_from or self._is_past(_DIVING)

        rng = self._run.rng if self._passes > 1 else None
        diver = Diver(descent.sequence, choices, descent.matrix, is_hurried, rng)
        return diver.search(root, self._size(root))

    def _close(self) -> bool:
        """Shrink the trust region until the checker accepts a solution. Returns whether it has."""
        run, descent, settings = self._run, self._descent, self._settings
        solution, radius = descent.last, settings.closing_radius
        assert solution
        for _ in range(settings.closing_steps + 1):
            if run.offer(self._linearisation.schedule(solution.values)).feasible:
                return True
            if not (solution := descent.step(closing=radius)):
                return False
            radius *= 1 if descent.has_new_lines else settings.closing_factor
        return False


def _lines_in(ray: Multipliers) -> str:
    """End a message with the limits that have the largest multipliers in a proof."""
    case, sizes = ray.data.case, np.abs(ray.on_lines)
    is_in = sizes > sizes.max(initial=0) / 2
    named = [
        f"line {case.lines[line].name!r} in "
        + hours_text((np.flatnonzero(is_in[:, line]) + 1).tolist(), case.period_name)
        for line in np.argsort(-sizes.sum(axis=0), kind="stable")
        if is_in[:, line].any()
    ]
    return f". The proof rests most on {'; '.join(named[:_MOST_NAMED])}" if named else ""
