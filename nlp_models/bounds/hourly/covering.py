"""The options of each hour for the bound: between them, they cover every feasible schedule."""

import numpy as np

from nlp_models.bounds.boxes import Boxes
from nlp_models.bounds.hourly.balance import hourly_supplies, steep_slope
from nlp_models.bounds.hourly.dual import Dual
from nlp_models.bounds.hourly.options import lay_out, make_options
from nlp_models.bounds.hourly.plants import make_river
from nlp_models.bounds.hourly.supply import value
from systems.aliases import Floats, StopTest
from systems.model.arrays import CaseArrays
from systems.model.curves import hourly_cost_scale
from systems.model.curves.polyline import Polyline, convex_pieces

_MOST_PIECES = 80


def bounding_dual(
    data: CaseArrays, boxes: Boxes, power: Floats, price: float, should_stop: StopTest
) -> Dual | None:
    """`power` and `price` are guesses at the optimum. None where there are no `hourly_supplies`."""
    if (supplies := hourly_supplies(data, boxes, power, should_stop)) is None:
        return None
    lines, hours = [], []
    for hour, (need, weight, line) in enumerate(supplies):
        pieces = _pieces(data, line, *sorted(need - weight @ side[hour] for side in boxes.power))
        hours += [hour] * len(pieces)
        lines += pieces
    river, (curves, ends) = make_river(boxes, price), lay_out(lines)
    needs, weights = (np.array([supplies[hour][field] for hour in hours]) for field in (0, 1))
    options = make_options(river, hours, ends, needs, np.zeros(len(hours)), weights)
    return Dual(river, curves, options, price)


def _pieces(data: CaseArrays, supply: Polyline, low: float, high: float) -> list[Polyline]:
    """The convex pieces of the supply between two needs."""
    low, high = low - 1e-3, high + 1e-3  # so that even a fixed need has a slope
    x = np.concatenate([[low], supply.x[(low < supply.x) & (supply.x < high)], [high]])
    line, error = (
        Polyline(x, value(supply, x, steep_slope(data))),
        1e-6 * hourly_cost_scale(data),
    )
    while len(pieces := convex_pieces(line, error)) > _MOST_PIECES:
        error *= 3
    return pieces
