"""The one judge of cost and feasibility, from the decisions alone."""

from dataclasses import dataclass

import numpy as np

from systems.model.aliases import Floats, Range
from systems.model.arrays import CaseArrays
from systems.model.physics import State, simulate
from systems.model.schedule import Schedule
from systems.model.tolerance import TOLERANCE


@dataclass(frozen=True)
class Check:
    """A schedule's cost, and by how much it breaks each constraint (0 where it holds).

    `excess` has, for each kind of constraint, a row per hour and a column per plant. `zone` has
    the hydro plants and then the thermal units; `power_balance` has one column.
    """

    state: State
    excess: dict[str, Floats]

    @property
    def cost(self) -> float:
        return self.state.cost

    @property
    def max_violation(self) -> float:
        return float(np.max([amounts.max(initial=0.0) for amounts in self.excess.values()]))

    @property
    def total_violation(self) -> float:
        return float(sum(amounts.sum() for amounts in self.excess.values()))

    @property
    def feasible(self) -> bool:
        return self.max_violation <= TOLERANCE


def check(data: CaseArrays, schedule: Schedule) -> Check:
    """Test every constraint, taking the decisions as exact."""
    hydro, thermal = data.hydro, data.thermal
    discharge, spill, power = schedule.discharge, schedule.spill, schedule.thermal_power
    state = simulate(data, discharge, spill, power)
    final_volume = np.zeros_like(state.volume)
    final_volume[-1] = np.abs(state.volume[-1] - hydro.final_volume)
    excess = {
        "discharge": _outside(discharge, hydro.discharge_min, hydro.discharge_max),
        "spill": _outside(spill, 0.0, np.inf if data.case.allow_spill else 0.0),
        "volume": _outside(state.volume, hydro.volume_min, hydro.volume_max),
        "final_volume": final_volume,
        "hydro_power": _outside(state.hydro_power, hydro.power_min, hydro.power_max),
        "thermal_power": _outside(power, thermal.power_min, thermal.power_max),
        "zone": _inside_zones(np.hstack([discharge, power]), _zones(data)),
        "ramp": _outside(_steps(power, thermal.initial_power), -thermal.ramp_down, thermal.ramp_up),
        "power_balance": np.abs(state.surplus)[:, None],
    }
    return Check(state, excess)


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
