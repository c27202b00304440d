"""What the plants and renewables of an hour cost at least, by the sum of its units' cells."""

import numpy as np

from nlp_models.bounds.kernel.layout import KEPT, NO_ROW, SENT, Records
from nlp_models.bounds.kernel.sampling import SAMPLE, sample
from nlp_models.bounds.levels.cells import Cells
from nlp_models.bounds.levels.losses import Balance
from nlp_models.bounds.nodes import K
from nlp_models.bounds.relaxed import Relaxed
from systems.model import Floats

#: In usual prices of power: each gives a line under the cost.
_PRICES = np.concatenate([[-30, -3, -0.3, 0], np.geomspace(0.1, 0.5, 8)[:-1], np.geomspace(0.5, 2, K("NP", 40)), [2.5, 3, 4, 6, 10, 30]])


class Rest:
    """`power_prices` are those that the cells' costs are net of."""

    def __init__(self, relaxed: Relaxed, boxes: Records, balance: Balance, power_prices: Floats) -> None:
        self._relaxed, self._boxes, self._balance, self._netted = relaxed, boxes, balance, power_prices
        data, blocks = relaxed.data, relaxed.model.blocks
        self._blocks = others = np.delete(np.arange(len(blocks)), data.units)
        usual = max(float(np.median(np.abs(power_prices))), relaxed.usual_price / 10)
        self._slopes = usual * _PRICES if len(others) else np.zeros(1)
        samples = self._samples = np.empty((data.hours, len(others), len(self._slopes)), SAMPLE)
        spans, weight = boxes[:, blocks["axis"][others], None], balance.weight[:, others]
        samples["hour"], samples["block"] = np.arange(data.hours)[:, None, None], others[:, None]
        samples["low"], samples["high"], samples["price"] = spans["low"], spans["high"], weight[..., None] * self._slopes
        power = boxes[:, blocks["power_axis"][others]]
        self._least, self._most = ((weight * power[end]).sum(axis=1)[:, None] for end in ("low", "high"))

    def costs(self, cells: Cells, sums: int, prices: Floats) -> tuple[Floats, np.ndarray, Records]:
        """[hour, sum], at those prices of the rows. Also the line that each is on, and its flows.

        The units deliver y and the rest x. The costs lack price·y, and x + y is within the balance.
        """
        floors, mixes = sample(self._relaxed.model, prices, self._boxes, self._samples.ravel(), True)
        floors = floors.reshape(self._samples.shape).sum(axis=1)
        balance, price = self._balance, self._netted[:, None]
        lowest = cells.least[:, None] + cells.step * np.arange(sums)
        highest = lowest + cells.spread[:, None]
        low = np.maximum(balance.low[:, None] - highest, self._least)
        high = np.minimum(balance.high[:, None] - lowest, self._most)
        # price·y is at least price·(need - x), and at least its value at an end of the cells' sum.
        need = np.where(price > 0, balance.low[:, None], balance.high[:, None])
        costs, lines = np.empty(low.shape), np.empty(low.shape, int)
        for hour, own in enumerate(floors):
            costs[hour], lines[hour] = self._lowest(own, price[hour, 0], low[hour], high[hour], need[hour, 0], lowest[hour], highest[hour])
        return np.where(low <= high, costs, np.inf), lines, mixes.reshape(self._samples.shape)

    def _lowest(self, floors, price, low, high, need, lowest, highest):
        """Lines cross in order, so x picks one by bisection. Any line would be valid."""
        crossings = np.maximum.accumulate(-np.diff(floors) / np.diff(self._slopes))
        cheapest = np.append(np.append(-np.inf, crossings), np.inf)[np.searchsorted(self._slopes, price)]
        lines = np.searchsorted(crossings, np.clip(cheapest, low, high))
        net = self._slopes[lines] - price
        costs = floors[lines] + price * need + net * np.where(net > 0, low, high)
        return costs, lines

    def flows(self, mixes: Records, weights: Floats, rows: int) -> Floats:
        """What the rest adds to each row, where `weights` [hour, line] mix its lines."""
        links, sums = self._relaxed.model.links[:, self._blocks], np.zeros(rows + 1)
        for output, amounts in (KEPT, mixes["kept"]), (SENT, mixes["flow"] + mixes["spill"]):
            mean = (amounts * weights[:, None]).sum(axis=2)
            np.add.at(sums, links[:, :, output, 0], mean)
            np.subtract.at(sums, links[:, :, output, 1], mean)
        return sums[:NO_ROW]
