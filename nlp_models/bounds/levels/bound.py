"""Raising the level bound: sweep after sweep, while cooling and cutting the cells finer."""

import math

import numpy as np

from nlp_models.bounds.kernel.layout import SENT, NO_ROW
from nlp_models.bounds.kernel.propagation import narrow
from nlp_models.bounds.levels.cells import Cells, cut_cells
from nlp_models.bounds.levels.kernel.exact import exact_floor
from nlp_models.bounds.levels.kernel.layout import Grid
from nlp_models.bounds.levels.kernel.sweeps import Pace, State, sweep
from nlp_models.bounds.levels.losses import parted_balance
from nlp_models.bounds.levels.rest import Rest
from nlp_models.bounds.nodes import NO_CUTS, K, Node
from nlp_models.bounds.relaxed import Relaxed
from systems.model import Flags


class Levels:
    def __init__(self, relaxed: Relaxed, root: Node, halt: Flags) -> None:
        self.relaxed, self.halt, data, model = relaxed, halt, relaxed.data, relaxed.model
        options, self.rows = narrow(model, relaxed.rows.records, relaxed.root, NO_CUTS)
        self.boxes = options.boxes
        power = self.boxes[:, model.blocks["power_axis"]]
        self.balance = parted_balance(relaxed, power["low"], power["high"], root.mix.blocks["power"].clip(power["low"], power["high"]))
        ramps = model.links[:, data.units, SENT, 0]
        self.prices = root.prices.copy()
        self.prices[ramps[ramps != NO_ROW]] = 0
        self.power_prices = root.mix.power_prices
        if K("FLAT", 1): self.power_prices = np.array([np.median(data.thermal.curves.smooth_slope(p)) for p in root.mix.blocks["power"][:, data.units]]) if not data.hydro.count else root.mix.power_prices
        self.rest = Rest(relaxed, self.boxes, self.balance, self.power_prices)
        span = (power["high"] - power["low"])[:, data.units]
        self.slope = float(np.mean(data.thermal.curves.arch_slope)) or relaxed.usual_price
        self.cells = None
        self.cut(1.0001 * 2.0 ** round(math.log2(span.sum(axis=1).max() / data.thermal.count / K("CELLS", 64))))
        self.temperature = self.slope * self.cells.step * K("T0", 1.0)
        self.effort = 0.0

    def cut(self, step: float) -> None:
        old, cells = self.cells, cut_cells(self.relaxed, self.boxes, self.balance, self.prices, self.power_prices, step)
        finite = np.where(np.isfinite(cells.costs), cells.costs, 0)
        shares = finite / 2
        if old:
            own = np.arange(len(shares)) - np.repeat(cells.starts[:-1], np.diff(cells.starts))
            parent = np.minimum(np.repeat(old.starts[:-1], np.diff(cells.starts)) + own // 2, np.repeat(old.starts[1:] - 1, np.diff(cells.starts)))
            shares += (self.state.shares - np.where(np.isfinite(old.costs), old.costs, 0) / 2)[parent]
        units = self.relaxed.data.thermal.count
        self.cells, sums = cells, int(np.diff(cells.starts[::units]).max()) - units + 1
        rests = self.rest.costs(cells, sums, self.prices)[0]
        self.grid = Grid(cells.starts, cells.costs, cells.before, cells.after, rests, units)
        self.state = State(shares, np.where(np.isfinite(cells.costs), 0, np.inf), np.full(rests.shape, 1e18))

    def sweep(self):
        grid = self.grid._replace(rests=self.grid.rests - self.grid.rests.min(axis=1, keepdims=True))
        self.effort += 2.5e-10 * sweep(grid, self.state, Pace(self.temperature, 1e17, K("STRIDE", 1.2), 300 * self.slope), self.halt)

    def row_floor(self, prices):
        return float(np.minimum(prices * self.rows["low"], prices * self.rows["high"]).sum())

    def floor(self):
        return exact_floor(self.grid, self.state.shares, self.halt) + self.cells.constant + self.row_floor(self.prices) + self.relaxed.constant

    def water(self):
        from scipy.optimize import minimize
        free = self.rows["give"] > 0
        tau, sums = self.temperature, self.state.sums
        middle = (self.rows["low"] + self.rows["high"]) / 2
        def f(x):
            prices = self.prices.copy(); prices[free] += np.cumsum(x.reshape(len(sums), -1)[::-1], axis=0)[::-1].ravel() if K("CUM", 0) else x
            costs, lines, mixes = self.rest.costs(self.cells, sums.shape[1], prices)
            total = costs + sums; least = total.min(axis=1, keepdims=True)
            w = np.exp((least - total) / tau); z = w.sum(axis=1, keepdims=True); w /= z
            J = mixes.shape[2]
            weights = np.bincount((lines + J * np.arange(len(w))[:, None]).ravel(), w.ravel(), J * len(w)).reshape(-1, J)
            g = (middle - self.rest.flows(mixes, weights, len(prices)))[free]
            if K("CUM", 0): g = np.cumsum(g.reshape(len(sums), -1), axis=0).ravel()
            self.last = prices, costs
            return -(float((least - tau * np.log(z)).sum()) + prices @ middle), -g
        r = minimize(f, np.zeros(free.sum()), jac=True, method="L-BFGS-B", options={"maxiter": K("IT", 15), "maxfun": 2 * K("IT", 15), "ftol": 0})
        f(r.x)
        self.prices, costs = self.last
        self.grid = self.grid._replace(rests=costs)
