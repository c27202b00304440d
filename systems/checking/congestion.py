"""The lines and links that a schedule fills, and what each of those limits costs."""

from dataclasses import dataclass

import numpy as np

from systems.model import TOLERANCE, CaseArrays, Floats, Schedule, state_of
from systems.standard.prices import Prices

_FULL = 1e-5  # of a limit: a flow that comes so near is at it


@dataclass(frozen=True, kw_only=True)
class BindingLine:
    """A line or a link that is at its limit, or over it, in the `hours`, which count from 1.

    `price` is what one more MW of limit would save over the whole horizon. `rent` is the congestion
    rent: that saving on every MW that it carries. Both are None for a result that has no prices.
    `overload` is in MWh.
    """

    name: str
    from_bus: str
    to_bus: str
    limit: float
    hours: list[int]
    overload: float
    price: float | None
    rent: float | None


def line_flows(schedule: Schedule) -> Floats:
    """[hour, line]"""
    return state_of(CaseArrays(schedule.case), schedule).flow


def binding_lines(schedule: Schedule, prices: Prices | None) -> list[BindingLine]:
    """The dearest come first, or without prices those that bind longest."""
    case, data = schedule.case, CaseArrays(schedule.case)
    branches = case.lines + case.links
    flows = np.abs(np.hstack([state_of(data, schedule).flow, schedule.link_flow]))
    limits = np.array([np.inf if each.limit is None else each.limit for each in branches])
    binds = flows >= (1 - _FULL) * limits - TOLERANCE
    overloads = (
        np.where(flows > (1 + _FULL) * limits + TOLERANCE, flows - limits, 0.0) * case.period_hours
    )
    savings = binds * _savings(data, prices) * case.period_hours if prices else 0 * flows
    found = [
        BindingLine(
            name=branches[own].name,
            from_bus=branches[own].from_bus,
            to_bus=branches[own].to_bus,
            limit=float(limits[own]),
            hours=(np.flatnonzero(binds[:, own]) + 1).tolist(),
            overload=float(overloads[:, own].sum()),
            price=float(savings[:, own].sum()) if prices else None,
            rent=float(savings[:, own] @ flows[:, own]) if prices else None,
        )
        for own in np.flatnonzero(binds.any(axis=0))
    ]
    return sorted(found, key=lambda each: (-(each.rent or 0.0), -len(each.hours)))


def _savings(data: CaseArrays, prices: Prices) -> Floats:
    """[hour, line or link]. A link saves the difference between the prices at its ends."""
    assert data.network
    start, end = np.nan_to_num(prices.buses).T[data.network.graph.link_ends.T]
    return np.hstack([prices.lines, np.abs(end - start).T])
