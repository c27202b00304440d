"""A certificate from a relaxation's multipliers. Its claim is what the checker makes of them."""

from dataclasses import replace

import numpy as np

from nlp_models.mixed_integer.groups import Groups
from nlp_models.mixed_integer.relaxation import Relaxation
from nlp_models.mixed_integer.root import Root
from nlp_models.multipliers import Multipliers, certified, refuted
from systems.linear.highs import Solver, Watcher
from systems.model import Case, CaseArrays, Flags, Floats
from systems.proof.certificate import Certificate
from systems.standard.scaling import scaled_case

_FAR = 8  # ceilings on the cost: what the multipliers of an infeasible case are scaled to give


def certify(case: Case, relaxation: Relaxation, root: Root) -> Certificate | None:
    """Write down the bound of the root's multipliers, or else that the root is infeasible."""
    if root.multipliers is None:
        return None
    on_lines = (
        0.0 * relaxation.monitored if root.line_multipliers is None else root.line_multipliers
    )
    found = _multipliers(relaxation, root.multipliers, on_lines, root.power)
    return certified(case, found, relaxation.ceiling)


def refute(case: Case, deadline: float, monitored: Flags | None = None) -> Certificate | None:
    """Prove a case infeasible by Farkas's lemma: multipliers of the least violation of its rows."""
    groups = Groups(CaseArrays(scaled_case(case)))
    relaxation = Relaxation(groups.reduced, groups.sizes)
    relaxation.monitored = relaxation.monitored if monitored is None else monitored
    model = relaxation.model
    matrix = model.matrix.continuous()
    solver = Solver(
        replace(matrix, cost=0 * matrix.cost, constant=0.0),
        Watcher(lambda: False, deadline=deadline),
    )
    rows = np.r_[: len(relaxation.shared), model.line_rows[relaxation.monitored]].repeat(2)
    slacks = np.arange(len(rows))
    solver.add_variables(np.ones(len(rows)), slacks, rows, np.where(slacks % 2, -1.0, 1.0))
    answer = solver.run()
    if answer.values is None or answer.duals is None or answer.objective <= 0:
        return None
    y = answer.duals * _FAR * relaxation.ceiling / answer.objective
    power = relaxation.variables.powers(answer.values)
    return refuted(case, _multipliers(relaxation, y, model.line_multipliers(y), power))


def _multipliers(
    relaxation: Relaxation, y: Floats, on_lines: Floats, power: Floats | None
) -> Multipliers:
    """`y` is by row of the relaxation."""
    data, hydro = relaxation.data, relaxation.hydro
    on_curves = np.full((data.hours, data.hydro.count), np.nan)
    for plant, rows in hydro.power_rows.items():
        on_curves[:, plant] = y[rows]
    on_copies = np.reshape([y[rows] for rows in hydro.below_rows.values()], (-1, data.hours)).T
    shared = y[: len(relaxation.shared)]
    return Multipliers(data, relaxation.shared, shared, on_lines, on_curves, on_copies, power)
