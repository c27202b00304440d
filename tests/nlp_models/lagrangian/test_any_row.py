"""The bound of a standard form with rows and costs that no case has, and with a count."""

import numpy as np
import pytest
from scipy.optimize import linprog

import sths
from nlp_models.lagrangian.kernel.layout import COUNT
from nlp_models.lagrangian.nodes import NodeSolver
from nlp_models.lagrangian.proofs import tree_certificate
from nlp_models.lagrangian.relaxation import Relaxation
from systems.model import CaseArrays
from systems.standard.form import COMPONENTS, compile_form
from systems.standard.rows import RowKind
from tests.cases.hard import counted
from tests.cases.small import plant, unit
from tests.certificates import certified, proved
from tests.scip import global_optimum

HOURS, POWER_PER_FLOW = 4, 2


def linear_form(seed):
    """A linear case, with a random cost on each variable and three random rows across hours."""
    rng = np.random.default_rng(seed)
    hydro = [plant(hours=HOURS, q=POWER_PER_FLOW, max_spill=5)]
    thermal = [unit("a", ramp_up=20, ramp_down=20), unit("b")]
    demand = rng.uniform(60, 120, HOURS).tolist()
    case = sths.Case(name="linear", demand=demand, hydro=hydro, thermal=thermal, allow_spill=True)

    def add_random_rows(form, data):
        rows = form.add_rows(RowKind("any", "", is_side=True), [HOURS - 1] * 3, 0, (-90, 90))
        for row in rows:
            variables = rng.choice(np.concatenate(list(form.named.values())), 5, replace=False)
            form.add_entries(row, variables, rng.normal(size=5))

    form = compile_form(data := CaseArrays(case), [*COMPONENTS, add_random_rows])
    form.columns.cost[:] = rng.uniform(-1, 5, form.columns.cost.shape)
    return data, form


def optimum_of(form):
    rows, columns = form.rows, form.columns
    matrix = np.zeros((len(rows), columns.cost.size))
    matrix[rows.row, rows.variable] = rows.factor
    on_curve = np.zeros((HOURS, len(columns.names), HOURS))
    on_curve[:, columns.names.index("power_h1")] = np.eye(HOURS)
    on_curve[:, columns.names.index("discharge_h1")] = -POWER_PER_FLOW * np.eye(HOURS)
    return (
        form.constant
        + linprog(
            columns.cost.ravel(),
            np.r_[matrix, -matrix],
            np.r_[rows.high, -rows.low].clip(max=1e9),
            on_curve.reshape(HOURS, -1),
            np.zeros(HOURS),
            np.c_[columns.low.ravel(), columns.high.ravel()],
        ).fun
    )


@pytest.mark.parametrize("seed", range(8))
def test_with_costs_by_period_the_root_reaches_the_linear_programs_optimum(seed):
    data, form = linear_form(seed)
    optimum = optimum_of(form)
    solver = NodeSolver(Relaxation(data, form=form), np.zeros(1, bool))
    root = solver.root(optimum + 0.1)
    assert optimum - 0.02 < root.bound - solver.relaxation.margin <= optimum


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_branches_on_the_count_keep_scips_optimum(seed, tmp_path):
    case = counted(seed, hours=2)
    optimum = global_optimum(case, tmp_path, gap=1e-6)[0]
    certificate = tree_certificate(case, 8, cutoff=optimum + 5)
    assert certificate.header.claim <= proved(case, certificate) <= optimum
    assert certified(case, tmp_path, gap=1e-4).cost == pytest.approx(optimum, rel=1e-4)


def test_no_change_to_a_count_makes_its_certificate_lie():
    case, rng = counted(2), np.random.default_rng(0)
    best = sths.solve(case, workers=1).cost
    good = tree_certificate(case, 8, cutoff=best + 5)
    is_on_count = good.tables["node_axis"] == COUNT
    assert is_on_count.any()
    for _ in range(20):
        tables = {name: table.copy() for name, table in good.tables.items()}
        tables["node_point"][is_on_count] += rng.choice([-1, -0.5, 0, 0.5, 3, 1e18])
        tables["unit_counted"][:] = rng.random(3) < 0.8
        tables["multipliers"][:, -2] *= rng.choice([-1, 1, 2, 1e6])
        assert proved(case, good._replace(tables=tables)) <= best


@pytest.mark.parametrize("seed", [1, 3])
def test_a_node_that_only_huge_multipliers_show_to_be_infeasible_is_closed(seed):
    assert sths.solve(counted(seed), workers=1, gap=1e-4).stop_reason == "gap"


@pytest.mark.parametrize(("hours", "is_counted"), [(100, True), (101, False)])
def test_a_large_case_has_no_count(hours, is_counted):
    case = sths.generate(hours=hours, hydro=0, thermal=10)
    assert Relaxation(CaseArrays(case)).is_counted.any() == is_counted
