"""Running an optimiser on a case, under a run's budget and checker."""

import time
from typing import Any

from metaheuristics.elite import Elite
from metaheuristics.scheduling import SchedulingProblem, submit_best
from metaheuristics.settings import Optimiser, SearchParameters
from systems.errors import InputError
from systems.model import Case, Schedule
from systems.running.run import Run


def search_case(
    optimiser: Optimiser,
    run: Run,
    parameters: SearchParameters,
    elite: Elite | None = None,
    time_share: float = 1.0,
) -> SchedulingProblem:
    """Search within `time_share` of the time limit, offering the best schedules to the run."""
    problem = SchedulingProblem(run, parameters.repair, elite)
    began, run.outcome.evaluations = time.monotonic(), 0
    deadline = began + time_share * (run.deadline - began)
    try:
        returned = optimiser.run(
            problem, run.rng, parameters, run.request.budget.evaluations, deadline
        )
    finally:
        submit_best(problem)
        run.outcome.notes["search_seconds"] = time.monotonic() - began
    if returned is not None:
        run.offer(_returned_schedule(problem, returned))
    return problem


def run_metaheuristic(optimiser: Optimiser, run: Run, parameters: SearchParameters) -> None:
    _require_a_unit(run.request.case)
    if search_case(optimiser, run, parameters).remaining == 0:
        run.stop("evaluations")
    run.should_stop()


def _require_a_unit(case: Case) -> None:
    """No search meets an equation by chance, and the repairs meet the demand with units alone."""
    if not (case.thermal or case.renewable or case.market):
        others = "auto" if case.committed else "auto, ipopt, multistart or oqnlp"
        raise InputError(
            f"{case.name}: a population method needs a thermal unit, a renewable plant or a market "
            f"to meet the demand exactly. Use {others}, or add +ipopt"
        )


def _returned_schedule(problem: SchedulingProblem, returned: Any) -> Schedule:
    try:
        return problem.schedule(returned)
    except (TypeError, ValueError) as error:
        raise InputError(f"the method must return its best vector, or None: {error}") from None
