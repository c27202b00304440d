"""A DC network: its links, the balances of its islands, and the limits of its monitored lines."""

from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from systems.model import TOLERANCE, CaseArrays, Floats, Integers, State
from systems.model.curves.convex import ConvexCosts
from systems.model.curves.laws import Samples
from systems.model.validation.series import PLANT_LISTS
from systems.standard.blocks import SourceBlocks
from systems.standard.builder import FormBuilder
from systems.standard.lines import flow_error, line_limits
from systems.standard.rows import RowKind

#: The kinds of row of a line's limit: one that is hard, and one that may be passed at a price.
LINE_KINDS = "line", "priced_line"
NETWORK_KINDS = "island_balance", *LINE_KINDS


def add_links(form: FormBuilder, data: CaseArrays) -> None:
    """-limit ≤ F[t] ≤ limit."""
    _add_flows(form, "link_flow", data.case.links, data.link_limits, 0.0)


def _add_flows(form: FormBuilder, quantity: str, owners: Any, limits: Any, cost: float) -> Integers:
    """Each is a block of its own, whose MW are no part of the power balance."""
    certain = [Samples(np.zeros((form.hours, 1)))] * len(owners)
    free = ConvexCosts(certain, 0 * limits[0], (limits[0], limits[1]))
    blocks = form.add_blocks(SourceBlocks(quantity, free, delivers=False))
    return form.add_columns(quantity, owners, blocks, limits, cost)


def injectors(variables: Any) -> Integers:
    """Join, by [hour, injector], the powers of all the plants and the flows of the links."""
    return np.hstack(
        [*(variables[f"{kind}_power"] for kind in PLANT_LISTS), variables["link_flow"]]
    )


def add_island_balances(form: FormBuilder, data: CaseArrays) -> None:
    """Σ share·P[t] + F[t] of the links into it - F[t] of those out of it = its load[t].

    That of the first island follows from the others and the power balance.
    """
    if not (network := data.network) or len(islands := network.islands) == 1:
        return
    load = (network.members @ network.load_shares * data.demand).T[:, 1:]
    kind = RowKind("island_balance", "island_balance", islands, is_side=True)
    owners, error = np.arange(1, len(islands)), flow_error(data)[:, None]
    rows = form.add_rows(kind, form.each_hour, owners, (load, load), error=error)
    shares = network.island_shares[1:].tocoo()
    form.add_entries(rows[:, shares.row], injectors(form.variables)[:, shares.col], shares.data)


def add_line_limits(form: FormBuilder, data: CaseArrays) -> None:
    """-limit ≤ flow of the loads alone + Σ PTDF·P[t] + Σ PTDF·F[t] - over[t] + under[t] ≤ limit.

    Only a limit with a price has the overloads `over` and `under`, which are at least 0.
    """
    if not (network := data.network) or not data.monitored.any():
        return
    limits, is_priced = line_limits(data, data.monitored), network.overload_price is not None
    names = [line.name for line in data.case.lines]
    kind = RowKind(LINE_KINDS[is_priced], "line_limit", names, is_side=True)
    sides, tolerance = (limits.low, limits.high), TOLERANCE * (not is_priced)
    rows = form.add_rows(kind, limits.hour, limits.line, sides, tolerance, error=limits.error)
    variables = injectors(form.variables)[limits.hour]
    form.add_entries(rows[:, None], variables, limits.factors[limits.place])
    if is_priced:
        most = np.zeros((form.hours, len(limits.lines)))
        most[limits.hour, limits.place] = limits.most_overload(data)
        owners = [SimpleNamespace(name=number) for number in range(2 * len(limits.lines))]
        ends = np.tile([0 * most, most], 2)
        over, under = np.hsplit(_add_flows(form, "overload", owners, ends, data.overload_price), 2)
        form.add_entries(rows, over[limits.hour, limits.place], -1)
        form.add_entries(rows, under[limits.hour, limits.place], 1)
        form.derived["overload"] = partial(_overloads, limits.lines, network.limit[limits.lines])


def _overloads(lines: Integers, limit: Floats, state: State) -> Floats:
    flow = state.flow[:, lines]
    return np.maximum(np.hstack([flow - limit, -flow - limit]), 0)
