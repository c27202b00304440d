"""What the plants and renewables of an hour cost at least, by the sum of its units' cells."""

from typing import NamedTuple

import numpy as np

from nlp_models.bounds.kernel.layout import KEPT, NO_ROW, SENT, Records
from nlp_models.bounds.kernel.sampling import SAMPLE, sample
from nlp_models.bounds.levels.cells import Cells
from nlp_models.bounds.levels.losses import Balance
from nlp_models.bounds.relaxed import Relaxed
from systems.model import Floats, Integers

#: In usual prices of power: each gives a line under the cost.
_PRICES = np.concatenate(
    [
        [-30, -3, -0.3, 0],
        np.geomspace(0.1, 0.5, 8)[:-1],
        np.geomspace(0.5, 2, 40),
        [2.5, 3, 4, 6, 10, 30],
    ]
)


class Answer(NamedTuple):
    costs: Floats  # [hour, sum]
    lines: Integers  # [hour, sum]: the price at which that is proved
    mixes: Records  # [hour, block, line]: MIX


class Rest:
    """`power_prices` are those that the cells' costs are net of."""

    def __init__(
        self, relaxed: Relaxed, boxes: Records, balance: Balance, power_prices: Floats
    ) -> None:
        self._relaxed, self._boxes, self._balance, self._netted = (
            relaxed,
            boxes,
            balance,
            power_prices,
        )
        data, blocks = relaxed.data, relaxed.model.blocks
        self._blocks = others = np.delete(np.arange(len(blocks)), data.units)
        usual = max(float(np.median(np.abs(power_prices))), relaxed.usual_price / 10)
        self._slopes = usual * _PRICES if len(others) else np.zeros(1)
        samples = self._samples = np.empty((data.hours, len(others), len(self._slopes)), SAMPLE)
        spans, weight = boxes[:, blocks["axis"][others], None], balance.weight[:, others]
        samples["hour"], samples["block"] = np.arange(data.hours)[:, None, None], others[:, None]
        samples["low"], samples["high"], samples["price"] = (
            spans["low"],
            spans["high"],
            weight[..., None] * self._slopes,
        )
        power = boxes[:, blocks["power_axis"][others]]
        self._least, self._most = (
            (weight * power[end]).sum(axis=1)[:, None] for end in ("low", "high")
        )

    def costs(self, cells: Cells, sums: int, prices: Floats) -> Answer:
        """At those prices of the rows.

        The units deliver y and the rest x, and their sum is within the balance. The cells' costs
        lack price·y, which is at least price·(need - x) for one end of that balance.
        """
        floors, mixes = sample(
            self._relaxed.model, prices, self._boxes, self._samples.ravel(), True
        )
        floors = floors.reshape(self._samples.shape).sum(axis=1)
        balance = self._balance
        lowest = cells.least[:, None] + cells.step * np.arange(sums)
        highest = lowest + cells.spread[:, None]
        low = np.maximum(balance.low[:, None] - highest, self._least)
        high = np.minimum(balance.high[:, None] - lowest, self._most)
        costs, lines = np.empty(low.shape), np.empty(low.shape, np.int64)
        for hour, price in enumerate(self._netted):
            costs[hour], lines[hour] = self._lowest(floors[hour], price, low[hour], high[hour])
            costs[hour] += price * (balance.low if price > 0 else balance.high)[hour]
        return Answer(
            np.where(low <= high, costs, np.inf), lines, mixes.reshape(self._samples.shape)
        )

    def _lowest(
        self, floors: Floats, price: float, low: Floats, high: Floats
    ) -> tuple[Floats, Integers]:
        """Of the cost less price·x in each range, by the line that is highest at its best x."""
        crossings = np.maximum.accumulate(-np.diff(floors) / np.diff(self._slopes))
        cheapest = np.concatenate([[-np.inf], crossings, [np.inf]])[
            np.searchsorted(self._slopes, price)
        ]
        lines = np.searchsorted(crossings, np.clip(cheapest, low, high))
        net = self._slopes[lines] - price
        return floors[lines] + net * np.where(net > 0, low, high), lines

    def flows(self, answer: Answer, likelihood: Floats, rows: int) -> Floats:
        """What the rest adds to each row, where each sum of each hour is so likely."""
        (hours, _, count), mixes = answer.mixes.shape, answer.mixes
        lines = answer.lines + count * np.arange(hours)[:, None]
        weights = np.bincount(lines.ravel(), likelihood.ravel(), hours * count).reshape(
            hours, count
        )
        links, sums = self._relaxed.model.links[:, self._blocks], np.zeros(rows + 1)
        for output, amounts in (KEPT, mixes["kept"]), (SENT, mixes["flow"] + mixes["spill"]):
            mean = (amounts * weights[:, None]).sum(axis=2)
            np.add.at(sums, links[:, :, output, 0], mean)
            np.subtract.at(sums, links[:, :, output, 1], mean)
        return sums[:NO_ROW]
