"""Starting points: any decisions, bent until they nearly respect water, ramps and demand."""

import numpy as np

from systems.model import CaseArrays, Floats, Schedule, nearest_range, simulate


def decision_bounds(data: CaseArrays) -> tuple[Floats, Floats]:
    """The box of a start vector: hour by hour, the discharges and then the thermal powers."""
    low = np.concatenate([data.hydro.discharge_min, data.thermal.power_min])
    high = np.concatenate([data.hydro.discharge_max, data.thermal.power_max])
    return np.tile(low, data.hours), np.tile(high, data.hours)


def vector_of(schedule: Schedule) -> Floats:
    return np.hstack([schedule.discharge, schedule.thermal_power]).ravel()


def start_from(data: CaseArrays, vector: Floats) -> Schedule:
    """A schedule near `vector` whose discrete choices are likely to admit a feasible one."""
    table = vector.reshape(data.hours, -1)
    discharge, spill = _balance_water(data, table[:, : data.hydro.count])
    power = balance_power(data, discharge, spill, table[:, data.hydro.count :])
    return Schedule(data.case, discharge, spill, power)


def even_start(data: CaseArrays) -> Schedule:
    """Steady releases, and every thermal unit at the same share of its range."""
    low, high = decision_bounds(data)
    return start_from(data, (low + high) / 2)


def random_start(data: CaseArrays, rng: np.random.Generator) -> Schedule:
    return start_from(data, rng.uniform(*decision_bounds(data)))


def _share_out(values: Floats, low: Floats | float, high: Floats | float, change: float) -> Floats:
    """Change the sum of `values`, each in proportion to the room it has left."""
    room = high - values if change > 0 else low - values
    total = room.sum()
    return values + room * min(1.0, change / total) if total else values


def _balance_water(data: CaseArrays, wanted: Floats) -> tuple[Floats, Floats]:
    release, inflow = np.zeros_like(wanted), data.river.inflow.copy()
    for plant in data.river.order:
        release[:, plant] = _releases(data, plant, wanted[:, plant], inflow[:, plant])
        data.river.send(plant, release[:, plant], inflow)
    discharge = np.minimum(release, data.hydro.discharge_max)
    return discharge, release - discharge


def _releases(data: CaseArrays, plant: int, wanted: Floats, inflow: Floats) -> list[float]:
    """Releases near `wanted` that keep the final volume within reach in every hour."""
    reservoir = data.case.hydro[plant]
    least, most = reservoir.discharge_limits
    total = reservoir.initial_volume + inflow.sum() - reservoir.final_volume
    wanted = _share_out(wanted, least, most, total - wanted.sum())
    most = np.inf if data.case.allow_spill else most
    corridor = [(reservoir.final_volume, reservoir.final_volume)]
    for arriving in inflow[:0:-1].tolist():
        low, high = corridor[-1]
        floor, ceiling = reservoir.volume_limits
        corridor.append((max(floor, low - arriving + least), min(ceiling, high - arriving + most)))
    volume, releases = reservoir.initial_volume, []
    for wish, arriving, (low, high) in zip(wanted.tolist(), inflow, corridor[::-1], strict=True):
        volume += arriving
        releases.append(min(max(min(max(wish, volume - high), volume - low), least), most))
        volume -= releases[-1]
    return releases


def balance_power(data: CaseArrays, discharge: Floats, spill: Floats, wanted: Floats) -> Floats:
    """Thermal powers near `wanted` that about meet the demand, within ramps and out of zones."""
    thermal = data.thermal
    needs = wanted.sum(axis=1) - simulate(data, discharge, spill, wanted).surplus
    power, before = np.empty_like(wanted), thermal.initial_power
    for hour, need in enumerate(needs):
        low = np.fmax(thermal.power_min, np.minimum(before - thermal.ramp_down, thermal.power_max))
        high = np.fmin(thermal.power_max, np.maximum(before + thermal.ramp_up, thermal.power_min))
        within = np.clip(wanted[hour], low, high)
        before = power[hour] = _share_out(within, low, high, need - within.sum())
    return np.clip(power, *nearest_range(power, thermal.ranges))
