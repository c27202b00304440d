"""The default solver: branch and bound beside primal heuristics, until the gap is small enough.

docs/how-it-works/algorithm.md describes it, and `solver.py` is the place to start reading.
"""

import logging
import math
import time
from contextlib import closing
from dataclasses import fields, replace
from functools import partial
from typing import Any

from pydantic import Field

from hybrid.auto.settings import SearchSettings
from hybrid.auto.threads import Threads
from hybrid.successive.settings import SuccessiveSettings
from nlp_models.lagrangian.loading import load_kernel
from nlp_models.lagrangian.settings import BoundSettings
from systems.model import Case, CaseArrays, Flags, Schedule
from systems.model.case import is_mixed_integer
from systems.proof.certificate import Certificate, bare
from systems.running.importing import without_collection
from systems.running.outcome import LeastEmission
from systems.running.parameters import Parameters
from systems.running.request import Budget
from systems.running.run import Run

DEFAULT_GAP = 1e-5  # a hundred resolutions, so that the margins on a bound leave it in reach
_AFTER_COMPILING = 2.0  # seconds that a run still gets, if its time limit is as long
#: For the least emission: its rounds, and the seconds that it gets even past a time limit.
_LEAST_EMISSION_ROUNDS, _LEAST_EMISSION_SECONDS = 3, 3


class AutoParameters(Parameters):
    """The settings that `--set` reaches. `SearchSettings` and `BoundSettings` describe them."""

    #: The length of a run that has no time limit, at half a work unit for each thread.
    rounds: int = Field(20, ge=0)
    heuristics_share: float = Field(default=SearchSettings.heuristics_share, ge=0, le=1)
    ipopt_after: float = Field(default=SearchSettings.ipopt_after, ge=0)
    node_megabytes: float = Field(default=SearchSettings.node_megabytes, ge=0)
    strong_branching: int = Field(default=BoundSettings.strong_branching, ge=1)

    def settings(self) -> tuple[SearchSettings, BoundSettings]:
        return SearchSettings(**self._of(SearchSettings)), BoundSettings(**self._of(BoundSettings))

    def _of(self, kind: Any) -> dict[str, Any]:
        return self.model_dump(include={each.name for each in fields(kind)})


def auto(run: Run, parameters: AutoParameters) -> None:
    budget, outcome = run.request.budget, run.outcome
    gap = DEFAULT_GAP if budget.gap is None else budget.gap
    rounds = math.inf if budget.time_limit else parameters.rounds
    monitored, needs_tree = run.request.data.monitored, True
    if is_linearised := SuccessiveSettings().takes(run.request.data):
        needs_tree, monitored = _by_linear_programs(run, gap, rounds)
    if needs_tree and is_mixed_integer(run.request.case):
        from hybrid.commitment.settings import CommitmentSettings
        from hybrid.commitment.solver import CommitmentSolver

        CommitmentSolver(run, gap, rounds, CommitmentSettings()).solve(monitored)
        is_stuck = not (run.incumbent.feasible or run.should_stop())
        if is_stuck and not (is_linearised or run.request.case.losses):
            _by_linear_programs(run, gap, rounds)  # a last resort, whose numbers are milder
    elif needs_tree:
        _branch_and_bound(run, gap, rounds, parameters, monitored)
    if outcome.lower_bound is None and outcome.stop_reason != "infeasible_case":
        cause = "the run ended before it was" if outcome.stop_reason else "its numbers overflow"
        reason = f"the relaxation was not solved: {cause}"
        outcome.no_bound_reason = outcome.no_bound_reason or reason


def _by_linear_programs(run: Run, gap: float, rounds: float) -> tuple[bool, Flags]:
    """Returns whether a tree should take over, and the lines that it should then monitor."""
    from hybrid.successive.solver import SuccessiveSolver

    solver = SuccessiveSolver(run, gap, rounds, SuccessiveSettings())
    return solver.solve(), solver.monitored


def _branch_and_bound(
    run: Run, gap: float, rounds: float, parameters: AutoParameters, monitored: Flags
) -> None:
    request = run.request
    _load(run)
    if run.should_stop():
        return
    from hybrid.auto.solver import AutoSolver

    with closing(Threads(run)) as threads:
        data: CaseArrays | None = request.data.monitoring(monitored)
        while data:  # each line that joins the rows begins a new tree
            solver = AutoSolver(run, data, threads, gap, *parameters.settings())
            run.outcome.certificate = solver.certificate
            solver.begin()
            is_stuck = not (
                run.incumbent.feasible or run.outcome.least_emission or solver.has_ended()
            )
            if is_stuck and data.capped and (least := solve_least_emission(run)):
                run.offer(request.as_scaled(least))  # it meets any cap that can be met
            solver.carry_on(rounds)
            data = None if run.should_stop() else solver.with_more_lines
        if request.budget.gap is None:
            solver.finish()


def _load(run: Run) -> None:
    """Load the compiled code. Compiling may pass a time limit, or short runs would never end it."""
    try:
        with without_collection():
            compiled = load_kernel(run.request.workers, run.report)
    except KeyboardInterrupt:
        if run.outcome.stop_reason != "interrupted":
            raise
        return  # so that the run can say why it has no bound
    if compiled and run.grant(min(run.request.budget.time_limit or 0.0, _AFTER_COMPILING)):
        note = "passing the time limit to finish compiling, which later runs need not do"
        logging.getLogger("sths").info(f"{note.capitalize()}.")
        run.outcome.notes["note"] = note


def solve_variant(run: Run, case: Case, rounds: int, end: float, budget: Budget) -> Run:
    """Run the default solver on a variant of a run's case, until the clock shows `end`."""

    def called_off() -> bool:
        return run.outcome.stop_reason == "interrupted" or time.monotonic() >= end

    request = replace(run.request, case=case, budget=budget, initial=None, workers=1)
    auto(variant := Run(request, called_off=called_off), AutoParameters(rounds=rounds))
    return variant


def solve_least_emission(run: Run) -> Schedule | None:
    """Minimise the emission with no cap. If its bound is over the cap, the case is infeasible."""
    request = run.request
    case = request.case.replace(objective="emission", emission_price=0.0, emission_cap=None)
    end = max(run.deadline, time.monotonic() + _LEAST_EMISSION_SECONDS)
    least = solve_variant(run, case, _LEAST_EMISSION_ROUNDS, end, Budget())
    bound = least.outcome.lower_bound
    run.outcome.least_emission = LeastEmission(least.incumbent.objective, bound)
    if not run.incumbent.feasible and bound is not None and bound > request.stated.most_emission:
        run.outcome.declare_infeasible()
        run.outcome.bound_source = least.outcome.bound_source
        run.outcome.certificate = partial(_over_the_cap, request.case, least)
    return least.incumbent.schedule if least.incumbent.feasible else None


def _over_the_cap(case: Case, least: Run) -> Certificate | None:
    """Turn the proof of the least emission into one that the case cannot be met."""
    header = bare(case, "infeasible").header.model_copy(update={"of_emission": True})
    found = least.outcome.certificate() if least.outcome.certificate else None
    return found and found._replace(header=header)
