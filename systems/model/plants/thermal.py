"""Thermal units, with their three kinds of cost."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Self

from pydantic import StrictBool, model_validator

from systems.model.aliases import Range
from systems.model.network.keys import Site
from systems.model.plants.commitment import Commitment
from systems.model.tolerance import MOST_EXPONENT, TOLERANCE
from systems.model.validation import case_rules
from systems.model.validation.fields import LARGEST, Amount, CostPoint, Limits, Name, Number
from systems.model.validation.part import Part

_COSTS = "cost", "cost_points", "fuels"


class FuelCost(Part):
    """Hourly cost: constant + linear·P + quadratic·P² + cubic·P³."""

    constant: Number
    linear: Number
    quadratic: Number
    cubic: Number = 0.0


class Valve(Part):
    """Valve-point cost: |amplitude·sin(frequency·(Pmin - P))|."""

    amplitude: Number
    frequency: Number


class Fuel(Part):
    """The cost from where the fuel before it ends, which is the Pmin of its valve term."""

    up_to: Amount
    cost: FuelCost
    valve: Valve | None = None


class Emission(Part):
    """Hourly emission: constant + linear·P + quadratic·P² + exponential·exp(rate·P)."""

    constant: Number
    linear: Number
    quadratic: Number
    exponential: Number = 0.0
    rate: Number = 0.0

    def require_finite(self, limits: Range) -> None:
        """At a hair past the limits too, which the checker lets pass."""
        power = limits[1] if self.rate > 0 else limits[0]
        exponent = self.rate * power + 2 * TOLERANCE * abs(self.rate)
        if self.exponential and exponent > min(
            MOST_EXPONENT, math.log(LARGEST) - math.log(abs(self.exponential))
        ):
            raise ValueError(
                f"emission.rate: {self.rate:.12g} overflows within `power_limits`: at {power:.12g} "
                f"MW the term is {self.exponential:.12g}·exp({exponent:.4g}), and the limit is "
                f"{LARGEST:g}. If the curve is for power per unit, convert it to MW"
            )


class ThermalUnit(Part):
    """A unit that burns fuel. Without a `commitment`, it is on throughout."""

    name: Name
    cost: FuelCost | None = None
    cost_points: tuple[CostPoint, ...] | None = None
    fuels: tuple[Fuel, ...] | None = None
    valve: Valve | None = None
    emission: Emission | None = None
    power_limits: Limits
    prohibited_power: tuple[Limits, ...] = ()
    ramp_up: Amount | None = None
    ramp_down: Amount | None = None
    initial_power: Amount | None = None
    commitment: Commitment | None = None
    gives_reserve: StrictBool = True
    bus: Site | None = None

    @property
    def has_valve_points(self) -> bool:
        return bool(self.valve) or any(fuel.valve for fuel in self.fuels or ())

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_one_cost()
        if self.cost_points is not None:
            _check_points(self.cost_points, self.power_limits)
        if self.fuels is not None:
            _check_fuels([fuel.up_to for fuel in self.fuels], self.power_limits)
        case_rules.check_zones("prohibited_power", self.power_limits, self.prohibited_power)
        if self.emission:
            self.emission.require_finite(self.power_limits)
        if self.commitment:
            self._check_commitment(self.commitment)
        return self

    def _check_commitment(self, commitment: Commitment) -> None:
        if self.initial_power and not commitment.was_on:
            raise ValueError(
                f"initial_power: is {self.initial_power:.12g} MW, but the unit is off, since its "
                "`commitment.initial_hours` is negative. Leave it out"
            )
        for key, limit in commitment.limits_on_power().items():
            if limit < self.power_limits[0] - TOLERANCE:
                raise ValueError(
                    f"commitment.{key}: {limit:.12g} MW is under the minimum of "
                    f"{self.power_limits[0]:.12g} MW in `power_limits`"
                )

    def _check_one_cost(self) -> None:
        if not (costs := self._given(*_COSTS)):
            raise ValueError("cost: is missing. A unit needs `cost`, `cost_points` or `fuels`")
        if len(costs) > 1:
            raise ValueError(f"{' and '.join(costs)}: a unit has only one kind of cost. Keep one")
        if self.fuels is not None and self.valve:
            raise ValueError("valve: cannot stand beside `fuels`. Give each fuel its own `valve`")


def _check_points(points: Sequence[tuple[float, float]], limits: Range) -> None:
    powers = [power for power, _ in points]
    _check_rising("cost_points", "point", powers)
    _check_end("cost_points: the first is at", powers[0], "lower", limits[0])
    _check_end("cost_points: the last is at", powers[-1], "upper", limits[1])
    for number, (start, end) in enumerate(pairwise(points), 2):
        if abs(end[1] - start[1]) > LARGEST * (end[0] - start[0]):
            raise ValueError(f"cost_points: the slope up to point {number} is over {LARGEST:g}")


def _check_fuels(ends: Sequence[float], limits: Range) -> None:
    _check_rising("fuels", "`up_to` of fuel", ends)
    if ends[0] < limits[0] - TOLERANCE:
        raise ValueError(
            f"fuels: the first ends at {ends[0]:.12g} MW, under the lower limit of "
            f"{limits[0]:.12g} MW in `power_limits`"
        )
    _check_end("fuels: the last ends at", ends[-1], "upper", limits[1])


def _check_rising(key: str, item: str, powers: Sequence[float]) -> None:
    if not powers:
        raise ValueError(f"{key}: is empty")
    for number, (before, power) in enumerate(pairwise(powers), 2):
        if power <= before:
            raise ValueError(
                f"{key}: must rise in power, but the {item} {number} is {power:.12g} MW, after "
                f"{before:.12g} MW"
            )


def _check_end(lead: str, power: float, side: str, limit: float) -> None:
    if abs(power - limit) > TOLERANCE + math.ulp(limit):
        raise ValueError(
            f"{lead} {power:.12g} MW, but the {side} limit in `power_limits` is {limit:.12g} MW"
        )
