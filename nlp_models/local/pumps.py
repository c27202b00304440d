"""Whether a plant pumps or generates, which Ipopt cannot choose."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nlp_models.formulations.choices import GENERATE, PUMP, Choices
from nlp_models.local.ends import Marginals
from systems.model import CaseArrays, Floats, Schedule, nearest_range, state_of
from systems.model.river import NOWHERE

_SAMPLES = 17  # of each range of discharge
_WORTHWHILE = 1e-7  # of an hour's cost


class Turn(NamedTuple):
    gain: float
    cell: tuple[int, int]  # hour and plant
    discharge: float
    mode: float


def round_pumps(data: CaseArrays, discharge: Floats) -> Floats:
    """Out of the gap between rest and the least discharge. The next hour makes up for that."""
    hydro, rounded = data.hydro, discharge.copy()
    pumps = np.flatnonzero(hydro.has_pump)
    ranges = [
        [(-hydro.pump_flow[p], 0), (hydro.discharge_min[p], hydro.discharge_max[p])] for p in pumps
    ]
    owed = np.zeros(len(pumps))
    for hour in range(data.hours if pumps.size else 0):
        wanted = discharge[hour, pumps] + owed
        rounded[hour, pumps] = np.clip(wanted, *nearest_range(wanted, ranges))
        owed = wanted - rounded[hour, pumps]
    return rounded


def paying_turns(
    data: CaseArrays, schedule: Schedule, modes: Floats, prices: Marginals | None
) -> list[Turn]:
    """The turns from pumping to generating, or back, that pay at these prices; the best first."""
    if prices is None:
        return []
    state, below = state_of(data, schedule), data.river.released_to
    water = prices.water - np.where(below == NOWHERE, 0, prices.water.ravel()[below])
    earned = prices.power[:, None] * state.hydro_power - water * schedule.discharge
    turns = []
    for plant in np.flatnonzero(data.hydro.has_pump & (data.hydro.discharge_max > 0)).tolist():
        for hour, mode in enumerate(modes[:, plant]):
            cell, other = (hour, plant), GENERATE if mode == PUMP else PUMP
            flows, power = _ways(data, plant, other, state.volume[cell], schedule.spill[cell])
            gains = prices.power[hour] * power - water[cell] * flows - earned[cell]
            if gains.size and gains.max() > _WORTHWHILE * data.hourly_cost:
                turns.append(Turn(gains.max(), cell, flows[gains.argmax()], other))
    return sorted(turns, reverse=True)


def turned(
    data: CaseArrays, schedule: Schedule, choices: Choices, turns: list[Turn]
) -> tuple[Schedule, Choices]:
    discharge, modes = schedule.discharge.copy(), choices.modes.copy()
    for turn in turns:
        discharge[turn.cell], modes[turn.cell] = turn.discharge, turn.mode
    low, high = nearest_range(discharge, data.hydro.ranges)
    choices = replace(choices, modes=modes, discharge_low=low, discharge_high=high)
    return replace(schedule, discharge=discharge), choices


def _ways(
    data: CaseArrays, plant: int, mode: float, volume: float, spill: float
) -> tuple[Floats, Floats]:
    """Some discharges that a plant may have in a mode, and their powers."""
    hydro = data.hydro
    if mode == PUMP:
        flows = np.array([-hydro.pump_flow[plant], 0])
        return flows, hydro.pump_power[plant] * flows
    flows = np.concatenate([np.linspace(*ends, _SAMPLES) for ends in hydro.ranges[plant]])
    power = hydro.curves[plant].value(volume, flows, spill)
    allowed = np.isclose(power, np.clip(power, hydro.power_min[plant], hydro.power_max[plant]))
    return flows[allowed], power[allowed]
