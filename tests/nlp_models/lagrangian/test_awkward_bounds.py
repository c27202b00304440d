"""Bounds on awkward data. No cost is given to them, so none can hide."""

import math
import random

import pytest

import sths
from nlp_models.lagrangian.relaxation import Relaxation
from systems.model import TOLERANCE, CaseArrays, check
from systems.model.tolerance import allowed_ranges
from tests.bounds import every_bound, tree_bound
from tests.cases.awkward import KINDS, awkward_case, squeezed
from tests.cases.constraints import with_constraints
from tests.cases.hard import small_with_witness
from tests.cases.small import dispatch_case, plant, unit


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(12))
def test_no_bound_exceeds_a_schedule_that_the_checker_accepts(kind, seed):
    rng = random.Random(seed := 100 * KINDS.index(kind) + seed)
    kinds = [each for each in KINDS if each is kind or rng.random() < 0.25]
    case, witness = awkward_case(seed, kinds, hours=1 + seed % 3, hydro=seed // 3 % 3)
    best = sths.solve(case, "ipopt", initial=witness, workers=1).schedule
    for each, schedule in (case, best), squeezed(case, best, seed):
        verdict = check(CaseArrays(each), schedule)
        assert verdict.feasible
        assert -math.inf < max(every_bound(each, verdict.cost)) <= verdict.cost


def test_boxes_as_narrow_as_the_tolerance_keep_the_bound_true_and_close():
    case, witness = awkward_case(5218, KINDS[2:4] + KINDS[5:], hours=3, hydro=3)
    case, best = squeezed(
        case, sths.solve(case, "ipopt", initial=witness, workers=1).schedule, 5218
    )
    cost = check(CaseArrays(case), best).cost
    assert (1 - 1e-5) * cost <= max(every_bound(case, cost)) <= cost == pytest.approx(5328.1928)


def run_of_river(volume):
    """Equal limits fix the discharges at 10 and 12, on a curve that is not concave."""
    fixed = dict.fromkeys(["initial_volume", "final_volume"], volume) | {"inflow": [10, 12]}
    limits = {"volume_limits": (volume, volume), "discharge_limits": (5, 15)}
    hydro = plant(q=8, q2=0.05, power_limits=(0, 500), **fixed, **limits)
    thermal = unit(cost={"constant": 100, "linear": 20, "quadratic": 0.002}, limits=(0, 600))
    return sths.Case(name="river", demand=[300, 400], hydro=[hydro], thermal=[thermal])


def dispatch(demand, *units):
    thermal = [unit(f"t{number}", *each) for number, each in enumerate(units)]
    return sths.Case(name="dispatch", demand=[demand], thermal=thermal)


TOUCHING = unit("a", 10, limits=(100, 400), prohibited_power=[(100, 200 + 3e-14), (200, 400)])
#: Each case, its optimum, and how far under that its bound may be.
ON_PAPER = {
    **{f"volume {v:g}": (run_of_river(v), 10_704.63048, 0.01) for v in (1e5, 5e6, 1e9)},
    "dear": (dispatch(1000, (20, 1e-4, (0, 2000)), (1e6, 0, (0, 1))), 20_100, 1e-4),
    "dear and large": (dispatch(1000, (20, 1e-4, (0, 2000)), (1e6, 0, (0, 1e4))), 20_100, 2e-4),
    "tie": (dispatch(400, (20, 0, (0, 500)), (20.00001, 0, (0, 400))), 8000, 1e-6),
    "zones": (sths.Case(name="z", demand=[300], thermal=[TOUCHING, unit("b", 20)]), 4000, 1e-5),
}


@pytest.mark.parametrize("name", ON_PAPER)
def test_true_and_close_bounds_on_optima_worked_out_on_paper(name):
    case, optimum, gap = ON_PAPER[name]
    assert (1 - gap) * optimum <= max(every_bound(case, optimum)) <= optimum
    result = sths.solve(case, workers=1, gap=0, parameters={"rounds": 1})
    assert result.lower_bound <= result.cost == pytest.approx(optimum)


def test_a_least_hydro_power_within_the_tolerance_still_lets_plants_flush():
    case, best = sths.load_case("h4t3"), sths.best_known("h4t3")
    case = case.replace(hydro=[each.replace(power_limits=(1e-7, 500)) for each in case.hydro])
    data = CaseArrays(case)
    assert check(data, best).feasible
    assert 39_700 < tree_bound(case) <= check(data, best).cost
    assert sths.solve(case, workers=1, parameters={"rounds": 0}).schedule.discharge.max() > 29


@pytest.mark.parametrize("seed", range(20))
def test_every_value_that_the_checker_accepts_is_near_an_allowed_range(seed):
    rng = random.Random(seed)

    def edge():
        return rng.choice([10, 11, 12]) + rng.randint(-8, 8) * 3e-7

    for _ in range(20):
        limits, *zones = (sorted([edge(), edge()]) for _ in range(rng.randint(2, 5)))
        ranges = allowed_ranges(limits, zones)
        for value in (whole + step * 1e-7 for whole in (10, 11, 12) for step in range(-40, 41)):
            inside = max(min(value - low, high - value) for low, high in zones)
            if max(limits[0] - value, value - limits[1], inside) <= TOLERANCE:
                assert min(max(low - value, value - high) for low, high in ranges) < 1.001e-6


def test_one_hour_that_no_ranges_can_meet_makes_the_case_infeasible():
    """Each unit is near 0 or near 100 MW, so that the 50 MW of one hour cannot be made."""
    valve = {"amplitude": 50, "frequency": 0.5}
    thermal = [unit(name, 1, prohibited_power=[(10, 90)], valve=valve) for name in "ab"]
    case = dispatch_case().replace(demand=[105] * 10 + [50] + [15] * 10, thermal=thermal)
    assert sths.bound(case, workers=1).infeasible


def test_a_ramp_as_long_as_the_range_has_the_same_rows_for_any_tolerances():
    """Rounding starts from the multipliers of the proof's rows."""
    data = CaseArrays(dispatch_case(demand=(30, 40), ramp_up=100 - 1e-6))
    assert len(Relaxation(data).rows.records) == len(Relaxation(data, 1e-3).rows.records) == 1


@pytest.mark.parametrize("seed", range(3))
def test_a_pseudocost_of_zero_does_not_hide_the_largest_error(seed):
    case = with_constraints(*small_with_witness(24), 24)[0]
    result = sths.solve(case, seed=seed, workers=1, gap=1e-4, parameters={"rounds": 3})
    assert result.stop_reason == "gap"
