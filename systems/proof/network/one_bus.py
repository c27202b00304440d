"""The relaxation of a network that a certificate asks for.

A link is a market with no price, whose MW are no part of the power balance. So is each overload,
at the overload price. Rows tie them to the plants: one for each island but the first, and one for
each hour of each of the certificate's *sums* of flows, such as the flow of one line.
"""

from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from systems.model.aliases import Floats, Integers
from systems.model.case import Case
from systems.proof.arithmetic import ROUNDOFF, require
from systems.proof.boxes import OUTWARDS, TOLERANCE
from systems.proof.network.equations import Equations, Sums
from systems.proof.side_rows import SideMatrix, line_rows, stacked

_BATCH = 1_000_000  # numbers in the right-hand sides of one solve


class OneBus(NamedTuple):
    """The last so many markets of its `case` deliver nothing. The `rows` have their tolerances."""

    case: Case
    undelivered: int
    rows: SideMatrix


def one_bus(case: Case, tables: SimpleNamespace) -> OneBus:
    assert case.network
    equations = Equations(case)
    markets = [_market(f"flow {link.name}", (-link.limit, link.limit), 0.0) for link in case.links]
    rows = [_island_rows(equations)]
    if len(tables.term_line):
        on_lines, most = _line_rows(case, equations, tables)
        rows.append(on_lines)
        if (price := case.network.overload_price) is not None:
            # A market's limits are widened by the tolerance, which brings this one down to 0.
            limits = [(TOLERANCE, each) for each in np.tile(most, 2).tolist()]
            markets += [_market(f"overload {n}", own, price) for n, own in enumerate(limits)]
    changes = {"market": (*case.market, *markets), "network": None}
    changes["constraint"] = tuple(map(_on_markets, case.constraint))
    return OneBus(case.model_copy(update=changes), len(markets), stacked(*rows))


def _market(name: str, limits: tuple[float, float], price: float) -> Any:
    """No plant's name holds a NUL."""
    return SimpleNamespace(name=f"\0{name}", power_limits=limits, price=price, sell_price=None)


def _on_markets(constraint: Any) -> Any:
    def renamed(column: str) -> str:
        quantity, _, link = column.partition("_")
        return f"power_\0flow {link}" if quantity == "flow" else column

    factors = {renamed(column): factor for column, factor in constraint.sum.items()}
    return constraint.model_copy(update={"sum": factors})


def _island_rows(equations: Equations) -> SideMatrix:
    """By hour, and then by island."""
    shares, loads, error = equations.islands()
    shares, hours = shares[1:].tocoo(), np.arange(len(error))[:, None]
    row = hours * shares.shape[0] + shares.row
    entries = np.broadcast_arrays(row, shares.col, hours, shares.data)
    limits = loads[1:].T + OUTWARDS[..., None] * (TOLERANCE + error[:, None])
    return SideMatrix._make([*(each.ravel() for each in entries), limits.reshape(2, -1)])


def _line_rows(
    case: Case, equations: Equations, tables: SimpleNamespace
) -> tuple[SideMatrix, Floats]:
    """|Σ weight·flow| ≤ Σ |weight|·limit + overload, by sum and then by hour.

    No weight is over 1 in size, and no flow is in two sums. So the sums' overloads add up to no
    more than those of the lines. The most that each sum's can be is returned too.
    """
    assert case.network
    line, weight = tables.term_line, tables.term_weight
    require(np.abs(weight) <= 1, "the weight of a line is over 1")
    cells = line.astype(np.int64) * case.hours + tables.term_hour
    require(len(np.unique(cells)) == len(cells), "the flow of a line is in two sums")
    stated = [case.lines[number].limit for number in line.tolist()]
    require(None not in stated, "a line in a sum has no limit")
    owner, hour, row = line_rows(case, tables.term_sum, tables.term_hour)
    sums = _in_batches(case, equations, tables, hour, row)
    is_hard = case.network.overload_price is None
    widened = np.array(stated) + is_hard * TOLERANCE
    limit = np.bincount(row, np.abs(weight) * widened).astype(float)
    limit += 4 * (np.bincount(row) + 2) * ROUNDOFF * (limit + np.abs(sums.constant)) + sums.error
    factors, count = sums.factors, owner.max() + 1
    axes = np.tile(np.arange(factors.shape[1]), (len(hour), 1))
    most = np.zeros(count)
    reach = (np.abs(factors) * equations.sizes[hour]).sum(axis=1) + np.abs(sums.constant)
    np.maximum.at(most, owner, 1.01 * (reach + sums.error) + 2 * TOLERANCE)
    if not is_hard:
        axes = np.c_[axes, factors.shape[1] + owner, factors.shape[1] + count + owner]
        factors = np.c_[factors, np.tile([-1.0, 1.0], (len(hour), 1))]
    # Each row keeps its first entry, so that tightening sees a line that loads alone overload.
    at, entry = np.nonzero((factors != 0) | (axes == 0))
    limits = OUTWARDS * limit - sums.constant
    return SideMatrix(at, axes[at, entry], hour[at], factors[at, entry], limits), most


def _in_batches(
    case: Case, equations: Equations, tables: SimpleNamespace, hour: Integers, row: Integers
) -> Sums:
    parts, count = [], 1 + _BATCH // (len(case.lines) + len(case.buses))
    for first in range(0, len(hour), count):
        hours, is_own = hour[first : first + count], (first <= row) & (row < first + count)
        weights = np.zeros((len(case.lines), len(hours)))
        weights[tables.term_line[is_own], row[is_own] - first] = tables.term_weight[is_own]
        parts.append(equations.sums(weights, hours))
    return Sums._make(np.concatenate(each) for each in zip(*parts, strict=True))
