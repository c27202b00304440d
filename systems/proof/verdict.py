"""What a certificate proves about a case."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from systems.model.case import Case
from systems.proof.boxes import size
from systems.proof.certificate import Certificate, Unsound, fitted, require
from systems.proof.estimates import unit_terms
from systems.proof.problem import VOLUME, Problem
from systems.proof.tree import Walk


class Verdict(NamedTuple):
    """A bound, or that no schedule exists, or else the `fault` for which it proves nothing."""

    lower_bound: float | None = None
    infeasible: bool = False
    fault: str | None = None


def judge(
    case: Case, certificate: Certificate, report: Callable[[float], None] = lambda _: None
) -> Verdict:
    """True of this case, whichever the certificate was made for. A claim can only lower it."""
    claim, of_emission = certificate.header.claim, certificate.header.of_emission
    try:
        tables = fitted(case, certificate.tables)
        require(claim is not None, "the run that wrote it had no proof")
        with np.errstate(all="ignore"):  # what overflows ends as NaN, which counts as no floor
            problem = Problem(case, of_emission)
            bound, most = Walk(problem, tables, report).bound(), _ceiling(problem)
        if claim == "infeasible" and bound > (min(most, problem.cap) if of_emission else most):
            return Verdict(infeasible=True)
        require(not of_emission, "its floor under the emission is not over the cap")
        require(bound > -np.inf, "a part of the case has no floor")
    except Unsound as fault:
        return Verdict(fault=str(fault))
    return Verdict(min(bound, claim) if isinstance(claim, float) else bound)


def _ceiling(problem: Problem) -> float:
    """At least the objective of any schedule, with 1% to spare for rounding."""
    blocks = np.arange(problem.plants, problem.blocks)
    power, block = problem.root[:, blocks].reshape(2, -1), np.repeat(blocks, problem.hours)
    moved = size(problem.root[:, problem.axes[VOLUME, : problem.plants], -1] - problem.start)
    burnt = unit_terms(problem, block, power, problem.emission_weight).sum()
    return 1.01 * (burnt + np.abs(problem.worth) @ moved)
