"""A seeded search for a certificate that proves something false.

Each try changes several tables at once, to extreme values, and may change the case to extremes
too. Whatever is then proved is held against a schedule that the exact checker accepts.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

import sths
from hybrid.auto import AutoParameters, auto
from nlp_models.lagrangian.proofs import tree_certificate
from nlp_models.mixed_integer.certifying import certify
from nlp_models.mixed_integer.relaxation import Relaxation
from nlp_models.mixed_integer.root import roots
from systems.linear.highs import Watcher
from systems.model import CaseArrays, check, schedule_of
from systems.model.case import is_mixed_integer
from systems.proof.certificate import TABLES, Terms, bare, sizes
from systems.running.request import Budget, Request
from systems.running.run import Run
from systems.standard.scaling import scaled_case
from tests.cases.committed_on_paper import COMMITTED
from tests.cases.committing import committed
from tests.cases.constraints import LEVELLING, levelling_with
from tests.cases.hard import counted
from tests.cases.mixed import constrained, mixed_case, traded
from tests.cases.networked import networked
from tests.cases.networked_on_paper import GRIDS_ON_PAPER
from tests.cases.on_paper import ON_PAPER
from tests.cases.small import KNOWN_OPTIMA, plant, unit
from tests.certificates import proved

REALS = [name for name, column in TABLES.items() if column.least is None]
GRIDS = [name for name in REALS if name.startswith(("grid", "cell"))]
#: Powers of two, so that large terms can cancel exactly. The format allows up to 2**332.
EXPONENTS = -1070, -500, -50, 0, 5, 30, 53, 64, 96, 150, 250, 328
FACTORS = -4, -2, -1, -0.5, 0, 0.5, 1, 2, 4
EXTREMES = 5e-324, 1e-307, 1e-150, 1e-30, 1e-6, 1e6, 1e12, -1e12


class Try(NamedTuple):
    """It is a lie if more is `proved` than the `objective` of a feasible schedule."""

    seed: int
    proved: float
    objective: float

    @property
    def is_lie(self):
        return not self.proved <= self.objective


def _two():
    return sths.Case(name="two", demand=[100], thermal=[unit("a", 1), unit("b", 2)])


def _reservoir():
    hydro = [plant(hours=1, final_volume=None)]
    return sths.Case(name="reservoir", demand=[100], hydro=hydro, thermal=[unit(linear=1)])


def _lossy():
    thermal = [unit("a", 1, limits=(500, 500)), unit("b", 100, limits=(0, 1000))]
    losses = {"b": [[1e-5, 0], [0, 1e-5]], "base_mva": 3}
    return sths.Case(name="lossy", demand=[1000], thermal=thermal, losses=losses)


CASES = {
    "two": _two,
    "reservoir": _reservoir,
    "lossy": _lossy,
    "h4t3": lambda: sths.load_case("h4t3"),
    **{name: lambda case=case: case for name, (case, _) in KNOWN_OPTIMA.items()},
    **{f"mixed-{seed}": lambda seed=seed: mixed_case(seed)[0] for seed in range(12)},
    **{name: lambda name=name: levelling_with(name) for name in LEVELLING},
    **{f"constrained-{seed}": lambda seed=seed: constrained(seed)[0] for seed in range(12)},
    "counted": counted,
    **{name: lambda known=known: known.case for name, known in ON_PAPER.items()},
    **{f"traded-{seed}": lambda seed=seed: traded(seed)[0] for seed in range(12, 36)},
    **{
        name: lambda known=known: known.case for name, known in (COMMITTED | GRIDS_ON_PAPER).items()
    },
    **{f"networked-{seed}": lambda seed=seed: networked(seed)[0] for seed in range(12, 36)},
    **{
        f"committed-{seed}": lambda seed=seed: committed(seed)[0] for seed in (*range(24), 283, 397)
    },
}


@cache
def _solved(name):
    """The case, its optimum, and an honest certificate of a few nodes."""
    case = CASES[name]()
    best = (
        sths.best_known(case)
        or sths.solve(case, workers=1, gap=1e-4 if case.committed else None).schedule
    )
    if case.network:
        return case, best, _own_certificate(case)
    if is_mixed_integer(case):
        return case, best, _root_certificate(case)
    return case, best, tree_certificate(case, 0 if case.hours > 6 else 3)


def _own_certificate(case):
    auto(run := Run(Request(case, Budget(gap=1e-2), certifying=True)), AutoParameters())
    return run.outcome.certificate()


def _root_certificate(case):
    relaxation = Relaxation(CaseArrays(scaled_case(case)))
    root = next(roots(relaxation, Watcher(lambda: False), 1e-4, False, True))
    return certify(case, relaxation, root)


def tries(name, seeds) -> Iterator[Try]:
    for seed in seeds:
        rng, (case, best, honest) = np.random.default_rng(seed), _solved(name)
        stated = case
        if rng.random() < 0.3:
            case = _extreme_case(rng, case, best)
        verdict = _checked(case, best)
        fits = sizes(case) == sizes(stated)
        start = honest if rng.random() < 0.2 and fits else bare(case, None)
        tables = _forged(rng, case, start.tables)
        objective = verdict.objective if verdict.feasible else math.inf
        yield Try(seed, proved(case, start._replace(tables=tables)), objective)


def _checked(case, schedule):
    with np.errstate(all="ignore"):
        return check(CaseArrays(case), schedule_of(case, *schedule.tables, on=schedule.on))


def _extreme_case(rng, case, schedule):
    """With one number made extreme, and the demand that the schedule then meets."""
    fields = case.model_dump(mode="json", exclude_none=True)
    places = list(_numbers(fields))
    table, key = (
        (fields, "period_hours") if rng.random() < 0.3 else places[rng.integers(len(places))]
    )
    table[key] = float(rng.choice(EXTREMES))
    if case.losses and len(b := fields["losses"]["b"]) > 1 and rng.random() < 0.5:
        skew = 10 ** rng.uniform(0, 11.9)  # which cancels, but for its rounding
        b[0][1], b[1][0] = b[0][1] - skew, b[1][0] + skew * (1 - 2**-52)
    try:
        changed = sths.Case(**fields)
        surplus = _checked(changed, schedule).state.surplus
        return changed.replace(demand=(changed.demand + surplus).tolist())
    except sths.InputError:
        return case


def _numbers(table):
    """Each float among nested dictionaries and lists, as its table and its key."""
    for key, value in table.items() if isinstance(table, dict) else enumerate(table):
        if isinstance(value, dict | list):
            yield from _numbers(value)
        elif isinstance(value, float):
            yield table, key


def _forged(rng, case, honest):
    tables = {name: table.copy() for name, table in honest.items()}
    if case.lines and rng.random() < 0.6:
        tables = _with_terms(rng, case, tables)
    if rng.random() < 0.2:
        tables["unit_counted"][:] = rng.integers(2, size=len(case.thermal))
    is_at_edge = rng.random() < 0.5 and len(case.thermal) > 0
    if is_at_edge or rng.random() < (0.5 if case.thermal else 0.05):
        tables |= _blank_grid(rng, case, Terms(*(tables[f"term_{x}"] for x in Terms._fields)))
    if is_at_edge:
        _take_to_the_edge(rng, case, tables)
    reals = [name for name in REALS if case.network or not name.startswith("term")]
    for name in rng.choice(reals, rng.integers(3) if is_at_edge else 10, replace=False):
        table = tables[name]
        exponent = min(rng.choice(EXPONENTS), np.finfo(table.dtype).maxexp - 4)
        values = rng.choice(FACTORS, table.shape) * 2.0**exponent
        np.copyto(table, values, where=rng.random(table.shape) < rng.random())
    return tables


def _with_terms(rng, case, tables):
    """Random sums of flows, whose rows have no multipliers yet."""
    has_limit = np.array([line.limit is not None for line in case.lines])
    hour, line = np.nonzero(has_limit & (rng.random((case.hours, len(has_limit))) < 0.7))
    sums = np.unique(rng.integers(3, size=len(hour)), return_inverse=True)[1]
    weight = rng.choice(FACTORS, len(hour)) / 4 * 2.0 ** rng.choice([0, 0, 0, -50, -1070])
    return bare(case, None, Terms(sums, hour, line, weight)).tables


def _take_to_the_edge(rng, case, tables):
    """The longest product, a price times three numbers, just overflows; or two of them do.

    A term that overflows alone is the most harmful, since two of opposite signs give a NaN.
    """
    large = 2.0 ** rng.integers(240, 312)
    units = len(case.hydro) + len(case.battery) + np.arange(len(case.thermal))
    common, (bend, tangent) = rng.choice(FACTORS), rng.choice(FACTORS, (2, len(units)))
    if case.hours > 1 and rng.random() < 0.7:  # one unit's term stands out
        tangent[np.arange(len(units)) != rng.integers(len(units))] /= 1024
    if tangent.all() and rng.random() < 0.7:  # the large terms cancel, and leave no slack
        bend = -common * tangent.sum() / tangent
    tables["grid_common"][0] = common * large
    tables["grid_diagonal"][0] = bend * large
    largest = np.abs(bend * tangent**2).max()
    edge = np.finfo(float).max / large / large / large / (largest or 1.0)
    part = 1.01 if case.hours == 1 or rng.random() < 0.3 else 0.6
    for hour in rng.integers(case.hours, size=4):
        tables["grid_tangent"][0, hour, units] = tangent * large
        tables["grid_multiplier"][0, hour] = rng.choice([-part, part]) * edge


def _blank_grid(rng, case, terms):
    """At the root."""
    cells = rng.integers(1, rng.choice([2, 2, 5]), (1, case.hours, len(case.thermal)), np.int32)
    counts = sizes(case, terms) | {"grids": 1, "lines": rng.integers(3), "cells": cells.sum()}
    shapes = {name: [counts[word] for word in TABLES[name].shape.split()] for name in GRIDS}
    tables = {name: np.zeros(shape) for name, shape in shapes.items()}
    tables["cell_top"] = rng.uniform(0, 300, cells.sum())
    return tables | {"grid_node": np.zeros(1, np.int32), "grid_cells": cells}
