"""The one judge of cost and feasibility, from the decisions alone."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from systems.model.aliases import Floats, Range
from systems.model.arrays import CaseArrays
from systems.model.case import units_of
from systems.model.hydro_arrays import HydroArrays
from systems.model.physics import State
from systems.model.schedule import Schedule, state_of
from systems.model.spells import allowed_steps, spells_of


@dataclass(frozen=True)
class Check:
    """A schedule's cost, and by how much it breaks each constraint (0 where it holds).

    `excess` has, for each kind of constraint, a row per hour and a column per plant. `zone` has
    the hydro plants and then the thermal units; `power_balance` has one column. So has `emission`,
    which only a case with a cap has, and which counts in the last hour. `constraint` has a column
    for each of the case's own, if it has any, and a total counts in the last of its hours.
    `min_up` and `min_down`, in hours, and `must_run` have the plants with a commitment, if there
    are any. `reserve` has one column, in a case that needs any. With a network there are
    `link_flow`, `line` if its limits are hard, and `island_balance` if it has several islands.
    """

    state: State
    excess: dict[str, Floats]
    tolerance: Callable[[str], Floats | float]

    @property
    def cost(self) -> float:
        return self.state.cost

    @property
    def emission(self) -> float | None:
        return self.state.emission

    @property
    def objective(self) -> float:
        return self.state.objective

    @property
    def max_violation(self) -> float:
        return float(np.max([amounts.max(initial=0.0) for amounts in self.excess.values()]))

    @property
    def total_violation(self) -> float:
        return float(sum(amounts.sum() for amounts in self.excess.values()))

    @cached_property
    def broken(self) -> set[str]:
        """The kinds that are missed by more than their tolerance."""
        return {k for k, each in self.excess.items() if not (each <= self.tolerance(k)).all()}

    @property
    def feasible(self) -> bool:
        return not self.broken


def check(data: CaseArrays, schedule: Schedule) -> Check:
    """Test every constraint, taking the decisions as exact."""
    return judge(data, schedule, state_of(data, schedule))


def judge(data: CaseArrays, schedule: Schedule, state: State) -> Check:
    hydro, thermal, stated = data.hydro, data.thermal, data.hydro.stated
    discharge, spill, power = schedule.discharge, schedule.spill, schedule.thermal_power
    final_volume = np.zeros_like(state.volume)
    final_volume[-1] = _outside(state.volume[-1], *stated.final_volume)
    hydro_power = _outside(state.hydro_power, *hydro.power_limits)
    excess = {
        "discharge": _wrong_discharge(hydro, discharge),
        "spill": _outside(spill, 0.0, hydro.spill_max),
        "volume": _outside(state.volume, *stated.volume),
        "final_volume": final_volume,
        "hydro_power": np.where(hydro.pumping(discharge), 0.0, hydro_power),
        "thermal_power": _outside(power, *thermal.power_limits),
        "renewable_power": _outside(schedule.renewable_power, *data.renewable.power_limits),
        "battery_power": _outside(schedule.battery_power, *data.battery.power_limits),
        "energy": _outside(state.energy, *data.battery.energy_limits),
        "market_power": _outside(schedule.market_power, *data.market.power_limits),
        "zone": _inside_zones(np.hstack([discharge, power]), _zones(data)),
        "ramp": _outside(_steps(power, thermal.initial_power), -thermal.ramp_down, thermal.ramp_up),
        "power_balance": np.abs(state.surplus)[:, None],
    }
    if data.commitment.count:
        excess |= _with_commitment(data, schedule, state, excess)
    if data.reserve.any():
        excess["reserve"] = np.maximum(data.reserve - state.reserves.sum(axis=1), 0)[:, None]
    if data.capped:
        excess["emission"] = np.zeros((data.hours, 1))
        excess["emission"][-1] = max((state.emission or 0.0) - data.emission_cap, 0.0)
    if network := data.network:
        excess["link_flow"] = _outside(schedule.link_flow, *data.link_limits)
        if network.overload_price is None:
            excess["line"] = _outside(state.flow, -network.limit, network.limit)
        if state.island_surplus.size:
            excess["island_balance"] = np.abs(state.island_surplus)
    if data.case.constraint:
        excess["constraint"] = _own_constraints(data, schedule, state)
    return Check(state, excess, data.tolerance)


def _with_commitment(
    data: CaseArrays, schedule: Schedule, state: State, if_on: dict[str, Floats]
) -> dict[str, Floats]:
    """A plant that is off has no limits but 0, and a unit has ramps only between periods on."""
    rules, on, running = data.commitment, schedule.on > 0, data.by_kind(state.running)
    starts, stops, lasted = spells_of(data, on)
    steps = _steps(schedule.thermal_power * running.thermal, data.thermal.initial_power)
    return {
        "discharge": np.where(running.hydro, if_on["discharge"], np.abs(schedule.discharge)),
        "hydro_power": np.where(running.hydro, if_on["hydro_power"], 0.0),
        "thermal_power": np.where(
            running.thermal, if_on["thermal_power"], np.abs(schedule.thermal_power)
        ),
        "zone": if_on["zone"] * np.hstack([running.hydro, running.thermal]),
        "ramp": _outside(steps, *allowed_steps(data, running.thermal)),
        "min_up": stops * np.maximum(rules.min_up - lasted, 0),
        "min_down": starts * np.maximum(rules.min_down - lasted, 0),
        "must_run": 1.0 * (rules.must_run & ~on),
    }


def _own_constraints(data: CaseArrays, schedule: Schedule, state: State) -> Floats:
    case = data.case
    flow, volume = units_of(case)
    tables = {
        "discharge": flow * schedule.discharge,
        "spill": flow * schedule.spill,
        "volume": volume * state.volume,
        "energy": np.hstack([state.volume, state.energy]),  # the batteries come after the hydro
        "power": state.power,
        "on": state.running.astype(float),
        "flow": schedule.link_flow,
    }
    places = {name: place for place, name in enumerate(case.plant_names)}
    links = {link.name: place for place, link in enumerate(case.links)}
    excess = np.zeros((data.hours, len(case.constraint)))
    for number, constraint in enumerate(case.constraint):
        sums = np.zeros(data.hours)
        for column, factor in constraint.sum.items():
            quantity, _, owner = column.partition("_")
            sums += factor * tables[quantity][:, (links if quantity == "flow" else places)[owner]]
        hours = constraint.limited_periods(data.hours)
        own = slice(hours.start, hours.stop)
        if constraint.over == "change":
            sums = np.diff(sums, prepend=0.0)
        elif constraint.over == "total":
            sums[hours[-1]] = sums[own].sum()
            own = slice(hours[-1], hours.stop)
        excess[own, number] = _outside(sums, *constraint.limits(data.hours))[own]
    return excess


def _wrong_discharge(hydro: HydroArrays, discharge: Floats) -> Floats:
    """The distance to what the turbines allow, or to what a pump does if that is nearer."""
    pumped = np.where(hydro.has_pump, _outside(discharge, -hydro.pump_flow, 0.0), np.inf)
    return np.minimum(_outside(discharge, *hydro.stated.discharge), pumped)


def _outside(values: Floats, low: Floats | float, high: Floats | float) -> Floats:
    return np.maximum(np.maximum(low - values, values - high), 0.0)


def _steps(power: Floats, initial_power: Floats) -> Floats:
    before = np.where(np.isnan(initial_power), power[0], initial_power)
    return np.diff(power, axis=0, prepend=before[None])


def _zones(data: CaseArrays) -> list[tuple[Range, ...]]:
    discharge = [plant.prohibited_discharge for plant in data.case.hydro]
    return discharge + [unit.prohibited_power for unit in data.case.thermal]


def _inside_zones(values: Floats, zones: list[tuple[Range, ...]]) -> Floats:
    """The distance from each value to the nearer edge of the zone that holds it."""
    depth = np.zeros_like(values)
    for column, plant_zones in enumerate(zones):
        for low, high in plant_zones:
            inside = np.minimum(values[:, column] - low, high - values[:, column])
            depth[:, column] = np.maximum(depth[:, column], inside)
    return depth
