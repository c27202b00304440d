"""The level bound on one grid: its shares and prices of water, and what they prove."""

import copy
from typing import NamedTuple, Self

import numpy as np

from nlp_models.bounds.kernel.layout import Records
from nlp_models.bounds.levels.cells import Cells, cut_cells
from nlp_models.bounds.levels.kernel.exact import exact_floor
from nlp_models.bounds.levels.kernel.layout import Grid
from nlp_models.bounds.levels.kernel.soft import FAR
from nlp_models.bounds.levels.kernel.sweeps import State, sweep
from nlp_models.bounds.levels.losses import Balance
from nlp_models.bounds.levels.rest import Rest
from nlp_models.bounds.levels.water import better_prices
from nlp_models.bounds.relaxed import Relaxed
from systems.model import Flags, Floats

_LONGEST_STEP = 300  # MW, at the slope of an arch: a cell that one side cannot use moves by this
_ROUNDING = 1e-13  # of the size of the shares, for each unit and hour
#: Nominal seconds: of a pair in a sweep, of a cell in it, and of a pair in the exact floor.
_PAIR, _CELL, _EXACT = 2e-10, 1.5e-7, 0.4


class Setting(NamedTuple):
    """What all grids of a case have in common. `slope` is that of a usual arch."""

    relaxed: Relaxed
    boxes: Records  # [hour, axis]
    rows: Records
    balance: Balance
    power_prices: Floats
    rest: Rest
    slope: float
    halt: Flags


class Sharing:
    """`effort` counts its work in nominal seconds, and `sweep_effort` is that of its last sweep."""

    def __init__(self, setting: Setting, prices: Floats, step: float, heat: float) -> None:
        self.setting, self.prices, self.heat = setting, prices, heat
        relaxed, boxes, _, balance, power_prices, rest, *_ = setting
        cells = self.cells = cut_cells(relaxed, boxes, balance, prices, power_prices, step)
        units = relaxed.data.thermal.count
        rests = rest.costs(
            cells, int(np.diff(cells.starts[::units]).max()) - units + 1, prices
        ).costs
        self.grid = Grid(cells.starts, cells.costs, cells.before, cells.after, rests, units)
        self.state = State(_half(cells), np.zeros(len(cells.costs)), np.full(rests.shape, FAR))
        self.effort = self.sweep_effort = 3 * _CELL * len(cells.costs)

    def copy(self) -> Self:
        other = copy.copy(self)
        other.state = State(*(each.copy() for each in self.state))
        other.grid = self.grid._replace(costs=self.grid.costs.copy())
        return other

    def finer(self) -> "Sharing":
        """With each cell cut in two, which both keep what its share had gained."""
        other, old = Sharing(self.setting, self.prices, self.cells.step / 2, self.heat), self.cells
        slots, starts = other.cells.slots, other.cells.starts
        parents = np.minimum(
            old.starts[slots] + (np.arange(len(slots)) - starts[slots]) // 2,
            old.starts[slots + 1] - 1,
        )
        other.state.shares[:] += (self.state.shares - _half(old))[parents]
        other.effort += self.effort
        return other

    def sweep(self) -> None:
        """Improve the shares, and then the prices of water."""
        setting, rests = self.setting, self.grid.rests
        grid = self.grid._replace(rests=rests - np.minimum(rests.min(axis=1, keepdims=True), FAR))
        pairs = sweep(grid, self.state, self.heat, _LONGEST_STEP * setting.slope, setting.halt)
        self.sweep_effort = _PAIR * pairs + _CELL * len(self.cells.costs)
        if setting.relaxed.data.hydro.count and not setting.halt[0]:
            self.prices, rests, effort = better_prices(
                setting.rest, setting.rows, self.cells, self.state.sums, self.prices, self.heat
            )
            self.grid, self.sweep_effort = (
                self.grid._replace(rests=rests),
                self.sweep_effort + effort,
            )
        self.effort += self.sweep_effort

    def floor(self) -> float:
        """No schedule has a lower objective, but for the margins."""
        setting, shares, cells = self.setting, self.state.shares, self.cells
        self.effort += _EXACT * self.sweep_effort
        rows = np.minimum(
            self.prices * setting.rows["low"], self.prices * setting.rows["high"]
        ).sum()
        rounding = _ROUNDING * len(cells.starts) * np.abs(shares).max()
        floor = (
            exact_floor(self.grid, shares, setting.halt)
            + cells.constant
            + rows
            + setting.relaxed.constant
        )
        return float(floor - rounding) if np.isfinite(floor - rounding) else -np.inf


def _half(cells: Cells) -> Floats:
    return np.where(np.isfinite(cells.costs), cells.costs / 2, 0.0)
