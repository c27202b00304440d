"""Batteries. Energy is in MWh."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, model_validator

from systems.model.aliases import Floats, Range
from systems.model.network.keys import Site
from systems.model.tolerance import RELATIVE_TOLERANCE, TOLERANCE
from systems.model.validation.fields import Limits, Name, Number, NumberOrRange, SignedLimits
from systems.model.validation.part import Part
from systems.model.validation.series import Horizon, ends, vector

_LEAST_EFFICIENCY = 1e-6  # it is divided by


def _efficiency(value: float) -> float:
    if not 0 < value <= 1:
        hint = f". For {value:g}%, write {value / 100:g}" * (1 < value <= 100)
        raise ValueError(f"must be above 0 and at most 1, but is {value:.12g}{hint}")
    if value < _LEAST_EFFICIENCY:
        raise ValueError(f"{value:.12g} is too small: the limit is {_LEAST_EFFICIENCY:g}")
    return value


class Battery(Part):
    """It charges while its power is negative. With one power, it cannot do both at once."""

    name: Name
    power_limits: SignedLimits
    energy_limits: Limits
    initial_energy: Number
    final_energy: NumberOrRange | None = None
    charge_efficiency: Annotated[Number, AfterValidator(_efficiency)] = 1.0
    discharge_efficiency: Annotated[Number, AfterValidator(_efficiency)] = 1.0
    bus: Site | None = None

    @property
    def final_limits(self) -> Range:
        """Those on the energy at the end of the last period."""
        low, high = self.energy_limits
        least, most = np.resize((low, high) if self.final_energy is None else self.final_energy, 2)
        return max(float(least), low), min(float(most), high)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        low, high = self.energy_limits
        outside = f"MWh is outside the `energy_limits`, {_span(low, high)} MWh"
        if not low <= self.initial_energy <= high:
            raise ValueError(f"initial_energy: {self.initial_energy:.12g} {outside}")
        if self.final_limits[0] > self.final_limits[1]:
            raise ValueError(f"final_energy: {_span(self.final_energy)} {outside}")
        return self

    def check_periods(self, horizon: Horizon) -> None:
        """Raise ValueError if no power within its limits, and their tolerance, ends as it must."""
        own = BatteryArrays([self], horizon)
        reach = self.initial_energy - horizon.hours * own.drawn_limits[::-1, 0]
        room = 2 * own.tolerance + horizon.hours * own.discharging * TOLERANCE
        low, high = self.final_limits
        if max(reach[0] - high, low - reach[1]) > room[0]:
            key = "energy_limits" if self.final_energy is None else "final_energy"
            raise ValueError(
                f"{key}: {_span(low, high)} MWh cannot be reached at the end: within its "
                f"`power_limits`, the battery can go from {self.initial_energy:.12g} MWh only to "
                f"{_span(*reach.round(6))} MWh"
            )


def _span(*values: Any) -> str:
    return " to ".join(dict.fromkeys(f"{value:z.12g}" for value in np.ravel(values)))


class BatteryArrays:
    """A column per battery, and a row per hour for what differs by hour."""

    def __init__(self, batteries: Sequence[Battery], horizon: Horizon) -> None:
        self.count = len(batteries)
        self.power_limits = ends(each.power_limits for each in batteries)
        self.initial_energy = vector(each.initial_energy for each in batteries)
        #: The MWh that one MW for a period puts in, and that it takes out.
        self.charging = horizon.length * vector(each.charge_efficiency for each in batteries)
        self.discharging = horizon.length / vector(each.discharge_efficiency for each in batteries)
        self.drawn_limits = self.drawn(np.array(self.power_limits))
        low, high = self.power_limits
        #: Whether it could lose energy by charging and discharging at once, which is forbidden.
        self.can_waste = (low < 0) & (high > 0) & (self.charging < self.discharging)
        limits = ends(each.energy_limits for each in batteries)
        self.tolerance = np.maximum(TOLERANCE, RELATIVE_TOLERANCE * limits[1])
        low, high = (np.tile(limit, (horizon.hours, 1)) for limit in limits)
        low[-1], high[-1] = ends(each.final_limits for each in batteries)
        #: By hour, so that the last has those of the final energy.
        self.energy_limits = low, high

    def rate(self, power: Floats) -> Floats:
        """The MWh that each MW of a power takes out in a period."""
        return np.where(power > 0, self.discharging, self.charging)

    def drawn(self, power: Floats) -> Floats:
        """The energy that a period takes out, which is negative while charging."""
        return self.rate(power) * power

    def power(self, drawn: Floats) -> Floats:
        """The power that takes out so much energy."""
        return drawn / self.rate(drawn)
