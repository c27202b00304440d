"""What follows from the decisions: volumes, energies, hydro power, losses, cost and emission.

Arrays have a row per hour and a column per plant. Each formula is stated plainly here, and again
for the solvers in `curves` and `river`, so that the two test each other.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from systems.model.aliases import Flags, Floats
from systems.model.arrays import CaseArrays, LossArrays
from systems.model.case import Case, units_of
from systems.model.costs import cost_parts, emitted
from systems.model.hydro_arrays import HydroArrays
from systems.model.plants.battery import BatteryArrays
from systems.model.plants.hydro import DischargeCurve, HeadCurve, PowerCurve
from systems.model.spells import reserves
from systems.model.tolerance import TOLERANCE


def _level(terms: tuple[float, ...], x: Floats) -> np.ndarray:
    return np.polyval(terms[::-1], x)


def _rising_root(c: DischargeCurve, q: Floats) -> Floats:
    """The power at a discharge. One that has no root counts as the nearest that has."""
    extra = np.clip(q, *c.domain) - c.constant
    rise = np.sqrt(np.maximum(c.linear**2 + 4 * c.quadratic * extra, 0))
    # Two forms of one root, each for where nothing cancels in it.
    return 2 * extra / (c.linear + rise) if c.linear > 0 else (rise - c.linear) / (2 * c.quadratic)


#: For each kind of hydro curve: the power at volume v, discharge q and spill s.
POWER_FORMULAS: dict[type, Callable[..., Floats]] = {
    PowerCurve: lambda c, v, q, s: (
        (c.v2 * v + c.vq * q + c.v) * v + (c.q2 * q + c.q) * q + c.constant
    ),
    HeadCurve: lambda c, v, q, s: (
        c.productivity * q * (_level(c.forebay, v) - _level(c.tailrace, q + s) - c.loss)
    ),
    DischargeCurve: lambda c, v, q, s: _rising_root(c, q),
}


def _volumes(hydro: HydroArrays, release: Floats) -> Floats:
    """End-of-hour volumes, given discharge plus spill."""
    arriving = np.zeros_like(release)
    for plant in np.flatnonzero(hydro.downstream >= 0):
        delay = hydro.delay[plant]
        arriving[delay:, hydro.downstream[plant]] += release[: len(release) - delay, plant]
    gained = np.cumsum(hydro.inflow + arriving - release, axis=0)
    return hydro.initial_volume + hydro.volume_per_flow * gained


def power_formula(hydro: HydroArrays, volume: Floats, discharge: Floats, spill: Floats) -> Floats:
    """Hydro power by each plant's formula, which may be negative."""
    power = np.empty_like(volume)
    for plant, keys in enumerate(hydro.curve_keys):
        flows = volume[:, plant], discharge[:, plant], spill[:, plant]
        power[:, plant] = POWER_FORMULAS[type(keys)](keys, *flows)
    for plant, head in hydro.backed_up.items():
        backwater = _level(head.backwater or (), volume[:, hydro.downstream[plant]])
        power[:, plant] -= head.productivity * discharge[:, plant] * backwater
    return power


def hydro_output(hydro: HydroArrays, formula: Floats, discharge: Floats) -> Floats:
    """The power that counts: a flush gives none, and a pump takes some."""
    generated = np.where(hydro.zeroes_negative, np.maximum(formula, 0), formula)
    return np.where(hydro.pumping(discharge), hydro.pump_power * discharge, generated)


def transmission_loss(losses: LossArrays, power: Floats) -> Floats:
    """The loss in each hour, from the powers of all plants."""
    power = power[:, losses.columns]
    return ((power @ losses.b + losses.b0) * power).sum(axis=1) + losses.b00


def _drawn(battery: BatteryArrays, power: Floats) -> Floats:
    """The energy that each period takes out."""
    return battery.discharging * np.maximum(power, 0) - battery.charging * np.maximum(-power, 0)


def network_flows(data: CaseArrays, power: Floats, link_flow: Floats) -> tuple[Floats, Floats]:
    """The flow on each line, from the angles, and the surplus of each island if there are several.

    An island's first bus takes any surplus.
    """
    none = np.zeros((data.hours, 0))
    if not (network := data.network):
        return none, none
    injections = network.shares @ np.hstack([power, link_flow]).T
    injections -= network.load_shares * data.demand
    surplus = (network.members @ injections).T
    return network.graph.flows(injections).T, surplus if surplus.shape[1] > 1 else none


def implied_commitment(case: Case, discharge: Floats, thermal_power: Floats) -> Flags:
    """Flag the plants with a commitment that have a discharge, or the units that have a power."""
    is_committed = [bool(plant.commitment) for plant in case.hydrothermal]
    if not any(is_committed):
        return np.zeros((case.hours, 0), bool)
    return np.hstack([units_of(case)[0] * discharge, thermal_power])[:, is_committed] > TOLERANCE


@dataclass(frozen=True)
class State:
    """Everything that a schedule implies."""

    volume: Floats
    formula: Floats
    hydro_power: Floats
    power: Floats  # of all plants
    loss: Floats
    surplus: Floats  # generation less demand and loss
    cost: float
    emission: float | None  # None if no unit has a curve
    objective: float
    emitted: Floats  # by each unit
    drawn: Floats  # from each battery
    energy: Floats
    costs: dict[str, float]  # the parts of the cost
    running: Flags  # of all plants: whether it is on
    reserves: Floats  # of all plants; 0 in a case that needs none
    flow: Floats  # on each line
    island_surplus: Floats  # of each island, if there are several


def simulate(
    data: CaseArrays,
    discharge: Floats,
    spill: Floats,
    thermal_power: Floats,
    renewable_power: Floats | None = None,
    battery_power: Floats | None = None,
    market_power: Floats | None = None,
    link_flow: Floats | None = None,
    on: np.ndarray | None = None,
) -> State:
    """Run the system through the horizon.

    By default it uses all the renewable power there is, batteries and links rest, and nothing is
    traded. A plant with a commitment is then on if it has any discharge or power.
    """
    hydro, battery = data.hydro, data.battery
    if renewable_power is None:
        renewable_power = data.renewable.available
    if battery_power is None:
        battery_power = np.zeros((data.hours, battery.count))
    if market_power is None:
        market_power = np.zeros((data.hours, data.market.count))
    if link_flow is None:
        link_flow = np.zeros(data.link_limits.shape[1:])
    if on is None:
        on = implied_commitment(data.case, discharge, thermal_power)
    running = data.running(on)
    volume = _volumes(hydro, discharge + spill)
    formula = power_formula(hydro, volume, discharge, spill)
    hydro_power = np.where(running[:, : hydro.count], hydro_output(hydro, formula, discharge), 0.0)
    drawn = _drawn(battery, battery_power)
    power = np.hstack([hydro_power, battery_power, thermal_power, renewable_power, market_power])
    loss = transmission_loss(data.losses, power)
    flow, island_surplus = network_flows(data, power, link_flow)
    costs = cost_parts(data, running, volume, thermal_power, renewable_power, market_power, flow)
    cost = sum(costs.values(), 0.0)
    has_emission, weights = data.case.has_emission, data.case.weights
    by_unit = emitted(data.thermal, thermal_power) if has_emission else np.zeros_like(thermal_power)
    by_unit *= running[:, data.units]
    emission = float(by_unit.sum()) if has_emission else None
    return State(
        volume=volume,
        formula=formula,
        hydro_power=hydro_power,
        power=power,
        loss=loss,
        surplus=power.sum(axis=1) - data.demand - loss,
        cost=cost,
        emission=emission,
        objective=weights.cost * cost + weights.emission * (emission or 0.0),
        emitted=by_unit,
        drawn=drawn,
        energy=battery.initial_energy - np.cumsum(drawn, axis=0),
        costs=costs,
        running=running,
        reserves=reserves(data, running, power) if data.reserve.any() else np.zeros(power.shape),
        flow=flow,
        island_surplus=island_surplus,
    )
