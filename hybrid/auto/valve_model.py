"""The hourly dual with combinations of valve points for options: a search, not a bound."""

import numpy as np

from hybrid.auto.combinations import Combinations
from nlp_models.bounds.hourly.dual import Dual
from nlp_models.bounds.hourly.kernel.layout import River
from nlp_models.bounds.hourly.options import lay_out, make_options
from nlp_models.bounds.hourly.supply import at_least, in_merit_order
from systems.aliases import Floats, Integers
from systems.model.arrays import CaseArrays
from systems.model.curves import hourly_cost_scale, steepest_cost
from systems.model.curves.polyline import Polyline, convex_hull, cost_floor
from systems.model.physics import transmission_loss

_LEVELS = 40


def flexible_curve(data: CaseArrays, combinations: Combinations) -> Polyline:
    """The cost of what the other units supply, and beyond that of leaving a valve point."""
    thermal, stiff, steep = data.thermal, combinations.stiff, 20 * steepest_cost(data)
    error = 1e-6 * hourly_cost_scale(data)
    lines = [
        at_least(cost_floor(thermal, unit, error), steep)
        for unit in np.flatnonzero(~stiff).tolist()
    ]
    if stiff.any():
        middle = (thermal.power_min + thermal.power_max) / 2
        slopes = (
            thermal.linear + 2 * thermal.quadratic * middle + thermal.amplitude * thermal.frequency
        )
        reach = float((np.pi / thermal.frequency[stiff]).max())
        lines.append(
            Polyline(np.array([0, reach]), np.array([0, reach * max(slopes[stiff].min(), 0)]))
        )
    return in_merit_order([convex_hull(line) for line in lines])


class ValveModel:
    """For each hour, the combinations nearest to the powers `around`, where losses are exact."""

    def __init__(
        self,
        data: CaseArrays,
        combinations: Combinations,
        river: River,
        curve: Polyline,
        around: tuple[Floats, Floats],
        price: float,
    ) -> None:
        self.data, self.stiff = data, combinations.stiff
        hydro, thermal = around
        rows = [
            self._nearest(combinations, hydro[hour], thermal[hour]) for hour in range(data.hours)
        ]
        self.hours = np.repeat(np.arange(data.hours), [len(row) for row in rows])
        chosen = np.concatenate(rows)
        #: [level, unit]
        self.power = np.where(self.stiff, combinations.power[chosen], thermal[self.hours])
        need, weight = self._balance(hydro[self.hours], combinations.output[chosen])
        curves, ends = lay_out([curve])
        curve_of = np.repeat(ends, len(chosen), axis=0)
        options = make_options(
            river, self.hours.tolist(), curve_of, need, combinations.cost[chosen], weight
        )
        self.dual = Dual(river, curves, options, price)

    def _nearest(self, combinations: Combinations, hydro: Floats, thermal: Floats) -> Integers:
        """Rank by cost above the local trend, plus about what hydro loses by making up the rest."""
        extra = combinations.output - thermal[self.stiff].sum()
        reach = max(hydro.sum(), 1.0) + np.sum(thermal[~self.stiff])
        near = np.argsort(np.abs(extra))[: max(8, int((np.abs(extra) < 0.4 * reach).sum()))]
        slope = np.polyfit(extra[near], combinations.cost[near], 1)[0] if np.ptp(extra[near]) else 0
        score = combinations.cost + slope * (extra**2 / (3 * reach) - extra)
        score[np.abs(combinations.power - thermal)[:, self.stiff].sum(axis=1).argmin()] = -np.inf
        return np.sort(np.argsort(score)[:_LEVELS])

    def _balance(self, hydro: Floats, output: Floats) -> tuple[Floats, Floats]:
        data = self.data
        need, weight = data.demand[self.hours] - output, np.ones_like(hydro)
        if data.case.losses:
            b, b0 = data.losses.dense()
            marginal = (2 * np.hstack([hydro, self.power]) @ b + b0)[:, : data.hydro.count]
            need += transmission_loss(data.losses, hydro, self.power) - (marginal * hydro).sum(
                axis=1
            )
            weight = np.maximum(1 - marginal, 0.1)
        return need, weight

    def dominant(self) -> tuple[Integers, Floats]:
        """The level with the largest share in each hour, and that share."""
        shares = np.bincount(self.dual.options.level, self.dual.state.share).astype(float)
        order = np.lexsort((shares, self.hours))
        levels = order[np.searchsorted(self.hours, np.arange(self.data.hours), "right") - 1]
        return levels, shares[levels]

    def levels_of(self, thermal: Floats) -> Integers:
        """The level nearest to given thermal powers in each hour."""
        distance = np.abs(self.power - thermal[self.hours])[:, self.stiff].sum(axis=1)
        order = np.lexsort((distance, self.hours))
        return order[np.searchsorted(self.hours, np.arange(self.data.hours))]
