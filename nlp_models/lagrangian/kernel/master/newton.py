"""The Newton system of the master, which block elimination reduces to the rows' multipliers.

The master chooses a weight w for each disjunct, and a weight m and a position x for each piece:

    minimise    Σ m·cost(x)
    subject to  Σ m = w                      for each group          (multiplier v)
                Σ delivery·m·power(x) = w·need   for each disjunct   (λ)
                Σ w = 1                      for each hour           (h)
                low ≤ A·Σ m·outputs(x) ≤ high                        (y)

A group's outputs have the multipliers π, which are Aᵀy plus λ·delivery on power. Each level of the
primal-dual Newton system is diagonal in the one below it, so its Schur complement is cheap. The
names in these equations are those of the records' fields.

(1) A piece, in `barrier.py`:   Δm = scaling·(rhs + outputsᵀΔπ - v)

(2) A group, in `groups.py`. Its `scaling` is the sum of its pieces', its `rhs` and `mean` are the
    means of their rhs and outputs under those weights, and `hessian` is their covariance plus the
    response of their positions:

        new outputs = predicted + hessian·Δπ + mean·Δw
        v = rhs + meanᵀΔπ - Δw/scaling

(3) A disjunct, where Δq = AᵀΔy, and b = Σ delivery·(the row of each group's hessian for power):

        hessian·Δλ + coupling·Δw = residual - bᵀΔq
        Δw = scaling·(rhs + (mean - coupling·b/hessian)ᵀΔq - h)

(4) An hour. Eliminating h is a weighted covariance again, now over disjuncts, and leaves

        new outputs = predicted + H·Δq

(5) The rows, in `schur.py`. The diagonal D comes from a row's slack, or its regularisation:

        (A·H·Aᵀ + D)·Δy = wanted activity - A·predicted

In a large case each hour has one disjunct, and λ stays in (5), so that H is diagonal by block.
"""

from typing import NamedTuple

import numpy as np

from nlp_models.lagrangian.kernel.layout import (
    NO_ROW,
    OUTPUTS,
    POWER,
    DualRows,
    Model,
    Records,
)
from nlp_models.lagrangian.kernel.master.barrier import step_axis
from nlp_models.lagrangian.kernel.master.groups import (
    add_loss_curvature,
    dot,
    eliminate_group,
    substitute_group,
)
from nlp_models.lagrangian.kernel.master.schur import (
    COUPLED,
    add_hour,
    add_slacks,
    add_with_balance,
    list_coupled,
    stiffening,
)
from nlp_models.lagrangian.kernel.master.system import Master, group_multipliers
from nlp_models.lagrangian.kernel.rows import add_transposed
from nlp_models.lagrangian.kernel.subproblems import Workspace, load_hour, multipliers_at
from systems.model import Floats
from systems.running.compilation import allocating, routine, summing


class HourSystem(NamedTuple):
    """Room for equation (4) of the hour in hand. Each array is by coupled output."""

    coupled: Records  # COUPLED
    hessian: Floats  # the lower triangle of H
    by_balance: Floats  # b of the disjunct in hand
    deviation: Floats
    mean: Floats


@allocating
def new_hour_system(model: Model) -> HourSystem:
    size = OUTPUTS * len(model.blocks)
    hessian = np.empty((1 if model.scales.by_plant else size, size))
    coupled = np.empty(size, COUPLED)
    return HourSystem(coupled, hessian, np.empty(size), np.empty(size), np.empty(size))


@routine
def assemble(
    model: Model, space: Workspace, system: HourSystem, rows: DualRows, master: Master, mu: float
) -> float:
    """Fill in equation (5). Returns the violation of the balances, as MW at a usual price."""
    master.matrix.entries[:] = 0.0
    master.rhs[:] = 0.0
    violation = 0.0
    for hour in range(len(model.hours)):
        first, end = master.starts[hour], master.starts[hour + 1]
        load_hour(model, rows.multipliers, hour, space)
        coupled = system.coupled[: list_coupled(model, master, hour, system.coupled)]
        for index in range(first, end):
            for own in coupled:
                master.groups[index, own.block].is_coupled = True
            violation += _eliminate_disjunct(model, space, master, index, hour, mu)
        if model.scales.by_plant:
            add_with_balance(model, master, coupled, hour)
        else:
            _eliminate_hour(master, system, coupled, first, end)
            add_hour(model, master, system.hessian, coupled)
    add_slacks(rows, master, mu)
    return violation


@routine
def _eliminate_disjunct(
    model: Model, space: Workspace, master: Master, index: int, hour: int, mu: float
) -> float:
    """Work out the terms of equation (3), and return the violation of the disjunct's balance."""
    state = master.disjuncts[index]
    usual = model.scales.power_price
    divisor = stiffening(state.multiplier, usual)
    hessian = state.weight * model.hours[hour].slack / (2 * usual * divisor)
    residual = violation = state.weight * state.need - hessian * state.multiplier
    coupling = -state.need
    rhs = -state.multiplier * state.need
    inverse_scaling = 0.0
    for block, group in enumerate(master.groups[index]):
        multipliers = group_multipliers(space, block, state.multiplier * group.delivery)
        eliminate_group(group, master.states, master.pieces, multipliers, mu)
        if block < len(model.blocks) and model.blocks[block].loss_curvature * state.multiplier > 0:
            curvature = model.blocks[block].loss_curvature * state.multiplier
            add_loss_curvature(group, state.weight, curvature)
        residual -= group.delivery * group.predicted[POWER]
        violation -= group.delivery * group.total[POWER]
        hessian += group.delivery**2 * group.hessian[POWER, POWER]
        coupling += group.delivery * group.mean[POWER]
        inverse_scaling += 1 / group.scaling
        rhs += group.rhs
    state.residual, state.hessian, state.coupling = residual, hessian, coupling
    state.scaling = 1 / (inverse_scaling + coupling**2 / hessian)
    state.rhs = rhs + coupling * residual / hessian
    return abs(violation) * divisor


@summing
def _eliminate_hour(
    master: Master, system: HourSystem, coupled: Records, first: int, end: int
) -> None:
    """Work out equation (4).

    H is the sum of the groups' hessians, less b·bᵀ/hessian for each disjunct, plus the covariance
    of the disjuncts' means. The covariance is updated by Welford's method.
    """
    by_balance, deviation, mean = system.by_balance, system.deviation, system.mean
    for one in range(len(coupled)):
        mean[one] = 0.0
        system.hessian[one, : one + 1] = 0.0
    scaling = mean_rhs = 0.0
    for index in range(first, end):
        state = master.disjuncts[index]
        fraction = state.scaling / (scaling + state.scaling)
        weight = scaling * fraction
        rhs_deviation = state.rhs - mean_rhs
        inverse = 1 / state.hessian
        for one in range(len(coupled)):
            own = coupled[one]
            group = master.groups[index, own.block]
            by_balance[one] = group.delivery * group.hessian[own.output, POWER]
            ratio = by_balance[one] * inverse
            deviation[one] = group.mean[own.output] - state.coupling * ratio - mean[one]
            weighted = weight * deviation[one]
            own.predicted += (
                group.predicted[own.output] + ratio * state.residual + weighted * rhs_deviation
            )
            mean[one] += fraction * deviation[one]
            row = system.hessian[one]
            for other in range(one + 1):
                row[other] += weighted * deviation[other] - ratio * by_balance[other]
            for other in range(max(one - own.output, 0), one + 1):
                if coupled[other].block == own.block:
                    row[other] += group.hessian[own.output, coupled[other].output]
        scaling += state.scaling
        mean_rhs += fraction * rhs_deviation


@routine
def back_substitute(
    model: Model, space: Workspace, rows: DualRows, master: Master, mu: float
) -> tuple[float, float]:
    """Find all other steps from Δy. Returns the most negative relative steps, primal and dual."""
    primal = dual = 0.0
    for hour in range(len(model.hours)):
        for own in space.subproblems:
            for output in range(OUTPUTS):
                own.multipliers[output] = 0.0
        add_transposed(model, master.links, master.places, master.rhs, hour, space.subproblems)
        first, end = master.starts[hour], master.starts[hour + 1]
        _substitute_disjuncts(space, master, first, end)
        for index in range(first, end):
            state = master.disjuncts[index]
            for block, group in enumerate(master.groups[index]):
                step = group_multipliers(space, block, group.delivery * state.multiplier_step)
                least = substitute_group(group, master.states, step, state.weight_step, mu)
                primal, dual = min(primal, least[0]), min(dual, least[1])
    for number, row in enumerate(rows.records):
        place = master.places[number]
        if place != NO_ROW and not row.regularisation:
            slack = master.slacks[place]
            move = slack.drift[0] - slack.scaling * (row.high - row.low) * master.rhs[place]
            least = step_axis(slack, 0, move, 0.0, mu)
            primal, dual = min(primal, least[0]), min(dual, least[1])
    return primal, dual


@routine
def _substitute_disjuncts(space: Workspace, master: Master, first: int, end: int) -> None:
    """Solve equation (3) for Δw and Δλ, with Δq in the workspace.

    Until the last loops, the two steps hold the right sides of their equations.
    """
    scaling = mean = 0.0
    for index in range(first, end):
        state = master.disjuncts[index]
        by_mean = by_balance = 0.0
        for block in range(len(space.subproblems)):
            group = master.groups[index, block]
            change = multipliers_at(space, block, 0.0)
            by_mean += dot(group.mean, change)
            by_balance += group.delivery * dot(group.hessian[POWER], change)
        state.multiplier_step = state.residual - by_balance
        state.weight_step = state.rhs + by_mean - state.coupling * by_balance / state.hessian
        scaling += state.scaling
        mean += state.scaling / scaling * (state.weight_step - mean)
    total = 0.0
    largest = first
    for index in range(first, end):
        state = master.disjuncts[index]
        state.weight_step = state.scaling * (state.weight_step - mean)
        total += state.weight_step
        largest = index if state.scaling > master.disjuncts[largest].scaling else largest
    master.disjuncts[largest].weight_step -= total  # or rounding would change the weights' sum
    for state in master.disjuncts[first:end]:
        left = state.multiplier_step - state.coupling * state.weight_step
        state.multiplier_step = left / state.hessian
