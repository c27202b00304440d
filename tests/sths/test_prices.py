"""Marginal prices, against finite differences of the optimal cost."""

import csv
import json
import random
from pathlib import Path

import numpy as np
import pytest

import sths
from sths.api.pricing import prices_of
from tests.cases.emitting import AIMS, emitting_case
from tests.cases.mixed import mixed_case
from tests.cases.small import dispatch_case, unit
from tests.cases.varied import in_any_units
from tests.commands import run
from tests.slopes import power_slopes, water_slopes

FAULTS = Path(__file__).parents[1] / "faults"


def solved(case, start):
    return sths.solve(case, "ipopt", initial=start, workers=1)


def slopes(result, changed, step):
    """Of the cost on either side. A price lies between them, and they differ only at a kink."""
    costs = (solved(changed(way * step), result.schedule).cost for way in (-1, 1))
    return sorted(
        (cost - result.cost) / (way * step) for cost, way in zip(costs, (-1, 1), strict=True)
    )


def assert_prices_are_slopes(case, start, period, number):
    result, plant = solved(case, start), case.hydro[number]
    prices, length = result.prices.loc[period], case.period_hours
    bump = np.arange(case.hours) == period

    def with_demand(energy):
        return case.replace(demand=(case.demand + bump * energy / length).tolist())

    def with_less_water(volume):
        if plant.water_budget is None:
            flow = volume / length / case.units.hourly_volume
            changed = plant.replace(inflow=(plant.inflow - bump * flow).tolist())
        else:
            changed = plant.replace(water_budget=plant.water_budget - volume)
        return case.replace(hydro=[changed if p is plant else p for p in case.hydro])

    moved = np.abs(result.schedule.discharge).max() * length * case.units.hourly_volume
    for price, (low, high) in [
        (prices["power"], slopes(result, with_demand, 1e-2 * length)),
        (prices[f"water_{plant.name}"], slopes(result, with_less_water, 1e-4 * moved)),
    ]:
        room = 1e-3 * abs(price) + 1e-6 * result.cost / moved * (price != prices["power"]) + 1e-9
        assert low - abs(room) <= price <= high + abs(room)
        assert high - low <= 0.02 * abs(price) + 2 * abs(room)


@pytest.mark.parametrize(
    ("name", "period", "plant"),
    [("wood", 1, 0), ("wood", 5, 0), ("f2t2", 10, 1), ("iguacu", 20, 2), ("h4t1", 7, 2)],
)
def test_prices_of_bundled_cases(name, period, plant):
    assert_prices_are_slopes(sths.load_case(name), sths.best_known(name), period, plant)


@pytest.mark.parametrize("seed", range(6))
def test_prices_of_every_kind_of_plant_in_any_units(seed):
    roomy = dict.fromkeys(["tight", "valve", "zones", "awkward", "flush"], False)
    case, witness, _ = in_any_units(seed, hours=3, **roomy)
    assert_prices_are_slopes(case, witness, seed % 3, 0)


KINDS = {
    "mixed": lambda seed: mixed_case(seed)[0],
    "in any units": lambda seed: in_any_units(seed, hours=1 + seed % 3).case,
    "emitting": lambda seed: emitting_case(seed, AIMS[seed % len(AIMS)], hours=2).case,
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("first", [0, 6])
def test_the_default_solvers_prices_lie_between_the_slopes(kind, first):
    found = []
    for seed in range(first, first + 6):
        case, rng = KINDS[kind](seed), random.Random(seed)
        result = sths.solve(case, workers=1, parameters={"rounds": 1})
        found.append(power_slopes(result, rng.randrange(case.hours)))
        if case.hydro:
            place = rng.randrange(case.hours), rng.randrange(len(case.hydro))
            found.append(water_slopes(result, *place))
    assert [each for each in found if not each.hold] == []
    assert sum(each.are_close for each in found) > len(found) / 2


def test_a_box_that_the_balance_has_narrowed_is_no_limit():
    prices = sths.solve(FAULTS / "price-min.toml", workers=1).prices
    assert prices.to_dict("list") == {"hour": [1], "power": [pytest.approx(30)]}


def test_prices_are_polished_where_the_schedule_is_only_nearly_optimal():
    case, none = dispatch_case(), [[]]
    near = sths.Schedule(case, none, none, [[20.1, 9.9]])
    assert prices_of(near).power == pytest.approx([40])
    assert prices_of(sths.Schedule(case, none, none, [[25, 5]])) is None


def test_the_water_of_a_dry_plant_is_worth_the_power_that_it_would_give():
    head = {"productivity": 0.01, "forebay": [150], "tailrace": [100, 0.01]}
    limits = {"power_limits": (0, 90), "discharge_limits": (0, 150), "volume_limits": (1, 1)}
    plant = {"name": "dry", "head": head, "initial_volume": 1, "inflow": [0, 100]} | limits
    thermal = [unit(linear=20, limits=(0, 200))]
    case = sths.Case(name="dry", demand=[99, 99], hydro=[plant], thermal=thermal, allow_spill=True)
    prices = sths.solve(case, "ipopt").prices
    assert prices["water_dry"].tolist() == pytest.approx([20 * 0.5, 20 * 0.48])


def test_the_price_of_a_dispatch_is_the_marginal_cost_of_a_free_unit():
    case = sths.load_case("ed6").replace(losses=None, period_hours=4)
    result, cost = sths.solve(case, workers=1), case.thermal[0].cost
    marginal = cost.linear + 2 * cost.quadratic * result.schedule.thermal_power[0, 0]
    assert result.prices.to_dict("list") == {"hour": [1], "power": [pytest.approx(marginal)]}


def test_prices_are_written_where_the_method_has_them(tmp_path):
    file, options = tmp_path / "prices.csv", ("--workers", 1, "--out", tmp_path)
    assert run("solve", "wood", *options).status == 0
    header, first, *_ = csv.reader(file.read_text().splitlines())
    assert (header, first[0]) == (["hour", "power", "water_h1"], "1")
    assert float(first[2]) == pytest.approx(float(first[1]) / 4.97)

    run("solve", "wood", "--method", "de", "--evaluations", 200, *options)
    assert (file.exists(), json.loads((tmp_path / "result.json").read_text())["prices"]) == (
        False,
        None,
    )
    file.write_text("the user's own")
    run("solve", "wood", "--method", "de", "--evaluations", 200, *options)
    assert file.read_text() == "the user's own"
