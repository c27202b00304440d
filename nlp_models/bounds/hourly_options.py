"""The options of each hour for the bound: between them, they cover every feasible schedule."""

from functools import reduce

import numpy as np

from nlp_models.bounds.boxes import Boxes
from nlp_models.bounds.supply import at_least, combined, value
from nlp_models.bounds.underestimates import Polyline, convex_pieces, cost_floor
from nlp_models.hourly.dual import Dual
from nlp_models.hourly.options import lay_out, make_options
from nlp_models.hourly.river import make_river
from systems.arrays import CaseArrays, Floats
from systems.checker import TOLERANCE
from systems.curves import hourly_cost_scale, steepest_cost

_MOST_PIECES = 80


def bounding_dual(data: CaseArrays, boxes: Boxes, power: Floats, price: float) -> Dual | None:
    """`power` and `price` are guesses at the optimum: bad ones only weaken the bound.

    None if the losses are so steep that more power may deliver less.
    """
    plants, river = data.hydro.count, make_river(data, boxes, price)
    need, weight, bend = _separable_losses(data, boxes, power)
    span = data.thermal.power_max - data.thermal.power_min
    if (weight[:, :plants] < 0.1).any() or (
        weight[:, plants:] - 2 * bend[plants:] * span < 0.1
    ).any():
        return None
    lines, hours, supply = [], [], None
    for hour in range(data.hours):
        if supply is None or data.case.losses:
            supply = _supply(data, weight[hour, plants:], bend[plants:], power[hour, plants:])
        hydro_range = (weight[hour, :plants] @ side[hour] for side in boxes.power)
        pieces = _pieces(data, supply, *sorted(need[hour] - side for side in hydro_range))
        hours += [hour] * len(pieces)
        lines += pieces
    curves, ends = lay_out(lines)
    options = make_options(
        river, hours, ends, need[hours], np.zeros(len(hours)), weight[hours, :plants]
    )
    return Dual(river, curves, options, price)


def _separable_losses(data: CaseArrays, boxes: Boxes, at: Floats) -> tuple[Floats, Floats, Floats]:
    """Every feasible hour has Σ weight·x - bend·(x - at)² ≥ need, with no bend for hydro."""
    b, b0 = data.losses.dense()
    plants, hourly = data.hydro.count, np.ones((data.hours, 1))
    limits = data.thermal.power_min, data.thermal.power_max
    low, high = (
        np.hstack([side, hourly * end]) for side, end in zip(boxes.power, limits, strict=True)
    )
    # Where `b` is indefinite, the loss can lie under its tangent, but by no more than this.
    sag = max(-np.linalg.eigvalsh(b)[0], 0) * (np.maximum(at - low, high - at) ** 2).sum(axis=1)
    need = data.demand + data.losses.b00 - ((at @ b) * at).sum(axis=1) - sag - 2 * TOLERANCE
    return need, 1 - b0 - 2 * at @ b, _diagonal_part(b, plants)


def _diagonal_part(b: Floats, plants: int) -> Floats:
    """A large diagonal, zero for hydro, that leaves `b` positive semidefinite when taken off."""
    bend, used = np.zeros(len(b)), np.flatnonzero(b.any(axis=0))
    part = b[np.ix_(used, used)]
    if used.size and np.linalg.eigvalsh(part)[0] > 1e-9 * part.max():
        for _ in range(10):
            rest = np.linalg.inv(part - np.diag(bend[used]))
            step = (used >= plants) / rest.diagonal()
            scaled = np.sqrt(step)[:, None] * rest * np.sqrt(step)
            bend[used] += step / 2 / max(np.linalg.eigvalsh(scaled)[-1], 1)
    return bend


def _supply(data: CaseArrays, weight: Floats, bend: Floats, at: Floats) -> Polyline:
    """A floor under the cost of the power that the thermal units deliver."""
    steep, thermal = 20 * steepest_cost(data), data.thermal
    error = 2e-7 * hourly_cost_scale(data) * max(1, thermal.count / 3)
    units = []
    for unit in range(thermal.count):
        ranges = cost_floor(thermal, unit, error)
        delivered = [_delivered(line, weight[unit], bend[unit], at[unit]) for line in ranges]
        units.append(at_least(delivered, steep))
    return reduce(lambda one, other: combined(one, other, steep), units)


def _delivered(line: Polyline, weight: float, bend: float, at: float) -> Polyline:
    """The line against delivered power, which is concave in power, and so is under its tangents."""
    x = weight * line.x - bend * (line.x - at) ** 2
    if not bend or len(x) == 1:
        return Polyline(x, line.y)
    middle = (x[:-1] + x[1:]) / 2 + bend * np.diff(line.x) ** 2 / 2
    between = np.arange(1, len(x))
    return Polyline(
        np.insert(x, between, middle), np.insert(line.y, between, (line.y[:-1] + line.y[1:]) / 2)
    )


def _pieces(data: CaseArrays, supply: Polyline, low: float, high: float) -> list[Polyline]:
    """The convex pieces of the supply between two needs."""
    low, high = low - 1e-3, high + 1e-3
    x = np.concatenate([[low], supply.x[(low < supply.x) & (supply.x < high)], [high]])
    line, error = (
        Polyline(x, value(supply, x, 20 * steepest_cost(data))),
        1e-6 * hourly_cost_scale(data),
    )
    while len(pieces := convex_pieces(line, error)) > _MOST_PIECES:
        error *= 3
    return pieces
