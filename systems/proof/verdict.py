"""What a certificate proves about a case."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from systems.model.case import Case, is_mixed_integer
from systems.proof.arithmetic import Unsound, finite_arithmetic, require
from systems.proof.boxes import hull, runs
from systems.proof.certificate import Certificate, fitted
from systems.proof.estimates import unit_terms
from systems.proof.limits import beyond_limits, require_bounded_work
from systems.proof.problem import WidenedCase
from systems.proof.tree import Walk
from systems.proof.whole_plants.bound import WholePlants


class Verdict(NamedTuple):
    """A bound, or that no schedule exists, or else the `fault` for which it proves nothing."""

    lower_bound: float | None = None
    infeasible: bool = False
    fault: str | None = None


def judge(
    case: Case, certificate: Certificate, report: Callable[[float], None] = lambda _: None
) -> Verdict:
    """True of this case, whichever the certificate was made for. A claim can only lower it."""
    if fault := beyond_limits(case):
        return Verdict(fault=fault)
    try:
        # The caller's own function keeps the caller's rules of arithmetic.
        return _proved(case, certificate, np.errstate(**np.geterr())(report))
    except Unsound as unsound:
        return Verdict(fault=str(unsound))


def _proved(case: Case, certificate: Certificate, report: Callable[[float], None]) -> Verdict:
    claim, of_emission = certificate.header.claim, certificate.header.of_emission
    tables = fitted(case, certificate.tables)
    require(claim is not None, "the run that wrote it had no proof")
    require_bounded_work(case, tables)
    with finite_arithmetic():
        network: list[Any] = []
        if case.network:
            from systems.proof.network.one_bus import one_bus  # SciPy is slow to load

            case, *network = one_bus(case, tables)
        problem = WidenedCase(case, of_emission, *network)
        enough = claim if isinstance(claim, float) else np.inf
        if is_mixed_integer(case):
            bound = min(WholePlants(case, problem, tables).bound(report), enough)
        else:
            bound = Walk(problem, tables, report).bound(enough)
        ceiling = _ceiling(problem) + _most_switching(case)
        most = min(ceiling, problem.cap if of_emission else np.inf)
    if claim == "infeasible" and bound > most:
        return Verdict(infeasible=True)
    require(not of_emission, "its bound under the emission is not over the cap")
    return Verdict(bound)


def _most_switching(case: Case) -> float:
    rules = (plant.commitment for plant in case.committed if plant.commitment)
    return 1.01 * case.hours * sum(own.start_steps[-1][1] + own.stop_cost for own in rules)


def _ceiling(problem: WidenedCase) -> float:
    """At least the objective of any schedule, with 1% to spare for rounding."""
    blocks = np.arange(problem.blocks)[problem.units]
    segment, unit = runs(problem.segments.first[blocks], problem.segments.count[blocks])
    blocks = blocks[unit]
    # The first hour's range may be empty, with its ends far outside the unit's limits.
    power = problem.root[:, blocks].clip(*hull(problem.ranges[..., blocks, None]))
    segment = np.repeat(segment, problem.hours)
    terms = unit_terms(problem, segment, power.reshape(2, -1), problem.emission_weight)
    burnt = np.zeros((problem.blocks, problem.hours))
    np.maximum.at(burnt, blocks, terms.reshape(-1, problem.hours))
    return 1.01 * (
        burnt.sum() + problem.sources.ceiling + (np.abs(problem.water_value) * problem.moved).sum()
    )
