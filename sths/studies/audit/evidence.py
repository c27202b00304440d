"""Bounds and checked schedules, with no more work than it takes to decide the claims."""

import math
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from sths.api.bound_check import check_bound
from sths.api.solving import solve
from sths.studies.audit.costs import PrintedCost
from systems.errors import InputError
from systems.library.bundled import best_known
from systems.model import Case, CaseArrays, check
from systems.running.workers import WorkerDied, Workers, can_start_processes, first_to_end

Standing = Literal["excluded", "open", "reached"]

_ROUNDS = (0, 3, 20)  # of the default solver: counted work, so that every audit repeats
_GAP = 1e-6


@dataclass(frozen=True)
class Evidence:
    """The optimum lies from `lower_bound` to `cost`, the objective of a checked schedule."""

    lower_bound: float | None
    cost: float | None
    infeasible: bool = False
    #: What an Ipopt executable said when it failed, or the checker of a certificate.
    failure: str | None = None
    #: The file that proves the bound, or that the case is infeasible.
    certificate: bytes | None = field(default=None, repr=False)

    def standing(self, claim: PrintedCost) -> Standing:
        most = claim.value + claim.rounding
        if self.cost is not None and most >= self.cost:
            return "reached"
        below = self.lower_bound is not None and most < self.lower_bound
        return "excluded" if below or self.infeasible else "open"


def weigh(
    case: Case, claims: Sequence[PrintedCost], ipopt: str, efforts: Sequence[int] = _ROUNDS
) -> Evidence:
    """Its bound is what the solver's certificate is found to prove, and not the solver's word."""
    with tempfile.TemporaryDirectory() as folder:
        evidence, file = _gather(case, claims, ipopt, efforts, Path(folder))
        if evidence.lower_bound is None and not evidence.infeasible:
            return evidence
        checked = check_bound(case, file)
        doubt = checked.reason and f"the solver's certificate was not confirmed: {checked.reason}"
        return replace(
            evidence,
            lower_bound=checked.lower_bound,
            infeasible=checked.infeasible,
            failure="; ".join(filter(None, [evidence.failure, doubt])) or None,
            certificate=file.read_bytes() if checked.valid else None,
        )


def _gather(
    case: Case, claims: Sequence[PrintedCost], ipopt: str, efforts: Sequence[int], folder: Path
) -> tuple[Evidence, Path]:
    """Raise the effort until no claim is open, or the solver can do no more."""
    start = best_known(case)
    bound, cost, proof = -math.inf, math.inf, folder
    if start and (checked := check(CaseArrays(case), start)).feasible:
        cost = checked.objective
    for rounds in efforts:
        settings, file = {"rounds": rounds}, folder / f"{rounds}.cert"
        result = solve(
            case,
            parameters=settings,
            gap=_GAP,
            initial=start,
            ipopt=ipopt,
            workers=1,
            certificate=file,
        )
        if result.objective is not None and result.objective < cost:
            start, cost = result.schedule, result.objective
        known = cost if cost < math.inf else None
        if result.stop_reason == "infeasible_case":
            return Evidence(None, known, infeasible=known is None), file
        if result.certified_bound is not None and result.certified_bound > bound:
            bound, proof = result.certified_bound, file
        # A bound that any checked schedule beats is withdrawn, and accuses nobody.
        failed = ipopt != "embedded" and "last_failure" in result.details
        failure = result.message if failed else None
        evidence = Evidence(bound if -math.inf < bound <= cost else None, known, failure=failure)
        if result.stop_reason == "gap" or "open" not in map(evidence.standing, claims):
            break
    return evidence, proof


def weigh_all(
    questions: Iterable[tuple[Case, PrintedCost]],
    ipopt: str,
    workers: int,
    report: Callable[[float], None],
) -> dict[Case, Evidence]:
    """A case to a core. Cases that differ only in name are solved once."""
    claims: dict[Case, list[PrintedCost]] = {}
    nameless: dict[Case, Case] = {}
    for case, claim in questions:
        if case not in nameless:
            nameless[case] = case.model_copy(update={"name": "case", "description": ""})
        claims.setdefault(nameless[case], []).append(claim)
    found: dict[Case, Evidence] = {}
    for case, evidence in _each(claims, ipopt, min(workers, len(claims))):
        found[case] = evidence
        report(len(found) / len(claims))
    return {case: found[same] for case, same in nameless.items()}


def _each(
    claims: dict[Case, list[PrintedCost]], ipopt: str, workers: int
) -> Iterable[tuple[Case, Evidence]]:
    if workers <= 1 or not can_start_processes():
        yield from ((case, weigh(case, costs, ipopt)) for case, costs in claims.items())
        return
    pool = Workers(workers)
    try:
        jobs = {pool.submit(weigh, case, costs, ipopt): case for case, costs in claims.items()}
        while jobs:
            yield from [(jobs.pop(job), job.result()) for job in first_to_end(jobs)]
    except WorkerDied:
        raise InputError("a worker died, perhaps for lack of memory. Try --workers 1") from None
    finally:
        pool.close()
