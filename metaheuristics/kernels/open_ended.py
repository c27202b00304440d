"""The repair of a battery, and of a reservoir with no fixed end, which no paper's repair covers."""

from metaheuristics.kernels.common import place_discharge, window
from metaheuristics.kernels.curves import hydro_formula
from metaheuristics.kernels.system import DISCHARGE, VOLUME, System, Work
from systems.running.compilation import inner

_MOST_CUTS = 6  # power is nearly in proportion to discharge, so each cut leaves little of an excess
_UNDER_LIMIT = 1 - 1e-9  # a cut aims this far under the limit, so that it ends within it


@inner
def follow_limits(system: System, work: Work, number: int) -> None:
    """Hour by hour, change each release as little as keeps volume and power within their limits."""
    plant, hours = system.plants[number], len(system.demand)
    last = window(system, VOLUME, number, hours - 1)
    low, high = max(plant.final_min, last.low), min(plant.final_max, last.high)
    for hour in range(hours - 1, -1, -1):
        work.corridor[hour].low, work.corridor[hour].high = low, high
        arriving = work.arriving[number, hour]
        flow = window(system, DISCHARGE, number, hour)
        before = window(system, VOLUME, number, hour - 1)
        low = max(before.low, low - arriving + max(plant.least_discharge, flow.low))
        most = high - arriving + min(plant.discharge_max, flow.high) + plant.spill_max
        high = min(before.high, most)
    volume = plant.initial_volume
    for hour in range(hours):
        volume += work.arriving[number, hour]
        least, most = volume - work.corridor[hour].high, volume - work.corridor[hour].low
        _release_between(system, work, number, hour, least, most)
        _cap_power(system, work, number, hour, volume, least)
        volume -= work.discharge[number, hour] + work.spill[number, hour]


@inner
def _release_between(
    system: System, work: Work, number: int, hour: int, least: float, most: float
) -> None:
    """Spill is the first to give way, and the last to grow."""
    discharge, limit = work.discharge[number, hour], system.plants[number].spill_max
    spill = max(min(work.spill[number, hour], most - discharge), 0.0)
    discharge = work.discharge[number, hour] = place_discharge(
        system, number, hour, discharge, least - spill, most - spill
    )
    work.spill[number, hour] = max(min(max(spill, least - discharge), limit, most - discharge), 0.0)


@inner
def _cap_power(
    system: System, work: Work, number: int, hour: int, water: float, least: float
) -> None:
    """Cut the discharge where the power is too great, and spill what must still be released."""
    plant = system.plants[number]
    for _ in range(_MOST_CUTS):
        discharge, spill = work.discharge[number, hour], work.spill[number, hour]
        volume = water - discharge - spill
        power = hydro_formula(plant.kind, system.curves[number], volume, discharge, spill)
        power -= discharge * plant.usual_backwater
        if (
            power <= plant.power_max
            or not work.on[hour, number]
            or discharge <= plant.discharge_min
        ):
            break
        cut = max(discharge * _UNDER_LIMIT * plant.power_max / power, least - plant.spill_max)
        cut = work.discharge[number, hour] = place_discharge(
            system, number, hour, cut, plant.discharge_min, discharge
        )
        work.spill[number, hour] = min(max(spill, least - cut), plant.spill_max)
