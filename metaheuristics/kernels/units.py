"""The repair of the units' powers through all hours, and of a cap on emission."""

import math

from metaheuristics.kernels import power
from metaheuristics.kernels.common import MET, note, outside, pick
from metaheuristics.kernels.curves import curve_value
from metaheuristics.kernels.network import Network, balance_islands
from metaheuristics.kernels.system import (
    DISPATCH,
    GRADED,
    GRADED_ON_VALVES,
    MALIK,
    POWER,
    System,
    Work,
)
from metaheuristics.kernels.table import SEARCHED, DispatchTable, dispatch
from metaheuristics.kernels.valves import graded_on_valve_points
from systems.model import TOLERANCE, Floats
from systems.running.compilation import inner


@inner
def run_thermal(
    system: System, network: Network, work: Work, table: DispatchTable, repair: int, vector: Floats
) -> tuple[float, float]:
    """Set all thermal powers. Returns by how much the balances stay broken, and the emission.

    Over the cap, hours climb the table's rungs in turn, by as few steps as bisection finds.
    """
    plants, units, hours = len(system.plants), len(system.units), len(system.demand)
    seed, most = work.random[0], (len(table.power) - 1 - table.first_rung) * hours
    too_few, enough, steps = -1, most, 0
    while True:
        work.random[0] = seed
        violation = _run_hours(system, network, work, table, repair, vector, steps)
        emission = _emission(system, work)
        too_few, enough = (steps, enough) if emission > system.emission_cap else (too_few, steps)
        if steps == enough and enough - too_few <= 1:
            break
        steps = (too_few + enough + 1) // 2
    for number in range(0 if table.first_rung == SEARCHED else table.power.shape[2], units):
        first = len(vector) - (units - number) * hours
        for hour in range(hours):
            vector[first + hour] = work.power[hour, plants + number]
    return violation, emission


@inner
def _emission(system: System, work: Work) -> float:
    """Add up the emission. Under a cap, each unit's is a variable, after those of all powers."""
    plants = len(system.plants)
    total = 0.0
    for number, curve in enumerate(system.emitters):
        for hour in range(len(system.demand)):
            is_on = work.on[hour, plants + number]
            emitted = is_on * curve_value(curve, work.power[hour, plants + number])
            total += emitted
            if system.emission_cap < math.inf:
                note(system, work, POWER, work.power.shape[1] + number, hour, emitted)
    return total


@inner
def _run_hours(
    system: System,
    network: Network,
    work: Work,
    table: DispatchTable,
    repair: int,
    vector: Floats,
    steps: int,
) -> float:
    hours = len(system.demand)
    lead = pick(work, hours) if steps else 0
    while True:
        violation = strayed = 0.0
        for hour in range(hours):
            rung = table.first_rung + (steps + (hour + lead) % hours) // hours
            missed = _run_units(system, work, table, repair, vector, hour, rung)
            violation += (
                balance_islands(system, network, work, hour) if len(network.tree) else missed
            )
            strayed += _outside_windows(system, work, hour) if repair == GRADED_ON_VALVES else 0.0
            if len(system.rules):  # no row has their ramps
                violation += _outside_windows(system, work, hour)
        if violation + strayed == 0 or repair != GRADED_ON_VALVES:
            return violation
        repair = GRADED  # valve points can be too far apart for the ramps


@inner
def _run_units(
    system: System,
    work: Work,
    table: DispatchTable,
    repair: int,
    vector: Floats,
    hour: int,
    rung: int,
) -> float:
    """Set one hour's thermal powers, and return by how much its balance stays broken."""
    plants, units, hours = len(system.plants), len(system.units), len(system.demand)
    first = len(vector) - units * hours + hour
    power.open_windows(system, work, hour)
    for number in range(0 if rung == SEARCHED else table.power.shape[2], units):
        wanted = vector[first + number * hours]
        work.power[hour, plants + number] = power.allowed(system, work, number, wanted)
    if rung != SEARCHED:
        missing = dispatch(system, work, hour, table, rung)
    else:
        missing = power.shortfall(system, work, hour)
        if repair == GRADED:
            missing = power.graded(system, work, hour, missing)
        elif repair == GRADED_ON_VALVES:
            missing = graded_on_valve_points(system, work, hour, missing)
        elif repair == DISPATCH and len(system.rules):
            missing = power.at_equal_slopes(system, work, hour, missing)
        elif repair != MALIK:
            missing = power.spread(system, work, hour, missing, MET)
    if abs(missing) > MET:  # Malik's repair, and the last resort where zones stall the others
        missing = power.dependent_units(system, work, hour, missing)
    return outside(missing, 0.0, 0.0, TOLERANCE)


@inner
def _outside_windows(system: System, work: Work, hour: int) -> float:
    excess = 0.0
    for number, own in enumerate(work.window):
        excess += outside(
            work.power[hour, len(system.plants) + number], own.low, own.high, TOLERANCE
        )
    return excess
