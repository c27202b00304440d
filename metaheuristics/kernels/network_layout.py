"""A case's network, laid out for the kernels."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from metaheuristics.kernels.network import Network
from systems.model import CaseArrays, Integers
from systems.running.compilation import records

if TYPE_CHECKING:
    from systems.model.network.arrays import NetworkArrays

_NONE, _NO_NUMBERS = np.zeros(0, np.int64), np.zeros(0)


def _entries(target: Any, source: Any, factor: Any) -> np.ndarray:
    return records(
        {"target": target.astype(np.int64), "source": source.astype(np.int64), "factor": factor}
    )


def _links(ends: Integers, limit: Any) -> np.ndarray:
    return records({"start": ends[:, 0], "end": ends[:, 1], "limit": limit})


def _lines(ends: Integers, susceptance: Any, shift: Any, limit: Any) -> np.ndarray:
    numbers = {"susceptance": susceptance, "shift": shift, "limit": limit}
    return records({"start": ends[:, 0], "end": ends[:, 1]} | numbers)


NO_NETWORK = Network(
    links=_links(_NONE.reshape(0, 2), _NO_NUMBERS),
    tree=records({"island": _NONE, "link": _NONE}),
    island_entries=(_NO_ENTRIES := _entries(_NONE, _NONE, _NO_NUMBERS)),
    island_loads=np.zeros((0, 0)),
    unit_island=_NONE,
    lines=_lines(_NONE.reshape(0, 2), _NO_NUMBERS, _NO_NUMBERS, _NO_NUMBERS),
    overload_price=math.nan,
    bus_entries=_NO_ENTRIES,
    idle=np.zeros((0, 0)),
    forward=_NO_ENTRIES,
    pivots=_NO_NUMBERS,
    backward=_NO_ENTRIES,
    first_value=0,
    link_flow=np.zeros((0, 0)),
    surplus=_NO_NUMBERS,
    angles=_NO_NUMBERS,
)


def lay_out(data: CaseArrays, value_rows: int) -> Network:
    """The links' flows have the last of so many rows of values."""
    if not (network := data.network):
        return NO_NETWORK
    limits = data.link_limits[1]
    return NO_NETWORK._replace(
        links=_links(network.graph.island[network.graph.link_ends], limits[0]),
        overload_price=math.nan if network.overload_price is None else data.overload_price,
        first_value=value_rows - limits.shape[1],
        link_flow=np.zeros(limits.shape),
        **_islands(data, network),
        **_factorisation(data, network),
    )


def _islands(data: CaseArrays, network: "NetworkArrays") -> dict[str, Any]:
    if (count := len(network.islands)) == 1:
        return {}
    shares = network.island_shares.tocoo()
    island, is_whole = np.full(shares.shape[1], -1), np.isclose(shares.data, 1, rtol=1e-12, atol=0)
    is_whole &= np.bincount(shares.col)[shares.col] == 1
    island[shares.col[is_whole]] = shares.row[is_whole]
    unit_island = island[data.stores : len(data.gives_reserve)].copy()
    units = np.bincount(unit_island[unit_island >= 0], minlength=count)
    return {
        "tree": _tree(
            network.graph.island[network.graph.link_ends], np.argsort(-units, kind="stable")
        ),
        "island_entries": _entries(shares.row, shares.col, shares.data),
        "island_loads": (network.members @ network.load_shares * data.demand).T.copy(),
        "unit_island": unit_island,
        "surplus": np.zeros(count),
    }


def _tree(ends: Integers, roots: Integers) -> np.ndarray:
    """Search breadth first from the islands with the most units, and list the furthest first."""
    neighbours: dict[int, list[tuple[int, int]]] = {root: [] for root in roots.tolist()}
    for link, (start, end) in enumerate(ends.tolist()):
        neighbours[start].append((end, link))
        neighbours[end].append((start, link))
    reached_by: dict[int, int] = {}
    for root in neighbours:
        waiting = [(root, -1)]
        for island, link in waiting:
            if island not in reached_by:
                reached_by[island] = link
                waiting += neighbours[island]
    island, link = np.array(list(reached_by.items())[::-1]).T
    return records({"island": island, "link": link})


def _factorisation(data: CaseArrays, network: "NetworkArrays") -> dict[str, Any]:
    graph, is_limited = network.graph, np.isfinite(network.limit)
    if not is_limited.any():
        return {}
    factors, free = graph.factors, graph.free
    row, column = np.full((2, len(graph.buses)), len(free))
    row[free], column[free] = factors.perm_r, factors.perm_c
    idle = np.zeros((data.hours, len(free)))
    shifted = graph.lines.T @ (graph.susceptance * graph.shift)
    idle[:, row[free]] = (shifted[:, None] - network.load_shares * data.demand)[free].T
    shares, lower, upper = network.shares[free].tocoo(), factors.L.tocoo(), factors.U.tocoo()
    pivots = upper.diagonal()
    forward = _entries(lower.row, lower.col, lower.data)[lower.row != lower.col]
    backward = _entries(upper.row, upper.col, upper.data / pivots[upper.row])[
        upper.row != upper.col
    ]
    lines = _lines(column[graph.ends], graph.susceptance, graph.shift, network.limit)
    return {
        "lines": lines[is_limited],
        "bus_entries": _entries(row[free][shares.row], shares.col, shares.data),
        "idle": idle,
        "forward": forward[np.argsort(forward["source"], kind="stable")],
        "pivots": pivots,
        "backward": backward[np.argsort(-backward["source"], kind="stable")],
        "angles": np.zeros(len(free) + 1),
    }
