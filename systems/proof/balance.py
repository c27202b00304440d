"""An hour's power balance in a box. Powers are arrays of [end, block, box]."""

import numpy as np

from systems.model.aliases import Floats, Integers
from systems.proof.arithmetic import finite, product, quotient
from systems.proof.boxes import EMPTY, OUTWARDS, TOLERANCE, least_product, size, within
from systems.proof.problem import WidenedCase


def _times(matrix: Floats, powers: Floats) -> Floats:
    return product(matrix, powers) if matrix.any() else np.zeros_like(powers)


def _sizes_times(matrix: Floats, powers: Floats) -> Floats:
    """Most cases have no losses, and a large fleet has no room for a copy of that matrix."""
    return _times(np.abs(matrix) if matrix.any() else matrix, powers)


def _slack(problem: WidenedCase, hour: Integers, most: Floats) -> Floats:
    """Add to the tolerance the rounding of any balance of powers that are no larger."""
    terms = ((1 + np.abs(problem.b0)[:, None] + _times(problem.b_terms, most)) * most).sum(axis=0)
    return TOLERANCE + 4 * problem.summing * (1 + problem.demand[hour] + abs(problem.b00) + terms)


def balanced(problem: WidenedCase, hour: Integers, power: Floats) -> Floats:
    """Keep of each block's power what the other blocks leave of the demand."""
    b, b0, width = problem.b, problem.b0[:, None], power[1] - power[0]
    least_slope = 1 - b0 - _times(b, power[0] + power[1]) - _sizes_times(b, width)
    slack = _slack(problem, hour, size(power)) + (np.maximum(-least_slope, 0) * width).sum(axis=0)
    at_low, at_high = (((1 - b0 - _times(b, x)) * x).sum(axis=0) for x in power)
    need = problem.demand[hour] + problem.b00
    room = np.array([at_high - need + slack, need - at_low + slack])
    is_limited = (room[:, None] >= 0) & (room[:, None] < least_slope * width)
    reach = quotient(room[:, None], least_slope, is_limited, 2 * width)
    low = np.nextafter(power[1] - reach[0], -np.inf)
    high = np.nextafter(power[0] + reach[1], np.inf)
    return np.where(room.min(axis=0) < 0, EMPTY[..., None], within(power, (low, high)))


def tangent(
    problem: WidenedCase, hour: Integers, power: Floats, at: Floats, left: Floats
) -> tuple[Floats, Floats]:
    """Linearise the losses `at` a point: give delivery factors, and the range of Σ factor·power.

    Of what the tangent misses, that range holds the part that the matrix `left` gives.
    """
    slope, reach = _times(problem.b, at), size(power - at)
    need = problem.demand[hour] + problem.b00 - (slope * at).sum(axis=0)
    under = over = (_sizes_times(left, reach) * reach).sum(axis=0)
    if len(used := np.flatnonzero(left.any(axis=0))):
        sag = _sag(problem, left[np.ix_(used, used)])
        under = np.minimum(over, sag * (reach[used] ** 2).sum(axis=0))
    slack = _slack(problem, hour, size(power) + np.abs(at)) + problem.summing * over
    return 1 - problem.b0[:, None] - 2 * slope, need + np.array([-under, over]) + OUTWARDS * slack


def _sag(problem: WidenedCase, matrix: Floats) -> float:
    """Bound minus the least eigenvalue, by writing the matrix as a square plus a rest."""
    values, vectors = map(finite, np.linalg.eigh(matrix))
    shift = max(-values[0], 0.0)
    factor = vectors * np.sqrt(np.maximum(values + shift, 0))
    rest = np.abs(matrix + shift * np.eye(len(matrix)) - product(factor, factor.T))
    rest += problem.summing * (np.abs(matrix) + shift + product(np.abs(factor), np.abs(factor.T)))
    return shift + max(rest.sum(axis=0).max(), rest.sum(axis=1).max())


def separable(
    problem: WidenedCase, power: Floats, at: Floats, diagonal: Floats, common: float, total: Floats
) -> tuple[Floats, Floats]:
    """Give, for every hour, delivery factors and the range of Σ factor·x - diagonal·(x - at)².

    An entry that is `common` to the loss matrix acts on Σ x, which stays near a `total`.
    """
    hours, most, apart = np.arange(problem.hours), size(power) + np.abs(at), total - at.sum(axis=0)
    delivery, need = tangent(problem, hours, power, at, problem.b)
    lost = [
        sign * problem.sum_down(least_product(sign * (1 - delivery), power)) for sign in (1, -1)
    ]
    spread = size(need + lost - total) + problem.summing * (size(need) + np.abs(total))
    square = common * spread**2
    need = tangent(problem, hours, power, at, problem.b - np.diag(diagonal) - common)[1]
    need += common * apart * (apart - 2 * total) + np.sort([square, 0 * square], axis=0)
    terms = product(np.abs(diagonal), most**2)
    terms += abs(common) * (spread + np.abs(total) + most.sum(axis=0)) ** 2
    return delivery - 2 * common * apart, need + OUTWARDS * 4 * problem.summing * terms
