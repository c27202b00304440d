"""A scheduling problem, validated and immutable.

Power is in MW, water in 10⁴ m³, cost in $, and a period is one hour.
"""

from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict

Range = tuple[float, float]
NegativeHydro = Literal["zero", "forbid"]


class Part(BaseModel):
    """What every part of a case shares: no unknown keys, no NaN, no later change."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self).model_validate({**dict(self), **changes})


class PowerCurve(Part):
    """Hydro power: v2·V² + q2·Q² + vq·V·Q + v·V + q·Q + constant."""

    v2: float
    q2: float
    vq: float
    v: float
    q: float
    constant: float


class HydroPlant(Part):
    """A reservoir and its turbines."""

    name: str
    power: PowerCurve
    power_limits: Range
    discharge_limits: Range
    prohibited_discharge: tuple[Range, ...] = ()
    volume_limits: Range
    initial_volume: float
    final_volume: float
    inflow: tuple[float, ...]
    downstream: str | None = None
    delay: int = 0
    earlier_releases: tuple[float, ...] | None = None


class FuelCost(Part):
    """Hourly cost: constant + linear·P + quadratic·P²."""

    constant: float
    linear: float
    quadratic: float


class Valve(Part):
    """Valve-point cost: |amplitude·sin(frequency·(Pmin - P))|."""

    amplitude: float
    frequency: float


class ThermalUnit(Part):
    """A unit that burns fuel and is on in every hour."""

    name: str
    cost: FuelCost
    valve: Valve | None = None
    power_limits: Range
    prohibited_power: tuple[Range, ...] = ()
    ramp_up: float | None = None
    ramp_down: float | None = None
    initial_power: float | None = None


class Losses(Part):
    """Transmission loss: xᵀ·b·x + b0ᵀ·x + b00, with x the powers of `units`."""

    units: tuple[str, ...]
    b: tuple[tuple[float, ...], ...]
    b0: tuple[float, ...]
    b00: float


class Case(Part):
    """Plants, demand and the reading of the model."""

    format: Literal[1] = 1
    name: str
    description: str = ""
    allow_spill: bool = False
    negative_hydro: NegativeHydro = "zero"
    demand: tuple[float, ...]
    hydro: tuple[HydroPlant, ...] = ()
    thermal: tuple[ThermalUnit, ...]
    losses: Losses | None = None

    @property
    def hours(self) -> int:
        """The length of the horizon."""
        return len(self.demand)
