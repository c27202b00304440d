"""Rules that tie a network to the rest of its case. Each raises ValueError with place and cause."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from systems.model.network.arrays import NetworkArrays
from systems.model.network.keys import Network, add_up_to_zero, nearest_bus, weights_of
from systems.model.tolerance import TOLERANCE
from systems.model.validation.case_rules import check_length
from systems.model.validation.series import Horizon, vector

MOST_NETWORK_HOURS = 50_000_000  # buses and lines, times periods
_MOST_NAMED = 5


def check_sites(network: Network, sites: Mapping[str, Any]) -> None:
    """`sites` has the `bus` of each plant, by its place in a message."""
    for place in (place for place, site in sites.items() if site is None):
        raise ValueError(
            f"{place}: bus: is missing. In a case with a [network], each plant has one"
        )
    known = set(network.buses)
    named = Counter(bus for site in sites.values() for bus in weights_of(site))
    for place, site in sites.items():
        for bus in (bus for bus in weights_of(site) if bus not in known and named[bus] == 1):
            cause = f"no line, link, load or other plant has the bus {bus!r}"
            raise ValueError(f"{place}: bus: {cause}{nearest_bus(bus, network.buses)}")


def check_horizon(network: Network, horizon: Horizon) -> None:
    size = len(network.buses) + len(network.lines)
    if size * horizon.hours > MOST_NETWORK_HOURS:
        raise ValueError(
            f"network: {size:,} buses and lines, times {horizon.hours:,} {horizon.period}s, is "
            f"more than the limit of {MOST_NETWORK_HOURS:,}"
        )
    for bus, weights in network.loads.items():
        if isinstance(weights, tuple):
            each = f"{horizon.period} of demand"
            check_length(f"network: loads: bus {bus!r}", weights, horizon.hours, each)


def check_loads(
    network: Network, arrays: NetworkArrays, demand: Sequence[float], horizon: Horizon
) -> None:
    weights = arrays.load_weights
    for hour in np.flatnonzero(add_up_to_zero(weights.sum(axis=0), np.abs(weights).sum(axis=0))):
        when = horizon.when(int(hour), network.loads.values())
        raise ValueError(
            f"network: loads: the weights add up to 0{when}, so they share nothing out"
        )
    _check_supply(arrays, arrays.load_shares * vector(demand), horizon)


def _check_supply(arrays: NetworkArrays, loads: np.ndarray, horizon: Horizon) -> None:
    """An island needs a plant of its own, or links that lead to one."""
    graph, part = arrays.graph, arrays.part
    needs = np.zeros((part.max() + 1, horizon.hours))
    np.add.at(needs, part[~arrays.is_supplied], loads[~arrays.is_supplied])
    for number, hour in np.argwhere(np.abs(needs) > TOLERANCE)[:1]:
        buses = [graph.buses[bus] for bus in np.flatnonzero(part == number)]
        names = ", ".join(map(repr, buses[:_MOST_NAMED]))
        more = f" and {len(buses) - _MOST_NAMED:,} more" * (len(buses) > _MOST_NAMED)
        hint = "" if buses[1:] else nearest_bus(buses[0], graph.buses)
        raise ValueError(
            f"network: the island of the bus{'es' * bool(buses[1:])} {names}{more} has a load of "
            f"{needs[number, hour]:,.6g} MW in {horizon.period} {hour + 1}, and no supply: no "
            f"plant stands in it, and no link leads to one{hint}"
        )
