"""One piece in the interior-point method: its weight m, and its position x in the unit square.

The products m, m·x and m·(1 - x) stay above 0. Each has a dual slack z, and forms a *pair* with it
whose product is drawn to the barrier parameter μ. Eliminating Δz and Δx leaves equation (1) of
`newton.py`, with

    Δx = drift + sensitivity·Δπ - drag·Δm/m.
"""

import math

from nlp_models.lagrangian.kernel.layout import OUTPUTS, Multipliers, Record, Surface, record
from nlp_models.lagrangian.kernel.pieces.quadratics import (
    clipped,
    lowest,
    outflow_at,
    power_of,
    reduced_cost,
    slopes,
    spill_at,
    stock_at,
    value,
)
from systems.running.compilation import inner

#: `axes` has a bit for s and one for u, if the piece extends along them. `growth` is Δm/m, and
#: `dual_steps` has Δz/z for each pair. A large master's time grows with the size of this record.
PIECE_STATE = record(
    "weight scaling rhs growth",
    "axes",
    position=2,
    dual_slacks=5,
    outputs=OUTPUTS,
    drift=2,
    drag=2,
    sensitivity=(2, OUTPUTS),
    position_step=2,
    dual_steps=5,
)
_WEIGHT = 4  # the pair of m. Before it come the low and the high edge of s, and those of u.
_EDGE = 1e-15  # a position keeps so far inside its range, against rounding


@inner
def start(state: Record, piece: Record, surface: Surface, mu: float) -> None:
    """Start near the minimiser of the reduced cost, with the product of every pair at μ."""
    _, s, u = lowest(surface)
    by_s, by_u = slopes(surface, s, u)
    own = mu / state.weight
    state.axes = piece.has_s + 2 * piece.has_u
    place_axis(state, 0, s, own / (abs(by_s) + math.sqrt(2 * own * max(surface.ss, 0.0))), own)
    place_axis(state, 1, u, own / (abs(by_u) + math.sqrt(2 * own * max(surface.uu, 0.0))), own)
    state.dual_slacks[_WEIGHT] = own


@inner
def place_axis(state: Record, axis: int, best: float, distance: float, mu: float) -> None:
    """Start at the `best` position, but about `distance` from either edge."""
    distance = 1 / (2 + 1 / distance)
    x = state.position[axis] = clipped(best, distance, 1 - distance)
    state.dual_slacks[2 * axis] = mu / x
    state.dual_slacks[2 * axis + 1] = mu / (1 - x)
    state.position_step[axis] = 0.0


@inner
def _edge_terms(state: Record, axis: int, mu: float) -> tuple[float, float, float, float]:
    """Work out what the two edges of an axis add to the piece's equations.

    These are the diagonal for Δx, the right side for Δx, the coupling of Δx with Δm/m, and the
    diagonal for Δm/m.
    """
    if not state.axes >> axis & 1:
        return 1.0, 0.0, 0.0, 0.0
    x = state.position[axis]
    low, high = state.dual_slacks[2 * axis], state.dual_slacks[2 * axis + 1]
    near, far = 1 / x, 1 / (1 - x)
    return low * near + high * far, mu * (near - far), low - high, low * x + high * (1 - x)


@inner
def pairs(state: Record) -> int:
    return 1 + 2 * (state.axes & 1) + (state.axes & 2)


@inner
def eliminate(
    state: Record, piece: Record, multipliers: Multipliers, mu: float, group: Record, needed: range
) -> None:
    """Reduce a piece to equation (1), and add its terms on the `needed` outputs to its group."""
    surface = reduced_cost(piece, multipliers)
    own = mu / state.weight
    s, u = state.position[0], state.position[1]
    power = value(power_of(piece), s, u)
    outputs = stock_at(piece, s, u), outflow_at(piece, s), power, spill_at(piece, s)
    state.rhs = pairs(state) * own - value(surface, s, u)
    diagonal = state.dual_slacks[_WEIGHT]
    for output in needed:
        state.outputs[output] = outputs[output]
        group.total[output] += state.weight * outputs[output]
    if state.axes:
        diagonal += _eliminate_position(state, piece, surface, own, group, needed)
    state.scaling = state.weight / diagonal


@inner
def _eliminate_position(
    state: Record, piece: Record, surface: Surface, mu: float, group: Record, needed: range
) -> float:
    """Solve the 2 by 2 system of Δx, and return what that adds to the diagonal for Δm/m.

    Only the convex part of the reduced cost's Hessian is used.
    """
    s, u = state.position[0], state.position[1]
    edges_s, rhs_s, coupling_s, diagonal_s = _edge_terms(state, 0, mu)
    edges_u, rhs_u, coupling_u, diagonal_u = _edge_terms(state, 1, mu)
    convex_s, convex_u = 2 * max(surface.ss, 0.0), 2 * max(surface.uu, 0.0)
    cross = surface.su if surface.su**2 <= convex_s * convex_u else 0.0
    scale = 1 / ((edges_s + convex_s) * (edges_u + convex_u) - cross**2)
    # These three are the entries of the inverse.
    ss, su, uu = (edges_u + convex_u) * scale, -cross * scale, (edges_s + convex_s) * scale
    by_s, by_u = slopes(surface, s, u)
    rhs_s, rhs_u = rhs_s - by_s, rhs_u - by_u
    drift_s = state.drift[0] = ss * rhs_s + su * rhs_u
    drift_u = state.drift[1] = su * rhs_s + uu * rhs_u
    drag_s = state.drag[0] = ss * coupling_s + su * coupling_u
    drag_u = state.drag[1] = su * coupling_s + uu * coupling_u
    state.rhs -= coupling_s * drift_s + coupling_u * drift_u
    power_s, power_u = slopes(power_of(piece), s, u)
    stock_s = piece.stock_s + 2 * piece.stock_ss * s
    along_s = stock_s, piece.outflow_s + 2 * piece.outflow_ss * s, power_s, piece.spill_s
    along_u = piece.stock_u, 0.0, power_u, 0.0
    for one in needed:
        of_s = state.sensitivity[0, one] = ss * along_s[one] + su * along_u[one]
        of_u = state.sensitivity[1, one] = su * along_s[one] + uu * along_u[one]
        state.outputs[one] -= along_s[one] * drag_s + along_u[one] * drag_u
        group.predicted[one] += state.weight * (along_s[one] * drift_s + along_u[one] * drift_u)
        for other in range(needed.start, one + 1):
            response = of_s * along_s[other] + of_u * along_u[other]
            group.hessian[one, other] += state.weight * response
    return max(diagonal_s + diagonal_u - coupling_s * drag_s - coupling_u * drag_u, 0.0)


@inner
def substitute(
    state: Record, change: Multipliers, rhs: float, mu: float, needed: range
) -> tuple[float, float]:
    """Find a piece's step from Δπ and the whole right side of equation (1).

    Returns the most negative relative steps of its pairs, primal and dual.
    """
    growth = state.growth = rhs * state.scaling / state.weight
    own = mu / state.weight
    primal, dual = growth, _step_pair(state, _WEIGHT, 1.0, growth, own)
    for axis in range(2):
        if state.axes >> axis & 1:
            step = state.drift[axis] - growth * state.drag[axis]
            for output in needed:
                step += state.sensitivity[axis, output] * change[output]
            least = step_axis(state, axis, step, growth, own)
            primal, dual = min(primal, least[0]), min(dual, least[1])
    return primal, dual


@inner
def step_axis(
    state: Record, axis: int, step: float, growth: float, mu: float
) -> tuple[float, float]:
    """Set the steps of both pairs of an axis, and return the lesser primal and dual ones."""
    x = state.position[axis]
    state.position_step[axis] = step
    low, high = growth + step / x, growth - step / (1 - x)
    dual_low = _step_pair(state, 2 * axis, x, low, mu)
    dual_high = _step_pair(state, 2 * axis + 1, 1 - x, high, mu)
    return min(low, high), min(dual_low, dual_high)


@inner
def _step_pair(state: Record, pair: int, distance: float, primal: float, mu: float) -> float:
    """Find a pair's relative dual step from its primal one, by linearised complementarity."""
    state.dual_steps[pair] = mu / (distance * state.dual_slacks[pair]) - 1 - primal
    return state.dual_steps[pair]


@inner
def advance(state: Record, primal: float, dual: float) -> float:
    """Take steps of these lengths, and return the sum of the products of the piece's pairs."""
    growth = 1 + primal * state.growth
    state.weight *= growth
    state.dual_slacks[_WEIGHT] *= 1 + dual * state.dual_steps[_WEIGHT]
    total = state.dual_slacks[_WEIGHT]
    for axis in range(2):
        if state.axes >> axis & 1:
            x = state.position[axis] + primal * state.position_step[axis] / growth
            x = state.position[axis] = clipped(x, _EDGE, 1 - _EDGE)
            for pair, distance in (2 * axis, x), (2 * axis + 1, 1 - x):
                state.dual_slacks[pair] *= 1 + dual * state.dual_steps[pair]
                total += distance * state.dual_slacks[pair]
    return state.weight * total
