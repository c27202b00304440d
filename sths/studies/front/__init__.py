"""`sths.front`: the trade-off between cost and emission, over a proved floor."""

import os
from collections.abc import Callable

from sths.api.arguments import make_budget, whole_number, worker_count
from sths.api.interrupts import Interrupted
from sths.api.solving import ipopt_route
from sths.studies.front.others import PointSource, claimed_points
from sths.studies.front.result import Front
from sths.studies.front.tracing import Tracer
from systems.errors import InputError
from systems.library.bundled import CaseSource, load_case
from systems.model.case import NO_EMISSION_CURVE
from systems.running.run import Progress

__all__ = ["DEFAULT_POINTS", "Front", "front"]

DEFAULT_POINTS = 20


def front(
    case: CaseSource,
    points: int = DEFAULT_POINTS,
    *,
    against: PointSource | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    gap: float | None = None,
    ipopt: str | os.PathLike[str] = "embedded",
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    certify: bool = False,
) -> Front:
    """Find `points` schedules from least emission to least cost, none of them dominated.

    `against` is a table's path, or pairs of cost and emission. The case's objective and price play
    no part, and its cap ends the front. With `certify`, each part of the floor gets a certificate.
    Ctrl-C raises `Interrupted`, which holds the front so far.
    """
    case = load_case(case, objective="cost", emission_price=0.0)
    if not case.has_emission:
        raise InputError(f"{case.name}: has no front, since {NO_EMISSION_CURVE}")
    settings = whole_number("--seed", seed, 0), ipopt_route(ipopt), worker_count(workers)
    budget = make_budget(time_limit, gap=gap)
    tracer = Tracer(case, whole_number("--points", points, 2), budget, *settings, progress, certify)
    claims = () if against is None else claimed_points(against)
    found = tracer.trace().with_claims(claims)
    if found.stop_reason == "interrupted":
        raise Interrupted(found)
    return found
