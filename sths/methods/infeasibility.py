"""The further solves that look into a run which has ended with no schedule."""

import math
import time
from collections.abc import Callable, Sequence

from sths.methods.capping import cap_message
from sths.methods.overloads import has_hard_limits, overload_message, with_priced_limits
from systems.model import Case, CaseArrays
from systems.model.constraints import Constraint
from systems.running.request import Budget
from systems.running.run import Run
from systems.standard.screening import impossibility

_ROUNDS = 1  # of each variant: a conflict of linear rows shows in the root
_SECONDS = 3  # that the search for a conflict gets, even past a time limit
#: The plant-hours from which a network is large, and its seconds once it is proved infeasible.
_LARGE, _LARGE_SECONDS = 500, 15
_OVERLOAD_GAP = 1e-3
_RELAXATION = "even its relaxation is infeasible"


def investigate(run: Run) -> None:
    """Solve variants of the case, which may prove it infeasible, and give the run its message."""
    outcome, stated = run.outcome, run.request.stated
    if run.incumbent.feasible or outcome.stop_reason == "interrupted":
        return
    with run.paused():
        if stated.capped and not outcome.least_emission:
            from hybrid.auto import solve_least_emission

            solve_least_emission(run)
        if outcome.least_emission:
            outcome.message = cap_message(outcome, outcome.least_emission, stated.emission_cap)
        if stated.case.constraint or has_hard_limits(stated.case):
            _look_for_causes(run)
    if outcome.stop_reason == "infeasible_case" and outcome.bound_source == "highs":
        outcome.message = f"{outcome.message}. This rests on the word of HiGHS"


class _Variants:
    """Short runs of the default solver on variants of a run's case, which share one clock."""

    def __init__(self, run: Run) -> None:
        self._run, self._end = run, math.inf
        if run.request.case.network and run.request.stated.plant_hours >= _LARGE:
            is_worth = run.outcome.stop_reason == "infeasible_case" or run.deadline == math.inf
            self._end = time.monotonic() + (_LARGE_SECONDS if is_worth else _SECONDS)

    def solve(self, case: Case, gap: float = math.inf) -> Run:
        from hybrid.auto import solve_variant

        solved = solve_variant(self._run, case, _ROUNDS, self._end, Budget(gap=gap))
        # On a small case the clock starts only now, since the first solve may have had to compile.
        if self._end == math.inf:
            self._end = max(self._run.deadline, time.monotonic() + _SECONDS)
        return solved

    def is_infeasible(self, constraints: Sequence[Constraint]) -> bool:
        """Whether the case is proved so with only those constraints."""
        variant, outcome = self._run.request.case.replace(constraint=constraints), self._run.outcome
        if impossibility(CaseArrays(variant)):
            return True
        solved = self.solve(variant)
        is_refuted = solved.outcome.stop_reason == "infeasible_case"
        if is_refuted and outcome.stop_reason != "infeasible_case":
            outcome.bound_source = solved.outcome.bound_source
        return is_refuted


def _look_for_causes(run: Run) -> None:
    """If the case is proved infeasible, name the constraints and the lines that make it so."""
    case, outcome, variants = run.request.case, run.outcome, _Variants(run)
    if outcome.stop_reason != "infeasible_case":
        # The default solver has had its try. Any other method proves nothing by itself.
        if outcome.certificate or not variants.is_infeasible(case.constraint):
            return
        outcome.declare_infeasible(_RELAXATION)
    needs = has_hard_limits(case) and _overloads(run, variants)
    if case.constraint and not variants.is_infeasible([]):
        conflict = _conflict([], list(case.constraint), variants.is_infeasible)
        least = outcome.least_emission
        about_cap = least and least.found is not None and (outcome.message or "").partition(": ")[2]
        outcome.message = _conflict_message([each.name for each in conflict], about_cap or None)
    if needs:
        lead, is_vague, _ = (outcome.message or "").partition(_RELAXATION)
        outcome.message = f"{lead}{'its network cannot carry the power' * bool(is_vague)}. {needs}"


def _overloads(run: Run, variants: _Variants) -> str | None:
    case = run.request.case
    found = variants.solve(with_priced_limits(case), _OVERLOAD_GAP).incumbent
    return overload_message(case, found.schedule) if found.feasible and found.schedule else None


def _conflict(
    kept: list[Constraint],
    suspects: list[Constraint],
    is_infeasible: Callable[[Sequence[Constraint]], bool],
) -> list[Constraint]:
    """Reduce the suspects, which are infeasible beside those `kept`, by QuickXplain (Junker 2004).

    A suspect is dropped only on a proof that the rest are infeasible without it.
    """
    if len(suspects) == 1:
        return suspects
    first, second = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
    if is_infeasible(kept + first):
        return _conflict(kept, first, is_infeasible)
    second = _conflict(kept + first, second, is_infeasible)
    if is_infeasible(kept + second):
        return second
    return _conflict(kept + second, first, is_infeasible) + second


def _conflict_message(names: list[str], about_cap: str | None) -> str:
    *others, last = map(repr, names)
    subject = (
        f"constraints {', '.join(others)} and {last} cannot hold together"
        if others
        else f"constraint {last} cannot hold"
    )
    message = f"the case cannot be met: {subject}, beside the case's other limits"
    return f"{message}. With all its constraints, {about_cap}" if about_cap else message
