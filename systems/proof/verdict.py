"""What a certificate proves about a case."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from systems.model.case import Case
from systems.proof.certificate import Certificate, Unsound, fitted, require
from systems.proof.problem import Problem
from systems.proof.tree import Walk, ceiling


class Verdict(NamedTuple):
    """A bound, or that no schedule exists, or else the `fault` for which it proves nothing."""

    lower_bound: float | None = None
    infeasible: bool = False
    fault: str | None = None


def judge(
    case: Case, certificate: Certificate, report: Callable[[float], None] = lambda _: None
) -> Verdict:
    """True of this case, whichever the certificate was made for. It is never more than is claimed."""
    header = certificate.header
    try:
        tables = fitted(case, certificate.tables)
        require(header.claim is not None, "the run that wrote it had no proof")
        with np.errstate(all="ignore"):  # what overflows ends as NaN, which counts as no floor
            problem = Problem(case, header.of_emission)
            bound, most = Walk(problem, tables, report).finish(), ceiling(problem)
        if header.claim == "infeasible" and bound > min(
            most, problem.cap if header.of_emission else most
        ):
            return Verdict(infeasible=True)
        require(not header.of_emission, "its floor under the emission is not over the cap")
        require(bound > -np.inf, "a part of the case has no floor")
    except Unsound as fault:
        return Verdict(fault=str(fault))
    return Verdict(min(bound, header.claim if isinstance(header.claim, float) else bound))
