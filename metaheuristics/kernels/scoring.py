"""From a vector to a repaired schedule and its score.

A vector holds the discharges, then what the batteries draw, then the spills where spill is allowed,
then who is on, then the thermal powers unless the table supplies them, and then the powers of
renewable plants and markets, and the flows of links: each one's hours in turn.
A negative spill stands for none.
"""

import math

from metaheuristics.kernels.commitment import (
    commit_plants,
    commit_units,
    reserve_violation,
    switching_cost,
)
from metaheuristics.kernels.common import note, outside, place_discharge
from metaheuristics.kernels.costs import unit_cost
from metaheuristics.kernels.curves import backwater_level, hydro_formula
from metaheuristics.kernels.network import Network, overloads
from metaheuristics.kernels.open_ended import follow_limits
from metaheuristics.kernels.rows import row_violation
from metaheuristics.kernels.system import DISCHARGE, POWER, SPILL, VOLUME, System, Work
from metaheuristics.kernels.table import DispatchTable
from metaheuristics.kernels.units import run_thermal
from metaheuristics.kernels.water import repair_water
from systems.model import TOLERANCE, Floats
from systems.running.compilation import compiled, inner

#: The violation at which a score is twice the ceiling. Any would rank schedules alike.
_DOUBLING = 1000


@compiled
def score_rows(
    system: System,
    network: Network,
    work: Work,
    table: DispatchTable,
    repair: int,
    ceiling: float,
    rows: Floats,
    out: Floats,
) -> None:
    """Repair each row in place. `out` gets the scores, and under them the emissions.

    `work` is left holding the last schedule.
    """
    plants, hours = work.discharge.shape
    first_link = rows.shape[1] - network.link_flow.size
    for index in range(len(rows)):
        vector = rows[index, :first_link]
        if len(network.links):
            _read_links(network, rows[index, first_link:])
        _seed(work, vector)
        if len(system.rules):
            commit_plants(system, work, vector)
        violation = _run_river(system, work, repair, vector)
        cost = system.constant
        if len(system.rules):
            commit_units(system, work, vector)
            cost += switching_cost(system, work)
        broken, out[1, index] = run_thermal(system, network, work, table, repair, vector)
        if system.needs_reserve:
            violation += reserve_violation(system, work)
        for plant, reservoir in enumerate(system.plants):
            last = work.values[(VOLUME * plants + plant + 1) * hours - 1]
            cost += reservoir.water_value * (reservoir.initial_volume - last)
        for hour in range(hours):
            for number in range(len(system.units)):
                power = work.power[hour, plants + number]
                note(system, work, POWER, plants + number, hour, power)
                if work.on[hour, plants + number]:
                    cost += unit_cost(system, number, hour, power)
        if len(network.links):
            _note_links(network, work, rows[index, first_link:])
        if len(network.lines):
            overload, is_hard = overloads(network, work), math.isnan(network.overload_price)
            violation += overload if is_hard else 0.0
            cost += 0.0 if is_hard else network.overload_price * overload
        violation += broken + row_violation(system, work)
        out[0, index] = cost if violation == 0 else ceiling * (1 + violation / _DOUBLING)


@inner
def _read_links(network: Network, flows: Floats) -> None:
    hours = len(network.link_flow)
    for number, link in enumerate(network.links):
        for hour in range(hours):
            wanted = flows[number * hours + hour]
            network.link_flow[hour, number] = min(max(wanted, -link.limit), link.limit)


@inner
def _note_links(network: Network, work: Work, flows: Floats) -> None:
    """Put their repaired flows back in the vector, and among the values."""
    hours = len(network.link_flow)
    for at in range(len(flows)):
        flows[at] = network.link_flow[at % hours, at // hours]
        work.values[network.first_value * hours + at] = flows[at]


@inner
def _seed(work: Work, vector: Floats) -> None:
    """The repair's random choices follow from the vector, so that a vector has one score."""
    total = 0.0
    for value in vector:
        total += abs(value)
    work.random[0] = 1 + int(total * 1e9 % 2147483646.0)


@inner
def _run_river(system: System, work: Work, repair: int, vector: Floats) -> float:
    """Repair the releases, upstream first, and return by how much limits stay broken."""
    plants, hours = work.discharge.shape
    for plant in range(plants):
        for hour in range(hours):
            work.arriving[plant, hour] = system.inflow[plant, hour]
    violation = 0.0
    for plant in system.order:
        reservoir = system.plants[plant]
        discharges, spills = plant * hours, (plants + plant) * hours
        may_spill = system.allow_spill and not reservoir.is_battery
        for hour in range(hours):
            wanted = vector[discharges + hour]
            work.discharge[plant, hour] = place_discharge(
                system, plant, hour, wanted, -math.inf, math.inf
            )
            if may_spill:
                work.spill[plant, hour] = min(max(vector[spills + hour], 0.0), reservoir.spill_max)
        if reservoir.is_battery or reservoir.final_min < reservoir.final_max:
            follow_limits(system, work, plant)
        else:
            repair_water(system, work, plant, repair)
        for hour in range(hours):
            vector[discharges + hour] = work.discharge[plant, hour]
            if may_spill and (vector[spills + hour] > 0 or work.spill[plant, hour] > 0):
                vector[spills + hour] = work.spill[plant, hour]
        violation += _generate(system, work, plant)
    for plant in range(plants if system.backwaters.size else 0):
        violation += _take_backwater_off(system, work, plant)
    return violation


@inner
def _take_backwater_off(system: System, work: Work, number: int) -> float:
    """Its level is known only once the reservoir below has been followed too."""
    plant, hours, violation = system.plants[number], len(system.demand), 0.0
    volumes = (VOLUME * len(system.plants) + plant.below) * hours
    for hour in range(hours if plant.has_backwater else 0):
        discharge = work.discharge[number, hour]
        if work.on[hour, number] and discharge > plant.most_pumping:
            level = backwater_level(system.backwaters[number], work.values[volumes + hour])
            output = work.power[hour, number] = work.power[hour, number] - discharge * level
            violation += outside(output, plant.power_min, plant.power_max, TOLERANCE)
            note(system, work, POWER, number, hour, output)
    return violation


@inner
def _generate(system: System, work: Work, number: int) -> float:
    """Follow one reservoir through the horizon. Its volume is never clamped."""
    plant, hours = system.plants[number], len(system.demand)
    volume, violation = plant.initial_volume, 0.0
    for hour in range(hours):
        discharge, spill = work.discharge[number, hour], work.spill[number, hour]
        volume += work.arriving[number, hour] - (discharge + spill)
        cell = system.released_to[number, hour]
        if cell.hour >= 0:
            work.arriving[cell.plant, cell.hour] += discharge + spill
        if discharge <= plant.most_pumping or not work.on[hour, number]:
            output = plant.pump_power * discharge
        else:
            output = hydro_formula(plant.kind, system.curves[number], volume, discharge, spill)
            output = max(output, plant.least_output)
            if not plant.has_backwater:
                violation += outside(output, plant.power_min, plant.power_max, TOLERANCE)
        work.power[hour, number] = output
        violation += outside(volume, plant.volume_min, plant.volume_max, plant.volume_tolerance)
        note(system, work, DISCHARGE, number, hour, discharge)
        note(system, work, SPILL, number, hour, spill)
        note(system, work, VOLUME, number, hour, volume)
        note(system, work, POWER, number, hour, output)
    if plant.is_battery:  # a reservoir's final volume is a row
        violation += outside(volume, plant.final_min, plant.final_max, plant.volume_tolerance)
    return violation
