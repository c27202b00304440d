"""Every method, the bound and the prices, on markets, batteries, uncertain power and segments."""

import random

import numpy as np
import pytest

import sths
from metaheuristics.settings import REPAIRS
from nlp_models.lagrangian import relaxation
from nlp_models.lagrangian.proofs import tree_certificate
from systems.model import CaseArrays, check
from tests.bounds import every_bound
from tests.cases.mixed import any_traded_case, traded
from tests.cases.on_paper import ON_PAPER, battery, market
from tests.cases.small import plant, unit
from tests.certificates import certified, decomposition_certificate, proved
from tests.commands import POUNCE, run
from tests.scip import count_agreements, global_optimum
from tests.scores import scored_verdicts
from tests.slopes import constraint_slopes, power_slopes, water_slopes

REFERENCES = {
    "ded4-battery": 223_360.06,
    "ded4-market": -99_552.67,
    "ed10-fuels": 623.8092,
    "ed10-fuels-valve": 623.8271,
    "ed140": 1_658_002.73,
    "h4t3-wind": 40_103.48,
}


def objective(case, schedule):
    verdict = check(CaseArrays(case), schedule)
    return verdict.objective if verdict.feasible else np.inf


@pytest.mark.parametrize("name", ON_PAPER)
def test_the_optimum_its_parts_and_the_prices_that_were_worked_out_on_paper(name, tmp_path):
    known = ON_PAPER[name]
    result = certified(known.case, tmp_path, gap=1e-7)
    assert result.costs == pytest.approx(known.costs, abs=0.05)
    assert result.cost == pytest.approx(known.cost) == sum(result.costs.values())
    assert result.lower_bound == pytest.approx(known.cost, rel=1e-5)
    assert result.prices["power"].tolist() == pytest.approx(known.prices, rel=1e-3)


@pytest.mark.parametrize("formulation", ["minlp", "dnlp"])
@pytest.mark.parametrize("name", ON_PAPER)
def test_the_exact_formulations_have_that_optimum(name, formulation, tmp_path):
    case = ON_PAPER[name].case
    optimum, schedule = global_optimum(case, tmp_path, formulation)
    assert optimum == pytest.approx(ON_PAPER[name].cost, abs=1e-3)
    assert sths.verify(case, schedule, tolerance=1e-3).feasible


@pytest.mark.parametrize("name", ON_PAPER)
def test_the_smooth_model_keeps_an_optimum_that_it_starts_from(name):
    case = ON_PAPER[name].case
    model = sths.pyomo_model(case, "smooth", initial=sths.solve(case, workers=1))
    assert sths.solve_model(case, model).cost == pytest.approx(ON_PAPER[name].cost)


@pytest.mark.parametrize("method", ["multistart", "oqnlp", "de", "ichde", "pso", "ichoa+ipopt"])
@pytest.mark.parametrize("name", ON_PAPER)
def test_every_kind_of_method_comes_near_it(name, method):
    budget = {"starts": 12} if method in {"multistart", "oqnlp"} else {"evaluations": 4000}
    result = sths.solve(ON_PAPER[name].case, method, workers=1, **budget)
    assert result.cost == pytest.approx(ON_PAPER[name].cost, rel=2e-3)


@pytest.mark.parametrize("options", [{"parameters": {"formulation": "dnlp"}}, {"ipopt": POUNCE}])
@pytest.mark.parametrize("name", ["arbitrage", "spread", "samples", "convex points"])
def test_the_other_routes_to_ipopt(name, options):
    result = sths.solve(ON_PAPER[name].case, "ipopt", workers=1, **options)
    assert result.cost == pytest.approx(ON_PAPER[name].cost, rel=1e-4)


@pytest.mark.parametrize("name", REFERENCES)
def test_a_bundled_case_is_certified_at_its_reference(name, tmp_path):
    result, reference = certified(name, tmp_path, gap=1e-4), REFERENCES[name]
    assert result.gap <= 1e-4
    assert result.lower_bound <= result.cost <= reference + 1e-4 * abs(reference)
    assert result.prices is not None


@pytest.mark.parametrize(
    ("method", "budget"), [("oqnlp", {"starts": 1}), ("ichde", {"evaluations": 3000})]
)
@pytest.mark.parametrize("name", REFERENCES)
@pytest.mark.slow
def test_the_published_methods_find_a_schedule_for_it(name, method, budget):
    assert sths.solve(name, method, workers=1, **budget).feasible


@pytest.mark.parametrize("seed", [*range(7, 40), 128, 212, 636])
def test_a_mixed_case_is_solved_and_certified(seed, tmp_path):
    case, witness = traded(seed)
    result = certified(case, tmp_path, gap=1e-4)
    assert result.stop_reason == "gap"
    assert result.lower_bound <= min(result.objective, objective(case, witness))


@pytest.mark.parametrize("first", [40, 56])
@pytest.mark.slow
def test_the_optimum_or_the_verdict_is_scips(first, tmp_path):
    cases = map(any_traded_case, range(first, first + 16))
    assert count_agreements(cases, tmp_path, gap=1e-5, rel=1e-4) > 4


@pytest.mark.parametrize("seed", range(8, 24))
def test_each_bound_on_its_own_is_true_and_so_is_the_layout_of_large_cases(seed, monkeypatch):
    case, witness = traded(seed)
    local = sths.solve(case, "ipopt", initial=witness, workers=1)
    best = min(objective(case, witness), objective(case, local.schedule))
    assert max(every_bound(case, best)) <= best
    monkeypatch.setattr(relaxation, "_MOST_PRODUCTS", 0)
    certificate = tree_certificate(case, 4)
    assert certificate.header.claim <= proved(case, certificate) <= best


def test_the_decomposition_for_ramps_is_certified_beside_them():
    case = sths.generate(
        hours=5, hydro=0, thermal=3, markets=1, batteries=1, renewable=3, uncertain=3, fuels=2
    )
    case = case.replace(thermal=[each.replace(ramp_up=30, ramp_down=30) for each in case.thermal])
    certificate, best = decomposition_certificate(case, 25), sths.solve(case, workers=1).cost
    assert 0.95 * best < certificate.header.claim <= proved(case, certificate) <= best


@pytest.mark.parametrize("first", [8, 20])
@pytest.mark.slow
def test_prices_lie_between_the_slopes(first):
    found = []
    for seed in range(first, first + 12):
        case, rng = traded(seed)[0], random.Random(seed)
        result = sths.solve(case, workers=1, parameters={"rounds": 1})
        found.append(power_slopes(result, rng.randrange(case.hours)))
        if case.hydro:
            found.append(water_slopes(result, rng.randrange(case.hours), 0))
        for constraint in case.constraint[:1]:
            if periods := constraint.limited_periods(case.hours):
                found.append(constraint_slopes(result, constraint, rng.choice(periods)))
    assert [each for each in found if not each.hold] == []
    assert sum(each.are_close for each in found) > len(found) / 3


@pytest.mark.parametrize("repair", REPAIRS)
def test_a_metaheuristics_score_is_the_checkers_verdict(repair):
    found = (scored_verdicts(*traded(seed), repair, seed) for seed in range(40))
    verdicts = {each.feasible for own in found for each in own}
    assert verdicts == {True, False}


def test_stores_alone_are_solved_but_refused_by_a_population_method(tmp_path):
    hydro = plant(final_volume=None, water_value=2, discharge_limits=(0, 20))
    case = sths.Case(name="stores", demand=[5, 22], hydro=[hydro], battery=[battery()])
    assert certified(case, tmp_path).cost == pytest.approx(2 * (5 + 5 + 20))
    assert sths.solve(case, "de+ipopt", evaluations=200, workers=1).cost == pytest.approx(60)
    sths.export(case, tmp_path / "case.toml")
    output = run("solve", tmp_path / "case.toml", "--method", "de")
    assert (output.status, "Use auto, ipopt, multistart or oqnlp" in output.err) == (2, True)


@pytest.mark.parametrize("method", ["auto", "ipopt", "multistart", "oqnlp", "ichde", "de+ipopt"])
def test_markets_alone_leave_a_start_nothing_to_choose(method):
    markets = [market([3, 9], (-2, 2)), market(5, (-9, 9), name="other")]
    case = sths.Case(name="trader", demand=0, market=markets)
    budget = {"evaluations": 2000} if "de" in method else {}
    assert sths.solve(case, method, workers=1, **budget).profit == pytest.approx(12, rel=1e-4)


def test_a_surplus_that_only_waste_could_take_is_proved_infeasible(tmp_path):
    full = battery(initial_energy=8)
    case = sths.Case(name="full", demand=[9], thermal=[unit(limits=(10, 20))], battery=[full])
    assert certified(case, tmp_path).stop_reason == "infeasible_case"
    assert not sths.solve(case, "multistart", starts=3, workers=1).feasible


def test_what_the_screen_finds_has_a_certificate_too(tmp_path):
    case = ON_PAPER["samples"].case.replace(demand=500, market=[market(9)], battery=[battery()])
    result = certified(case, tmp_path)
    assert (result.stop_reason, "at most 260 MW" in result.message) == ("infeasible_case", True)


@pytest.mark.parametrize("method", ["auto", "ipopt", "ichde"])
def test_a_market_with_far_limits_costs_no_precision(method):
    case = ON_PAPER["spread"].case.replace_plant("m", power_limits=(-1e7, 1e7))
    result = sths.solve(case, method, workers=1)
    assert result.cost == pytest.approx(ON_PAPER["spread"].cost, rel=1e-5)


@pytest.mark.slow
def test_a_comparison_and_a_front_of_a_producer(tmp_path):
    emitting = unit(quadratic=1, emission={"constant": 0, "linear": 2, "quadratic": 0})
    case = sths.Case(
        name="sells",
        demand=0,
        thermal=[emitting],
        market=[market([40], (-99, 0))],
        battery=[battery()],
    )
    front = sths.front(case, 3, workers=1)
    for point in front.points:
        power = point.emission / 2
        assert point.cost == pytest.approx(power**2 - 40 * power, abs=1e-2)
    assert min(point.cost for point in front.points) == pytest.approx(-400, rel=1e-4)
    comparison = sths.compare(
        [case], ["ichde+ipopt", "de"], runs=2, evaluations=800, workers=1, out=tmp_path
    )
    assert [each.cost for each in comparison.runs] == pytest.approx([-400] * 4, rel=1e-3)
