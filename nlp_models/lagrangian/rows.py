"""The rows of the standard form, widened by what the checker tolerates, and laid out for the dual.

A row with one entry becomes a limit of the root's box, and the power balances are dualised in each
disjunct. The stocks' balances, ramps and the cap have only the factors 1 and -1, and each output is
in at most two of them, so they take a fast path of *links*. So do the limits on the stores' power,
which no piece keeps to. Any other row is a list of *terms*.
"""

from dataclasses import replace

import numpy as np

from nlp_models.lagrangian.kernel.layout import (
    AXIS_TERM,
    NO_ROW,
    OUTPUTS,
    POWER,
    ROW,
    SPILLAGE,
    DualRows,
    Records,
)
from nlp_models.lagrangian.margins import ROUNDING, SUMS
from nlp_models.lagrangian.outputs import NO_AXIS, Outputs
from nlp_models.lagrangian.projection import Shifts
from systems.model import Bounds, Floats, Integers
from systems.standard.rows import STOCK_BALANCES, Rows

_LEAST_MULTIPLIER = 1e-200  # in place of one that could not be divided by
_DRIFT = 0.75  # of a tolerance: what a schedule may use, which leaves the rest for rounding
#: Rows that meet stand together, in this order.
_LIMIT, _LINKED, _SIDE, _CAP = range(4)


class RowLayout:
    """`limits` are those of the columns, tightened by the rows with one entry."""

    def __init__(
        self, shifts: Shifts, outputs: Outputs, limits: Bounds, usual_price: float, by_plant: bool
    ) -> None:
        self._shifts, self._outputs, self._usual_price = shifts, outputs, usual_price
        self._data, self._columns = shifts.data, shifts.form.columns
        stated = shifts.form.rows.where(~shifts.form.rows.are("power_balance"))
        allowed = self._allowed_misses(stated)
        widened = self._widened(stated, allowed, limits)
        is_limit = (stated.lengths == 1) & ~stated.are("emission")
        self.limits = widened.where(is_limit).implied_limits(*limits)
        least, most = stated.activity_range(self._columns.low, self._columns.high)
        can_bind = (least < stated.low) | (most > stated.high)
        is_dual = (can_bind & ~is_limit) | stated.are(*STOCK_BALANCES, "emission", "valve_count")
        rows = widened.where(is_dual)
        records = self._records(stated, widened, allowed, (least, most))
        is_real = np.array([records["low"] == widened.low, records["high"] == widened.high])
        records = np.concatenate([records[is_dual], self._power_limits()])
        order = self._order(rows, by_plant)
        numbers = np.argsort(order)
        # A large case cannot afford to be solved again, so all its rows are in the master at once.
        is_active = (records["regularisation"] > 0) | by_plant
        is_active[: len(rows)] |= rows.are("emission")
        self.dual_rows = DualRows(records[order], np.zeros(len(order)), is_active[order])
        self.links = self._links(rows, numbers)
        self.terms, self.axis_terms = self._terms(rows, numbers)
        every = np.full(len(stated), NO_ROW)
        every[is_dual] = numbers[: len(rows)]
        #: The dual row of each side constraint, or NO_ROW.
        self.side_rows = every[stated.are_side]
        #: [end, dual row]: whether that limit is the row's own, and no stand-in for a far one.
        self.has_limit = np.ones((2, len(order)), bool)
        self.has_limit[:, numbers[: len(rows)]] = is_real[:, is_dual]

    def _allowed_misses(self, rows: Rows) -> Floats:
        """Add to each row's tolerance what projecting a schedule onto its limits may change."""
        shifts = self._shifts
        tolerance = shifts.allowance * rows.tolerance
        allowed = tolerance + rows.reach(shifts.of_variables)
        if shifts.allowance == 1:
            return allowed + rows.error
        # This is for finding schedules, whose stocks add up the misses of all earlier hours.
        for kind, stock in zip(STOCK_BALANCES, ("volume", "energy"), strict=True):
            owner = rows.owner[is_own := rows.are(kind)]
            part = _DRIFT * self._data.tolerance(stock) / np.bincount(owner, allowed[is_own])
            allowed[is_own] *= np.minimum(part, 1)[owner]
        return np.where(rows.are_side, tolerance, allowed)

    def _widened(self, rows: Rows, allowed: Floats, limits: Bounds) -> Rows:
        """Widen the rows by those misses and for rounding, with volumes counted from the datum."""
        shifts, datum = self._shifts, self._outputs.datum
        offset = rows.activity(np.broadcast_to(datum, limits[0].shape))
        low, high = rows.low - offset, rows.high - offset
        sizes = np.maximum(*map(np.abs, limits))
        is_water = rows.are("water_balance")
        water = np.abs(low[is_water]).max(initial=0) + rows.reach(sizes)[is_water].max(initial=0)
        rounding = np.where(is_water, 2 * shifts.water_noise + SUMS * water, 0.0)
        is_energy = rows.are("energy_balance")
        rounding[is_energy] = shifts.energy_noise[rows.owner[is_energy]]
        rounding[rows.are("emission")] = shifts.allowance * ROUNDING * self._data.emission_ceiling
        if rows.are_side.any():
            rounding[rows.are_side] = self._side_rounding(rows, sizes + np.abs(datum))[
                rows.are_side
            ]
        return replace(rows, low=low - (allowed + rounding), high=high + (allowed + rounding))

    def _side_rounding(self, rows: Rows, sizes: Floats) -> Floats:
        """A proof widens a row for rounding. A search narrows one whose factors are large enough
        for the error in a schedule's values to pass its tolerance, if the row has room for that.
        """
        if self._shifts.allowance == 1:
            crowd = np.bincount(rows.variable).max()
            return SUMS * (1 + (rows.lengths + crowd) / 100) * rows.reach(sizes)
        errors = self._data.hours * self._shifts.of_variables + SUMS * sizes
        least, most = rows.activity_range(self._columns.low, self._columns.high)
        room = np.minimum(rows.high, most) - np.maximum(rows.low, least)
        return -np.clip(rows.reach(errors) - _DRIFT * rows.tolerance, 0, np.maximum(room, 0) / 4)

    def _records(self, stated: Rows, widened: Rows, allowed: Floats, reach: Bounds) -> Records:
        """Regularise the equations, and bring far limits in to just past a row's reach."""
        records = np.zeros(len(stated), ROW)
        offset = stated.activity(np.broadcast_to(self._outputs.datum, self._columns.low.shape))
        past = stated.largest(np.abs(stated.factor)) + allowed
        is_equation = stated.low == stated.high
        least = np.minimum(reach[0] - offset, widened.high) - past
        most = np.maximum(reach[1] - offset, widened.low) + past
        records["low"] = np.where(is_equation, widened.low, np.maximum(widened.low, least))
        records["high"] = np.where(is_equation, widened.high, np.minimum(widened.high, most))
        prices = self._column_prices()[stated.variable // self._data.hours]
        usual = 1 / np.maximum(stated.largest(np.abs(stated.factor) / prices), _LEAST_MULTIPLIER)
        records["usual_multiplier"] = usual
        records["regularisation"] = is_equation * allowed / np.maximum(2 * usual, _LEAST_MULTIPLIER)
        return records

    def _column_prices(self) -> Floats:
        """Estimate what one unit of each column is worth."""
        data, quantities = self._data, self._columns.quantities
        prices = np.full(len(self._columns.names), self._usual_price)
        flow_power = self._outputs.blocks["flow_power"][: data.hydro.count]
        for quantity in "discharge", "spill", "volume":
            prices[quantities[quantity]] *= data.river.with_downstream(flow_power)
        for quantity in "drawn", "energy":
            prices[quantities[quantity]] /= data.battery.discharging
        if "valve_number" in quantities:
            units = self._outputs.block[quantities["valve_number"]] - data.units.start
            prices[quantities["valve_number"]] *= data.thermal.curves.arch_width[units]
        if data.capped:
            prices[quantities["emission"]] /= data.steepest_emission
        return prices

    def _power_limits(self) -> Records:
        """Make a row of each store's limits on power, by hour and then by store."""
        low, high = (
            end[self._columns.is_power][: self._data.stores].T.ravel() for end in self.limits
        )
        records = np.zeros(len(low), ROW)
        records["low"], records["high"], records["usual_multiplier"] = low, high, self._usual_price
        return records

    def _order(self, rows: Rows, by_plant: bool) -> Integers:
        """Order the rows by their last hour, or by their last block down the river.

        That keeps the envelope of the master's matrix narrow.
        """
        data, plants = self._data, self._data.stores
        rank = np.arange(len(self._outputs.blocks))
        rank[data.river.by_branch()] = range(data.hydro.count)
        last = rows.largest(rank[self._outputs.block[rows.variable // data.hours]])
        limit_hour, limit_plant = np.indices((data.hours, plants)).reshape(2, -1)
        hour, block = np.r_[rows.hour, limit_hour], np.r_[last, rank[limit_plant]]
        group = np.select([rows.are("emission"), rows.are_side], [_CAP, _SIDE], _LINKED)
        group = np.r_[group, np.full(len(limit_hour), _LIMIT)]
        return np.lexsort((hour, group, block) if by_plant else (block, group, hour))

    def _links(self, rows: Rows, numbers: Integers) -> Integers:
        """A spill has the same factors as its discharge, so their OUTFLOW stands for both."""
        outputs, hours, plants = self._outputs, self._data.hours, self._data.stores
        column, hour = np.divmod(rows.variable, hours)
        is_link = ~rows.are_side[rows.row] & (outputs.output[column] != SPILLAGE)
        place = hour, outputs.block[column], outputs.output[column], 1 * (rows.factor < 0)
        links = np.full((hours, len(outputs.blocks), OUTPUTS, 2), NO_ROW)
        links[tuple(each[is_link] for each in place)] = numbers[rows.row[is_link]]
        links[:, :plants, POWER, 0] = numbers[len(rows) :].reshape(hours, plants)
        return links

    def _terms(self, rows: Rows, numbers: Integers) -> tuple[Records, Records]:
        """List the entries of the side constraints: on outputs by hour, and on axes by row."""
        is_term = rows.are_side[rows.row]
        row = numbers[rows.row[is_term]]
        variable, factor = rows.variable[is_term], rows.factor[is_term]
        column, hour = np.divmod(variable, self._data.hours)
        on_axes = np.zeros(len(row), AXIS_TERM)
        on_axes["row"], on_axes["factor"] = row, factor
        on_axes["hour"], on_axes["axis"] = hour, self._outputs.axis[column]
        on_axes = on_axes[~np.isin(row, row[on_axes["axis"] == NO_AXIS])]
        by_row = np.argsort(on_axes["row"], kind="stable")
        return self._outputs.terms(row, variable, factor), on_axes[by_row]
