"""A network for the kernels: the repair of its islands' balances, and its lines' overloads."""

from typing import NamedTuple

import numpy as np

from metaheuristics.kernels.common import MET, outside
from metaheuristics.kernels.power import deliver
from metaheuristics.kernels.system import System, Work
from systems.model import TOLERANCE, Floats
from systems.running.compilation import inner, routine


class Network(NamedTuple):
    """`network_layout.py` makes it. An *injector* is a plant's column, or after those a link.

    An *entry* has a `target`, a `source` and a `factor`.
    """

    #: Each has the islands at its `start` and its `end`, and its `limit`.
    links: np.ndarray
    #: Each island before the `parent` that its `link` leads to. It is empty for a single island.
    tree: np.ndarray
    island_entries: np.ndarray  # from injectors to islands
    island_loads: Floats  # [hour, island]
    unit_island: np.ndarray  # [unit]: the one in which all its power enters, or -1
    #: Those that have a `limit`, with their `susceptance`, their `shift`, and `start` and `end`.
    lines: np.ndarray
    overload_price: float  # NaN if the limits are hard
    bus_entries: np.ndarray  # from injectors to buses, in the order of the factorisation
    idle: Floats  # [hour, bus]: what enters whatever is decided
    #: The steps of the two triangular solves, and the pivots between them.
    forward: np.ndarray
    pivots: Floats
    backward: np.ndarray
    #: The row of the values that the first link's flow has.
    first_value: int
    #: Scratch space: [hour, link], [island], and [bus] with a last one for the references.
    link_flow: Floats
    surplus: Floats
    angles: Floats


@inner
def _add_injectors(
    network: Network, work: Work, hour: int, entries: np.ndarray, out: Floats
) -> None:
    columns = work.power.shape[1]
    for entry in entries:
        if entry.source < columns:
            out[entry.target] += entry.factor * work.power[hour, entry.source]
        else:
            out[entry.target] += entry.factor * network.link_flow[hour, entry.source - columns]


@routine
def balance_islands(system: System, network: Network, work: Work, hour: int) -> float:
    """Send each island's surplus on by a link, and have its own units take what that cannot.

    Returns by how much the balances stay broken.
    """
    surplus, violation = network.surplus, 0.0
    for island in range(len(surplus)):
        surplus[island] = -network.island_loads[hour, island]
    _add_injectors(network, work, hour, network.island_entries, surplus)
    for node in network.tree:
        if node.link >= 0:
            link, before = network.links[node.link], network.link_flow[hour, node.link]
            way = 1.0 if link.start == node.island else -1.0
            after = min(max(before + way * surplus[node.island], -link.limit), link.limit)
            network.link_flow[hour, node.link] = after
            surplus[link.start] -= after - before
            surplus[link.end] += after - before
        for number in range(len(system.units)):
            if network.unit_island[number] == node.island and abs(surplus[node.island]) > MET:
                surplus[node.island] += deliver(system, work, hour, number, -surplus[node.island])
        violation += outside(surplus[node.island], 0.0, 0.0, TOLERANCE)
    return violation


@routine
def overloads(network: Network, work: Work) -> float:
    """Add up the MW by which the lines pass their limits, with two sparse solves in each hour."""
    angles, total = network.angles, 0.0
    for hour in range(len(network.idle)):
        for bus in range(len(network.pivots)):
            angles[bus] = network.idle[hour, bus]
        _add_injectors(network, work, hour, network.bus_entries, angles)
        for step in network.forward:
            angles[step.target] -= step.factor * angles[step.source]
        for bus in range(len(network.pivots)):
            angles[bus] /= network.pivots[bus]
        for step in network.backward:
            angles[step.target] -= step.factor * angles[step.source]
        for line in network.lines:
            flow = line.susceptance * (angles[line.start] - angles[line.end] - line.shift)
            total += outside(flow, -line.limit, line.limit, TOLERANCE)
    return total
