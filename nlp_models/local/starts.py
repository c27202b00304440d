"""Starting points: any decisions, bent until they nearly respect stocks, ramps and demand."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nlp_models.lagrangian.loading import load_kernel
from nlp_models.local.balancing import balanced, selling_surplus, share_out
from nlp_models.local.pumps import round_pumps
from systems.model import (
    CaseArrays,
    Floats,
    Range,
    Schedule,
    StopTest,
    schedule_of,
    state_of,
)
from systems.model.case import is_mixed_integer

_SPILLINGS, _INSIDE = 5, 0.99  # passes, and the part of its limit that a plant aims for


class _Store(NamedTuple):
    """A reservoir, or a battery. One unit of its flow moves so much of its stock in a period."""

    start: float
    flows: Range
    spill: float
    stocks: Range
    final: Range
    per_flow: float


def decision_bounds(data: CaseArrays) -> tuple[Floats, Floats]:
    """The box of a start vector: hour by hour, the discharges, and thermal and battery powers."""
    flows = data.hydro.least_discharge, data.hydro.discharge_max
    low, high = np.hstack([flows, data.thermal.power_limits, data.battery.power_limits])
    return np.tile(low, data.hours), np.tile(high, data.hours)


def vector_of(schedule: Schedule) -> Floats:
    return np.hstack([schedule.discharge, schedule.thermal_power, schedule.battery_power]).ravel()


def start_from(data: CaseArrays, vector: Floats) -> Schedule:
    """A schedule near `vector` whose discrete choices are likely to admit a feasible one."""
    plants, units = data.hydro.count, data.thermal.count
    flows, power, stored = np.hsplit(vector.reshape(data.hours, -1), [plants, plants + units])
    discharge, spill = _balance_water(data, flows)
    others = (
        data.renewable.available,
        _balance_energy(data, stored),
        np.clip(0, *data.market.power_limits),
        0 * data.link_limits[0],
    )
    start = schedule_of(
        data.case, round_pumps(data, discharge), spill, power, *others, on=data.held
    )
    return balanced(data, selling_surplus(data, start))


def even_start(data: CaseArrays) -> Schedule:
    """Steady releases, and every thermal unit at the same share of its range."""
    low, high = decision_bounds(data)
    return start_from(data, (low + high) / 2)


def spilling_excess(data: CaseArrays, schedule: Schedule) -> Schedule:
    """Plants that are over their limit of power spill the water that makes the excess."""
    hydro = data.hydro
    for _ in range(_SPILLINGS):
        power = state_of(data, schedule).hydro_power
        over = power > hydro.power_max
        share = np.divide(_INSIDE * hydro.power_max, power, out=np.ones_like(power), where=over)
        discharge = share * schedule.discharge
        spill = schedule.spill + schedule.discharge - discharge
        schedule = replace(schedule, discharge=discharge, spill=spill)
    return balanced(data, schedule)


def planned_start(data: CaseArrays, should_stop: StopTest) -> Schedule:
    """An even start, unless pumps would rest in it: the relaxation says when they should run."""
    if not data.hydro.has_pump.any() or is_mixed_integer(data.case):
        return even_start(data)
    load_kernel()
    from nlp_models.lagrangian.diving import dive
    from nlp_models.lagrangian.nodes import NodeSolver
    from nlp_models.lagrangian.relaxation import Relaxation

    solver = NodeSolver(Relaxation(data), np.zeros(1, bool))
    if not (node := solver.root(2 * data.cost_ceiling)):
        return even_start(data)
    for deeper in dive(solver, node, node.cutoff):
        node = deeper
        if should_stop():
            break
    start = solver.relaxation.schedule(node.solution.blocks)
    return replace(start, discharge=round_pumps(data, start.discharge))


def random_start(data: CaseArrays, rng: np.random.Generator) -> Schedule:
    return start_from(data, rng.uniform(*decision_bounds(data)))


def _balance_water(data: CaseArrays, wanted: Floats) -> tuple[Floats, Floats]:
    hydro, river = data.hydro, data.river
    release, inflow = np.zeros_like(wanted), river.inflow.copy()
    for plant in river.order:
        store = _Store(
            start=float(river.start[plant]),
            flows=(float(hydro.least_discharge[plant]), float(hydro.discharge_max[plant])),
            spill=float(hydro.spill_max[plant]),
            stocks=(float(hydro.volume_min[plant]), float(hydro.volume_max[plant])),
            final=(float(hydro.final_min[plant]), float(hydro.final_max[plant])),
            per_flow=river.volume_per_flow,
        )
        release[:, plant] = _releases(store, wanted[:, plant], inflow[:, plant])
        river.send(plant, release[:, plant], inflow)
    discharge = np.minimum(release, hydro.discharge_max)
    return discharge, release - discharge


def _balance_energy(data: CaseArrays, wanted: Floats) -> Floats:
    drawn, (least, most) = data.battery.drawn(wanted), data.battery.drawn_limits
    for number, battery in enumerate(data.case.battery):
        flows = least[number], most[number]
        store = _Store(
            battery.initial_energy, flows, 0.0, battery.energy_limits, battery.final_limits, 1.0
        )
        drawn[:, number] = _releases(store, drawn[:, number], np.zeros(data.hours))
    return data.battery.power(drawn)


def _releases(store: _Store, wanted: Floats, inflow: Floats) -> list[float]:
    """Releases near `wanted` that keep the final stock within reach in every hour."""
    start, (least, most), spill, (floor, ceiling), final, length = store
    corridor, inflows = [final], inflow.tolist()
    end = start + length * (inflow.sum() - wanted.sum())
    wanted = share_out(wanted, least, most, (end - np.clip(end, *final)) / length)
    most += spill
    for arriving in inflows[:0:-1]:
        low, high = corridor[-1]
        low, high = low - length * (arriving - least), high - length * (arriving - most)
        corridor.append((max(floor, low), min(ceiling, high)))
    volume, releases = start, []
    for wish, arriving, (low, high) in zip(wanted.tolist(), inflows, corridor[::-1], strict=True):
        volume += length * arriving
        wish = min(max(wish, (volume - high) / length), (volume - low) / length)
        releases.append(min(max(wish, least), most))
        volume -= length * releases[-1]
    return releases
