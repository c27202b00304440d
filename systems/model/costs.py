"""What a schedule costs and emits, as the checker counts it. Powers are by [hour, plant]."""

import numpy as np

from systems.model.aliases import Flags, Floats
from systems.model.arrays import CaseArrays
from systems.model.plants.renewable import RenewableArrays
from systems.model.plants.thermal import Fuel, ThermalUnit, Valve
from systems.model.spells import switching_costs
from systems.model.thermal_arrays import ThermalArrays
from systems.model.tolerance import MOST_EXPONENT, TOLERANCE


def cost_parts(
    data: CaseArrays,
    running: Flags,
    volume: Floats,
    thermal: Floats,
    renewable: Floats,
    traded: Floats,
    flow: Floats,
) -> dict[str, float]:
    """The parts that the case has, which add up to the cost. Sales are negative."""
    hydro, market = data.hydro, data.market
    parts = {}
    if data.thermal.count:
        parts["fuel"] = np.where(running[:, data.units], fuel_cost(data.thermal, thermal), 0.0)
    if data.commitment.count:
        parts |= switching_costs(data, running[:, data.commitment.plants])
    if data.renewable.count:
        parts |= _renewable_parts(data.renewable, renewable)
    if hydro.stated_water_value.any():
        parts["water"] = hydro.stated_water_value * (hydro.initial_volume - volume[-1])
    if market.count:
        parts["purchases"] = market.price * np.maximum(traded, 0)
        parts["sales"] = market.sell_price * np.minimum(traded, 0)
    if (network := data.network) and network.overload_price is not None:
        parts["overloads"] = network.overload_price * np.maximum(np.abs(flow) - network.limit, 0)
    return {name: float(amounts.sum()) + 0.0 for name, amounts in parts.items()}


def _renewable_parts(renewable: RenewableArrays, power: Floats) -> dict[str, Floats]:
    parts = {"renewable": renewable.price * power}
    if renewable.curtailment_price.any():
        parts["curtailment"] = renewable.curtailment_price * (renewable.available - power)
    if renewable.laws:
        shortfall, surplus = np.zeros((2, *power.shape))
        for plant, law in renewable.laws.items():
            shortfall[:, plant] = law.shortfall(power[:, plant])
            surplus[:, plant] = shortfall[:, plant] + law.mean() - power[:, plant]
        parts["shortfall"] = renewable.shortfall_price * shortfall
        parts["surplus"] = renewable.surplus_price * surplus
    return parts


def fuel_cost(thermal: ThermalArrays, power: Floats) -> Floats:
    """The cost of each unit in each period."""
    c = thermal.fuel.first
    valve = c.amplitude * np.sin(c.frequency * (thermal.power_min - power))
    cost = c.constant + (c.linear + (c.quadratic + c.cubic * power) * power) * power + np.abs(valve)
    for number in np.flatnonzero(thermal.fuel.counts > 1):
        unit = thermal.units[number]
        formula = _by_fuels if unit.fuels else _by_points
        cost[:, number] = thermal.period_hours * formula(unit, power[:, number])
    return cost


def _by_points(unit: ThermalUnit, power: Floats) -> Floats:
    """Beyond the points, the outer lines go on."""
    powers, costs = np.array(unit.cost_points).T
    line = np.searchsorted(powers[1:-1], power)
    slope = (np.diff(costs) / np.diff(powers))[line]
    return (
        costs[line]
        + slope * (power - powers[line])
        + _valve(unit.valve, unit.power_limits[0], power)
    )


def _by_fuels(unit: ThermalUnit, power: Floats) -> Floats:
    """The cheapest fuel whose range holds the power. Beyond the limits, the outer fuels go on."""
    fuels, cost = unit.fuels or (), np.full(len(power), np.inf)
    start = unit.power_limits[0]
    for number, fuel in enumerate(fuels, 1):
        has_begun = (power >= start - TOLERANCE) | (number == 1)
        has_ended = (power > fuel.up_to + TOLERANCE) & (number < len(fuels))
        cost = np.where(
            has_begun & ~has_ended, np.minimum(cost, _by_fuel(fuel, start, power)), cost
        )
        start = fuel.up_to
    return cost


def _by_fuel(fuel: Fuel, start: float, power: Floats) -> Floats:
    c = fuel.cost
    smooth = c.constant + (c.linear + (c.quadratic + c.cubic * power) * power) * power
    return smooth + _valve(fuel.valve, start, power)


def _valve(valve: Valve | None, start: float, power: Floats) -> Floats | float:
    return np.abs(valve.amplitude * np.sin(valve.frequency * (start - power))) if valve else 0.0


def emitted(thermal: ThermalArrays, power: Floats) -> Floats:
    """The emission of each unit in each period."""
    c = thermal.emission
    growth = c.exponential * np.exp(np.minimum(c.rate * power, MOST_EXPONENT))
    return c.constant + (c.linear + c.quadratic * power) * power + growth
