"""The methods `ipopt` and `multistart`."""

from contextlib import closing
from typing import Literal

from nlp_models.local.dive import sensible_start
from nlp_models.local.launcher import Launcher, Start
from nlp_models.local.starts import even_start, random_start
from systems.running.parameters import Parameters
from systems.running.run import Run

DEFAULT_STARTS = 50  # a few seconds on the bundled cases
_BATCH = 8  # starts for each worker, so that few wait idle for the last


class LocalParameters(Parameters):
    formulation: Literal["smooth", "dnlp"] = "smooth"


def first_start(launcher: Launcher) -> Start:
    """The user's initial schedule, or else a sensible one."""
    try:
        return Start(launcher.run.request.start or sensible_start(launcher.solver()))
    except RuntimeError:  # Ipopt crashed; the start that follows is counted if it does again
        return Start(even_start(launcher.run.request.data))


def ipopt(run: Run, parameters: LocalParameters) -> None:
    """One local solve."""
    with closing(Launcher(run, parameters.formulation)) as launcher:
        launcher.launch([first_start(launcher)])


def multistart(run: Run, parameters: LocalParameters) -> None:
    """Local solves from uniformly random starts, after the user's initial schedule if any."""
    budget, batch = run.request.budget, _BATCH * run.request.workers
    planned = budget.starts or (None if budget.time_limit else DEFAULT_STARTS)
    with closing(Launcher(run, parameters.formulation)) as launcher:
        if run.request.start:
            launcher.launch([Start(run.request.start)])
        while not run.should_stop():
            count = min(batch, planned - (run.outcome.starts or 0)) if planned else batch
            launcher.launch([Start(random_start(run.request.data, run.rng)) for _ in range(count)])
            if planned:
                run.report((run.outcome.starts or 0) / planned)
            if run.outcome.starts == planned:
                run.stop("starts")
