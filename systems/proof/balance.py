"""An hour's power balance in a box. Powers are arrays of [end, block, box]."""

import numpy as np

from systems.model.aliases import Floats, Integers
from systems.proof.boxes import within
from systems.proof.problem import OUTWARDS, TOLERANCE, Problem, size


def _slack(problem: Problem, hour: Integers, most: Floats) -> Floats:
    """The tolerance, and the rounding of any balance of powers that are no larger."""
    terms = ((1 + np.abs(problem.b0)[:, None] + _times(np.abs(problem.b), most)) * most).sum(axis=0)
    return TOLERANCE + 4 * problem.summing * (1 + problem.demand[hour] + abs(problem.b00) + terms)


def _times(matrix: Floats, powers: Floats) -> Floats:
    return matrix @ powers if matrix.any() else np.zeros_like(powers)


def _sag(problem: Problem, matrix: Floats) -> float:
    """At least minus its least eigenvalue: it is a square, which is never negative, plus a rest."""
    values, vectors = np.linalg.eigh(matrix)
    shift = max(-values[0], 0.0)
    factor = vectors * np.sqrt(np.maximum(values + shift, 0))
    rest = np.abs(matrix + shift * np.eye(len(matrix)) - factor @ factor.T)
    rest += problem.summing * (np.abs(matrix) + shift + np.abs(factor) @ np.abs(factor.T))
    return shift + max(rest.sum(axis=0).max(), rest.sum(axis=1).max())


def tangent(
    problem: Problem, hour: Integers, power: Floats, at: Floats, left: Floats
) -> tuple[Floats, Floats]:
    """Weights, and the range of the weighted powers, with the losses as their tangent `at` a point.

    Of what the tangent misses, the range holds the part that the matrix `left` gives.
    """
    slope, reach = _times(problem.b, at), size(power - at)
    need = problem.demand[hour] + problem.b00 - (slope * at).sum(axis=0)
    under = over = (_times(np.abs(left), reach) * reach).sum(axis=0)
    if len(used := np.flatnonzero(left.any(axis=0))):
        under = np.minimum(
            over, _sag(problem, left[np.ix_(used, used)]) * (reach[used] ** 2).sum(axis=0)
        )
    slack = _slack(problem, hour, size(power) + np.abs(at)) + problem.summing * over
    return 1 - problem.b0[:, None] - 2 * slope, need + [-under, over] + OUTWARDS * slack


def balanced(problem: Problem, hour: Integers, power: Floats) -> Floats:
    """What the others can deliver leaves each block only so much."""
    b, b0, width = problem.b, problem.b0[:, None], power[1] - power[0]
    #: The least that one more MW delivers, anywhere in the box.
    slope = 1 - b0 - _times(b, power[0] + power[1]) - _times(np.abs(b), width)
    slack = _slack(problem, hour, size(power)) + (np.maximum(-slope, 0) * width).sum(axis=0)
    least, most = (((1 - b0 - _times(b, x)) * x).sum(axis=0) for x in power)
    need = problem.demand[hour] + problem.b00
    lack, surplus = need - least + slack, most - need + slack
    reach = np.where(slope > 0, np.array([surplus, lack])[:, None] / slope, np.inf)
    reach = np.where(np.minimum(lack, surplus) < 0, -np.inf, reach)
    return within(
        power, np.nextafter(power[1] - reach[0], -np.inf), np.nextafter(power[0] + reach[1], np.inf)
    )
