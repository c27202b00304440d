"""Each formula of the model, and a bound under a block's reduced cost in one small box.

A function lies over the interpolation of its corners, less `bend·s·(1 - s)` for each axis, where s
runs from 0 to 1 and `bend` is at least half of the second derivative by s.
"""

from typing import Any, NamedTuple

import numpy as np

from systems.model.aliases import Floats, Integers
from systems.proof.arithmetic import ROUNDOFF, formula_error, quotient
from systems.proof.boxes import OUTWARDS, TOLERANCE, least_product, size
from systems.proof.problem import FLOW, POWER, SPILL, VOLUME, WidenedCase

_NEAR = 64  # in errors of its formula: a bound that is so near the least value will do


class Estimate(NamedTuple):
    """A bound that is under `near` is loose, and bisecting that `axis` at the `point` mends it."""

    bound: Floats
    near: Floats
    axis: Integers
    point: Floats


def _estimate(
    bound: Floats, terms: Floats, found: Floats, axis: Integers, point: Floats
) -> Estimate:
    """`terms` is the size of the bound's terms, and `found` about the least value in the box."""
    error = formula_error(terms)
    return Estimate(bound - error, found - _NEAR * error, axis, point)


def _exact(bound: Floats, terms: Floats) -> Estimate:
    return _estimate(bound, terms, bound, np.zeros(len(bound), int), bound)


def _lowest(slope: Floats, bend: Floats) -> Floats:
    """Where slope·s + bend·s² is least."""
    return _fraction(-slope, 2 * bend, bend > 0, slope + bend < 0)


def _fraction(part: Floats, whole: Floats, is_wanted: np.ndarray, otherwise: Any) -> Floats:
    """Their quotient, from 0 to 1. It is clipped first, so that a tiny whole cannot overflow it."""
    return quotient(np.minimum(np.maximum(part, 0), whole), whole, is_wanted, otherwise)


def unit_terms(
    problem: WidenedCase, segment: Integers, power: Floats, weight: Floats | float
) -> Floats:
    """The size of a segment's terms, with that weight on its emission. Its cost is never larger."""
    segments, most = problem.segments, size(power)
    *emission, growth, _ = np.abs(segments.emission.take(segment, 1))
    *cost, cubic = np.abs(segments.cost.take(segment, 1))
    constant, linear, quadratic = cost + weight * np.array(emission)
    growth = weight * growth * np.exp(segments.emission[4, segment] * power).max(axis=0)
    polynomial = constant + (linear + (quadratic + cubic * most) * most) * most
    return polynomial + growth + segments.valve[0, segment]


def unit(problem: WidenedCase, segment: Integers, box: Floats, multipliers: Floats) -> Estimate:
    """Cost, plus emission at its weight, less its power and its count times their multipliers."""
    segments, power = problem.segments, box[:, FLOW]
    weight, on_power = multipliers[FLOW], multipliers[POWER]
    cost, emission = segments.cost.take(segment, 1), segments.emission.take(segment, 1)
    (constant, linear, quadratic), cubic = cost[:3] + weight * emission[:3], cost[3]
    (amplitude, frequency), origin = segments.valve.take(segment, 1), segments.valve_origin[segment]
    growth = weight * emission[3]
    rate = emission[4]
    width = power[1] - power[0]
    most = size(power)

    counted = multipliers[VOLUME] * box[0, VOLUME]

    def smooth_and_arch(x: Floats) -> tuple[Floats, Floats]:
        polynomial = constant + (linear - on_power + (quadratic + cubic * x) * x) * x
        smooth = polynomial + growth * np.exp(rate * x)
        return smooth - counted, amplitude * np.abs(np.sin(frequency * (origin - x)))

    # An arch is concave. Across a valve point, it counts as 0 until the box is bisected there.
    angles = 1 + frequency * (most + origin)
    arches = (power - origin) * frequency / np.pi - OUTWARDS * 16 * ROUNDOFF * angles
    first, last = np.ceil(arches[0]), np.floor(arches[1])
    is_across, (smooth, arch) = (first <= last) & (amplitude > 0), smooth_and_arch(power)
    (start, end), growths = smooth + arch * ~is_across, growth * np.exp(rate * power)
    bend = quadratic + 3 * (cubic * power).max(axis=0) + rate**2 / 2 * growths.max(axis=0)
    bend *= width**2
    s = _lowest(end - start - bend, bend)
    found = np.minimum((smooth + arch).min(axis=0), np.add(*smooth_and_arch(power[0] + s * width)))
    terms = unit_terms(problem, segment, power, weight)
    terms += np.abs(on_power) * most + amplitude * angles
    terms += size(growths) * (1 + np.abs(rate) * most) ** 3 + np.abs(counted)
    valve_point = origin + quotient(np.floor((first + last) / 2) * np.pi, frequency, is_across, 0)
    point = np.where(is_across, valve_point, power.mean(axis=0))
    return _estimate(start + s * (end - start - bend * (1 - s)), terms, found, 0 * segment, point)


def _lowest_on_square(corners: Floats, bends: Floats) -> tuple[Floats, Floats, Floats]:
    """Of the interpolation of corners[s, u], less the bends; and the s and u of that."""
    (ss, uu), first = bends, corners[0, 0]
    by_s, by_u = corners[1, 0] - first - ss, corners[0, 1] - first - uu
    su = corners[1, 1] - corners[1, 0] - corners[0, 1] + first
    determinant = 4 * ss * uu - su**2
    is_convex = (ss > 0) & (determinant > 0)
    s = _fraction(su * by_u - 2 * uu * by_s, determinant, is_convex, 0)
    u = _lowest(by_u + su * s, uu)
    s = _lowest(by_s + su * u, ss)
    # If it is convex, it lies over its tangent plane at any point. If not, an edge has its least.
    slope_s, slope_u = by_s + 2 * ss * s + su * u, by_u + 2 * uu * u + su * s
    fall = np.minimum(slope_s, 0) - slope_s * s + np.minimum(slope_u, 0) - slope_u * u
    least = np.where(is_convex, (by_s + ss * s + su * u) * s + (by_u + uu * u) * u + fall, np.inf)
    for end in () if is_convex.all() else (0, 1):
        for x, y in (_lowest(by_s + su * end, ss), end), (end, _lowest(by_u + su * end, uu)):
            height = np.where(is_convex, np.inf, (by_s + ss * x + su * y) * x + (by_u + uu * y) * y)
            s, u = np.where(height < least, x, s), np.where(height < least, y, u)
            least = np.minimum(height, least)
    return first + least, s, u


def _reduced(
    box: Floats, multipliers: Floats, power: Floats, terms: Floats
) -> tuple[Floats, Floats]:
    """Give the reduced cost at the corners [outflow, volume], and the size of its terms."""
    on_flow, on_volume, on_spill, on_power = multipliers
    flow, volume, spill = box.swapaxes(0, 1)
    corners = -on_volume * volume - (on_flow * flow + on_spill * spill)[:, None] - on_power * power
    return corners, (np.abs(multipliers) * [*size(box), terms]).sum(axis=0)


def pump(problem: WidenedCase, plant: Integers, box: Floats, multipliers: Floats) -> Estimate:
    power = problem.pump_power[plant] * box[:, FLOW]
    corners, terms = _reduced(box, multipliers, power[:, None], size(power))
    return _exact(corners.min(axis=(0, 1)), terms)


def _formula(problem: WidenedCase, plant: Integers, box: Floats) -> tuple[Floats, Floats, Floats]:
    """The quadratic at the corners, its bends, and the size of its terms."""

    def power(terms: Floats, q: Floats, v: Floats) -> Floats:
        v2, q2, vq, by_volume, by_flow, constant = terms
        return (v2 * v + vq * q + by_volume) * v + ((q2 * q + by_flow) * q + constant)

    terms, sides = problem.quadratic.take(plant, 1), box[:, : VOLUME + 1]
    corners = power(terms, sides[:, None, FLOW], sides[:, VOLUME])
    return corners, terms[1::-1] * (sides[1] - sides[0]) ** 2, power(np.abs(terms), *size(sides))


def quadratic(problem: WidenedCase, plant: Integers, box: Floats, multipliers: Floats) -> Estimate:
    power, bends, terms = _formula(problem, plant, box)
    corners, terms = _reduced(box, multipliers, power, terms)
    return _exact(_lowest_on_square(corners, -multipliers[POWER] * bends)[0], terms)


def flush(problem: WidenedCase, plant: Integers, box: Floats, multipliers: Floats) -> Estimate:
    """No power, where the formula is at most 0. The corners bound that, less a sag."""
    power, bends, terms = _formula(problem, plant, box)
    corners, reduced_terms = _reduced(box, multipliers, 0 * power, 0 * terms)
    sags, reduced = np.maximum(bends, 0) / 4, corners.reshape(4, -1)

    def least(sag: Floats | float) -> Floats:
        height = (power - formula_error(terms) - sag).reshape(4, -1)
        depth, start = -height[:, None], reduced[:, None]
        fraction = _fraction(depth, depth + height, (height > 0) & (depth >= 0), 0)
        return np.where(depth < 0, np.inf, start + fraction * (reduced - start)).min(axis=(0, 1))

    bound, axis = least(sags.sum(axis=0)), sags.argmax(axis=0)
    point = np.choose(axis, box.mean(axis=0)[: VOLUME + 1])
    return _estimate(bound, reduced_terms, least(0) if sags.any() else bound, axis, point)


def fixed_head(problem: WidenedCase, plant: Integers, box: Floats, multipliers: Floats) -> Estimate:
    """Along its power, in which the discharge is a quadratic, but for the tolerance."""
    constant, linear, square = problem.fixed.take(plant, 1)
    flow = box[:, FLOW].clip(*problem.fixed_domain[:, plant])
    limits, along = problem.power_limits[:, plant], box.copy()
    terms = np.polyval(np.abs([square, linear, constant]), size(limits)) + size(box[:, FLOW])
    error = formula_error(terms)
    extra = flow + OUTWARDS * error - constant
    rise = np.sqrt(np.maximum(linear**2 + 4 * square * extra, 0))
    # There are two forms of the root, each for where nothing cancels in it.
    root = quotient(rise - linear, 2 * square, square != 0, 0)
    power = quotient(2 * extra, linear + rise, (linear > 0) & (rise > 0), root).clip(*limits)
    # A root counts only if its discharge is seen to lie outside the box.
    beyond = OUTWARDS * (np.polyval([square, linear, constant], power) - flow)
    power = np.where(beyond > error / 2, power, limits)
    along[:, FLOW] = np.polyval([square, linear, constant], power)
    corners, reduced_terms = _reduced(along, multipliers, power[:, None], size(power))
    bend = -multipliers[FLOW] * square * (power[1] - power[0]) ** 2
    bound = _lowest_on_square(corners, np.array([bend, 0 * bend]))[0]
    return _exact(
        bound - np.abs(multipliers[FLOW]) * TOLERANCE,
        reduced_terms + np.abs(multipliers[FLOW]) * terms,
    )


def _level(terms: Floats, ends: Floats) -> tuple[Floats, Floats, Floats]:
    """A polynomial at both ends; its terms in t, which runs from -1 to 1; and their size."""
    shifted, middle, order = terms.copy(), ends.mean(axis=0), np.arange(len(terms))[:, None]
    for lowest in range(len(terms) - 1):
        for degree in range(len(terms) - 2, lowest - 1, -1):
            shifted[degree] += middle * shifted[degree + 1]
    shifted[1:] *= np.cumprod(np.tile((ends[1] - ends[0]) / 2, (len(terms) - 1, 1)), axis=0)
    at_ends = np.array([(shifted * (-1) ** order).sum(axis=0), shifted.sum(axis=0)])
    sizes = np.polyval(((1 + order**2) * np.abs(terms))[::-1], size(ends))
    return at_ends, shifted, np.asarray(sizes, float)


def polynomial_on(terms: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Give a polynomial at both ends of some ranges, and the most by which it leaves its chord."""
    at_ends, shifted, sizes = _level(np.outer(terms, np.ones(ends.shape[1])), ends)
    # Each higher power of t leaves its own chord by at most 1.
    return at_ends, np.abs(shifted[2:]).sum(axis=0) + formula_error(sizes)


def _bend(terms: Floats) -> tuple[Floats, Floats]:
    """Half the second derivative by s of a polynomial in t: at the middle, and its most change."""
    order = np.arange(3, len(terms))[:, None]
    return 4 * terms[2:3].sum(axis=0), (2 * order * (order - 1) * np.abs(terms[3:])).sum(axis=0)


def head(problem: WidenedCase, plant: Integers, box: Floats, multipliers: Floats) -> Estimate:
    """For a box in which either the discharge or the spill is held."""
    (flow, volume, spill), (productivity, loss) = box.swapaxes(0, 1), problem.head.take(plant, 1)
    upper, forebay, upper_terms = _level(problem.forebay.take(plant, 1), volume)
    lower, tailrace, lower_terms = _level(problem.tailrace.take(plant, 1), flow + spill)
    power = productivity * flow[:, None] * (upper - lower[:, None] - loss)
    terms = productivity * size(flow) * (upper_terms + lower_terms + np.abs(loss))
    corners, terms = _reduced(box, multipliers, power, terms)
    on_power, none, width = multipliers[POWER] * productivity, 0 * tailrace[:1], flow[1] - flow[0]
    drawn = flow.mean(axis=0) * np.r_[tailrace, none] + width / 2 * np.r_[none, tailrace]
    (by_s, doubt_s), (by_u, doubt_u) = _bend(on_power * drawn), _bend(on_power * forebay)
    doubt_u *= size(flow)
    bends = np.array([by_s + doubt_s, doubt_u - least_product(by_u, flow)])
    bound, s, u = _lowest_on_square(corners, bends)
    loose_s = doubt_s * s * (1 - s) + np.abs(by_u) * width * u * (1 - u)
    loose_u = doubt_u * u * (1 - u)
    axis = np.where(loose_u > loose_s, VOLUME, np.where(width > 0, FLOW, SPILL))
    point = np.choose(axis, box.mean(axis=0))
    return _estimate(bound, terms, bound + 2 * (loose_s + loose_u), axis, point)
