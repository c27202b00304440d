"""How far each quantity can move when every decision moves by one unit of its last digit.

These are bounds, not estimates: what lies beyond the slopes is counted too.
"""

from dataclasses import dataclass

import numpy as np

from systems.model.aliases import Flags, Floats
from systems.model.arrays import CaseArrays
from systems.model.curves.hydro import Box
from systems.model.physics import State
from systems.model.schedule import DECISIONS, Schedule
from systems.model.validation.fields import LARGEST

#: Volume, discharge and spill.
Flows = tuple[Floats, Floats, Floats]


@dataclass(frozen=True)
class Spread:
    """The greatest change in each decision and each derived value, shaped like them."""

    discharge: Floats
    spill: Floats
    thermal_power: Floats
    renewable_power: Floats
    battery_power: Floats
    market_power: Floats
    link_flow: Floats
    drawn: Floats
    energy: Floats
    volume: Floats
    formula: Floats
    hydro_power: Floats
    loss: Floats
    surplus: Floats
    cost: float
    emission: Floats  # of each unit
    #: The second-order parts, which bound the error of a linearisation at the printed point.
    formula_curvature: Floats
    loss_curvature: Floats
    emission_curvature: Floats
    #: Where rounding leaves it open whether a plant pumps.
    either_way: Flags
    on: Floats
    reserve: Floats  # of the `limited_units`
    island_surplus: Floats
    flow: Floats  # on the lines that are near their limits or past them, and otherwise 0


def rounding_spread(data: CaseArrays, schedule: Schedule, state: State, units: float = 1) -> Spread:
    """Carry `units` of the schedule's precision through the model."""
    digits = (units * schedule.last_digits(kind) for kind in DECISIONS)
    discharge, spill, power, renewable, battery, market, links = digits
    if not data.case.allow_spill:
        spill = np.minimum(spill, np.abs(schedule.spill))  # it can only move to 0
    running = data.by_kind(state.running)
    # So can the discharge and the power of a plant that is off.
    discharge = np.where(
        running.hydro, discharge, np.minimum(discharge, np.abs(schedule.discharge))
    )
    power = np.where(running.thermal, power, np.minimum(power, np.abs(schedule.thermal_power)))
    release = discharge + spill
    volume = data.river.volume_per_flow * np.cumsum(release + data.river.arrivals(release), axis=0)
    point = state.volume, schedule.discharge, schedule.spill
    formula, bend = _formula_spread(data, point, (volume, discharge, spill))
    hydro_power, either_way = _output_spread(data, schedule, state, formula, discharge)
    hydro_power *= running.hydro
    slopes = data.losses.slopes(state.power)
    if schedule.power_from_balance:
        power = _balancing_spread(
            data, np.hstack([hydro_power, battery, 0 * power, renewable, market]), slopes
        )
    powers = np.hstack([hydro_power, battery, power, renewable, market])
    curvature = _loss_curvature(data, powers)
    around, emission = (schedule.thermal_power, power * running.thermal), data.thermal.emission
    cost = data.thermal.fuel.most_change(*around).sum()
    cost += (renewable * data.renewable.steepest).sum() + _trading_spread(data, schedule, market)
    flow, island_surplus = _network_spread(data, state, np.hstack([powers, links]))
    if (network := data.network) and network.overload_price:
        cost += network.overload_price * flow[np.abs(state.flow) + flow > network.limit].sum()
    drawn = battery * data.battery.rate(schedule.battery_power + battery)
    return Spread(
        *(discharge, spill, power, renewable, battery, market, links),
        drawn=drawn,
        energy=np.cumsum(drawn, axis=0),
        volume=volume,
        formula=formula,
        hydro_power=hydro_power,
        loss=(np.abs(slopes) * powers).sum(axis=1) + curvature,
        surplus=(np.abs(1 - slopes) * powers).sum(axis=1) + curvature,
        cost=float(cost + volume[-1] @ np.abs(data.hydro.stated_water_value)),
        emission=emission.most_change(*around),
        formula_curvature=bend,
        loss_curvature=curvature,
        emission_curvature=emission.off_tangent(*around),
        either_way=either_way,
        on=0 * schedule.on,
        reserve=(power + np.vstack([0 * power[:1], power[:-1]]))[:, data.limited_units],
        island_surplus=island_surplus,
        flow=flow,
    )


def _network_spread(data: CaseArrays, state: State, injectors: Floats) -> tuple[Floats, Floats]:
    flow, islands = np.zeros(state.flow.shape), np.zeros(state.island_surplus.shape)
    if network := data.network:
        most = network.largest_factor * injectors.sum(axis=1, keepdims=True)
        near = np.flatnonzero((np.abs(state.flow) + most > network.limit).any(axis=0))
        flow[:, near] = network.reach(near, injectors)
        islands = injectors @ abs(network.island_shares).T if islands.size else islands
    return flow, islands


def _trading_spread(data: CaseArrays, schedule: Schedule, digits: Floats) -> float:
    """Only a price that is within reach counts."""
    market, power = data.market, schedule.market_power
    buying = np.abs(market.price) * (power + digits > 0)
    selling = np.abs(market.sell_price) * (power - digits < 0)
    return float((digits * np.maximum(buying, selling)).sum())


def _output_spread(
    data: CaseArrays, schedule: Schedule, state: State, formula: Floats, discharge: Floats
) -> tuple[Floats, Flags]:
    """Of the power that counts, which jumps where a plant turns from pumping to generating."""
    hydro, printed = data.hydro, schedule.discharge
    generated = np.where(
        hydro.zeroes_negative, np.clip(state.formula + formula, 0, formula), formula
    )
    pumping, pumped = hydro.pumping(printed), hydro.pump_power * discharge
    may_generate = printed + discharge >= hydro.stated.discharge[0] - hydro.flow_tolerance
    may_generate &= ~hydro.pumping(printed + discharge)
    either_way = hydro.pumping(printed - discharge) & (may_generate | ~pumping)
    jump = np.abs(state.formula) + np.abs(hydro.pump_power * printed)
    own = np.where(pumping, pumped, generated)
    return np.where(either_way, jump + np.maximum(pumped, generated), own), either_way


def _loss_curvature(data: CaseArrays, powers: Floats) -> Floats:
    lossy = powers[:, data.losses.columns]
    return (lossy @ np.abs(data.losses.b) * lossy).sum(axis=1)


def _balancing_spread(data: CaseArrays, others: Floats, slopes: Floats) -> Floats:
    """How far a lone thermal unit must move to make up for the other plants."""
    gains, powers = np.abs(1 - slopes), others.copy()
    shortfall = (gains * others).sum(axis=1, keepdims=True)
    for _ in range(20):  # its own move adds to the losses, by less each round
        missing = shortfall + _loss_curvature(data, powers)[:, None]
        powers[:, data.units] = np.minimum(missing / gains[:, data.units], LARGEST)
    return powers[:, data.units]


def _formula_spread(data: CaseArrays, point: Flows, radii: Flows) -> tuple[Floats, Floats]:
    """The most that hydro's formula changes, and how much of that is not by its slopes."""
    curves = data.hydro.curves
    bend = curves.bend(Box(*((at - off, at + off) for at, off in zip(point, radii, strict=True))))
    from_below = np.abs(curves.slopes_below(*point[:2])) * curves.below(radii[0])
    return (np.abs(curves.slopes(*point)) * radii).sum(axis=0) + from_below + bend, bend
