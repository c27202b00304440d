"""Cases with constraints: a few that are known, and seeded ones of every kind."""

import random
from typing import NamedTuple

import numpy as np

from systems.library.bundled import load_case
from systems.model import moved_to
from tests.cases.small import levelling_case

FACTORS = 1, 1, 1, -1, 2, -0.5, 0.03, 40
QUANTITIES = "discharge", "spill", "volume", "power", "energy", "on_", "flow_"


class Known(NamedTuple):
    constraint: dict
    cost: float
    prices: list


def _known(column, prices, **limits):
    return Known({"sum": {column: 1}, **limits}, 32**2 + 38**2, prices)


#: Each holds the first discharge of the levelling case to 8, where one more unit costs 12.
LEVELLING = {
    "minimum flow": _known("discharge_h1", [12, 0], min=8),
    "rule curve": _known("volume_h1", [12, 0], max=[42, 99]),
    "derating": _known("power_h1", [0, 12], max=12, periods=[2, 2]),
    "river's change": _known("discharge_h1", [0, 6], min=-4, max=4, over="change"),
    "fuel limit": _known("power_t1", [12, 0], max=32, over="total", periods=[1, 1]),
}


def levelling_with(name):
    return levelling_case().replace(constraint=[{"name": name, **LEVELLING[name].constraint}])


def fuel_limit():
    """`h4t3`, with a limit on the second unit's energy for the day."""
    fuel = {"name": "fuel of t2", "sum": {"power_t2": 1}, "over": "total", "max": 3500}
    return load_case("h4t3").replace(name="h4t3-fuel", constraint=[fuel])


def with_change_limits(name, plants):
    """A bundled case, in which these plants' discharges change by at most 3 in an hour."""
    limits = {"over": "change", "min": -3, "max": 3}
    constraints = [{"name": each, "sum": {f"discharge_{each}": 1}, **limits} for each in plants]
    return load_case(name).replace(constraint=constraints)


def with_constraints(case, witness, seed):
    """The case with one to four constraints that leave the witness little or no room."""
    rng, columns = random.Random(f"constraints {seed}"), columns_of(witness)
    constraints = [_fitted(rng, f"c{number}", columns) for number in range(rng.randint(1, 4))]
    case = case.replace(constraint=constraints)
    return case, moved_to(case, witness)


def with_a_moved_limit(case, seed):
    """One constraint's limits are moved together, so that the case may have no schedule."""
    rng = random.Random(f"moved {seed}")
    chosen = rng.choice(case.constraint)
    limits = {key: getattr(chosen, key) for key in ("min", "max")}
    limits = {key: np.array(limit) for key, limit in limits.items() if limit is not None}
    shift = rng.uniform(-0.3, 0.3) * (1 + max(np.abs(limit).max() for limit in limits.values()))
    moved = chosen.replace(**{key: (limit + shift).tolist() for key, limit in limits.items()})
    return case.replace(constraint=[moved if each is chosen else each for each in case.constraint])


def columns_of(schedule):
    """The columns of schedule.csv that a constraint may name."""
    return {name: each for name, each in schedule.columns().items() if name.startswith(QUANTITIES)}


def sums(constraint, columns):
    """What a constraint, as a dictionary, limits in each period; a total stands in all of them."""
    values = sum(factor * columns[name] for name, factor in constraint["sum"].items())
    first, last = constraint.get("periods") or (1, len(values))
    if constraint["over"] == "total":
        return np.full(len(values), values[first - 1 : last].sum())
    return np.diff(values, prepend=values[0]) if constraint["over"] == "change" else values


def _fitted(rng, name, columns):
    hours = len(next(iter(columns.values())))
    chosen = rng.sample(sorted(columns), min(rng.choice([1, 1, 2, 2, 3, 5]), len(columns)))
    constraint = {
        "name": name,
        "sum": {column: rng.choice(FACTORS) for column in chosen},
        "over": rng.choice(["period", "period", "change", "total"]),
    }
    if rng.random() < 0.4:
        constraint["periods"] = sorted(rng.randint(1, hours) for _ in range(2))
    values = sums(constraint, columns)
    is_series = constraint["over"] != "total" and rng.random() < 0.5
    size = 1 + np.ptp(values) + 0.05 * np.abs(values).max()
    for key in rng.choice([["min"], ["max"], ["min", "max"]]):
        room = 0.0 if rng.random() < 0.3 else rng.uniform(0, 0.2) * size
        limit = values - room if key == "min" else values + room
        constraint[key] = limit.tolist() if is_series else float(getattr(limit, key)())
    return constraint
