"""`sths.solve`: any method, under one budget and one checker."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from sths.api.arguments import make_budget, whole_number, worker_count
from sths.api.certifying import Unwritten, certificate_file, refute, write_certificate
from sths.api.interrupts import Interrupted, stopping_on_interrupt
from sths.api.result import Result, ScheduleSource
from sths.methods import Method, find_method, method_name, require_able
from sths.methods.infeasibility import investigate
from sths.methods.user_methods import UserFunction
from systems.errors import InputError
from systems.library.bundled import CaseSource, load_case
from systems.model import Case, Schedule
from systems.model.doubts import per_unit_doubt
from systems.running.request import Budget, Request
from systems.running.run import Progress, Run
from systems.standard.screening import impossibility


def solve(
    case: CaseSource,
    method: str | UserFunction = "auto",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    evaluations: int | None = None,
    starts: int | None = None,
    gap: float | None = None,
    parameters: Mapping[str, Any] | None = None,
    initial: ScheduleSource | None = None,
    ipopt: str | os.PathLike[str] = "embedded",
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    certificate: str | os.PathLike[str] | None = None,
) -> Result:
    """Find a schedule. The arguments are the options of `sths solve`; `parameters` is `--set`.

    Bad input raises `InputError`. Ctrl-C raises `Interrupted`, which holds the best so far.
    """
    case = load_case(case)
    file = None if certificate is None else certificate_file(certificate, case, [initial])
    request = Request(
        case,
        make_budget(time_limit, evaluations, starts, gap),
        seed=whole_number("--seed", seed, 0),
        initial=None if initial is None else _warm_start(case, initial),
        ipopt=ipopt_route(ipopt),
        workers=worker_count(workers),
        certifying=file is not None,
    )
    run = Run(request, progress)
    name, chosen = method_name(method), find_method(method)
    require_countable(name, chosen, request.budget)
    require_able(name, chosen, case, has_initial=initial is not None)
    if file and "gap" not in chosen.counts:
        raise InputError(f"method {name} proves no bound, so it has no --certificate. Use auto")
    settings = chosen.parameters.parse(name, parameters or {}).within(request.budget)
    with stopping_on_interrupt(run):
        _search(run, chosen, settings)
    result = _result(run, name, settings.model_dump(), file)
    if run.outcome.stop_reason == "interrupted":
        raise Interrupted(result)
    return result


def _result(run: Run, method: str, parameters: dict[str, Any], file: Path | None) -> Result:
    """Once the certificate is written. Neither a full disk nor Ctrl-C loses the answer."""
    certified = None
    try:
        with stopping_on_interrupt(run):
            certified = write_certificate(run, file) if file else None
    except InputError as error:
        raise Unwritten(str(error), Result.of(run, method, parameters)) from None
    return Result.of(run, method, parameters, certified)


def _warm_start(case: Case, initial: ScheduleSource) -> Schedule:
    from sths.api.verifying import as_schedule  # its readers are slow to load, and seldom needed

    return as_schedule(case, initial)


def _search(run: Run, method: Method, settings: Any) -> None:
    request, outcome = run.request, run.outcome
    if cause := impossibility(request.stated):
        outcome.declare_infeasible(cause)
        outcome.certificate = partial(refute, run)
    else:
        if request.start:
            run.offer(request.start)
        method.search(run, settings)
        investigate(run)
        outcome.message = outcome.message or _failures(run)
    if not run.incumbent.feasible and (doubt := per_unit_doubt(request.stated)):
        outcome.message = f"{outcome.message or 'no feasible schedule was found'}. {doubt}"


def _failures(run: Run) -> str | None:
    """What failed starts said, unless Ipopt is our own and they made no difference."""
    failed, starts = run.outcome.failed_starts, run.outcome.starts
    is_harmless = failed != starts and run.incumbent.feasible and run.request.ipopt == "embedded"
    if not failed or is_harmless:
        return None
    lead = "" if run.incumbent.feasible else "no feasible schedule was found, and "
    count = "every start" if failed == starts else f"{failed} of {starts} starts"
    return f"{lead}{count} of Ipopt failed: {run.outcome.last_failure}"


def require_countable(name: str, method: Method, budget: Budget) -> None:
    """Refuse a budget that the method would ignore."""
    for kind in "evaluations", "starts", "gap":
        if getattr(budget, kind) is not None and kind not in method.counts:
            valid = ", ".join(f"--{option}" for option in ("time-limit", *method.counts))
            raise InputError(f"method {name} cannot count --{kind}. It takes {valid}.")


def ipopt_route(ipopt: str | os.PathLike[str]) -> str:
    """The word "embedded", or the full path of an executable that exists."""
    if ipopt == "embedded":
        return "embedded"
    from nlp_models.ipopt.locate import locate

    return str(locate(os.fspath(ipopt)))
