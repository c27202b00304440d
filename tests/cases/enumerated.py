"""Tiny fleets with straight costs, and their optimum over every commitment.

The rules are stated here again, from the manual, and each dispatch is SciPy's linear program.
"""

import math
import random
from itertools import product

import numpy as np
from scipy.optimize import linprog

from systems.model import Case
from tests.cases.on_paper import market
from tests.cases.small import unit


def tiny_fleet(seed, units=2, hours=4):
    """A market takes up any imbalance. With one unit, nothing joins it to the rest but a price."""
    rng = random.Random(f"tiny {seed}")
    length = rng.choice([1, 1, 0.5, 2, 1 / 3])
    thermal = [_unit(rng, f"t{number}", length) for number in range(units)]
    if units > 1 and seed % 4 == 0:
        thermal[1] = thermal[0] | {"name": "twin"}
    price = [rng.choice([0, 2, 5, 9, 14]) for _ in range(hours)]
    sold = price if units == 1 else 0
    return Case(
        name=f"tiny-{seed}",
        period_hours=length,
        demand=[rng.randint(0, 120) for _ in range(hours)],
        reserve=[rng.choice([0, 0, 5, 20]) * (units > 1) for _ in range(hours)],
        thermal=thermal,
        market=[market(price, (-500, 500), sell_price=sold)],
    )


def _unit(rng, name, length):
    low = rng.choice([0, 10, 30])
    high, was_on = low + rng.choice([0, 25, 60]), rng.random() < 0.5
    rules = {
        "initial_hours": length * rng.choice([0.5, 1, 2, 9]) * (1 if was_on else -1),
        "min_up": length * rng.choice([0, 1, 1.5, 2, 3]),
        "min_down": length * rng.choice([0, 1, 1.5, 2]),
        "start_cost": rng.choice([0, 30, [(length, 5), (2 * length, 60), (3.5 * length, 200)]]),
        "stop_cost": rng.choice([0, 15]),
        "start_limit": rng.choice([None, low, low + 10]),
        "stop_limit": rng.choice([None, low, low + 10]),
    }
    ramps = {key: rng.choice([None, 8 / length, 20 / length]) for key in ("ramp_up", "ramp_down")}
    initial = rng.choice([None, low, high]) if was_on else None
    own = unit(name, rng.randint(1, 8), limits=(low, high), commitment=rules, initial_power=initial)
    own["cost"]["constant"] = rng.choice([0, 20, 80])
    return own | ramps


def enumerated_optimum(case):
    """Infinite if no commitment has a dispatch."""
    patterns = list(product([False, True], repeat=case.hours))
    allowed = [
        [(on, cost) for on in patterns if (cost := switching_cost(case, own, on)) < math.inf]
        for own in case.thermal
    ]
    return min(
        sum(cost for _, cost in chosen) + _dispatch_cost(case, [on for on, _ in chosen])
        for chosen in product(*allowed)
    )


def switching_cost(case, own, on):
    """Infinite if the pattern breaks an up or a down time."""
    rules, cost = own.commitment, 0.0
    was_on, lasted = rules.initial_hours > 0, abs(rules.initial_hours)
    for is_on in on:
        if is_on != was_on:
            if lasted < (rules.min_up if was_on else rules.min_down) - 1e-9:
                return math.inf
            steps = rules.start_steps
            reached = [paid for hours, paid in steps if lasted >= hours - 1e-9] or [steps[0][1]]
            cost += reached[-1] if is_on else rules.stop_cost
            was_on, lasted = is_on, 0.0
        lasted += case.period_hours
    return cost


def _dispatch_cost(case, on):
    """Each unit has a power and the most that it could give. The market buys and sells."""
    units, hours, length = len(case.thermal), case.hours, case.period_hours
    variables = np.eye(2 * (units + 1) * hours).reshape(2, units + 1, hours, -1)
    (*power, bought), (*could, sold) = variables
    rows = [(-row, 0) for row in variables.reshape(len(variables[0, 0, 0]), -1)]
    for own, is_on, given, most in zip(case.thermal, on, power, could, strict=True):
        rows += _unit_rows(own, is_on, given, most, length)
    rows += list(zip(sum(power) - sum(could), np.negative(case.reserve), strict=True))
    traded = case.market[0]
    cost = traded.price @ bought - np.broadcast_to(traded.sell_price, hours) @ sold
    cost += sum(
        own.cost.linear * each.sum(0) for own, each in zip(case.thermal, power, strict=True)
    )
    left, right = zip(*rows, strict=True)
    found = linprog(cost, left, right, sum(power) + bought - sold, case.demand, (0, 1000))
    idle = sum(own.cost.constant * sum(each) for own, each in zip(case.thermal, on, strict=True))
    return length * (found.fun + idle) if found.success else math.inf


def _unit_rows(own, on, power, could, length):
    """Yield pairs of a row and its upper limit."""
    rules, (low, high) = own.commitment, own.power_limits
    for hour, is_on in enumerate(on):
        yield from [(-power[hour], -low * is_on), (could[hour], high * is_on)]
        yield power[hour] - could[hour], 0
        was_on = on[hour - 1] if hour else rules.initial_hours > 0
        before, start = (power[hour - 1], 0) if hour else (0 * power[0], own.initial_power)
        if is_on and not was_on and rules.start_limit is not None:
            yield could[hour], rules.start_limit
        if was_on and not is_on and rules.stop_limit is not None and start is not None:
            yield could[hour - 1] if hour else before, rules.stop_limit - start
        if is_on and was_on and start is not None:
            if own.ramp_up is not None:
                yield could[hour] - before, start + length * own.ramp_up
            if own.ramp_down is not None:
                yield before - power[hour], length * own.ramp_down - start
