"""A certificate from a relaxation's multipliers. Its claim is what the checker makes of them."""

from dataclasses import replace
from typing import Any

import numpy as np

from nlp_models.mixed_integer.groups import Groups
from nlp_models.mixed_integer.relaxation import Relaxation
from nlp_models.mixed_integer.root import Root
from systems.linear.highs import Solver, Watcher
from systems.model import Case, CaseArrays, Floats
from systems.model.case import units_of
from systems.proof.certificate import Certificate, Claim, bare
from systems.proof.verdict import judge
from systems.standard.scaling import scaled_case

_SPARE = 1e-12  # of a bound: another machine's arithmetic may prove that much less
_FAR = 8  # ceilings on the cost: what the multipliers of an infeasible case are scaled to give


def certify(case: Case, relaxation: Relaxation, root: Root) -> Certificate | None:
    """Write down the bound of the root's multipliers, or else that the root is infeasible."""
    if root.multipliers is None:
        return None
    trial = _written(case, relaxation, root.multipliers, root.power, relaxation.ceiling)
    if (bound := judge(case, trial).lower_bound) is None:
        return None
    return trial._replace(
        header=trial.header.model_copy(update={"claim": bound - _SPARE * abs(bound)})
    )


def refute(case: Case, deadline: float) -> Certificate | None:
    """Prove a case infeasible by Farkas's lemma: multipliers of the least violation of its rows."""
    groups = Groups(CaseArrays(scaled_case(case)))
    relaxation = Relaxation(groups.reduced, groups.sizes)
    matrix = relaxation.model.matrix.continuous()
    solver = Solver(
        replace(matrix, cost=0 * matrix.cost, constant=0.0),
        Watcher(lambda: False, deadline=deadline),
    )
    slacks = np.arange(2 * len(relaxation.shared))
    solver.add_variables(np.ones(len(slacks)), slacks, slacks // 2, np.where(slacks % 2, -1.0, 1.0))
    answer = solver.run()
    if answer.values is None or answer.duals is None or answer.objective <= 0:
        return None
    multipliers = answer.duals * _FAR * relaxation.ceiling / answer.objective
    found = _written(
        case, relaxation, multipliers, relaxation.variables.powers(answer.values), "infeasible"
    )
    return found if judge(case, found).infeasible else None


def _written(
    case: Case, relaxation: Relaxation, y: Floats, power: Floats | None, claim: Claim
) -> Certificate:
    """`y` is by row of the relaxation, and `power` is where the losses are linearised."""
    certificate, data, rows = bare(case, claim), relaxation.data, relaxation.shared
    shared, volume_unit = y[: len(rows)], units_of(data.case)[1]
    on_balance = shared[rows.are("power_balance")]
    paid = np.bincount(
        rows.variable, rows.factor * shared[rows.row], relaxation.variables.sizes.size
    )
    on_power = paid[relaxation.variables["hydro_power"]]
    if power is not None and certificate.tables["disjunct_tangent"].size:
        certificate.tables["disjunct_tangent"][:] = power
        on_power -= on_balance[:, None] * data.by_kind(data.losses.slopes(power)).hydro
    stocks = [
        shared[rows.are(kind)].reshape(data.hours, -1)
        for kind in ("water_balance", "energy_balance")
    ]
    on_limits = np.zeros((data.hours, data.stores))
    for plant, curve_rows in relaxation.hydro.power_rows.items():
        on_limits[:, plant] = -y[curve_rows] - on_power[:, plant]
    parts: list[Any] = [
        np.hstack([stocks[0] / volume_unit, stocks[1]]),
        on_limits,
        np.zeros(data.hours * len(case.thermal)),
        [shared[rows.are("emission")].sum(), 0.0],
        shared[rows.are_side],
        np.transpose([y[own] for own in relaxation.hydro.below_rows.values()]) / volume_unit,
    ]
    certificate.tables["multipliers"][0] = np.concatenate(parts, axis=None)
    certificate.tables["disjunct_multiplier"][:] = on_balance
    return certificate
