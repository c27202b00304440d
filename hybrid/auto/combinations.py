"""The ways to put every unit with strong valve points on a valve point or a limit."""

import numpy as np

from systems.aliases import Floats, Integers
from systems.model.arrays import CaseArrays
from systems.model.curves import corner_powers
from systems.model.physics import fuel_cost

_MOST = 3000
_MOST_CORNERS = 200


class Combinations:
    """`power` has a row for each, by rising `output`, and 0 for the units that are not `stiff`."""

    def __init__(self, data: CaseArrays) -> None:
        thermal = data.thermal
        corners = [corner_powers(thermal, unit) for unit in range(thermal.count)]
        concave = thermal.amplitude * thermal.frequency**2 > 4 * thermal.quadratic
        concave &= thermal.has_valve
        self.stiff = concave & (np.array([len(powers) for powers in corners]) <= _MOST_CORNERS)
        # Ramps and losses can make a combination the best although another beats it on paper.
        ramps = np.isfinite([thermal.ramp_up, thermal.ramp_down]).any()
        allowance = (1.0 if ramps else 0.1) * thermal.amplitude.max()
        self.power, self.output, self.cost = np.zeros((1, thermal.count)), np.zeros(1), np.zeros(1)
        for unit in np.flatnonzero(self.stiff):
            costs = fuel_cost(thermal, corners[unit][:, None])[:, unit]
            output = np.add.outer(self.output, corners[unit]).ravel()
            cost = np.add.outer(self.cost, costs).ravel()
            kept = _worth_keeping(output, cost, allowance)
            self.power, self.output, self.cost = (
                self.power[kept // len(costs)],
                output[kept],
                cost[kept],
            )
            self.power[:, unit] = corners[unit][kept % len(costs)]


def _worth_keeping(output: Floats, cost: Floats, allowance: float) -> Integers:
    """Those not beaten on cost and output by more than `allowance`, thinned evenly if too many."""
    order = np.lexsort((cost, -output))
    beaten_by = cost[order] - np.minimum.accumulate(cost[order])
    kept = order[beaten_by <= allowance][::-1]
    if len(kept) <= _MOST:
        return kept
    share = (output[kept] - output[kept[0]]) / (np.ptp(output[kept]) or 1.0)
    step = (share * _MOST / 3).astype(int)
    trend = np.vander(share, 4) @ np.linalg.lstsq(np.vander(share, 4), cost[kept])[0]
    order = np.lexsort((cost[kept] - trend, step))
    place_in_step = np.arange(len(order)) - np.searchsorted(step, step)
    return kept[np.sort(order[place_in_step < 3])]
