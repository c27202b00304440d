"""The further solves that look into a run which has ended with no schedule."""

import math
import time
from collections.abc import Callable, Sequence

from sths.methods.capping import cap_message
from systems.model import CaseArrays
from systems.model.constraints import Constraint
from systems.running.request import Budget
from systems.running.run import Run
from systems.standard.screening import impossibility

_ROUNDS = 1  # of each variant: a conflict of linear rows shows in the root
_SECONDS = 3  # that the search for a conflict gets, even past a time limit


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
        if stated.case.constraint:
            _look_for_conflict(run)
    if outcome.stop_reason == "infeasible_case" and outcome.bound_source == "highs":
        outcome.message = f"{outcome.message}. This rests on the word of HiGHS"


def _look_for_conflict(run: Run) -> None:
    """If the case is proved infeasible, name the constraints that are enough for that."""
    from hybrid.auto import solve_variant

    case, outcome = run.request.case, run.outcome
    end = math.inf

    def is_infeasible(constraints: Sequence[Constraint]) -> bool:
        nonlocal end
        variant = case.replace(constraint=constraints)
        if impossibility(CaseArrays(variant)):
            return True
        solved = solve_variant(run, variant, _ROUNDS, end, Budget(gap=math.inf))
        # The clock starts only now, since the first solve may have had to compile.
        end = min(end, max(run.deadline, time.monotonic() + _SECONDS))
        is_refuted = solved.outcome.stop_reason == "infeasible_case"
        if is_refuted and outcome.stop_reason != "infeasible_case":
            outcome.bound_source = solved.outcome.bound_source
        return is_refuted

    if outcome.stop_reason != "infeasible_case":
        # The default solver has had its try. Any other method proves nothing by itself.
        if outcome.certificate or not is_infeasible(case.constraint):
            return
        outcome.declare_infeasible("even its relaxation is infeasible")
    if not is_infeasible([]):
        conflict = _conflict([], list(case.constraint), is_infeasible)
        least = outcome.least_emission
        about_cap = least and least.found is not None and (outcome.message or "").partition(": ")[2]
        outcome.message = _conflict_message([each.name for each in conflict], about_cap or None)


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
