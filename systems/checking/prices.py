"""Marginal prices: the Lagrange multipliers of a schedule, under the case's own limits.

The case is linearised at the schedule, with its discrete choices held. The duals of that linear
program satisfy the Karush-Kuhn-Tucker conditions if any multipliers do, and they are then checked.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from systems.linear.highs import solve
from systems.linear.matrix import Matrix
from systems.linear.program import Program, Terms, scaled, summed
from systems.model import (
    TOLERANCE,
    Bounds,
    CaseArrays,
    Floats,
    Integers,
    Schedule,
    moved_to,
    nearest_range,
    state_of,
)
from systems.standard.blocks import SourceBlocks
from systems.standard.components.network import LINE_KINDS
from systems.standard.form import standard_form
from systems.standard.prices import Prices, prices_from
from systems.standard.rows import STOCK_BALANCES, Rows
from systems.standard.scaling import scaled_case

#: Of the largest power or flow: how far the program may move one. Only a limit so near has a price.
_TRUST_REGION = 1e-3
_NO_PRICE = 1e-2  # of the lowest price of power: smaller terms of a reduced cost count as this
_INSIDE = 1e-9  # a slope is taken so far inside a range, since a fixed head's can end infinite
_NO_FLOW = 1e-6  # of the trust region
_MOST_HOLDS = 5  # rounds, in the last of which every battery's direction is held
_MOST_FACTORS = 15_000_000  # in the rows of the lines that bind: about 3 GB
_OPTIONS = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


def marginal_prices(schedule: Schedule) -> Prices | None:
    """The multipliers that fit a feasible schedule best. None if there are too many, or none."""
    case = scaled_case(schedule.case)
    data, schedule = CaseArrays(case).holding(schedule.on), moved_to(case, schedule)
    if network := data.network:
        flow = np.abs(state_of(data, schedule).flow)
        data = data.monitoring(flow + TOLERANCE >= (1 - _TRUST_REGION) * network.limit)
        if data.monitored.sum() * network.shares.shape[1] > _MOST_FACTORS:
            return None
    with np.errstate(all="ignore"):  # what overflows leaves no duals, or no residual that will do
        if (solved := _solved(data, schedule)) is None:
            return None
        model, matrix, duals = solved
        residual, mean = _residuals(matrix, duals, _NO_PRICE * model.reach * data.lowest_price)
        if not np.isfinite([*duals, residual]).all():
            return None
        rows, on_lines = standard_form(data).rows, np.zeros(data.monitored.shape)
        y, is_line = np.append(duals, 0.0)[model.numbers], rows.are(*LINE_KINDS)
        on_lines[rows.hour[is_line], rows.owner[is_line]] = y[is_line]
        prices = prices_from(data, rows, y, on_lines)._replace(
            residual=residual, mean_residual=mean
        )
    return prices if np.isfinite([*prices.power, *prices.water.flat]).all() else None


def _solved(data: CaseArrays, schedule: Schedule) -> tuple["_Linearised", Matrix, Floats] | None:
    """A battery near rest may go either way. Where the program goes both, one way is held."""
    directions = np.zeros(schedule.battery_power.shape)
    holds = 0
    while True:
        model = _Linearised(data, schedule, directions)
        matrix = model.program.matrix()
        if (answer := _answer(matrix, model.reach, data.lowest_price)) is None:
            return None
        taken, given = model.battery_flows(answer[0])
        is_both = (np.minimum(taken, given) > _NO_FLOW * model.reach) & data.battery.can_waste
        if not is_both.any() or holds == _MOST_HOLDS:
            return model, matrix, answer[1]
        holds += 1
        is_held = (is_both | (holds == _MOST_HOLDS)) & (directions == 0)
        is_moving = np.abs(schedule.battery_power) > TOLERANCE
        net = np.where(is_moving, schedule.battery_power, given - taken)
        directions = np.where(is_held, np.where(net < 0, -1.0, 1.0), directions)


def _answer(matrix: Matrix, reach: float, price: float) -> tuple[Floats, Floats] | None:
    """Give values and duals. HiGHS's tolerances are absolute, so it works in those units."""
    rescaled = replace(
        matrix, low=matrix.low / reach, high=matrix.high / reach, cost=matrix.cost / price
    )
    found, sizes = solve(rescaled.scaled_by_row(), **_OPTIONS), matrix.row_sizes()
    if found.values is None or found.duals is None:
        return None
    return reach * found.values, price * found.duals / np.where(sizes > 0, sizes, 1.0)


def _residuals(matrix: Matrix, duals: Floats, least: float) -> tuple[float, float]:
    """What moving a variable gains at its reduced cost, as a part of its terms.

    The results are the most, and the mean over those that no limit holds.
    """
    paid, count = matrix.factors * duals[matrix.rows], len(matrix.cost)
    reduced = matrix.reduced_costs(duals)
    terms = np.abs(matrix.cost) + np.bincount(matrix.columns, np.abs(paid), count)
    gain = np.maximum(-reduced * matrix.low, -reduced * matrix.high)
    reach = np.maximum(-matrix.low, matrix.high)
    parts = gain / np.maximum(terms * reach, least)
    is_free = ((matrix.low < 0) & (matrix.high > 0)) | (gain > 0)
    return float(parts.max()), float(parts.sum() / max(is_free.sum(), 1))


class _Linearised:
    """Every variable is a change from the schedule, and every row is an equation."""

    def __init__(self, data: CaseArrays, schedule: Schedule, directions: Floats) -> None:
        self._data, self._schedule, self.program = data, schedule, Program()
        self._state = state_of(data, schedule)
        self._pumps = data.hydro.pumping(schedule.discharge)
        self._is_off = ~data.by_kind(self._state.running).hydro
        self._discharge_limits = self._held_discharge_limits()
        #: MW, by which any power may move.
        self.reach = _TRUST_REGION * (np.abs(self._state.power).sum(axis=1).max() or 1.0)
        self._flow_reach = _TRUST_REGION * (np.abs(schedule.discharge).max(initial=0) or 1.0)
        self._form = form = standard_form(data)
        changes = self._add_water()
        changes["hydro_power"] = self._add_hydro_power(**changes)
        changes |= self._add_batteries(directions)
        changes["thermal_power"] = self._add_units()
        changes |= {sources.quantity: self._add_sources(sources) for sources in form.supplies}
        changes["link_flow"] = self._add_column("link_flow", self.reach)
        if "overload" in form.columns.quantities:  # no other change may take one to its own end
            changes["overload"] = self._add_column("overload", self._overload_reach)
        if len(data.limited_units):
            changes["reserve"] = self._add_column("reserve", 2 * self.reach)
        powers = np.hstack([changes[name] for name in changes if name.endswith("_power")])
        delivered = 1 - data.losses.slopes(self._state.power)
        #: For each row of the standard form, its number in the program, or else -1.
        self.numbers, rows = np.full(len(form.rows), -1), form.rows
        self.numbers[rows.are("power_balance")] = self.program.require(
            summed([(delivered, powers)]), 0, 0
        )
        steps: dict[str, Terms] = {name: [(1.0, change)] for name, change in changes.items()}
        for kind in STOCK_BALANCES:
            self.numbers[rows.are(kind)] = self.program.require_balance(form, kind, steps).ravel()
        slopes = data.thermal.emission.smooth_slope(schedule.thermal_power)
        steps["emission"] = scaled(slopes, steps["thermal_power"])
        is_other = (self.numbers < 0) & (rows.lengths > 0)
        self.numbers[is_other] = self._add_rows(rows.where(is_other), steps, np.abs(slopes))

    @property
    def _overload_reach(self) -> float:
        assert self._data.network
        network = self._data.network
        return 2 * self.reach * network.largest_factor * network.shares.shape[1]

    def _add_rows(self, rows: Rows, steps: dict[str, Terms], emission_slopes: Floats) -> Integers:
        """Each gets a slack, which counts in units of the row's largest factor."""
        form = self._form
        radii: dict[str, Any] = dict.fromkeys(form.columns.quantities, self.reach)
        radii |= dict.fromkeys(["discharge", "spill", "volume"], self._flow_reach)
        radii["reserve"] = 2 * self.reach
        radii |= {"overload": self._overload_reach} if "overload" in radii else {}
        radii["energy"] = self.reach * self._data.battery.discharging
        reach = rows.reach(form.columns.table(radii | {"emission": self.reach * emission_slopes}))
        unit = rows.largest(np.abs(rows.factor))
        value = rows.activity(form.values(self._schedule, self._state))
        slack = self._change(value / unit, (rows.low / unit, rows.high / unit), reach=reach / unit)
        targets = self.program.require([(-unit, slack)], 0, 0)
        self.program.add_product(targets, rows, form.columns, steps)
        return targets

    def _change(
        self,
        value: Floats,
        limits: tuple[Floats | float, Floats | float],
        cost: Floats | float = 0.0,
        reach: Floats | float | None = None,
    ) -> Integers:
        """A value that passes a limit, within the checker's tolerance, counts as lying on it."""
        reach = self.reach if reach is None else reach
        low, high = np.clip(limits[0] - value, -reach, 0), np.clip(limits[1] - value, 0, reach)
        return self.program.variables(low, high, cost)

    def _add_column(self, quantity: str, reach: Floats | float) -> Integers:
        """Add the change of a quantity that has only its limits and a linear cost."""
        columns, values = self._form.columns, self._form.values(self._schedule, self._state)
        tables = values, columns.low, columns.high, columns.cost
        value, low, high, cost = (columns.part(table, quantity) for table in tables)
        return self._change(value, (low, high), cost, reach)

    def _add_water(self) -> dict[str, Integers]:
        schedule, reach = self._schedule, self._flow_reach
        return {
            "discharge": self._change(schedule.discharge, self._discharge_limits, reach=reach),
            "spill": self._change(schedule.spill, (0.0, self._data.hydro.spill_max), reach=reach),
            "volume": self._add_column("volume", reach),
        }

    def _held_discharge_limits(self) -> Bounds:
        """The pump's range, being off, or the side of each zone, is held."""
        hydro, pumps = self._data.hydro, self._pumps
        low, high = nearest_range(self._schedule.discharge, hydro.ranges)
        rests = pumps | self._is_off
        return np.where(rests, -hydro.pump_flow, low), np.where(rests, 0.0, high)

    def _add_hydro_power(self, discharge: Integers, spill: Integers, volume: Integers) -> Integers:
        """A plant that flushes has no power, and its formula stays at most 0."""
        data, hydro, state = self._data, self._data.hydro, self._state
        pumps = self._pumps | self._is_off  # to be off is to have a pump with no flow
        flushes = data.clips_power & (state.formula < 0) & ~pumps
        low = np.where(pumps | flushes, -np.inf, hydro.power_min)
        high = np.select([pumps, flushes], [np.inf, 0.0], hydro.power_max)
        formula = self._change(np.where(flushes, state.formula, state.hydro_power), (low, high))
        while_pumping = np.outer([0, 1, 0], hydro.pump_power)[:, None]
        slopes = np.where(pumps, while_pumping, self._slopes())
        terms = list(zip(slopes, (volume, discharge, spill), strict=True))
        from_below = hydro.curves.slopes_below(state.volume, self._schedule.discharge) * ~pumps
        terms += [(from_below, hydro.curves.below(volume))] * bool(hydro.backed_up)
        self.program.require([*terms, (-1.0, formula)], 0, 0)
        return np.where(flushes, self.program.variables(0, np.zeros(low.shape)), formula)

    def _slopes(self) -> Floats:
        """Of each plant's formula, by its volume, its discharge and its spill."""
        low, high = self._discharge_limits
        discharge = np.clip(self._schedule.discharge, low + _INSIDE, high - _INSIDE)
        return self._data.hydro.curves.slopes(self._state.volume, discharge, self._schedule.spill)

    def _add_batteries(self, directions: Floats) -> dict[str, Integers]:
        """Each has a flow in and a flow out. One that is far from rest keeps its direction."""
        battery, power = self._data.battery, self._schedule.battery_power
        directions = np.where(np.abs(power) > self.reach, np.sign(power), directions)
        low, high = battery.power_limits
        self._flows = np.maximum([-power, power], 0)
        most = np.maximum([-low * (directions <= 0), high * (directions >= 0)], 0)
        least = np.maximum([-high, low], 0)[:, None]
        self._flow_changes = taken, given = self._change(self._flows, (least, most))
        far = np.full(power.shape, 2 * self.reach)  # the flows cannot take either further
        net = self.program.variables(-2 * far, 2 * far)
        drawn = self.program.variables(
            -2 * far * battery.discharging, 2 * far * battery.discharging
        )
        self.program.require([(1.0, net), (1.0, taken), (-1.0, given)], 0, 0)
        self.program.require(
            [(1.0, drawn), (battery.charging, taken), (-battery.discharging, given)], 0, 0
        )
        energy = self._add_column("energy", self.reach * battery.discharging)
        return {"drawn": drawn, "energy": energy, "battery_power": net}

    def battery_flows(self, values: Floats) -> Floats:
        """What each battery takes and gives in a solution of the program."""
        return self._flows + values[self._flow_changes]

    def _add_sources(self, sources: SourceBlocks) -> Integers:
        change = self._add_column(sources.quantity, self.reach)
        power, has_cost = getattr(self._schedule, sources.quantity), sources.cost.weight > 0
        kink, below, above = (each[has_cost] for each in sources.cost.nearest_kinks(power))
        self._add_kinks(change[has_cost], power[has_cost] - kink, above, -below)
        return change

    def _add_units(self) -> Integers:
        """The side of each zone is held, and so is the segment, but for across a convex joint."""
        thermal, power = self._data.thermal, self._schedule.thermal_power
        joint, rise_above, rise_below = thermal.curves.nearest_convex_joints(power)
        held, allowed = thermal.held_range(power), nearest_range(power, thermal.ranges)
        limits = [np.where(own == joint, far, own) for own, far in zip(held, allowed, strict=True)]
        curves = thermal.curves.at(power)
        low, high = np.clip(limits, *self._form.limits("thermal_power"))
        change = self._change(power, (low, high), curves.smooth_slope(power))
        is_near = np.isfinite(joint)
        self._add_kinks(
            change[is_near], (power - joint)[is_near], rise_above[is_near], rise_below[is_near]
        )
        arched = np.broadcast_to(curves.has_arches, power.shape)
        offset = power - curves.nearest_valve_point(power)
        slope = (curves.arch_slope * np.cos(curves.angle(offset)))[arched]
        self._add_kinks(change[arched], offset[arched], slope, slope)
        return change

    def _add_kinks(self, change: Integers, offset: Floats, above: Floats, below: Floats) -> None:
        """Powers lie at an offset from a kink. Each MW above it, and each below, costs so much."""
        over = self._change(np.maximum(offset, 0), (0.0, np.inf), above)
        under = self._change(np.maximum(-offset, 0), (0.0, np.inf), below)
        self.program.require([(1.0, change), (-1.0, over), (1.0, under)], 0, 0)
