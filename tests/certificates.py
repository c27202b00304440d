"""Certificates of a solve and of each bound on its own, and what they prove at most."""

import math

import sths
from nlp_models.lagrangian.certifying import certify
from nlp_models.lagrangian.decomposition.bound import Decomposition, first_splitting
from systems.proof.verdict import judge
from tests.bounds import solver_for


def decomposition_certificate(case, steps):
    solver = solver_for(case)
    relaxation, root = solver.relaxation, solver.root(2 * solver.relaxation.data.cost_ceiling)
    decomposition = Decomposition(solver, first_splitting(solver, root), certifying=True)
    for _ in range(steps):
        decomposition.step()
    return certify(case, relaxation, decomposition.root, decomposition.bound - relaxation.margin)


def confirmed(case, folder, **options):
    """The result, whose certificate proves what it says. With commitment, that may be less."""
    result = sths.solve(case, workers=1, certificate=folder / "a.cert", **options)
    found = sths.check_bound(case, folder / "a.cert")
    assert (found.valid, found.lower_bound) == (True, result.certified_bound)
    assert found.infeasible == (result.stop_reason == "infeasible_case")
    if not found.infeasible:
        assert result.certified_bound <= result.lower_bound <= result.objective
    return result


def certified(case, folder, **options):
    """The result, whose whole bound, or whose verdict, its certificate has confirmed."""
    result = confirmed(case, folder, **options)
    assert result.certified_bound == result.lower_bound
    return result


def proved(case, certificate):
    """Infinite if it shows that there is no schedule, and minus that if it is refused."""
    header = certificate.header.model_copy(update={"claim": "infeasible"})
    verdict = judge(case, certificate._replace(header=header))
    return math.inf if verdict.infeasible else -math.inf if verdict.fault else verdict.lower_bound
