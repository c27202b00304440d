"""Hydro plants, with their reservoirs and pumps."""

import math
from typing import Self

from pydantic import StrictBool, model_validator

from systems.model.aliases import Range
from systems.model.curves.fixed_head import DischargeCurve
from systems.model.curves.head import HeadCurve
from systems.model.curves.hydro import CurveKeys
from systems.model.curves.quadratic import PowerCurve
from systems.model.network.keys import Site
from systems.model.plants.commitment import Commitment
from systems.model.validation import case_rules
from systems.model.validation.fields import (
    Amount,
    Amounts,
    Hours,
    Limits,
    Name,
    Number,
    NumberOrRange,
    NumberSeries,
)
from systems.model.validation.part import Part

_CURVES = "power", "head", "discharge_curve"
_RESERVOIR = "volume_limits", "initial_volume", "inflow"


class Pump(Part):
    """A discharge from -`max_flow` to 0, whose power is `power_per_flow` times it."""

    max_flow: Amount
    power_per_flow: Amount


class HydroPlant(Part):
    """Turbines with one curve, and a reservoir or a budget of water."""

    name: Name
    power: PowerCurve | None = None
    head: HeadCurve | None = None
    discharge_curve: DischargeCurve | None = None
    pump: Pump | None = None
    power_limits: Limits
    discharge_limits: Limits | None = None
    prohibited_discharge: tuple[Limits, ...] = ()
    max_spill: Amount | None = None
    water_budget: Amount | None = None
    volume_limits: Limits | None = None
    initial_volume: Amount | None = None
    final_volume: NumberOrRange | None = None
    water_value: Number = 0.0
    inflow: NumberSeries | None = None
    downstream: Name | None = None
    delay: Hours = 0
    earlier_releases: Amounts | None = None
    commitment: Commitment | None = None
    gives_reserve: StrictBool = False
    bus: Site | None = None

    @property
    def backwater(self) -> tuple[float, ...] | None:
        """The terms of the level that the plant downstream takes off its head."""
        return self.head.backwater if self.head else None

    @property
    def curve(self) -> CurveKeys:
        return getattr(self, self._given(*_CURVES)[0])

    @property
    def discharges(self) -> Range:
        """Its limits while not pumping. With a fixed head, those on power limit it too."""
        low, high = self.discharge_limits or (0.0, math.inf)
        if not self.discharge_curve:
            return low, high
        least, most = self.discharge_curve.discharges(self.power_limits)
        return min(max(least, low), high), min(max(most, low), high)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_curve()
        self._check_reservoir() if self.water_budget is None else self._check_budget()
        delay = self.delay if "delay" in self.model_fields_set else None
        if self.pump and delay:
            raise ValueError("delay: must be 0 with a `pump`, which draws on the plant downstream")
        case_rules.check_link(self.downstream, 0 if self.pump else delay, self.earlier_releases)
        if self.backwater and not self.downstream:
            raise ValueError("head.backwater: needs `downstream`, the plant whose volume it is of")
        if self.commitment:
            self._check_commitment(self.commitment)
        return self

    def _check_commitment(self, commitment: Commitment) -> None:
        if self.pump:
            raise ValueError("commitment: cannot stand beside `pump`, which may rest without it")
        for key in commitment.limits_on_power():
            raise ValueError(f"commitment.{key}: is only for a thermal unit")

    def _check_curve(self) -> None:
        if not (curves := self._given(*_CURVES)):
            raise ValueError(f"power: is missing. A plant needs one curve: {', '.join(_CURVES)}")
        if len(curves) > 1:
            raise ValueError(f"{' and '.join(curves)}: a plant has exactly one curve. Keep one")
        limits = self.discharge_limits
        if self.discharge_curve:
            self.discharge_curve.require_rising(self.power_limits)
            limits = limits or self.discharge_curve.discharges(self.power_limits)
        if limits is None:
            raise ValueError("discharge_limits: is missing")
        case_rules.check_zones("prohibited_discharge", limits, self.prohibited_discharge)

    def _check_reservoir(self) -> None:
        for key in _RESERVOIR:
            if not self._given(key):
                instead = ". Give a reservoir, or a `water_budget`" * bool(self.discharge_curve)
                raise ValueError(f"{key}: is missing{instead}")

    def _check_budget(self) -> None:
        if not self.discharge_curve:
            raise ValueError("water_budget: needs a `discharge_curve`, since there is no volume")
        valued = ["water_value"] if self.water_value else []
        for key in self._given(*_RESERVOIR, "final_volume") + valued:
            raise ValueError(f"{key}: cannot stand beside `water_budget`, which takes its place")
