"""Prices in the units of the case as stated, from the multipliers of the standard form's rows."""

from typing import NamedTuple

import numpy as np

from systems.model import CaseArrays, Floats
from systems.model.case import units_of
from systems.standard.components.network import NETWORK_KINDS
from systems.standard.rows import RowKind, Rows


class Prices(NamedTuple):
    """They are prices only if the `residual` is near 0."""

    power: Floats  # [hour]: the cost of one more MWh
    water: Floats  # [hour, plant]: the saving from one more unit of volume
    #: [hour], by the name of its column: the cost of tightening a side constraint by one unit.
    side: dict[str, Floats]
    #: [hour, bus]: the cost of one more MWh there. It is NaN at a bus that no plant can supply.
    buses: Floats
    #: [hour, line]: the saving from a limit that is higher by one MW for an hour.
    lines: Floats
    #: Of the optimality conditions: that of the worst variable, and the mean.
    residual: float = 0.0
    mean_residual: float = 0.0


def prices_from(data: CaseArrays, rows: Rows, y: Floats, on_lines: Floats) -> Prices:
    """`y` is by row, and `on_lines` by [hour, line]. Adding 0 makes a negative zero plain."""
    length, power = data.case.period_hours, y[rows.are("power_balance")]
    water = -y[rows.are("water_balance")].reshape(data.hours, -1) / units_of(data.case)[1] + 0.0
    side = _side_prices(rows, np.abs(y), data.hours)
    side |= {"reserve": side["reserve"] / length} if data.case.has_reserve else {}
    buses = np.zeros((data.hours, 0))
    if network := data.network:
        on_islands = np.zeros((data.hours, len(network.islands)))
        is_own = rows.are("island_balance")
        on_islands[rows.hour[is_own], rows.owner[is_own]] = y[is_own]
        buses = power[:, None] + on_islands[:, network.graph.island] + network.by_bus(on_lines.T).T
        power = (buses * network.load_shares.T).sum(axis=1)
        buses[:, ~network.is_supplied] = np.nan
    return Prices(
        power / length + 0.0, water, side, buses / length + 0.0, np.abs(on_lines) / length
    )


def _side_prices(rows: Rows, prices: Floats, hours: int) -> dict[str, Floats]:
    """A row's price stands in each of its hours, and an hour without a row has 0."""
    kinds = [kind for kind in rows.kinds if kind.is_side and kind.name not in NETWORK_KINDS]
    columns = {_title(kind, owner): np.zeros(hours) for kind in kinds for owner in kind.owners}
    for row in np.flatnonzero(rows.are(*(kind.name for kind in kinds))):
        kind = rows.kinds[rows.kind[row]]
        own = columns[_title(kind, kind.owners[rows.owner[row]])]
        own[rows.first_hour[row] : rows.hour[row] + 1] = prices[row]
    return columns


def _title(kind: RowKind, owner: str | None) -> str:
    return kind.name if owner is None else f"{kind.name}_{owner}"
