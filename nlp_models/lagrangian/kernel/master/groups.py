"""One block of one disjunct in the Newton system: from equation (1) of `newton.py` to (2)."""

from nlp_models.lagrangian.kernel.layout import OUTPUTS, POWER, Multipliers, Record, Records, record
from nlp_models.lagrangian.kernel.master.barrier import eliminate, substitute
from systems.running.compilation import inner

#: Its pieces run from `first` to `end`, and their outputs now add up to `total`. The fields that
#: begin with `loss` are those of `add_loss_curvature`, and the others those of equation (2).
#: It `is_coupled` if one of its outputs is in an active row.
GROUP = record(
    "delivery scaling rhs loss_scaling loss_drift",
    "first end is_coupled",
    total=OUTPUTS,
    predicted=OUTPUTS,
    mean=OUTPUTS,
    hessian=(OUTPUTS, OUTPUTS),
    loss_column=OUTPUTS,
)


@inner
def eliminate_group(
    group: Record, states: Records, pieces: Records, multipliers: Multipliers, mu: float
) -> None:
    """Most units are in no active row, so only their power is needed.

    Each call has a constant range of outputs, which lets the compiler unroll its loops.
    """
    group.scaling = group.rhs = group.loss_scaling = 0.0
    for one in range(OUTPUTS):
        group.total[one] = group.predicted[one] = group.mean[one] = 0.0
        for other in range(OUTPUTS):
            group.hessian[one, other] = 0.0
    if group.is_coupled:
        _eliminate_pieces(group, states, pieces, multipliers, mu, range(OUTPUTS))
    else:
        _eliminate_pieces(group, states, pieces, multipliers, mu, range(POWER, POWER + 1))


@inner
def _eliminate_pieces(
    group: Record,
    states: Records,
    pieces: Records,
    multipliers: Multipliers,
    mu: float,
    needed: range,
) -> None:
    for index in range(group.first, group.end):
        state = states[index]
        eliminate(state, pieces[index], multipliers, mu, group, needed)
        if index == group.first:
            _begin_means(group, state, needed)
        else:
            _add_piece(group, state, needed)
    for one in needed:
        group.predicted[one] += group.total[one]
        for other in range(needed.start, one):
            group.hessian[other, one] = group.hessian[one, other]


@inner
def _begin_means(group: Record, state: Record, needed: range) -> None:
    group.scaling, group.rhs = state.scaling, state.rhs
    for one in needed:
        group.mean[one] = state.outputs[one]


@inner
def _add_piece(group: Record, state: Record, needed: range) -> None:
    """Update the weighted means and covariances, by Welford's method so that nothing cancels."""
    before = group.scaling
    group.scaling += state.scaling
    fraction = state.scaling / group.scaling
    weight = before * fraction
    rhs_deviation = state.rhs - group.rhs
    deviation = (
        state.outputs[0] - group.mean[0],
        state.outputs[1] - group.mean[1],
        state.outputs[2] - group.mean[2],
        state.outputs[3] - group.mean[3],
    )
    group.rhs += fraction * rhs_deviation
    for one in needed:
        group.mean[one] += fraction * deviation[one]
        group.predicted[one] += weight * deviation[one] * rhs_deviation
        for other in range(needed.start, one + 1):
            group.hessian[one, other] += weight * deviation[one] * deviation[other]


@inner
def add_loss_curvature(group: Record, weight: float, curvature: float) -> None:
    """Charge a change of the group's power at this curvature, by a Sherman-Morrison update.

    It stands for the Hessian of the losses, without which their tangents would oscillate.
    """
    group.loss_scaling = curvature / (weight + curvature * group.hessian[POWER, POWER])
    group.loss_drift = group.predicted[POWER] - group.total[POWER]
    for one in range(OUTPUTS):
        group.loss_column[one] = group.hessian[one, POWER]
    for one in range(OUTPUTS):
        scaled = group.loss_scaling * group.loss_column[one]
        group.predicted[one] -= scaled * group.loss_drift
        for other in range(OUTPUTS):
            group.hessian[one, other] -= scaled * group.loss_column[other]


@inner
def substitute_group(
    group: Record, states: Records, change: Multipliers, weight_step: float, mu: float
) -> tuple[float, float]:
    """Find the steps of a group's pieces from Δπ and Δw.

    Returns their most negative relative steps, primal and dual.
    """
    if group.loss_scaling:
        moved = group.loss_drift + dot(group.loss_column, change)
        on_power = change.power - group.loss_scaling * moved
        change = Multipliers(change.stock, change.outflow, on_power, change.spillage)
    if group.is_coupled:
        return _substitute_pieces(group, states, change, weight_step, mu, range(OUTPUTS))
    return _substitute_pieces(group, states, change, weight_step, mu, range(POWER, POWER + 1))


@inner
def _substitute_pieces(
    group: Record,
    states: Records,
    change: Multipliers,
    weight_step: float,
    mu: float,
    needed: range,
) -> tuple[float, float]:
    rest = weight_step
    for index in range(group.first, group.end):
        state = states[index]
        state.rhs -= group.rhs
        for output in needed:
            state.rhs += (state.outputs[output] - group.mean[output]) * change[output]
        rest -= state.scaling * state.rhs  # these add up to 0, but for rounding
    primal = dual = 0.0
    for index in range(group.first, group.end):
        state = states[index]
        least = substitute(state, change, state.rhs + rest / group.scaling, mu, needed)
        primal, dual = min(primal, least[0]), min(dual, least[1])
    return primal, dual


@inner
def dot(outputs: Records, change: Multipliers) -> float:
    total = 0.0
    for output in range(OUTPUTS):
        total += outputs[output] * change[output]
    return total
