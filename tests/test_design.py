"""No solver knows a formula: a new kind of curve needs its file and its line in the checker."""

import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sths
from systems.model import CaseArrays, Schedule, check
from systems.model.physics import POWER_FORMULAS
from systems.model.schedule import Precision
from tests.head_curve import HeadKeys, head_formula
from tests.random_cases import random_case
from tests.scip import global_optimum

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("names", "files"),
    [
        ({"v2", "q2"}, {"metaheuristics/kernels/curves.py"}),
        ({"amplitude", "frequency", "quadratic"}, {"metaheuristics/kernels/curves.py"}),
        ({"delay", "downstream"}, set()),
    ],
)
def test_outside_systems_only_a_kernel_reads_coefficients(names, files):
    readers = {
        path.relative_to(ROOT).as_posix()
        for package in ("nlp_models", "metaheuristics", "hybrid", "sths")
        for path in (ROOT / package).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if names & {getattr(node, "attr", None), getattr(node, "id", None)}
    }
    assert readers == files


@pytest.fixture(params=range(6))
def with_new_kind(request, monkeypatch):
    """A random case whose first plant has the new curve, and a schedule that meets it."""
    monkeypatch.setitem(POWER_FORMULAS, HeadKeys, head_formula)
    switches = {"allow_spill": request.param % 2 == 0, "losses": False, "flush": False}
    case, witness = random_case(request.param, hours=3, hydro=2, thermal=2, **switches)
    keys = HeadKeys(productivity=0.05, level=80, rise=0.2, tailrace=0.9)
    plant = case.hydro[0].model_copy(update={"power": keys, "power_limits": (0, 500)})
    case = case.model_copy(update={"hydro": (plant, case.hydro[1])})
    demand = case.demand + check(CaseArrays(case), witness).state.surplus
    case = case.model_copy(update={"demand": tuple(demand.tolist())})
    return case, replace(witness, case=case)


def test_a_new_kind_is_solved_and_bounded(with_new_kind, tmp_path):
    case, _ = with_new_kind
    optimum, schedule = global_optimum(case, tmp_path)
    assert check(CaseArrays(case), schedule).max_violation < 1e-4
    result = sths.solve(case, workers=1, gap=1e-4, parameters={"rounds": 2})
    assert result.cost == pytest.approx(optimum, rel=5e-4)
    assert 0.8 * optimum <= result.lower_bound <= optimum * (1 + 1e-8)


def test_a_new_kind_is_verified_within_rounding_and_repaired(with_new_kind):
    case, witness = with_new_kind
    tables = [
        np.round(each, 2) for each in (witness.discharge, witness.spill, witness.thermal_power)
    ]
    printed = Schedule(case, *tables, Precision(0.01, 0.01, 0.01))
    assert sths.verify(case, printed).verdict == "feasible_within_rounding"
    wrong = replace(printed, discharge=printed.discharge + 0.3)
    assert sths.verify(case, wrong).verdict == "infeasible"
    assert sths.repair(case, wrong).feasible
