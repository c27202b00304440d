"""Every method keeps to a case's constraints, and the bound and the prices allow for them."""

import random

import pytest

import sths
from metaheuristics.settings import REPAIRS
from nlp_models.lagrangian import relaxation
from nlp_models.lagrangian.proofs import tree_certificate
from systems.model import CaseArrays, check
from tests.cases.constraints import LEVELLING, fuel_limit, levelling_with
from tests.cases.mixed import any_constrained_case, constrained
from tests.cases.small import dispatch_case
from tests.certificates import certified, proved
from tests.commands import run
from tests.scip import best_found, global_optimum
from tests.scores import scored_verdicts
from tests.slopes import constraint_slopes


@pytest.mark.parametrize("name", LEVELLING)
def test_the_optimum_and_the_prices_that_were_worked_out_on_paper(name, tmp_path):
    known = LEVELLING[name]
    result = certified(levelling_with(name), tmp_path)
    assert result.cost == pytest.approx(known.cost)
    assert result.lower_bound == pytest.approx(known.cost, rel=1e-4)
    assert result.prices[f"constraint_{name}"].tolist() == pytest.approx(known.prices, abs=1e-4)


@pytest.mark.parametrize("formulation", ["minlp", "dnlp", "smooth"])
@pytest.mark.parametrize("name", LEVELLING)
def test_every_formulation_has_that_optimum(name, formulation, tmp_path):
    optimum = global_optimum(levelling_with(name), tmp_path, formulation)[0]
    assert optimum == pytest.approx(LEVELLING[name].cost)


@pytest.mark.parametrize("method", ["ipopt", "multistart", "oqnlp", "de", "ichde", "ichoa+ipopt"])
@pytest.mark.parametrize("name", LEVELLING)
def test_every_kind_of_method_comes_near_it(name, method):
    budget = {"starts": 3} if method in {"multistart", "oqnlp"} else {}
    budget |= {"evaluations": 4000} if method in {"de", "ichde", "ichoa+ipopt"} else {}
    result = sths.solve(levelling_with(name), method, workers=1, **budget)
    assert result.cost == pytest.approx(LEVELLING[name].cost, rel=1e-3)


@pytest.mark.parametrize("seed", [*range(20), 47, 294])
def test_a_mixed_case_is_solved_and_certified(seed, tmp_path):
    case, witness = constrained(seed)
    result = certified(case, tmp_path, gap=1e-4)
    assert result.stop_reason == "gap"
    assert result.lower_bound <= min(result.objective, check(CaseArrays(case), witness).objective)


def test_with_a_moved_limit_the_verdict_is_scips(tmp_path):
    ends = set()
    for seed in range(3, 60, 4):
        result = certified(case := any_constrained_case(seed), tmp_path, gap=1e-4)
        peer = best_found(case, tmp_path, seconds=1, gap=1e-6)
        ends.add(result.stop_reason)
        if peer.is_proved and peer.objective is None:
            assert result.stop_reason == "infeasible_case", seed
        elif peer.is_proved:
            assert result.objective == pytest.approx(peer.objective, rel=1e-4, abs=1e-4), seed
    assert ends == {"gap", "infeasible_case"}


@pytest.mark.parametrize("seed", range(12))
def test_the_layout_of_large_cases_gives_a_true_bound_too(seed, monkeypatch):
    monkeypatch.setattr(relaxation, "_MOST_PRODUCTS", 0)
    case, witness = constrained(seed)
    best = sths.solve(case, "ipopt", initial=witness, workers=1).objective
    certificate = tree_certificate(case, 4)
    assert certificate.header.claim <= proved(case, certificate) <= best


@pytest.mark.parametrize("factor", [1e-3, 1e3, 1e6])
def test_the_size_of_the_factors_does_not_matter(factor, tmp_path):
    limit = {"name": "c", "sum": {"discharge_h1": factor, "power_t1": -factor}, "min": -26 * factor}
    result = certified(levelling_with("minimum flow").replace(constraint=[limit]), tmp_path)
    assert result.cost == pytest.approx(33**2 + 37**2, rel=1e-6)
    assert result.gap < 1e-4


@pytest.mark.parametrize("first", [0, 10])
@pytest.mark.slow
def test_prices_lie_between_the_slopes(first):
    found = []
    for seed in range(first, first + 10):
        case, rng = constrained(seed)[0], random.Random(seed)
        result = sths.solve(case, workers=1, parameters={"rounds": 1})
        for constraint in case.constraint:
            if periods := constraint.limited_periods(case.hours):
                found.append(constraint_slopes(result, constraint, rng.choice(periods)))
    assert [each for each in found if not each.hold] == []
    assert sum(each.are_close and each.price > each.room for each in found) > 1


@pytest.mark.parametrize("repair", REPAIRS)
def test_a_metaheuristics_score_is_the_checkers_verdict(repair):
    found = (scored_verdicts(*constrained(seed), repair, seed) for seed in range(30))
    verdicts = {(each.feasible, each.broken == {"constraint"}) for own in found for each in own}
    assert verdicts == {(True, False), (False, True), (False, False)}


def conflicting():
    """The river has 20 units of water, and `early` and `late` together ask for 24."""
    flows = {"roomy": (1, [1, 2]), "early": (12, [1, 1]), "easy": (2, [2, 2]), "late": (12, [2, 2])}
    constraints = [
        {"name": name, "sum": {"discharge_h1": 1}, "min": least, "periods": periods}
        for name, (least, periods) in flows.items()
    ]
    return levelling_with("minimum flow").replace(constraint=constraints)


@pytest.mark.parametrize("method", ["auto", "ipopt", "pso"])
def test_an_infeasible_case_names_the_constraints_that_take_part(method, tmp_path):
    sths.export(conflicting(), tmp_path / "case.toml")
    output = run("solve", tmp_path / "case.toml", "--method", method, "--workers", 1, "--json")
    assert (output.status, output.json["stop_reason"]) == (1, "infeasible_case")
    assert "constraints 'early' and 'late' cannot hold together" in output.json["message"]


def test_that_verdict_has_a_certificate(tmp_path):
    assert certified(conflicting(), tmp_path).stop_reason == "infeasible_case"


def test_a_constraint_that_is_out_of_reach_is_named_with_its_hour():
    limit = {"name": "must run", "sum": {"power_t1": 1, "power_t2": 1}, "min": [0, 500]}
    message = sths.solve(dispatch_case((30, 30)).replace(constraint=[limit])).message
    assert "'must run'" in message
    assert "hour 2" in message


def test_no_constraint_is_blamed_for_a_case_that_fails_without_it():
    zoned = dispatch_case(prohibited_power=[(1, 99)])
    fixed = zoned.thermal[1].replace(power_limits=(0, 5))
    limit = {"name": "innocent", "sum": {"power_t2": 1}, "max": 4}
    result = sths.solve(zoned.replace(thermal=[zoned.thermal[0], fixed], constraint=[limit]))
    assert (result.stop_reason, "innocent" in result.message) == ("infeasible_case", False)


@pytest.mark.slow
def test_a_comparison_and_a_front_keep_to_them(tmp_path):
    curves = [{"constant": 0, "linear": rate, "quadratic": 0} for rate in (3, 1)]
    case = dispatch_case()
    thermal = [each.replace(emission=own) for each, own in zip(case.thermal, curves, strict=True)]
    limit = {"name": "least", "sum": {"power_t1": 1}, "min": 12, "max": 18}
    case = case.replace(thermal=thermal, constraint=[limit])
    powers = [point.schedule.thermal_power[0, 0] for point in sths.front(case, 3, workers=1).points]
    assert (min(powers), max(powers)) == pytest.approx((12, 18), abs=1e-3)
    comparison = sths.compare([case], ["ipopt"], runs=1, workers=1, out=tmp_path)
    assert comparison.runs[0].cost == pytest.approx(18**2 + 2 * 12**2)


@pytest.mark.slow
def test_a_fuel_limit_on_a_whole_day(tmp_path):
    result = sths.solve(fuel_limit(), certificate=tmp_path / "a.cert")
    assert (result.cost <= 40_115.00, result.gap <= 1e-3) == (True, True)
    assert sths.check_bound(fuel_limit(), tmp_path / "a.cert").lower_bound == result.lower_bound
