import numpy as np
import pytest

import sths
from tests.cases.plain import random_case
from tests.cases.small import KNOWN_OPTIMA, dispatch_case, levelling_case, unit
from tests.commands import interrupt, run
from tests.scip import global_optimum

PUBLISHED = {"h4t1": 922_916.97, "h4t3": 40_389.01, "h4t3-loss": 41_785.67, "h4t10": 161_353.97}


@pytest.mark.parametrize("name", KNOWN_OPTIMA)
def test_cost_and_bound_close_on_the_optimum_worked_out_on_paper(name):
    case, optimum = KNOWN_OPTIMA[name]
    result = sths.solve(case, workers=1, parameters={"rounds": 4})
    assert result.cost == pytest.approx(optimum, rel=1e-6)
    assert optimum * (1 - 1e-3) <= result.lower_bound <= optimum


@pytest.mark.parametrize("seed", range(12))
def test_finds_the_global_optimum_of_a_small_random_case(seed, tmp_path):
    case, _ = random_case(500 + seed, hours=3, hydro=seed % 3, thermal=2)
    optimum, _ = global_optimum(case, tmp_path)
    result = sths.solve(case, workers=1, gap=1e-4, parameters={"rounds": 3})
    assert result.cost <= optimum * (1 + 5e-4)
    assert result.lower_bound <= optimum * (1 + 1e-8)


VALVE = {"amplitude": 50, "frequency": 0.3}
DEGENERATE = {
    "fixed discharge": levelling_case(discharge_limits=(10, 10)),
    "one allowed discharge": levelling_case(prohibited_discharge=[(0, 10), (10, 30)]),
    "binding power limit": levelling_case(power_limits=(0, 12)),
    "no hydro power": levelling_case(q=0),
    "falling cost": levelling_case().replace(thermal=[unit(linear=-3)]),
    "no ramping": levelling_case().replace(
        thermal=[unit(linear=2, valve=VALVE, ramp_up=0, ramp_down=0)]
    ),
    "concave cost": levelling_case().replace(
        thermal=[unit(linear=5, quadratic=-0.02), unit("t2", linear=4, valve=VALVE)]
    ),
}


@pytest.mark.parametrize("name", DEGENERATE)
def test_degenerate_cases_get_the_global_optimum_and_a_valid_bound(name, tmp_path):
    optimum, _ = global_optimum(DEGENERATE[name], tmp_path)
    result = sths.solve(DEGENERATE[name], workers=1, gap=1e-3, parameters={"rounds": 3})
    assert result.cost == pytest.approx(optimum, rel=1e-3)
    assert result.lower_bound <= optimum


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_first_schedule_beats_every_feasible_published_one(name):
    result = sths.solve(name, workers=1, parameters={"rounds": 0})
    assert result.lower_bound < result.history[0].cost < PUBLISHED[name]


def test_h4t1_is_settled():
    result = sths.solve("h4t1", workers=1)
    assert (result.stop_reason, round(result.cost, 2)) == ("gap", 922_319.74)
    assert result.gap == (result.cost - result.lower_bound) / result.cost <= 1e-5


def test_economic_dispatch_of_three_units_with_valve_points():
    """The standard 850 MW problem, against a search of a fine grid."""
    data = [(7.92, 0.001562, 300, 0.0315, 100, 600), (7.85, 0.00194, 200, 0.042, 100, 400)]
    data.append((7.97, 0.00482, 150, 0.063, 50, 200))
    thermal = [
        unit(f"t{n}", b, c, (low, high), valve={"amplitude": e, "frequency": f})
        for n, (b, c, e, f, low, high) in enumerate(data)
    ]
    second, third = np.meshgrid(np.linspace(100, 400, 1501), np.linspace(50, 200, 751))
    powers = 850 - second - third, second, third
    grid = sum(
        b * p + c * p**2 + np.abs(e * np.sin(f * (low - p))) + 1e9 * (p > high)
        for p, (b, c, e, f, low, high) in zip(powers, data, strict=True)
    )
    result = sths.solve(sths.Case(name="ed", demand=[850], thermal=thermal), workers=1)
    assert grid.min() - 2 < result.lower_bound <= result.cost <= grid.min()


@pytest.mark.slow
def test_workers_do_not_change_the_answer():
    one, two = (sths.solve("h4t3", seed=3, workers=n, parameters={"rounds": 2}) for n in (1, 2))
    assert one.schedule.to_frame().equals(two.schedule.to_frame())
    assert one.lower_bound == two.lower_bound


def test_a_wide_gap_stops_the_run_at_once():
    report = run("bound", "h4t3", "--gap", 0.02, "--workers", 1, "--json").json
    assert report["stop_reason"] == "gap"
    assert 39_500 < report["lower_bound"] < 39_824.95


def test_an_infeasible_relaxation_proves_the_case_infeasible(tmp_path):
    """Each unit is near 0 or near 100 MW, so that 50 MW cannot be made."""
    thermal = [unit(name, linear=1, prohibited_power=[(10, 90)]) for name in ("a", "b")]
    sths.export(dispatch_case().replace(demand=[50], thermal=thermal), tmp_path / "case.toml")
    for command in "bound", "solve":
        output = run(command, tmp_path / "case.toml", "--workers", 1, "--json")
        assert (output.status, output.json["lower_bound"]) == (1, None)
        assert "relaxation is infeasible" in output.err


def test_no_time_for_a_bound_gives_null_and_the_reason():
    found = sths.bound("h4t10", time_limit=1e-3, workers=1)
    assert (found.lower_bound, found.infeasible) == (None, False)
    assert "ended before" in found.reason


def test_ctrl_c_keeps_schedule_and_bound(tmp_path):
    arguments = "--gap", 0, "--time-limit", 600, "--json"
    in_the_tree = "now.gap and now.gap < 0.002"  # the root alone leaves 0.3%
    ended = interrupt("solve", in_the_tree, "h4t3", *arguments, out=tmp_path)
    assert (ended.status, "Traceback" in ended.err) == (130, False)
    assert ended.json["lower_bound"] < ended.json["cost"] < 40_389.01
    assert run("verify", "h4t3", tmp_path / "schedule.csv").status == 0


@pytest.mark.parametrize("name", sths.cases())
def test_shipped_best_schedules_are_exactly_feasible(name):
    case = sths.load_case(name)
    assert sths.verify(case, sths.best_known(case.replace(name="renamed"))).verdict == "feasible"
    assert sths.best_known(case.replace(allow_spill=not case.allow_spill)) is None
