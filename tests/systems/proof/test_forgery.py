"""Neither extreme tables nor an extreme case make the checker prove what is false."""

import math
from pathlib import Path

import numpy as np
import pytest

import sths
from nlp_models.lagrangian.proofs import tree_certificate
from systems.model import CaseArrays, check
from systems.proof.arithmetic import Unsound, finite_arithmetic, product
from systems.proof.certificate import Terms, bare
from systems.proof.verdict import judge
from tests import forgery
from tests.cases.committed_on_paper import COMMITTED
from tests.cases.hard import small
from tests.cases.networked import networked
from tests.cases.networked_on_paper import GRIDS_ON_PAPER
from tests.cases.on_paper import ON_PAPER
from tests.cases.small import levelling_case, plant, unit
from tests.certificates import proved
from tests.commands import run

FAULTS = Path(__file__).parents[2] / "faults"
TRIES = {"two": 200, "reservoir": 60, "lossy": 60, "h4t3": 10}
OTHERS = "flush", "first ramp", "mixed-0", "mixed-8", "mixed-9", "counted"
OTHERS += "rule curve", "river's change", "fuel limit", "constrained-0", "constrained-1"
OTHERS += *ON_PAPER, *(f"traded-{seed}" for seed in range(12, 18))
OTHERS += *COMMITTED, *(f"committed-{seed}" for seed in (*range(6), 283, 397))
OTHERS += *GRIDS_ON_PAPER, *(f"networked-{seed}" for seed in range(12, 18))


@pytest.mark.parametrize("name", [*TRIES, *OTHERS])
@pytest.mark.slow
def test_the_search_finds_no_lie(name):
    tries = list(forgery.tries(name, range(TRIES.get(name, 20))))
    assert [each for each in tries if each.is_lie] == []
    assert sum(each.proved > -math.inf and each.objective < math.inf for each in tries) > 4


@pytest.mark.parametrize(
    ("case", "name", "optimum"),
    [("h4t3", "h4t3-infeasible", 39_824.95), (FAULTS / "two.toml", "two-billion", 100)],
)
def test_a_grid_that_would_overflow_proves_no_more_than_its_node(case, name, optimum):
    found = sths.check_bound(case, FAULTS / f"{name}.cert")
    assert (found.infeasible, found.reason) == (False, "it proves less than it claims")
    assert found.lower_bound < optimum


@pytest.mark.parametrize(
    ("name", "cause"), [("brief", "period_hours is 1e-307"), ("skew", "losses.b has an entry over")]
)
def test_a_case_beyond_the_limits_solves_and_verifies_but_is_not_certified(name, cause, tmp_path):
    case, own = FAULTS / f"{name}.toml", tmp_path / "own.cert"
    assert run("verify", case, FAULTS / f"{name}.csv").status == 0
    result = sths.solve(case, workers=1, parameters={"rounds": 1}, certificate=own)
    assert (result.feasible, result.certified_bound, cause in result.message) == (True, None, True)
    for file in own, FAULTS / f"{name}.cert":
        output = run("check-bound", case, file, "--json")
        assert (output.status, output.json["valid"], cause in output.err) == (1, False, True)


def test_a_curve_whose_square_underflows_is_beyond_the_limits():
    curve = {"constant": 5, "linear": 1e-200, "quadratic": 0}
    case = levelling_case(power=None, discharge_curve=curve)
    assert "the curve of 'h1' has a factor under 1e-140" in judge(case, bare(case, 0.0)).fault


@pytest.mark.parametrize(
    "fault",
    [
        lambda x: x * x,
        lambda x: x / 0,
        lambda x: x * np.inf - np.inf,
        lambda x: product(x[None], x[:, None]),
    ],
)
def test_no_overflow_or_undefined_result_is_let_through(fault):
    with pytest.raises(Unsound, match="far beyond those of any real system"), finite_arithmetic():
        fault(np.full(3, 1e200))


def test_a_case_whose_own_formula_overflows_proves_nothing_and_says_why():
    head = {"productivity": 1e12, "forebay": [1e12] * 12, "tailrace": [1e12] * 12}
    case = levelling_case(power=None, head=head, volume_limits=(0, 1e12), initial_volume=1e12)
    case = case.replace(allow_spill=True, period_hours=1e-6)
    assert "far beyond those of any real system" in judge(case, bare(case, "infeasible")).fault


@pytest.mark.parametrize("weight", [5e-324, 4e-323, 3.16e-322, 1e-310, 1e-200])
def test_a_weight_that_underflows_cuts_off_no_schedule(weight):
    case, witness = networked(33)
    terms = Terms(np.array([0]), np.array([1]), np.array([1]), np.array([weight]))
    assert (
        -math.inf
        < proved(case, bare(case, None, terms))
        <= check(CaseArrays(case), witness).objective
    )


def test_a_listener_may_overflow():
    certificate = tree_certificate(small(), 1)
    with np.errstate(over="ignore"):
        assert judge(small(), certificate, lambda _: np.float64(1e308) * 10).fault is None


def test_one_wild_multiplier_spoils_only_its_own_node():
    certificate = tree_certificate(small(), 5)
    prices = certificate.tables["multipliers"].copy()
    prices[-1] = 9e99
    wild = certificate._replace(tables=certificate.tables | {"multipliers": prices})
    assert 0.9 * certificate.header.claim < proved(small(), wild) <= proved(small(), certificate)


@pytest.mark.parametrize("seed", range(20))
def test_the_bound_holds_for_losses_as_verify_rounds_them(seed):
    """The large entries cancel but for their rounding, which is then the whole loss."""
    rng = np.random.default_rng(seed)
    large = rng.uniform(1e5, 9e5) * (base := rng.uniform(1, 1000))
    losses = {"b": [[0, -large], [np.nextafter(large, 0), 0]], "base_mva": base}
    thermal = [unit("a", 0, limits=(5e5, 5e5)), unit("b", 1, limits=(0, 1e6))]
    case, none = sths.Case(name="s", demand=[1e6], thermal=thermal, losses=losses), np.zeros((1, 0))
    power = np.array([[5e5, 5e5]])
    for _ in range(9):
        verdict = check(CaseArrays(case), sths.Schedule(case, none, none, power))
        power[0, 1] -= verdict.state.surplus[0]
    assert verdict.feasible
    assert -math.inf < proved(case, bare(case, None)) <= verdict.cost


def test_the_bound_holds_for_volumes_as_verify_rounds_them():
    """A flood's rounding swallows the discharge of a plant, which so has water for nothing."""
    flood = plant("flood", 1, 0, inflow=[1e12], downstream="small", delay=0)
    small_plant = plant("small", 1, 1e6, discharge_limits=(0, 5e-5), water_value=0)
    hydro = [
        each | {"volume_limits": (50, 50), "final_volume": 50} for each in (flood, small_plant)
    ]
    hydro[1]["max_spill"] = 1e12
    case = sths.Case(name="f", demand=[60], hydro=hydro, thermal=[unit(linear=1)], allow_spill=True)
    schedule = sths.Schedule(case, [[0, 5e-5]], [[1e12, 1e12]], [[10]])
    verdict = check(CaseArrays(case), schedule)
    assert verdict.feasible
    assert -math.inf < proved(case, bare(case, None)) <= verdict.cost
