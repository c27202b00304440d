"""The choices that Ipopt cannot make: the arch, the side of each zone, and flush or generate."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from systems.model import CaseArrays, Floats, Schedule, nearest_range

#: MW. Ipopt leaves a plant that generates nothing up to this far under 0.
_ZERO = 1e-7


@dataclass(frozen=True)
class Choices:
    """The parameters of the `smooth` model, by name: a row per hour and a column per plant."""

    generating: Floats  # 1, or 0 for a flush
    discharge_low: Floats
    discharge_high: Floats
    power_low: Floats
    power_high: Floats
    kink: Floats  # the valve point that a unit stays near
    reach_up: Floats
    reach_down: Floats
    valve_weight: float = 1.0

    @classmethod
    def of(cls, data: CaseArrays, schedule: Schedule) -> Self:
        """The choices nearest to a schedule, feasible or not."""
        volume = data.river.volumes(schedule.discharge + schedule.spill)
        volume = np.clip(volume, *data.hydro.volume_limits)
        negative = data.hydro.curves.value(volume, schedule.discharge, schedule.spill) < -_ZERO
        generating = np.where(negative & data.can_flush, 0.0, 1.0)
        discharge_range = nearest_range(schedule.discharge, data.hydro.ranges)
        power_range = nearest_range(schedule.thermal_power, data.thermal.ranges)
        arches = arches_around(data, schedule.thermal_power, *power_range)
        return cls(generating, *discharge_range, *power_range, *arches)

    @classmethod
    def relaxed(cls, data: CaseArrays) -> Self:
        """No zones and no valve points, with every plant generating."""
        hydro, thermal, hourly = data.hydro, data.thermal, np.ones((data.hours, 1))
        low, high = hourly * thermal.power_min, hourly * thermal.power_max
        discharge_range = hourly * hydro.discharge_min, hourly * hydro.discharge_max
        generating = np.ones((data.hours, hydro.count))
        return cls(generating, *discharge_range, low, high, low, high - low, 0 * low, 0.0)

    def parameters(self) -> dict[str, Floats]:
        return {field.name: np.asarray(getattr(self, field.name)) for field in fields(self)}


def arches_around(
    data: CaseArrays, power: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats, Floats]:
    """The valve point nearest to each power, and how far up and down from it a unit may go."""
    curves = data.thermal.curves
    kink, half = curves.nearest_valve_point(np.clip(power, low, high)), curves.arch_width / 2
    return kink, np.clip(high - kink, 0, half), np.clip(kink - low, 0, half)
