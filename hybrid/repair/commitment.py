"""The commitments nearest to that of a schedule, under which the case may be met."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hybrid.commitment.tree_search import MIP_OPTIONS
from nlp_models.mixed_integer.refining import solve_with_cuts
from nlp_models.mixed_integer.relaxation import Relaxation
from systems.linear.highs import Solver, Watcher, solve
from systems.model import CaseArrays, Flags, Floats, Schedule, check

_TRIES = 12
_SEARCH = MIP_OPTIONS | {"mip_rel_gap": 0.01, "mip_max_nodes": 2000}
_WATCHER = Watcher(lambda: False)  # so that Ctrl-C is heard while HiGHS runs
_CUT_GAP = 1e-6


def nearest_commitments(data: CaseArrays, target: Schedule) -> Iterator[Flags]:
    """Yield its own if that may do, and then those with the fewest switches that a relaxation has.

    The caller goes on only if it finds no schedule, so the relaxation is refined between two.
    """
    if _may_do(data, target):
        yield target.on > 0
    relaxation = Relaxation(data)
    on = relaxation.variables["on"]
    for _ in range(_TRIES):
        model = relaxation.model
        cost = np.zeros(len(model.matrix.cost))
        cost[on] = 1 - 2 * target.on
        matrix = replace(
            model.matrix,
            cost=cost + _by_cost(relaxation, model.matrix.cost),
            constant=target.on.sum(),
        )
        if (values := Solver(matrix, _WATCHER, **_SEARCH).run().values) is None:
            return
        if relaxation.data.network and relaxation.data.network.overload_price is None:
            relaxation.monitor(relaxation.flows(values))
        yield values[on] > 0.5
        if point := solve_with_cuts(relaxation, _WATCHER, _CUT_GAP, values[matrix.whole].round()):
            relaxation.branch(point.faults, 0.0)


def _by_cost(relaxation: Relaxation, cost: Floats) -> Floats:
    """Of equally near commitments the cheaper is first. All its cost counts less than a switch."""
    return cost / (4 * relaxation.ceiling)


def _may_do(data: CaseArrays, target: Schedule) -> bool:
    if check(data, target).broken & {"min_up", "min_down", "must_run"}:
        return False
    must = data.running_limits[0][:, data.commitment.plants]
    matrix = Relaxation(data.holding(target.on)).model.matrix.continuous()
    return (
        bool((target.on >= must).all())
        and not solve(replace(matrix, cost=0 * matrix.cost)).infeasible
    )
