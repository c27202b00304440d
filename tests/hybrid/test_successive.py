"""The successive linear programs alone, which small cases would not get, on every feature."""

from functools import partial

import pytest

import hybrid.auto
import sths
from hybrid.successive.settings import SuccessiveSettings
from nlp_models.successive import lines
from systems.model import CaseArrays, check
from tests.cases.networked import networked
from tests.cases.networked_on_paper import GRIDS_ON_PAPER, triangle
from tests.certificates import confirmed

ALONE = partial(SuccessiveSettings, least_plant_hours=0, most_plant_hours=0, idle_passes=1)


@pytest.fixture(autouse=True)
def with_no_tree(monkeypatch):
    monkeypatch.setattr(hybrid.auto, "SuccessiveSettings", ALONE)


def fleet(seed=0):
    case = sths.generate(
        hours=8, hydro=4, thermal=12, plants="real", commitment=True, buses=40, seed=seed
    )
    return case.replace(thermal=[each.replace(valve=None) for each in case.thermal])


@pytest.mark.parametrize("name", GRIDS_ON_PAPER)
def test_they_find_the_optimum_that_is_known_on_paper(name, tmp_path):
    result = confirmed(GRIDS_ON_PAPER[name].case, tmp_path)
    assert result.cost == pytest.approx(GRIDS_ON_PAPER[name].cost, rel=1e-5)


@pytest.mark.parametrize("first", range(0, 120, 20))
@pytest.mark.slow
def test_their_bound_is_true_and_they_mostly_find_a_schedule(first, tmp_path):
    found = 0
    for case, witness in map(networked, range(first, first + 20)):
        result = sths.solve(case, certificate=tmp_path / "a.cert")
        known = [check(CaseArrays(case), witness).objective, *[result.objective] * result.feasible]
        assert result.certified_bound == result.lower_bound <= min(known), case.name
        found += result.feasible
    assert found >= 13


@pytest.mark.parametrize("seed", range(3))
def test_a_dive_commits_a_fleet_near_its_bound(seed, tmp_path):
    assert confirmed(fleet(seed), tmp_path).gap < 0.02


def test_a_hurried_dive_still_gives_a_schedule(monkeypatch):
    monkeypatch.setattr(hybrid.auto, "SuccessiveSettings", partial(ALONE, dive_work=0))
    assert sths.solve(fleet()).gap < 0.1


def test_rows_without_their_small_factors_give_the_same_schedule(monkeypatch, tmp_path):
    case = sths.generate(hours=2, hydro=0, thermal=60, buses=100)
    case = case.replace(thermal=[each.replace(valve=None) for each in case.thermal])
    whole = sths.solve(case)
    monkeypatch.setattr(lines, "_CUTS", ())
    rough = confirmed(case, tmp_path)
    assert whole.binding_lines
    assert (rough.cost, rough.lower_bound) == pytest.approx((whole.cost, whole.cost), rel=1e-4)


def test_the_proof_that_a_large_case_is_infeasible_names_its_lines(monkeypatch):
    monkeypatch.setattr("sths.methods.infeasibility._overloads", lambda *_: None)
    assert "The proof rests most on line 'AC' in hour 1" in sths.solve(triangle(25)).message


def test_a_seed_gives_one_answer():
    one, two = (sths.solve(fleet(), workers=workers) for workers in (1, 2))
    assert (one.cost, one.lower_bound) == (two.cost, two.lower_bound)
