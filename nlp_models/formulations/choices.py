"""The choices that Ipopt cannot make: the arch, the fuel, the side of each zone, and the modes."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from nlp_models.formulations.segments import segment_weights
from systems.model import TOLERANCE, CaseArrays, Flags, Floats, Integers, Schedule, nearest_range
from systems.standard.form import standard_form

#: MW. Ipopt leaves a plant that generates nothing up to this far under 0.
_ZERO = 1e-7
GENERATE, FLUSH, PUMP = 1.0, 0.0, -1.0  # the modes


@dataclass(frozen=True)
class Choices:
    """What the `smooth` model holds as parameters: a row per hour and a column per plant."""

    modes: Floats
    discharge_low: Floats  # while not pumping
    discharge_high: Floats
    power_low: Floats
    power_high: Floats
    kink: Floats  # the valve point that a unit stays near
    reach_up: Floats
    reach_down: Floats
    segment: Integers  # or -1, for the mean of a unit's segments
    #: 1 where a battery may only discharge, -1 where it may only charge, and 0 where it is free.
    directions: Floats
    valve_weight: float = 1.0

    @classmethod
    def of(cls, data: CaseArrays, schedule: Schedule) -> Self:
        """The choices nearest to a schedule, feasible or not."""
        volume = data.river.volumes(schedule.discharge + schedule.spill)
        volume = np.clip(volume, *data.hydro.volume_limits)
        negative = data.hydro.curves.value(volume, schedule.discharge, schedule.spill) < -_ZERO
        modes = np.where(negative & data.can_flush, FLUSH, GENERATE)
        modes[data.hydro.has_pump & (schedule.discharge <= data.hydro.discharge_min / 2)] = PUMP
        discharge_range = nearest_range(schedule.discharge, data.hydro.ranges)
        directions = np.sign(schedule.battery_power) * (np.abs(schedule.battery_power) > TOLERANCE)
        units = unit_choices(data, schedule.thermal_power)
        return cls(modes, *discharge_range, **units, directions=directions)

    @classmethod
    def relaxed(cls, data: CaseArrays, modes: Floats | None = None) -> Self:
        """No zones, valve points or fuels. By default, every plant that has turbines generates."""
        hydro, hourly = data.hydro, np.ones((data.hours, 1))
        low, high = standard_form(data).limits("thermal_power")
        discharge_range = hourly * hydro.discharge_min, hourly * hydro.discharge_max
        if modes is None:
            modes = hourly * np.where(hydro.has_pump & (hydro.discharge_max == 0), PUMP, GENERATE)
        return cls(
            modes,
            *discharge_range,
            power_low=low,
            power_high=high,
            kink=low,
            reach_up=high - low,
            reach_down=0 * low,
            segment=np.full(low.shape, -1),
            directions=np.zeros((data.hours, data.battery.count)),
            valve_weight=0.0,
        )

    def parameters(self, data: CaseArrays) -> dict[str, Floats]:
        """By their names in the model."""
        named = {field.name: np.asarray(getattr(self, field.name)) for field in fields(self)}
        pumping = named.pop("modes") == PUMP
        directions, segment = named.pop("directions"), named.pop("segment")
        running = data.by_kind(data.running_limits[1]).hydro
        low = np.where(dry_cells(data), -1.0, self.discharge_low * running)
        return named | {
            "may_charge": 1.0 * (directions <= 0),
            "may_discharge": 1.0 * (directions >= 0),
            "on_segment": segment_weights(data, segment),
            "generating": 1.0 * (self.modes != FLUSH),
            "pumping": 1.0 * pumping[:, data.hydro.has_pump],
            "discharge_low": np.where(pumping, -data.hydro.pump_flow, low),
            "discharge_high": np.where(pumping, 0.0, self.discharge_high * running),
        }


def dry_cells(data: CaseArrays) -> Flags:
    """Flag where a plant is on, and has no water. `free_dry_plants` says why that matters."""
    return data.runs_dry & data.by_kind(data.running_limits[1]).hydro


def unit_choices(data: CaseArrays, power: Floats) -> dict[str, Any]:
    """Those nearest to some powers. A unit may go half an arch up and down from its valve point."""
    limits = standard_form(data).limits("thermal_power")
    low, high = np.clip(data.thermal.held_range(power.clip(*limits)), *limits)
    power = np.clip(power, low, high)
    curves = data.thermal.curves.at(power)
    kink = curves.nearest_valve_point(power)
    half = np.where(curves.has_arches, curves.arch_width / 2, np.inf)
    return {
        "power_low": low,
        "power_high": high,
        "kink": kink,
        "reach_up": np.clip(high - kink, 0, half),
        "reach_down": np.clip(kink - low, 0, half),
        "segment": data.thermal.curves.followed(power),
    }
