"""A changed certificate is refused, or proves a bound that SCIP's optimum allows."""

import math

import numpy as np
import pytest

from nlp_models.lagrangian.proofs import tree_certificate
from systems.proof.certificate import TABLES, bare
from systems.proof.verdict import judge
from tests.cases.emitting import emitting_case
from tests.cases.hard import SMALL_OPTIMUM, small
from tests.cases.plain import random_case
from tests.cases.varied import varied_case
from tests.certificates import decomposition_certificate, proved
from tests.scip import global_optimum

MULTIPLIERS = [name for name in TABLES if "multiplier" in name]
BY_NODE, BY_DISJUNCT = (
    [name for name, column in TABLES.items() if column.shape.startswith(word)]
    for word in ("nodes", "disjuncts")
)


def some(rng, table):
    return rng.random(table.shape) < rng.choice([0.05, 0.3, 1])


def drop_a_branch(rng, tables):
    """Neatly: the last node goes with all that it holds, and its parent forgets it."""
    if len(parents := np.flatnonzero(tables["node_children"])):
        disjuncts = len(tables["disjunct_point"]) - tables["node_disjuncts"][-1]
        tables["node_children"][parents[-1]] -= 1
        tables |= {name: tables[name][:-1] for name in BY_NODE}
        tables |= {name: tables[name][:disjuncts] for name in BY_DISJUNCT}


def drop_disjuncts(rng, tables):
    tables["disjunct_next"][some(rng, tables["disjunct_next"])] = -1


def move_points(rng, tables):
    for name in "node_point", "disjunct_point", "cell_top":
        tables[name] += some(rng, tables[name]) * rng.normal(0, 10, tables[name].shape)


def shrink_boxes(rng, tables):
    inwards = np.where(tables["fixing_upper"], -1, 1) * rng.exponential(
        20, len(tables["fixing_point"])
    )
    tables["fixing_point"] += some(rng, inwards) * inwards


def raise_lines(rng, tables):
    """No line is stored. Nearest to one are a tangent, a slope, and a cell's multiplier."""
    for name in "disjunct_tangent", "grid_tangent", "grid_slopes", "cell_multiplier", "grid_total":
        tables[name] += some(rng, tables[name]) * rng.exponential(30)


def change_multipliers(rng, tables):
    for name in MULTIPLIERS:
        noise = rng.normal(0, 10 ** rng.uniform(-4, 1), tables[name].shape)
        tables[name] += some(rng, noise) * noise


def change_grids(rng, tables):
    for name in "grid_step", "grid_diagonal", "grid_common":
        tables[name] *= rng.choice([-1, 0, 0.5, 1, 1.01, 1e3])


def renumber(rng, tables):
    name = rng.choice([name for name, column in TABLES.items() if column.least is not None])
    chosen = some(rng, table := tables[name])
    table[chosen] = rng.permutation(table[chosen]) if rng.random() < 0.7 else table[chosen] + 1


def put_in_extremes(rng, tables):
    name = rng.choice(
        [n for n, column in TABLES.items() if column.least is None and tables[n].size]
    )
    extreme = rng.choice([math.nan, math.inf, -math.inf, 9e99, -9e99, 1e18, -1e18, 5e-324])
    with np.errstate(over="ignore", under="ignore"):
        tables[name][some(rng, tables[name])] = extreme


CHANGES = drop_a_branch, drop_disjuncts, move_points, shrink_boxes, raise_lines, change_multipliers
CHANGES += change_grids, renumber, put_in_extremes


def case_of(seed):
    size = {"hours": 2, "hydro": 1, "thermal": 2}
    if seed % 4 == 0:
        return varied_case(seed, **size).case
    if seed % 4 == 1:
        return emitting_case(seed, "cap", **size).case
    return random_case(seed, valve=True, ramps=True, losses=seed < 4, **size)[0]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_no_change_makes_it_lie(seed, tmp_path):
    rng, case = np.random.default_rng(seed), case_of(seed)
    optimum = global_optimum(case, tmp_path, gap=1e-6)[0]
    most = optimum + 1e-8 * abs(optimum)
    good = (
        decomposition_certificate(case, 6)
        if seed % 4 == 3
        else tree_certificate(case, 6, cutoff=most + 1)
    )
    assert 0.9 * optimum < proved(case, good) <= most
    bounds = []
    for change in CHANGES * 3:
        tables = {name: table.copy() for name, table in good.tables.items()}
        change(rng, tables)
        bounds.append(proved(case, good._replace(tables=tables)))
        assert bounds[-1] <= most, change.__name__
    assert len(set(bounds)) > 5


def cheaper(case, rng):
    """Each way in which a case can be eased."""
    units, plants = case.thermal, case.hydro
    cheap = [
        u.replace(cost=u.cost.replace(linear=rng.uniform(0.5, 1) * u.cost.linear)) for u in units
    ]
    free = {"ramp_up": None, "ramp_down": None, "prohibited_power": (), "valve": None}
    yield case.replace(thermal=cheap)
    yield case.replace(thermal=[unit.replace(**free) for unit in units])
    yield case.replace(demand=[0.97 * demand for demand in case.demand])
    yield case.replace(
        hydro=[plant.replace(final_volume=None) for plant in plants], allow_spill=True
    )


@pytest.mark.parametrize("seed", [2, 3, 6, 7])
def test_with_a_cheaper_case_it_proves_nothing_false(seed, tmp_path):
    case = case_of(seed)
    optimum = global_optimum(case, tmp_path, gap=1e-6)[0]
    good = (
        decomposition_certificate(case, 6)
        if seed % 2
        else tree_certificate(case, 6, cutoff=optimum + 1)
    )
    lower = 0
    for other in cheaper(case, np.random.default_rng(seed)):
        least = global_optimum(other, tmp_path, gap=1e-6)[0] or math.inf
        assert proved(other, good) <= least + 1e-8 * least
        lower += least < good.header.claim
    assert lower


@pytest.fixture(scope="module")
def good():
    return tree_certificate(small(), 5)


@pytest.mark.parametrize(
    ("name", "place", "value", "fault"),
    [
        ("node_children", 0, 0, "a branch is missing, or is one too many"),
        ("node_children", -1, 2, "a branch is missing, or is one too many"),
        ("node_axis", 0, 999, "node_axis cannot hold 999"),
        ("node_disjuncts", 0, 0, "node_disjuncts miscounts the disjuncts"),
        ("disjunct_next", slice(None), 10**6, "a node lacks one of its disjuncts"),
        ("disjunct_halves", slice(None), 0, "a disjunct is used twice"),
        ("disjunct_multiplier", 3, math.nan, "disjunct_multiplier cannot hold nan"),
        ("multipliers", 0, math.inf, "multipliers cannot hold inf"),
    ],
)
def test_a_refusal_says_why(good, name, place, value, fault):
    table = good.tables[name].copy()
    table[place] = value
    assert judge(small(), good._replace(tables=good.tables | {name: table})) == (None, False, fault)


def test_no_claim_is_trusted(good):
    for claim in 1e9, "infeasible":
        header = good.header.model_copy(update={"claim": claim})
        assert judge(small(), good._replace(header=header)).lower_bound <= SMALL_OPTIMUM
        assert judge(small(), bare(small(), claim)).lower_bound < good.header.claim
    header = good.header.model_copy(update={"claim": "infeasible", "of_emission": True})
    assert "not over the cap" in judge(small(), good._replace(header=header)).fault
