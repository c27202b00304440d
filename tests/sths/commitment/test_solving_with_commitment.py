"""Every method, the bound and the prices, on cases with commitment, reserve and backwater."""

import json
import math
import signal
from functools import partial

import numpy as np
import pytest

import sths
from hybrid.commitment import settings
from metaheuristics.settings import REPAIRS
from nlp_models.mixed_integer import root
from nlp_models.mixed_integer.refining import cutting_planes
from nlp_models.mixed_integer.relaxation import Relaxation
from systems.linear.highs import Watcher
from systems.model import CaseArrays, check
from tests.cases.committed_on_paper import COMMITTED, peaker
from tests.cases.committing import any_committed_case, committed
from tests.cases.enumerated import enumerated_optimum, tiny_fleet
from tests.certificates import confirmed
from tests.commands import interrupt, run
from tests.scip import count_agreements, global_optimum
from tests.scores import scored_verdicts


@pytest.fixture
def as_a_large_case(monkeypatch):
    """Its root is solved by column generation."""
    large = partial(settings.CommitmentSettings, generation_from=0)
    monkeypatch.setattr(settings, "CommitmentSettings", large)


@pytest.mark.parametrize("name", COMMITTED)
def test_the_optimum_its_parts_and_the_prices_that_were_worked_out_on_paper(name, tmp_path):
    known = COMMITTED[name]
    result = confirmed(known.case, tmp_path, gap=1e-6)
    paid = {part: cost for part, cost in result.costs.items() if cost}
    assert paid == pytest.approx(known.costs, abs=1e-3)
    assert result.cost == pytest.approx(sum(result.costs.values()))
    assert result.lower_bound == pytest.approx(known.cost, rel=1e-5)
    if known.prices:
        assert result.prices["power"].tolist() == pytest.approx(known.prices, rel=1e-3)


def test_reserve_has_a_price():
    prices = sths.solve(COMMITTED["reserve by a ramp"].case).prices
    assert prices["reserve"].tolist() == pytest.approx([0, 2], abs=1e-4)


@pytest.mark.parametrize("name", COMMITTED)
def test_the_minlp_formulation_has_that_optimum(name, tmp_path):
    case = COMMITTED[name].case
    optimum, schedule = global_optimum(case, tmp_path)
    assert optimum == pytest.approx(COMMITTED[name].cost, abs=1e-3)
    assert sths.verify(case, schedule, tolerance=1e-3).feasible


@pytest.mark.parametrize("formulation", ["smooth", "dnlp"])
@pytest.mark.parametrize("name", COMMITTED)
def test_the_other_formulations_hold_the_commitment_of_a_schedule(name, formulation):
    case = COMMITTED[name].case
    model = sths.pyomo_model(case, formulation, initial=sths.solve(case, workers=1))
    assert sths.solve_model(case, model).cost == pytest.approx(COMMITTED[name].cost)


@pytest.mark.parametrize("method", ["de", "ichde", "pso", "ichoa+ipopt"])
@pytest.mark.parametrize("name", COMMITTED)
def test_the_metaheuristics_come_near_it(name, method):
    result = sths.solve(COMMITTED[name].case, method, workers=1, evaluations=4000)
    assert result.cost == pytest.approx(COMMITTED[name].cost, rel=5e-3)


@pytest.mark.parametrize("method", ["ipopt", "multistart", "oqnlp"])
def test_a_method_that_cannot_commit_says_which_can(method, tmp_path):
    output = run("solve", "uc10", "--method", method)
    assert (output.status, "Use auto, or any of" in output.err) == (2, True)
    with pytest.raises(sths.InputError, match=f"uc10: method {method} cannot choose which"):
        sths.compare(["ed3", "uc10"], ["de", method], runs=1, time_limit=1, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_ipopt_holds_the_commitment_of_its_start():
    case, none = peaker(), np.zeros((3, 0))
    start = sths.Schedule(case, none, none, [[40, 40], [90, 40], [40, 40]])
    result = sths.solve(case, "ipopt", initial=start)
    assert (result.cost, result.schedule.on.all()) == (pytest.approx(500), True)


def assert_enumerated(case, folder):
    optimum = enumerated_optimum(case)
    if optimum == math.inf:
        assert sths.solve(case, workers=1).stop_reason == "infeasible_case"
        return
    result = confirmed(case, folder, gap=1e-7)
    assert result.cost == pytest.approx(optimum, abs=1e-3)
    assert optimum - 0.01 <= result.lower_bound <= optimum


@pytest.mark.parametrize("seed", range(40))
def test_the_optimum_is_the_best_of_every_commitment(seed, tmp_path):
    assert_enumerated(tiny_fleet(seed), tmp_path)


@pytest.mark.parametrize("seed", range(40, 60))
@pytest.mark.usefixtures("as_a_large_case")
def test_so_it_is_by_column_generation(seed, tmp_path):
    assert_enumerated(tiny_fleet(seed), tmp_path)


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.usefixtures("as_a_large_case")
def test_multipliers_alone_prove_the_optimum_of_a_price_taker(seed, tmp_path):
    """Both dynamic programs keep its rules whole. The checker's cells lose a little on ramps."""
    case = tiny_fleet(seed, units=1, hours=6)
    result, optimum = confirmed(case, tmp_path, gap=1e-4), enumerated_optimum(case)
    assert result.bound_source == "sths"
    assert result.lower_bound == pytest.approx(optimum, rel=1e-4, abs=0.01)
    lost = 25 if case.thermal[0].ramp_up or case.thermal[0].ramp_down else 0.01
    assert optimum - lost * case.period_hours <= result.certified_bound <= optimum


def test_a_bound_that_rests_on_highs_says_so(tmp_path):
    result = confirmed(peaker(), tmp_path)
    assert (result.bound_source, result.certified_bound < 399) == ("highs", True)
    sths.export(peaker(), tmp_path / "case.toml")
    assert "HiGHS" in run("solve", tmp_path / "case.toml").out
    assert run("bound", tmp_path / "case.toml", "--json").json["bound_source"] == "highs"
    assert sths.solve("ed3").bound_source == "sths"


@pytest.mark.parametrize("seed", [*range(20), 283, 397, 606])
def test_a_mixed_case_is_solved_and_certified(seed, tmp_path):
    case, witness = committed(seed)
    result = confirmed(case, tmp_path, gap=1e-4)
    assert result.stop_reason == "gap"
    assert result.lower_bound <= check(CaseArrays(case), witness).objective


@pytest.mark.parametrize("first", [40, 64])
@pytest.mark.slow
def test_the_optimum_or_the_verdict_is_scips(first, tmp_path):
    cases = map(any_committed_case, range(first, first + 16))
    assert count_agreements(cases, tmp_path, gap=1e-4, rel=2e-4) > 4


@pytest.mark.parametrize("repair", REPAIRS)
def test_a_metaheuristics_score_is_the_checkers_verdict(repair):
    found = (scored_verdicts(*committed(seed), repair, seed) for seed in range(40))
    assert {each.feasible for own in found for each in own} == {True, False}


def test_the_ten_units_have_their_published_optimum(tmp_path):
    result = confirmed("uc10", tmp_path, gap=1e-6)
    assert result.costs == pytest.approx({"fuel": 559_847.69, "starts": 4090, "stops": 0})
    assert result.certified_bound > 0.99 * result.cost
    assert sths.solve("uc10", "ichde", evaluations=3000, workers=1).feasible


@pytest.mark.parametrize(
    ("name", "most", "gap"),
    [
        ("uc100", 1.0005 * 5_597_770.35, 5e-4),
        ("uc13-valve", 465_573.27, 3e-4),
        ("h4t10-commit", 158_708.11, 1e-2),
        ("cascade2", -209_711.90, 1e-3),
        ("cascade4", 0.999 * -371_811.85, 5e-3),
    ],
)
@pytest.mark.slow
def test_a_bundled_case_reaches_its_reference(name, most, gap, tmp_path):
    result = confirmed(name, tmp_path, gap=gap)
    assert (result.cost <= most, result.gap <= gap) == (True, True)
    assert result.lower_bound <= sths.verify(name, sths.best_known(name)).cost


@pytest.mark.slow
def test_a_seed_gives_one_answer_for_any_workers():
    case = sths.generate(hours=12, hydro=1, thermal=6, commitment=True, seed=2)
    one, two = (sths.solve(case, workers=n, gap=2e-3, parameters={"rounds": 2}) for n in (1, 2))
    assert (one.cost, one.lower_bound) == (two.cost, two.lower_bound)
    assert np.array_equal(one.schedule.on, two.schedule.on)


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_a_signal_while_highs_runs_keeps_the_schedule_and_the_bound(sent, tmp_path):
    ready = "now.gap is not None and now.seconds > 3"
    output = interrupt("solve", ready, "h4t10-commit", "--time-limit", 99, out=tmp_path, sent=sent)
    result = json.loads((tmp_path / "result.json").read_text())
    assert (output.status, "Traceback" in output.err) == (128 + sent, False)
    assert (result["stop_reason"], result["feasible"]) == ("interrupted", True)
    assert result["lower_bound"] < result["cost"]


def test_a_long_root_has_a_bound_and_a_schedule_after_its_first_round(monkeypatch, tmp_path):
    def first_round_alone(*arguments):
        yield next(cutting_planes(*arguments))
        raise KeyboardInterrupt

    long = partial(settings.CommitmentSettings, many_variables=0)
    monkeypatch.setattr(settings, "CommitmentSettings", long)
    monkeypatch.setattr(root, "cutting_planes", first_round_alone)
    with pytest.raises(sths.Interrupted) as interruption:
        sths.solve("h4t10-commit", certificate=tmp_path / "run.cert")
    result = interruption.value.result
    assert result.gap < 0.01
    assert 0.99 * result.cost < result.certified_bound < result.cost


@pytest.mark.parametrize(("hydro", "is_linear"), [(1, False), (8, True)])
def test_a_large_fleet_beside_many_hydro_plants_keeps_the_linear_root(hydro, is_linear):
    relaxation = Relaxation(CaseArrays(sths.generate(hydro=hydro, commitment=True)))
    found = root.roots(relaxation, Watcher(lambda: False), 1e-2, is_large=True, is_certifying=False)
    first = next(found)
    assert math.isfinite(first.bound)
    assert (first.power is not None) == is_linear  # column generation gives no powers


def test_a_commitment_that_no_time_allows_is_infeasible():
    result = sths.solve(peaker((130, 10, 130), min_down=2))
    assert result.stop_reason == "infeasible_case"


def test_a_reserve_that_the_fleet_cannot_give_names_its_period(tmp_path):
    result = sths.solve(case := peaker(reserve=[0, 30, 0]), certificate=tmp_path / "a.cert")
    assert result.stop_reason == "infeasible_case"
    assert ("hour 2" in result.message, "reserve" in result.message) == (True, True)
    assert sths.check_bound(case, tmp_path / "a.cert").infeasible


@pytest.mark.parametrize("aim", [{"objective": "emission"}, {"emission_cap": 260}])
def test_emission_may_be_the_aim_or_have_a_cap(aim, tmp_path):
    """The base unit emits 1 for each MWh, and the other nothing."""
    emission = {"constant": 0, "linear": 1, "quadratic": 0}
    case = sths.load_case(peaker().replace_plant("base", emission=emission), **aim)
    result = confirmed(case, tmp_path, gap=1e-6)
    assert result.objective == pytest.approx(400 if "emission_cap" in aim else 30 + 80 + 30)


def test_a_front_has_a_commitment_for_each_point():
    emission = {"constant": 0, "linear": 1, "quadratic": 0}
    front = sths.front(peaker().replace_plant("base", emission=emission), 3, workers=1)
    points = sorted((point.emission, point.cost) for point in front.points)
    assert np.array(points) == pytest.approx(np.array([(140, 660), (200, 530), (260, 400)]), 1e-4)
