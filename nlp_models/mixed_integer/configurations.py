"""For a small fleet with valve points: each hour's least cost for every choice of units.

An envelope lets one unit sit on an arch at no cost, which no branching on single units mends. So
each hour picks one configuration, a count of the units of each kind, and pays at least its cost.
"""

import math
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from nlp_models.mixed_integer.curves.graphs import PlacedGraph
from nlp_models.mixed_integer.curves.pieces import CurvePiece
from nlp_models.mixed_integer.knapsack import Options, cheapest_dispatch
from systems.linear.program import Program
from systems.model import TOLERANCE, CaseArrays, Floats, Integers, StopTest

#: Of the counts that there are, and of the dispatches to work out, at about a millisecond each.
_MOST_COUNTS, _MOST_DISPATCHES = 20_000, 8000
_NOT_OF_KIND = "name", "commitment", "ramp_up", "ramp_down", "initial_power", "gives_reserve"


class Configurations(NamedTuple):
    """Units of one `kind` have the same costs and limits. The other arrays are by configuration."""

    kind: Integers
    hour: Integers
    counts: Integers  # [configuration, kind]
    cost: Floats
    #: More than any hour's cost can pass its envelopes.
    most: float

    @classmethod
    def of(
        cls, data: CaseArrays, pieces: list[list[CurvePiece]], sizes: Floats, should_stop: StopTest
    ) -> Self | None:
        """None if they would not help, or would be too many."""
        is_alone = data.has_only_units and not data.case.losses
        if not (is_alone and data.thermal.curves.has_concave_arches.any()):
            return None
        keys = [unit.model_copy(update=dict.fromkeys(_NOT_OF_KIND)) for unit in data.case.thermal]
        firsts, kind = np.unique([keys.index(key) for key in keys], return_inverse=True)
        room = 2 * TOLERANCE * (1 + sizes.sum())
        if (possible := _possible(data, kind, firsts, sizes, room)) is None:
            return None
        hour, counts = possible
        problems, problem = np.unique(np.c_[data.demand[hour], counts], axis=0, return_inverse=True)
        if len(problems) > _MOST_DISPATCHES:
            return None
        options = [Options.of([piece.nodes() for piece in pieces[unit]], room) for unit in firsts]
        costs = []
        for demand, *own in problems.tolist():
            units = [
                each for each, count in zip(options, own, strict=True) for _ in range(int(count))
            ]
            costs.append(cheapest_dispatch(units, demand).bound if units else 0.0)
            if should_stop():
                return None
        cost = np.array(costs)[problem.ravel()] - 2 * room * data.steepest_cost
        is_met = cost < math.inf
        return cls(
            kind, hour[is_met], counts[is_met], cost[is_met], 2 * sizes.max() * data.cost_ceiling
        )

    def add_to(
        self, program: Program, running: Integers, costs: PlacedGraph, hours: Integers
    ) -> None:
        """`running` has the units' variables, and `hours` those of the cells of their `costs`."""
        chosen = program.variables(0, np.ones(len(self.hour)), whole=True)
        hourly, by_kind = np.ones(len(running)), np.zeros((len(running), self.counts.shape[1]))
        program.extend(program.blank_rows(hourly, hourly)[self.hour], [(1.0, chosen)])
        rows = program.blank_rows(by_kind, by_kind)
        program.extend(rows[self.hour], [(self.counts, chosen[:, None])])
        program.extend(rows[:, self.kind], [(-1.0, running)])
        beyond_envelopes = program.variables(0, self.most * hourly, 1.0)
        rows = program.require([(1.0, beyond_envelopes)], low=0)
        program.extend(rows[hours[costs.cell]], [(costs.vertices[:, 1], costs.weights)])
        program.extend(rows[self.hour], [(-self.cost, chosen)])


def _possible(
    data: CaseArrays, kind: Integers, firsts: Integers, sizes: Floats, room: float
) -> tuple[Integers, Integers] | None:
    """List the hours and counts whose limits can meet the demand and the reserve."""
    least, most = (data.running_limits * sizes) @ np.eye(len(firsts))[kind]
    spans = [
        range(int(low), int(high) + 1) for low, high in zip(least.min(0), most.max(0), strict=True)
    ]
    if math.prod(map(len, spans)) > _MOST_COUNTS:
        return None
    counts = np.array(list(product(*spans)))
    low, high = np.array(data.thermal.power_limits)[:, firsts] @ counts.T
    found = []
    for hour, (demand, reserve) in enumerate(zip(data.demand, data.reserve, strict=True)):
        is_allowed = ((least[hour] <= counts) & (counts <= most[hour])).all(axis=1)
        found.append(
            np.flatnonzero(
                is_allowed & (low <= demand + room) & (high >= demand + reserve - 2 * room)
            )
        )
    return np.repeat(np.arange(data.hours), list(map(len, found))), counts[np.concatenate(found)]
