import numpy as np
import pytest

import sths
from nlp_models.local.oqnlp.filters import DistanceFilter, MeritFilter
from tests.cases.plain import random_case


def test_merit_threshold_falls_on_success_and_rises_after_the_wait_cycle():
    merit = MeritFilter(100, wait_cycle=3, factor=0.2)
    assert [merit.passes(p) for p in (99, 110, 110, 110)] == [True, False, False, False]
    assert merit.threshold == pytest.approx(99 + 0.2 * 100)
    assert merit.passes(110)


def test_distance_filter_shuts_out_three_quarters_of_the_longest_way():
    distance = DistanceFilter(0.75)
    distance.record(np.array([4.0]), np.array([0.0]), cost=1)
    distance.record(np.array([1.0]), np.array([0.0]), cost=1)
    assert [(basin.radius, basin.hits) for basin in distance.basins] == [(4, 2)]
    assert [distance.passes(np.array([x])) for x in (-2.9, 3.1)] == [False, True]


def test_flips_reach_the_optimum_of_h4t1_by_flushing_hours_1_to_4():
    result = sths.solve("h4t1", "oqnlp", workers=1, parameters={"trials": 1})
    assert result.cost == pytest.approx(922_319.74, abs=0.01)
    assert np.flatnonzero(result.schedule.to_frame()["power_h3"] < 1e-6).tolist() == [0, 1, 2, 3]
    assert result.details["local_optima"][0]["cost"] == pytest.approx(result.cost)
    without = sths.solve("h4t1", "oqnlp", workers=1, parameters={"trials": 1, "flips": "false"})
    assert without.cost > result.cost + 100


@pytest.mark.parametrize("method", ["multistart", "oqnlp"])
def test_workers_do_not_change_the_answer(method):
    settings = {"trials": 120, "stage_one": 20, "wait_cycle": 5} if method == "oqnlp" else {}
    one, three = (
        sths.solve("h4t3", method, seed=4, starts=14, workers=workers, parameters=settings)
        for workers in (1, 3)
    )
    assert one.schedule.to_frame().equals(three.schedule.to_frame())
    assert one.details == three.details
    assert (one.starts, one.stop_reason) == (14, "starts")


@pytest.mark.parametrize("seed", range(15))
def test_oqnlp_matches_or_beats_the_witness_of_a_random_case(seed):
    case, witness = random_case(seed)
    result = sths.solve(case, "oqnlp", workers=1, parameters={"trials": 150, "stage_one": 30})
    assert result.feasible
    assert result.cost <= sths.verify(case, witness).cost * 1.02


@pytest.mark.parametrize("name", [n for n in sths.cases() if not sths.load_case(n).committed])
def test_one_local_solve_is_feasible_on_every_bundled_case_with_no_commitment(name):
    assert sths.solve(name, "ipopt").max_violation <= 1e-6


def test_a_warm_start_is_never_made_worse():
    case, witness = random_case(3)
    assert sths.solve(case, "ipopt", initial=witness).cost <= sths.verify(case, witness).cost


def test_whole_descents_end_at_points_that_no_further_descent_improves():
    case, settings = sths.load_case("h4t3"), {"trials": 150, "stage_one": 20, "flips": False}
    result = sths.solve(case, "oqnlp", starts=10, workers=1, parameters=settings)
    again = sths.solve(case, "ipopt", initial=result.schedule)
    assert again.cost == pytest.approx(result.cost, abs=1e-3)
    settings["whole_descents"] = False
    cut_short = sths.solve(case, "oqnlp", starts=10, workers=1, parameters=settings)
    assert cut_short.details["local_optima"] != result.details["local_optima"]
