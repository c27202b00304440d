"""Seeded small cases with a network, beside every other feature.

Each starts as a mixed case. Its witness sets the loads of the islands and the limits of the lines.
"""

import random

import numpy as np

from systems.model import Case, CaseArrays, schedule_of, state_of
from systems.model.validation.series import PLANT_LISTS
from tests.cases.committing import committed
from tests.cases.constraints import with_constraints
from tests.cases.mixed import is_shaken, mixed_case


def networked(seed):
    """A case, and a schedule that meets it. Every third has commitment."""
    rng = random.Random(f"networked {seed}")
    case, witness = _without_losses(seed)
    fields = case.model_dump(exclude_none=True)
    islands = [
        [f"b{n}{k}" for k in range(rng.randint(1, 4))] for n in range(rng.choice([1, 1, 2, 3]))
    ]
    islands[0].append("hub")
    buses = [bus for island in islands for bus in island]
    for plant in (plant for kind in PLANT_LISTS for plant in fields[kind]):
        several = {bus: rng.choice([1, 2, 0.5]) for bus in rng.sample(buses, 2)}
        plant["bus"] = several if rng.random() < 0.2 else rng.choice(buses)
    lines = [line for island in islands for line in _lines(rng, island)]
    links, flows = _links(rng, case, islands, buses)
    loads = {bus: rng.choice([0, 1, 2, 5, -0.3]) for bus in buses} | {"hub": 4}
    fields["network"] = {"lines": lines, "links": links, "loads": loads}
    if rng.random() < 0.3:
        fields["network"]["base_mva"] = rng.choice([1, 1000])
    # An island with no demand at all would have no weights to speak of.
    fields["renewable"] += ({"name": "base", "available": 10, "curtailable": False, "bus": "hub"},)
    fields["demand"] = (np.array(case.demand) + 10).tolist()
    tables = [*witness.tables[:3], np.c_[witness.renewable_power, np.full(case.hours, 10.0)]]
    tables += [witness.battery_power, witness.market_power, flows]
    _fit_loads(fields, islands, tables, witness.on)
    _fit_limits(rng, fields, tables, witness.on)
    witness = schedule_of(case := Case(**fields), *tables, on=witness.on)
    return with_constraints(case, witness, seed) if seed % 5 == 0 else (case, witness)


def any_networked_case(seed):
    """Every fourth has lower limits on its lines and links, and may have no schedule."""
    case, rng = networked(seed)[0], random.Random(f"shaken {seed}")
    if not is_shaken(seed):
        return case
    network = case.network.model_dump(exclude_none=True)
    for branch in (each for each in network["lines"] + network["links"] if "limit" in each):
        branch["limit"] *= rng.choice([1, 0.95, 0.7])
    return case.replace(network=network)


def _without_losses(seed):
    for attempt in range(100):
        if seed % 3 == 2:
            case, witness = committed(100 * seed + attempt)
        else:
            case, witness = mixed_case(f"networked {seed} {attempt}", 6, trades=seed % 3 == 1)
        if not case.losses:
            return case.replace(name=f"networked-{seed}"), witness
    raise AssertionError


def _lines(rng, buses):
    """A tree, and a few more that make loops. Those may have a shift, or be series capacitors."""
    ends = [(rng.choice(buses[:at]), bus) for at, bus in enumerate(buses) if at]
    loops = [rng.sample(buses, 2) for _ in range(rng.randint(0, 3) * (len(buses) > 1))]
    lines = []
    for number, pair in enumerate(ends + loops):
        start, end = rng.sample(pair, 2)
        line = {"name": f"{buses[0]}-{number}", "from_bus": start, "to_bus": end}
        line["reactance"] = float(f"{rng.uniform(0.01, 0.3) * rng.choice([1, 1, 1, 0.01]):.3g}")
        if number >= len(ends) and rng.random() < 0.15:
            line["reactance"] = -rng.uniform(2, 5)
        if rng.random() < 0.15 and line["reactance"] > 0.01:
            line["shift"] = rng.choice([-3, 0.5, 2])
        lines.append(line)
    return lines


def _links(rng, case, islands, buses):
    """They lead to every island, since one that has no plant has no other supply."""
    ends = [(rng.choice(islands[rng.randrange(n)]), own[0]) for n, own in enumerate(islands) if n]
    ends += [rng.sample(buses, 2) for _ in range(rng.choice([0, 0, 1]))]
    flows = np.array([[rng.choice([0, rng.uniform(-30, 30)]) for _ in ends] for _ in case.demand])
    links = [
        {
            "name": f"d{n}",
            "from_bus": start,
            "to_bus": end,
            "limit": np.abs(own).max() + rng.choice([0, 5, 80]),
        }
        for n, ((start, end), own) in enumerate(zip(ends, flows.T, strict=True))
    ]
    return links, flows


def _state(fields, tables, on):
    data = CaseArrays(case := Case(**fields))
    return data, state_of(data, schedule_of(case, *tables, on=on))


def _fit_loads(fields, islands, tables, on):
    """The first bus of each island takes what the witness leaves over there."""
    if not islands[1:]:
        return
    data, state = _state(fields, tables, on)
    loads = data.network.load_shares * data.demand
    loads[data.network.graph.references] += state.island_surplus.T
    fields["network"]["loads"] = dict(zip(data.case.buses, loads.tolist(), strict=True))


def _fit_limits(rng, fields, tables, on):
    network, is_priced = fields["network"], rng.random() < 0.35
    if is_priced:
        network["overload_price"] = rng.choice([0, 0.5, 4, 50, 1000])
    for line, flow in zip(network["lines"], _state(fields, tables, on)[1].flow.T, strict=True):
        if rng.random() < 0.75:
            part = rng.choice([1, 1.02, 1.3, *[0.6] * is_priced])
            line["limit"] = part * float(np.abs(flow).max())
