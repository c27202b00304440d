import shutil

import pyomo.environ as pyo
import pytest

import sths
from nlp_models.ipopt import open_solver
from tests.commands import POUNCE, run
from tests.small_cases import KNOWN_OPTIMA, dispatch_case

ROUTES = pytest.mark.parametrize("route", ["embedded", POUNCE], ids=["embedded", "executable"])


def nearest_point_model():
    model = pyo.ConcreteModel()
    model.target = pyo.Param(mutable=True, initialize=1.0)
    model.cap = pyo.Param(mutable=True, initialize=10.0)
    model.x = pyo.Var(bounds=(0, model.cap), initialize=0.5)
    model.y = pyo.Var(initialize=0)
    model.link = pyo.Constraint(expr=model.y == pyo.exp(-model.x) / 2)
    model.distance = pyo.Objective(expr=(model.x - model.target) ** 2)
    return model


@ROUTES
def test_one_model_is_solved_again_with_new_parameters_and_bounds(route):
    solver = open_solver(nearest_point_model(), route)
    for parameters, x in ({"target": 4}, 4), ({"target": 4, "cap": 3}, 3), ({}, 1):
        outcome = solver.solve({}, parameters)
        assert outcome.converged
        assert outcome.values["x"] == pytest.approx([x], abs=1e-6)
        assert outcome.values["y"] == pytest.approx([pyo.exp(-x) / 2], abs=1e-6)


@ROUTES
@pytest.mark.parametrize("formulation", ["smooth", "dnlp"])
def test_both_routes_and_formulations_solve_h4t1(route, formulation):
    case = sths.load_case("h4t1", negative_hydro="forbid")
    result = sths.solve(case, "ipopt", ipopt=route, parameters={"formulation": formulation})
    assert result.cost == pytest.approx(925_866.41, abs=0.01)


@ROUTES
@pytest.mark.parametrize("name", KNOWN_OPTIMA)
def test_oqnlp_finds_the_optimum_worked_out_on_paper(name, route):
    case, optimum = KNOWN_OPTIMA[name]
    result = sths.solve(case, "oqnlp", ipopt=route, workers=1, parameters={"trials": 30})
    assert result.cost == pytest.approx(optimum, rel=1e-6)


def test_idaes_route_finds_the_executable_or_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setenv("IDAES_DATA", str(tmp_path))
    monkeypatch.setenv("HOME", str(tmp_path))
    missing = run("solve", "h4t1", "--ipopt", "idaes")
    assert missing.status == 2
    assert "idaes get-extensions" in missing.err
    (tmp_path / "bin").mkdir()
    shutil.copy(POUNCE, tmp_path / "bin" / "ipopt")
    assert sths.solve(dispatch_case(), "ipopt", ipopt="idaes").cost == pytest.approx(600)
    probes = run("doctor", "--json").json["ipopt"]
    assert {"embedded", str(tmp_path / "bin" / "ipopt")} <= {
        p["route"] for p in probes if p["works"]
    }


def script(folder, body):
    path = folder / "ipopt"
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


def test_a_program_that_always_fails_is_reported(tmp_path):
    broken = script(tmp_path, "echo no licence; exit 3")
    result = sths.solve(dispatch_case(), "multistart", starts=3, ipopt=broken, workers=1)
    assert (result.feasible, result.details["failed_starts"]) == (False, 3)
    assert "no licence" in result.message
    assert run("doctor", "--ipopt", broken).status == 1


def test_a_start_that_kills_its_worker_does_not_end_the_run(tmp_path):
    once = f'mkdir "{tmp_path}/done" 2>/dev/null && kill -9 $PPID; exec "{POUNCE}" "$@"'
    result = sths.solve(
        dispatch_case(), "multistart", starts=4, ipopt=script(tmp_path, once), workers=2
    )
    assert (tmp_path / "done").exists()
    assert (result.starts, result.cost) == (4, pytest.approx(600))


def test_time_limit_ends_a_program_that_hangs(tmp_path):
    hanging = script(tmp_path, "exec sleep 600")
    result = sths.solve(dispatch_case(), "ipopt", ipopt=hanging, time_limit=1)
    assert result.stop_reason == "time_limit"
