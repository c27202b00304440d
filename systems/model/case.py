"""A scheduling problem, validated and immutable.

Power is in MW, water in 10⁴ m³, cost in $, and a period is one hour.
"""

from collections.abc import Sized
from typing import Any, Literal, Self

from pydantic import StrictBool, ValidationError, model_validator

from systems.errors import InputError, suggestion
from systems.model import case_rules
from systems.model.curves.quadratic import PowerCurve
from systems.model.faults import describe
from systems.model.fields import Amount, Amounts, Hours, Limits, Name, Number, Numbers, Text
from systems.model.part import Part

NegativeHydro = Literal["zero", "forbid"]


class HydroPlant(Part):
    """A reservoir and its turbines."""

    name: Name
    power: PowerCurve
    power_limits: Limits
    discharge_limits: Limits
    prohibited_discharge: tuple[Limits, ...] = ()
    volume_limits: Limits
    initial_volume: Amount
    final_volume: Number
    inflow: Numbers
    downstream: Name | None = None
    delay: Hours = 0
    earlier_releases: Amounts | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        zones = self.prohibited_discharge
        case_rules.check_zones("prohibited_discharge", self.discharge_limits, zones)
        delay = self.delay if "delay" in self.model_fields_set else None
        case_rules.check_link(self.downstream, delay, self.earlier_releases)
        return self


class FuelCost(Part):
    """Hourly cost: constant + linear·P + quadratic·P²."""

    constant: Number
    linear: Number
    quadratic: Number


class Valve(Part):
    """Valve-point cost: |amplitude·sin(frequency·(Pmin - P))|."""

    amplitude: Number
    frequency: Number


class ThermalUnit(Part):
    """A unit that burns fuel and is on in every hour."""

    name: Name
    cost: FuelCost
    valve: Valve | None = None
    power_limits: Limits
    prohibited_power: tuple[Limits, ...] = ()
    ramp_up: Amount | None = None
    ramp_down: Amount | None = None
    initial_power: Amount | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        case_rules.check_zones("prohibited_power", self.power_limits, self.prohibited_power)
        return self


class Losses(Part):
    """Transmission loss: xᵀ·b·x + b0ᵀ·x + b00, with x the powers of `units`."""

    units: tuple[Name, ...]
    b: tuple[Numbers, ...]
    b0: Numbers
    b00: Number

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        case_rules.check_losses(self.units, self.b, self.b0)
        return self


class Case(Part):
    """Plants, demand and the reading of the model."""

    format: Literal[1] = 1
    name: Name
    description: Text = ""
    allow_spill: StrictBool = False
    negative_hydro: NegativeHydro = "zero"
    demand: Amounts
    hydro: tuple[HydroPlant, ...] = ()
    thermal: tuple[ThermalUnit, ...]
    losses: Losses | None = None

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise InputError(describe(Case, fields, error)) from None

    @model_validator(mode="before")
    @classmethod
    def _worth_reading(cls, fields: Any) -> Any:
        if isinstance(fields, dict):
            case_rules.check_format(fields.get("format", 1))
            lists = (fields.get(key) for key in ("demand", "hydro", "thermal"))
            hours, hydro, thermal = (len(x) if isinstance(x, Sized) else 0 for x in lists)
            case_rules.require_size(hours, hydro + thermal)
        return fields

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.demand:
            raise ValueError("demand: is empty; it needs a value for each hour")
        if not self.thermal:
            raise ValueError("thermal: at least one thermal unit is needed")
        names = [plant.name for plant in self.hydro] + [unit.name for unit in self.thermal]
        case_rules.check_unique(names)
        for plant in self.hydro:
            place = f"hydro {plant.name!r}: inflow"
            case_rules.check_length(place, plant.inflow, self.hours, "hour of demand")
        case_rules.check_river({plant.name: plant.downstream for plant in self.hydro})
        for name in sorted(set(self.losses.units if self.losses else ()) - set(names)):
            raise ValueError(f"losses.units: no plant is named {name!r}. {suggestion(name, names)}")
        return self

    @property
    def hours(self) -> int:
        """The length of the horizon."""
        return len(self.demand)
