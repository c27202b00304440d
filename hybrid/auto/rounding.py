"""From a relaxation's fractional answer to whole choices."""

import numpy as np

from hybrid.auto.combinations import Combinations
from hybrid.auto.thermal import ramp_excess
from systems.aliases import Floats
from systems.model.arrays import CaseArrays
from systems.model.curves import steepest_cost


def round_flushes(generating: Floats, threshold: float | Floats = 0.5) -> Floats:
    """Flush whenever the running total of fractional flushes passes the next whole number."""
    flushed = np.floor(np.cumsum(np.clip(1 - generating, 0, 1).round(4), axis=0) + threshold)
    return 1 - np.diff(flushed, axis=0, prepend=0)


def round_to_valve_points(
    data: CaseArrays, combinations: Combinations, power: Floats, prices: Floats, reluctance: float
) -> Floats:
    """A combination for each hour near `power`. What one hour lacks, the next ones make up.

    `reluctance` is what hydro loses by taking up a difference: this times its square, in MW.
    """
    stiff, rounded = combinations.stiff, power.copy()
    before, owed = data.thermal.initial_power, 0.0
    for hour, price in enumerate(np.maximum(prices, 1e-3 * steepest_cost(data))):
        lack = power[hour, stiff].sum() - combinations.output
        urgency = 1 + 4 / (data.hours - hour)  # nothing can be made up after the last hour
        score = combinations.cost + price * (
            lack + reluctance * (lack**2 + urgency * (lack + owed) ** 2)
        )
        steps = combinations.power[:, stiff] - before[stiff]
        score += 3 * steepest_cost(data) * ramp_excess(data.thermal, steps, np.flatnonzero(stiff))
        best = score.argmin()
        rounded[hour, stiff] = combinations.power[best, stiff]
        before, owed = rounded[hour], owed + lack[best] + reluctance * lack[best] ** 2
    return rounded
