"""Raising the level bound: sweep after sweep, while cooling and cutting the cells finer."""

import math
from collections.abc import Iterator

import numpy as np

from nlp_models.bounds.kernel.layout import NO_ROW, SENT
from nlp_models.bounds.kernel.propagation import narrow
from nlp_models.bounds.levels.losses import parted_balance
from nlp_models.bounds.levels.rest import Rest
from nlp_models.bounds.levels.sharing import Setting, Sharing
from nlp_models.bounds.nodes import NO_CUTS, Node
from nlp_models.bounds.relaxed import Relaxed
from systems.model import Flags, Integers

_FIRST_CELLS = 64  # of a usual unit
_MOST_CELLS = 3e6  # in all, which take about 400 MB
#: Of a power of two, so that a round ramp ends just inside a cell and not just past one.
_OVER = 1.0001
#: In what a cell's width costs on an arch: the first heat, and that at which the cells are halved.
_FIRST_HEAT, _COLDEST = 1.0, 0.3
_COOLING, _SWEEPS = 0.7, 5


def ramp_rows(relaxed: Relaxed) -> Integers:
    """Of the units whose cost or range has a choice in it."""
    thermal = relaxed.data.thermal
    chooses = thermal.curves.has_concave_arches | [len(ranges) > 1 for ranges in thermal.ranges]
    rows = relaxed.model.links[:, relaxed.data.units, SENT, 0][:, chooses]
    return rows[rows != NO_ROW]


def first_sharing(relaxed: Relaxed, root: Node, halt: Flags) -> Sharing | None:
    """None if the losses are too steep."""
    data, model = relaxed.data, relaxed.model
    options, rows = narrow(model, relaxed.rows.records, relaxed.root, NO_CUTS)
    power = options.boxes[:, model.blocks["power_axis"]]
    guess = root.mix.blocks["power"].clip(power["low"], power["high"])
    if (balance := parted_balance(relaxed, power["low"], power["high"], guess)) is None:
        return None
    ramps, prices = model.links[:, data.units, SENT, 0], root.prices.copy()
    prices[ramps[ramps != NO_ROW]] = 0
    # Without hydro, the root's price is that of one arch, and the cells' costs would slope by it.
    smooth = np.median(data.thermal.curves.smooth_slope(guess[:, data.units]), axis=1)
    power_prices = root.mix.power_prices if data.hydro.count else smooth
    rest = Rest(relaxed, options.boxes, balance, power_prices)
    slope = float(np.mean(data.thermal.curves.arch_slope)) or relaxed.usual_price
    width = (power["high"] - power["low"])[:, data.units].mean(axis=1).max()
    step = _OVER * 2.0 ** round(math.log2(max(width, 1e-3) / _FIRST_CELLS))
    setting = Setting(relaxed, options.boxes, rows, balance, power_prices, rest, slope, halt)
    return Sharing(setting, prices, step, _FIRST_HEAT * slope * step)


class Levels:
    """`floor` is the best so far, and `potential` about where ever finer cells would take it."""

    def __init__(self, sharing: Sharing) -> None:
        self.sharing, self.floor, self.potential = sharing, -math.inf, math.inf
        #: As it was at the end of each grid.
        self.finished: list[Sharing] = []
        self._steps = self._work()

    def step(self) -> bool:
        """False once the cells can be cut no finer."""
        return next(self._steps, False)

    def _work(self) -> Iterator[bool]:
        while True:
            coarser = self.floor
            yield from self._cool()
            self.potential = 2 * self.floor - coarser if self.floor > -math.inf else -math.inf
            self.finished.append(self.sharing)
            if 2 * len(self.sharing.cells.costs) > _MOST_CELLS:
                return
            self.sharing = self.sharing.finer()

    def _cool(self) -> Iterator[bool]:
        sharing = self.sharing
        while sharing.heat >= _COLDEST * sharing.setting.slope * sharing.cells.step:
            for number in range(1, _SWEEPS + 1):
                sharing.sweep()
                if number == _SWEEPS or (number > 1 and sharing.sweep_effort > 1.0):
                    self.floor = max(self.floor, sharing.floor())
                yield True
            sharing.heat *= _COOLING
