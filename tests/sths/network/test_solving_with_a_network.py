"""Every method, the bound, the prices and the results, on cases with a network."""

import json

import pandas
import pytest

import sths
from metaheuristics.settings import REPAIRS
from systems.model import CaseArrays, check
from systems.storing.certificate_file import unpacked
from tests.cases.networked import any_networked_case, networked
from tests.cases.networked_on_paper import GRIDS_ON_PAPER, line, link, triangle
from tests.cases.small import unit
from tests.certificates import confirmed, proved
from tests.commands import run
from tests.scip import count_agreements, global_optimum
from tests.scores import scored_verdicts

CONTINUOUS = [name for name, known in GRIDS_ON_PAPER.items() if not known.case.committed]


@pytest.mark.parametrize("name", GRIDS_ON_PAPER)
def test_the_optimum_its_parts_and_the_prices_that_were_worked_out_on_paper(name, tmp_path):
    known = GRIDS_ON_PAPER[name]
    result = confirmed(known.case, tmp_path, gap=1e-6)
    paid = {part: cost for part, cost in result.costs.items() if cost}
    assert paid == pytest.approx(known.costs, abs=1e-2)
    assert result.lower_bound == pytest.approx(known.cost, rel=1e-5)
    assert result.prices["power"].tolist() == pytest.approx(known.prices, rel=1e-3)


@pytest.mark.parametrize("length", [1, 0.5])
def test_a_result_has_flows_prices_by_bus_and_the_lines_that_bind(length, tmp_path):
    sths.export(triangle().replace(period_hours=length), case := tmp_path / "case.toml")
    output = run("solve", case, "--out", tmp_path)
    flows, prices = (pandas.read_csv(tmp_path / f"{name}.csv") for name in ("flows", "prices"))
    assert flows.iloc[0].to_dict() == pytest.approx({"hour": 1, "AB": 10, "BC": 40, "AC": 50})
    assert prices.iloc[0, 2:].to_dict() == pytest.approx(
        {"power_A": 10, "power_B": 30, "power_C": 50}
    )
    (binding,) = json.loads((tmp_path / "result.json").read_text())["binding_lines"]
    assert (binding["name"], binding["hours"], binding["overload"]) == ("AC", [1], 0)
    assert (binding["price"], binding["rent"]) == pytest.approx((60 * length, 3000 * length))
    assert "Lines and links at their limits (1)" in output.out
    run("solve", "ed3", "--out", tmp_path)
    assert not (tmp_path / "flows.csv").exists()


def test_a_link_and_an_overload_are_among_those_that_bind():
    (tie,) = sths.solve(GRIDS_ON_PAPER["link"].case).binding_lines
    (over,) = sths.solve(GRIDS_ON_PAPER["overload"].case).binding_lines
    assert (tie.name, tie.price, tie.rent) == ("dc", pytest.approx(20), pytest.approx(800))
    assert (over.name, over.price, over.overload) == ("AC", pytest.approx(30), pytest.approx(10))


def test_a_bus_that_nothing_can_supply_has_no_price():
    prices = sths.solve(triangle(loads={"C": 1, "far": 0})).prices
    assert (prices["power_far"].isna().all(), prices["power"][0]) == (True, pytest.approx(50))


@pytest.mark.parametrize("seed", range(8))
def test_a_price_is_the_cost_of_one_more_mwh_at_its_bus(seed):
    case = sths.generate(hours=1, hydro=0, thermal=25, buses=12, seed=seed)
    case = case.replace(thermal=[each.replace(valve=None) for each in case.thermal])
    result, bus, loads = sths.solve(case, gap=1e-7), case.buses[seed], case.network.loads
    loads = {bus: 0} | {n: case.demand[0] * own / sum(loads.values()) for n, own in loads.items()}

    def cost_with(more):
        network = case.network.replace(loads=loads | {bus: loads[bus] + more})
        return sths.solve(
            case.replace(demand=[case.demand[0] + more], network=network), gap=1e-7
        ).cost

    price = result.prices[f"power_{bus}"][0]
    assert (
        result.cost - cost_with(-0.2) - 2e-3 <= 0.2 * price <= cost_with(0.2) - result.cost + 2e-3
    )


@pytest.mark.parametrize("name", GRIDS_ON_PAPER)
def test_the_minlp_formulation_has_that_optimum(name, tmp_path):
    optimum, schedule = global_optimum(case := GRIDS_ON_PAPER[name].case, tmp_path)
    assert optimum == pytest.approx(GRIDS_ON_PAPER[name].cost, abs=1e-2)
    assert sths.verify(case, schedule, tolerance=1e-3).feasible


@pytest.mark.parametrize("formulation", ["smooth", "dnlp"])
@pytest.mark.parametrize("name", CONTINUOUS)
def test_so_have_the_other_formulations(name, formulation):
    case, cost = GRIDS_ON_PAPER[name].case, GRIDS_ON_PAPER[name].cost
    assert sths.solve_model(case, sths.pyomo_model(case, formulation)).cost == pytest.approx(cost)


@pytest.mark.parametrize("method", ["ipopt", "multistart", "oqnlp", "de", "ichde", "ichoa+ipopt"])
@pytest.mark.parametrize("name", CONTINUOUS)
def test_every_kind_of_method_comes_near_it(name, method):
    budget = {"multistart": {"starts": 3}, "oqnlp": {"starts": 3}, "ipopt": {}}
    known, options = GRIDS_ON_PAPER[name], budget.get(method, {"evaluations": 6000})
    result = sths.solve(known.case, method, workers=1, **options)
    assert result.cost == pytest.approx(known.cost, rel=5e-3)


@pytest.mark.parametrize("repair", REPAIRS)
def test_a_metaheuristics_score_is_the_checkers_verdict(repair):
    found = (scored_verdicts(*networked(seed), repair, seed) for seed in range(40))
    assert {each.feasible for own in found for each in own} == {True, False}


@pytest.mark.parametrize("seed", range(12, 42))
def test_a_mixed_case_is_solved_and_certified(seed, tmp_path):
    case, witness = networked(seed)
    result = confirmed(case, tmp_path, gap=1e-4)
    assert result.stop_reason == "gap"
    assert result.lower_bound <= check(CaseArrays(case), witness).objective
    assert case.committed or result.certified_bound == result.lower_bound


@pytest.mark.parametrize("first", [49, 69])
@pytest.mark.slow
def test_the_optimum_or_the_verdict_is_scips(first, tmp_path):
    """At seed 48, SCIP proves a dearer optimum than ours, and finds ours without its presolve."""
    cases = map(any_networked_case, range(first, first + 20))
    assert count_agreements(cases, tmp_path, gap=1e-4, rel=2e-4) > 4


@pytest.mark.parametrize("reactance", [1e2, 1e5, 1e8])
def test_a_bound_holds_however_small_a_factor_is(reactance, tmp_path):
    """The weak line takes next to nothing of each MW, but its limit is as small."""
    weak = line("A", "C", 50 * 0.1 / reactance, reactance, name="weak")
    case = triangle(dear="C", lines=[line("A", "C"), weak])
    allowed = min((weak["limit"] + 0.99e-6) * (1 + reactance / 0.1), 90)
    at_the_tolerance = sths.Schedule(case, [[]] * 2, [[]] * 2, [[allowed, 90 - allowed], [30, 0]])
    report = sths.verify(case, at_the_tolerance)
    assert report.verdict == "feasible"
    assert confirmed(case, tmp_path, parameters={"rounds": 1}).lower_bound <= report.cost


def test_the_multipliers_of_one_limit_prove_no_more_than_is_true_of_another(tmp_path):
    confirmed(triangle(), tmp_path)
    with (tmp_path / "a.cert").open("rb") as file:
        certificate = unpacked(file)
    assert proved(triangle(55), certificate) == pytest.approx(1500, abs=0.01)
    assert proved(triangle(55), certificate) <= 1500


@pytest.mark.parametrize("method", ["auto", "ipopt", "de"])
def test_an_infeasible_case_names_the_line_and_the_period(method):
    result = sths.solve(triangle(25), method, evaluations=300 if method == "de" else None)
    assert result.stop_reason == "infeasible_case"
    assert "It could be met if line 'AC' carried up to 5 MW more in hour 1" in result.message


@pytest.mark.parametrize("seed", [None, 359])
def test_that_verdict_has_a_certificate(seed, tmp_path):
    """In the random case, no plant moves the flow of the line that is overloaded."""
    case = any_networked_case(seed) if seed else triangle(25)
    sths.solve(case, certificate=tmp_path / "a.cert")
    assert sths.check_bound(case, tmp_path / "a.cert").infeasible


def test_a_solution_that_highs_misses_with_presolve_is_not_cut_off():
    result = sths.solve(any_networked_case(350), gap=1e-4, workers=1)
    assert result.lower_bound <= 1094.051949  # which is the cost of a schedule from SCIP


def test_a_nearly_feasible_guess_is_mended_where_a_cold_start_strays_from_it():
    result = sths.solve(any_networked_case(458), gap=1e-4, workers=1)
    assert (result.stop_reason, result.cost) == ("gap", pytest.approx(4917.68, rel=1e-4))


def test_a_case_whose_relaxation_highs_refuses_still_gets_its_optimum(tmp_path):
    assert confirmed(any_networked_case(401), tmp_path).cost == pytest.approx(1370.346, abs=0.01)


def test_a_unit_of_last_resort_behind_the_line_does_not_hide_it():
    case = triangle(25).replace(thermal=[*triangle().thermal, unit("shed", 1e11, bus="A")])
    assert "line 'AC'" in sths.solve(case).message


def test_a_link_is_named_too():
    links = [link("A", "D", 99, "wide"), link("D", "C", 40)]
    case = triangle(dear="A", lines=[line("C", "B"), line("A", "E")], links=links)
    case = case.replace(constraint=[{"name": "one way", "sum": {"flow_dc": 1}, "min": 0}])
    assert "link 'dc' carried up to 50 MW more in hour 1" in sths.solve(case).message


def test_no_line_is_blamed_for_a_case_that_fails_without_it():
    ramps = {"ramp_up": 5, "ramp_down": 5}
    case = triangle().replace(thermal=[unit(name, bus=name, **ramps) for name in "AB"])
    result = sths.solve(case)
    assert (result.stop_reason, "line" in result.message) == ("infeasible_case", False)


@pytest.mark.slow
def test_a_comparison_and_a_front_keep_to_the_lines(tmp_path):
    runs = sths.compare([triangle()], ["auto", "de"], runs=1, time_limit=0.5, out=tmp_path).runs
    assert [each.cost for each in runs] == pytest.approx([1800, 1800], rel=1e-2)
    emission = {"constant": 0, "linear": 1, "quadratic": 0}
    front = sths.front(triangle().replace_plant("cheap", emission=emission), 3, workers=1)
    assert sorted(point.cost for point in front.points) == pytest.approx([1800, 2700, 3600], 1e-4)


@pytest.mark.slow
def test_the_bundled_network_reaches_its_reference(tmp_path):
    result = confirmed("h15t40-grid", tmp_path, gap=0.025)
    assert (result.cost <= 635_527.70, result.certified_bound > 0.975 * result.cost) == (True, True)
    assert result.prices.shape == (24, 2 + 15 + 118)
