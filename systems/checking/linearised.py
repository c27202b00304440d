"""The constraints, linearised at a point that lies within the rounding of a printed schedule."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from systems.linear.program import Program, Terms, columns, part, scaled, summed
from systems.model import CaseArrays, Flags, Floats, Integers, Range, Schedule, Spread, State
from systems.model.arrays import ByKind
from systems.model.schedule import DECIDED_FOR, DECIDED_POWERS
from systems.standard.form import standard_form


@dataclass(frozen=True)
class Linearised:
    """Adds the model's rows to a program whose variables move the decisions of `point`.

    With `excess`, each constraint may stay broken by up to that amount, at a cost. If `relaxed`,
    the rows leave room for all linearisation error: at the printed point, they then admit every
    feasible schedule within the rounding. A row may use a `share` of its tolerance.
    """

    program: Program
    data: CaseArrays
    point: Schedule
    state: State
    spread: Spread
    excess: dict[str, Floats] | None
    relaxed: bool
    share: float

    @property
    def _running(self) -> ByKind:
        return self.data.by_kind(self.state.running)

    def constrain(
        self,
        discharge: Terms,
        spill: Terms,
        power: Terms,
        renewable: Terms,
        battery: Terms,
        market: Terms,
        links: Terms,
    ) -> None:
        """Each argument is the step from the point, for each hour and plant."""
        data, point = self.data, self.point
        powers = dict(zip(DECIDED_POWERS, (battery, power, renewable, market), strict=True))
        volume, generates = self._volume(discharge, spill), self._generates(discharge)
        self._limit("spill", spill, point.spill, (0, data.hydro.spill_max))
        self._limit("volume", volume, self.state.volume, data.hydro.stated.volume)
        for name, step in (powers | {"link_flow": links} if data.network else powers).items():
            self._limit(name, step, getattr(point, name), data.power_limits(DECIDED_FOR[name]))
        self._zones(discharge, power)
        hydro_power = self._hydro_power(generates, volume, discharge, spill)
        self._power_balance(hydro_power, *powers.values())
        steps = {
            "discharge": discharge,
            "spill": spill,
            "volume": volume,
            "hydro_power": hydro_power,
        }
        steps |= powers | self._batteries(battery)
        self._first_island(hydro_power, *powers.values(), links)
        steps |= {"link_flow": links, "on": [], "reserve": self._free(self.spread.reserve)}
        self._rows(steps | {"emission": self._emission(power)} if data.capped else steps)

    def _rows(self, steps: dict[str, Terms]) -> None:
        """Require the rows of the standard form, but for the balances, which have their own."""
        form = standard_form(self.data)
        rows = form.rows.but_balances()
        value = rows.activity(form.values(self.point, self.state))
        allowance = self.share * rows.tolerance
        targets = self.program.blank_rows(
            rows.low - value - allowance, rows.high - value + allowance
        )
        self.program.add_product(targets, rows, form.columns, steps)
        if self.excess is not None:
            most = np.zeros(len(rows))
            for kind, own in (each for each in rows.by_kind() if each[0].name in self.excess):
                most[rows.are(kind.name)] = self.excess[kind.name][own.hour, own.owner]
            moves = form.columns.table({name: _moves(step) for name, step in steps.items()})
            self.program.extend(
                targets, self._easing(most * (most > allowance) * (rows.reach(moves) > 0))
            )

    def _easing(self, most: Floats) -> Terms:
        """Let rows stay broken by up to so much, at a cost."""
        worst = max(amounts.max(initial=0.0) for amounts in (self.excess or {}).values())
        return scaled(most, self.program.signed(most / worst, most > 0, most > 0))

    def _limit(self, kind: str, step: Terms, value: Floats, limits: Any, cells: Any = ...) -> None:
        """`cells` are those of the kind's excess that the rows stand for."""
        allowance = self.share * np.atleast_1d(self.data.tolerance(kind))
        if allowance.size != 1:
            allowance = np.broadcast_to(allowance, (self.data.hours, allowance.size))[cells]
        if self.excess is not None:
            most = self.excess[kind][cells]
            step = step + self._easing(most * ((most > allowance) & _moves(step)))
        low, high = limits
        self.program.require(step, low - value - allowance, high - value + allowance)

    def _generates(self, discharge: Terms) -> Integers:
        """Limit the discharges. Where rounding leaves it open, a binary is 0 for pumping."""
        hydro, now, either = self.data.hydro, self.point.discharge, self.spread.either_way
        (low, high), pumps = hydro.stated.discharge, either | hydro.pumping(now)
        limits = np.where(pumps, -hydro.pump_flow, low), np.where(pumps & ~either, 0, high)
        self._limit("discharge", discharge, now, np.where(self._running.hydro, limits, 0.0))
        generates = self.program.variables(np.zeros(either.sum()), 1, whole=True)
        if either.any():
            tolerance, step = hydro.flow_tolerance, part(discharge, either)
            # Only the relaxation may touch the edge of pumping, which belongs to the pump.
            least = np.maximum(low - self.share * tolerance, (2 - self.share) * tolerance)
            least, most = (least - now)[either], (self.share * tolerance - now)[either]
            big = 4 * self.spread.discharge[either] + np.abs(least) + np.abs(most)
            self.program.require([*step, (-big, generates)], least - big)
            self.program.require([*step, (-big, generates)], high=most)
        return generates

    def _free(self, scale: Floats, most: float = math.inf) -> Terms:
        """An amount of up to `most` times the scale, either way."""
        ends = np.where(scale > 0, most, 0)
        return [(scale, self.program.variables(-ends, ends))]

    def _error(self, most: Floats) -> Terms:
        return self._free(most, 1) if self.relaxed else []

    def _volume(self, discharge: Terms, spill: Terms) -> Terms:
        """A variable for each volume keeps the rows short, however long the horizon."""
        river = self.data.river
        size = np.max([np.abs(factor) for factor, _ in discharge + spill], axis=0)
        size = river.volume_per_flow * np.maximum(size, river.arrivals(size))
        volume = self._free(np.maximum.accumulate(size))
        steps = {"volume": volume, "discharge": discharge, "spill": spill}
        self.program.require_balance(standard_form(self.data), "water_balance", steps)
        return volume

    def _batteries(self, power: Terms) -> dict[str, Terms]:
        """Limit the energies. What is drawn has a kink at rest."""
        battery, now = self.data.battery, self.point.battery_power
        losing = battery.discharging - battery.charging
        given = self._positive_part(power, now, self.spread.battery_power, losing > 0)
        drawn = scaled(battery.charging, power) + scaled(losing, given)
        size = np.max([np.abs(factor) for factor, _ in drawn], axis=0)
        steps = {"drawn": drawn, "energy": self._free(np.maximum.accumulate(size))}
        self.program.require_balance(standard_form(self.data), "energy_balance", steps)
        self._limit("energy", steps["energy"], self.state.energy, battery.energy_limits)
        return steps

    def _zones(self, discharge: Terms, power: Terms) -> None:
        case, point, spread = self.data.case, self.point, self.spread
        zones = [plant.prohibited_discharge for plant in case.hydro]
        zones += [unit.prohibited_power for unit in case.thermal]
        values = np.hstack([point.discharge, point.thermal_power])
        # The point may lie at one end of the rounding interval.
        spans = 2 * np.hstack([spread.discharge, spread.thermal_power])
        spans += self.data.tolerance("zone")
        steps = columns(discharge) + columns(power)
        for column, (step, own) in enumerate(zip(steps, zones, strict=True)):
            value, span = values[:, column], spans[:, column]
            for low, high in own:
                near = np.flatnonzero((low - span <= value) & (value <= high + span) & _moves(step))
                self._zone(part(step, near), value[near], span[near], (low, high), (near, column))

    def _zone(self, step: Terms, value: Floats, span: Floats, zone: Range, cells: Any) -> None:
        """Keep to one side, or where the zone is so narrow that both are in reach, to either."""
        low, high = zone
        under = (high - value > span) & (value - low < high - value)
        over = ~under & (value - low > span)
        either = ~under & ~over
        above = self.program.variables(0, either, whole=either)
        floor = np.where(under, -math.inf, high - 4 * span * either)
        lifted = [*step, (-4 * span * either, above)]
        self._limit("zone", lifted, value, (floor, np.where(over, math.inf, low)), cells)

    def _hydro_power(self, generates: Integers, *flows: Terms) -> Terms:
        hydro, state, discharge = self.data.hydro, self.state, self.point.discharge
        slopes = hydro.curves.slopes(state.volume, discharge, self.point.spill)
        step = [term for pair in zip(slopes, flows, strict=True) for term in scaled(*pair)]
        if hydro.backed_up:
            below = part(flows[0], np.s_[:, hydro.curves.below(np.arange(hydro.count))])
            step += scaled(hydro.curves.slopes_below(state.volume, discharge), below)
        step += self._error(self.spread.formula_curvature)
        if hydro.zeroes_negative.any():
            step = self._positive_part(
                step, state.formula, self.spread.formula, hydro.zeroes_negative
            )
        pumping, either = hydro.pumping(discharge), self.spread.either_way
        free, (low, high) = pumping | either | ~self._running.hydro, hydro.power_limits
        limits = np.where(free, -np.inf, low), np.where(free, np.inf, high)
        self._limit("hydro_power", step, state.hydro_power, limits)
        if not free.any():
            return step
        pumped = scaled(hydro.pump_power, flows[1])
        turning = self._either_power(generates, step, pumped)
        return scaled(~free, step) + scaled(pumping & ~either, pumped) + turning

    def _either_power(self, generates: Integers, generated: Terms, pumped: Terms) -> Terms:
        """The change in the power of plants that may turn from pumping to generating, or back."""
        hydro, state, either = self.data.hydro, self.state, self.spread.either_way
        turning = self._free(self.spread.hydro_power * either)
        change, now = part(turning, either), state.hydro_power[either]
        formula = np.where(hydro.zeroes_negative, np.maximum(state.formula, 0), state.formula)
        low, high = (np.broadcast_to(end, either.shape)[either] for end in hydro.power_limits)
        big = 8 * self.spread.hydro_power[either]
        for step, at, is_on in (
            (generated, formula, 1),
            (pumped, hydro.pump_power * self.point.discharge, 0),
        ):
            gap, jump = change + scaled(-1, part(step, either)), at[either] - now
            switch = big * (2 * is_on - 1)
            self.program.require([*gap, (switch, generates)], high=jump + big * is_on)
            self.program.require([*gap, (-switch, generates)], low=jump - big * is_on)
        allowance = self.share * self.data.tolerance("hydro_power")
        self.program.require([*change, (-(big + low), generates)], low=-big - now - allowance)
        ceiling = np.minimum(high - now, big)
        self.program.require([*change, (big - ceiling, generates)], high=big + allowance)
        return turning

    def _positive_part(self, step: Terms, value: Floats, spread: Floats, zeroes: Flags) -> Terms:
        """The change in max(0, value), for the plants that are flagged, and else in the value.

        A binary picks the side where the kink is in reach.
        """
        program = self.program
        near = (np.abs(value) < 2 * spread) & _moves(step) & zeroes
        kinked, formula = self._free(spread * near), value[near]
        # Point and step together span under 4 spreads, so 8 switch a row off.
        change, big, now = part(kinked, near), 8 * spread[near], np.maximum(formula, 0)
        gap = change + scaled(-1, part(step, near))
        generates = program.variables(0 * now, 1, whole=True)
        program.require(change, low=-now)
        program.require(gap, low=formula - now)
        program.require([*change, (-big, generates)], high=-now)
        program.require([*gap, (big, generates)], high=formula - now + big)
        return kinked + scaled(((value > 0) | ~zeroes) & ~near, step)

    def _power_balance(self, *powers: Terms) -> None:
        """`powers` are the steps of each kind of plant."""
        gains = self.data.by_kind(1 - self.data.losses.slopes(self.state.power))
        step = [term for pair in zip(gains, powers, strict=True) for term in summed(scaled(*pair))]
        step += self._error(self.spread.loss_curvature)
        self._limit("power_balance", step, self.state.surplus, (0, 0), np.s_[:, 0])

    def _first_island(self, *injectors: Terms) -> None:
        """Its balance has no row, but the tolerances of those that it follows from add up."""
        if not (self.data.network and self.state.island_surplus.size):
            return
        shares = self.data.network.island_shares[[0]].toarray()[0]
        parts = np.split(shares, np.cumsum([step[0][1].shape[1] for step in injectors[:-1]]))
        step = [
            term for pair in zip(parts, injectors, strict=True) for term in summed(scaled(*pair))
        ]
        self._limit("island_balance", step, self.state.island_surplus[:, 0], (0, 0), np.s_[:, 0])

    def _emission(self, power: Terms) -> Terms:
        slopes = self.data.thermal.emission.smooth_slope(self.point.thermal_power)
        slopes = slopes * self._running.thermal
        return scaled(slopes, power) + self._error(self.spread.emission_curvature)


def _moves(step: Terms) -> Flags:
    return np.any([factor != 0 for factor, _ in step], axis=0)
