"""A scheduling problem, validated and immutable. Power is in MW, and the rest in its `units`."""

from collections.abc import Sized
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

from numpy import ndarray
from pydantic import StrictBool, ValidationError, model_validator

from systems.errors import InputError, suggestion
from systems.markup import html_table
from systems.model.constraints import Constraint, check_constraints
from systems.model.network.keys import Line, Link, Network, weights_of
from systems.model.plants.battery import Battery
from systems.model.plants.hydro import HydroPlant
from systems.model.plants.market import Market
from systems.model.plants.renewable import RenewablePlant
from systems.model.plants.thermal import ThermalUnit
from systems.model.units import Units
from systems.model.validation import case_rules
from systems.model.validation.faults import describe
from systems.model.validation.fields import (
    Amount,
    Amounts,
    AmountSeries,
    Name,
    Number,
    Numbers,
    Positive,
    Text,
)
from systems.model.validation.part import Part, read_frames
from systems.model.validation.series import PLANT_LISTS, SERIES, Horizon, listed_series

if TYPE_CHECKING:
    from systems.model.network.arrays import NetworkArrays

NO_EMISSION_CURVE = (
    "no thermal unit has an emission curve. Give at least one of them "
    "`emission = { constant = ..., linear = ..., quadratic = ... }`"
)
NegativeHydro = Literal["zero", "forbid"]
Objective = Literal["cost", "emission"]
Plant = HydroPlant | Battery | ThermalUnit | RenewablePlant | Market


class Weights(NamedTuple):
    """The objective is the sum of cost and emission, each times its weight."""

    cost: float
    emission: float


class Losses(Part):
    """Transmission loss: xᵀ·b·x + b0ᵀ·x + b00, with x the powers of `units`.

    Powers and loss are in MW, or per unit if there is a `base_mva`.
    """

    units: tuple[Name, ...] | None = None
    b: tuple[Numbers, ...]
    b0: Numbers | None = None
    b00: Number = 0.0
    base_mva: Positive | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        case_rules.check_losses(self.units, self.b, self.b0)
        return self


class Case(Part):
    """Plants, demand and the reading of the model. A data frame may stand wherever a file may."""

    format: Literal[1] = 1
    name: Name
    description: Text = ""
    period_hours: Positive = 1.0
    units: Units = Units()
    allow_spill: StrictBool = False
    negative_hydro: NegativeHydro = "zero"
    objective: Objective = "cost"
    emission_price: Amount = 0.0
    emission_cap: Number | None = None
    demand: Amounts
    reserve: AmountSeries = 0.0
    hydro: tuple[HydroPlant, ...] = ()
    thermal: tuple[ThermalUnit, ...] = ()
    renewable: tuple[RenewablePlant, ...] = ()
    battery: tuple[Battery, ...] = ()
    market: tuple[Market, ...] = ()
    losses: Losses | None = None
    constraint: tuple[Constraint, ...] = ()
    network: Network | None = None

    def __init__(self, /, **fields: Any) -> None:
        fields = read_frames(fields)
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise InputError(describe(Case, fields, error)) from None

    @model_validator(mode="before")
    @classmethod
    def _worth_reading(cls, fields: Any) -> Any:
        if isinstance(fields, dict):
            case_rules.check_format(fields.get("format", 1))
            if isinstance(fields.get("demand"), Real):
                fields = fields | {"demand": [fields["demand"]] * _periods_of_one_demand(fields)}
            lists = (fields.get(key) for key in ("demand", *PLANT_LISTS))
            hours, *plants = (len(x) if isinstance(x, Sized) else 0 for x in lists)
            case_rules.require_size(hours, sum(plants))
        return fields

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.demand:
            raise ValueError(f"demand: is empty; it needs a value for each {self.period_name}")
        if not self.plant_names:
            raise ValueError("thermal: at least one thermal unit is needed, or any other plant")
        case_rules.check_unique(self.plant_names)
        self._check_series()
        self._check_periods()
        for plant in self.hydro:
            self._check_delay(plant)
        budgeted = {plant.name for plant in self.hydro if plant.water_budget is not None}
        case_rules.check_river({plant.name: plant.downstream for plant in self.hydro}, budgeted)
        if self.network:
            self._check_network(self.network)
        if self.losses:
            self._check_lossy(self.losses)
        self._check_objective()
        if self.constraint:
            check_constraints(self.constraint, self._summable(), self.hours, self.period_name)
        return self

    def _summable(self) -> dict[str, None]:
        """The columns of schedule.csv that a constraint may name, as an ordered set."""
        quantities = "discharge", "spill", "volume"
        water = [f"{quantity}_{plant.name}" for plant in self.hydro for quantity in quantities]
        energies = [f"energy_{battery.name}" for battery in self.battery]
        powers = [f"power_{name}" for name in self.plant_names]
        on = [f"on_{plant.name}" for plant in self.committed]
        flows = [f"flow_{link.name}" for link in self.links]
        return dict.fromkeys([*water, *energies, *powers, *on, *flows])

    def _check_network(self, network: Network) -> None:
        from systems.model.network import rules  # SciPy is slow to load

        if self.losses:
            raise ValueError("losses: cannot stand beside [network], whose DC model is lossless")
        plants = ((kind, plant) for kind in PLANT_LISTS for plant in getattr(self, kind))
        rules.check_sites(network, {f"{kind} {plant.name!r}": plant.bus for kind, plant in plants})
        rules.check_horizon(network, horizon := horizon_of(self))
        rules.check_loads(network, network_arrays(self, network), self.demand, horizon)

    def _check_objective(self) -> None:
        if self.objective == "emission" and self.emission_price:
            raise ValueError(
                'emission_price: cannot stand beside objective = "emission", which leaves cost out'
            )
        asked = {
            "objective": self.objective == "emission",
            "emission_price": self.emission_price,
            "emission_cap": self.emission_cap is not None,
        }
        for key in (key for key in asked if asked[key] and not self.has_emission):
            raise ValueError(f"{key}: {NO_EMISSION_CURVE}")

    def _check_series(self) -> None:
        each = f"{self.period_name} of demand"
        if isinstance(self.reserve, tuple):
            case_rules.check_length("reserve", self.reserve, self.hours, each)
        for kind in SERIES:
            for part in getattr(self, kind):
                for key, values in listed_series(kind, part):
                    case_rules.check_length(
                        f"{kind} {part.name!r}: {key}", values, self.hours, each
                    )

    def _check_periods(self) -> None:
        for kind in "battery", "renewable", "market":
            for plant in getattr(self, kind):
                try:
                    plant.check_periods(horizon_of(self))
                except ValueError as error:
                    raise ValueError(f"{kind} {plant.name!r}: {error}") from None

    def _check_delay(self, plant: HydroPlant) -> None:
        place = f"hydro {plant.name!r}"
        periods = case_rules.whole_periods(f"{place}: delay", plant.delay, self.period_hours)
        if plant.downstream and (earlier := plant.earlier_releases) is not None:
            each = f"{self.period_name} of delay"
            case_rules.check_length(f"{place}: earlier_releases", earlier, periods, each)

    def _check_lossy(self, losses: Losses) -> None:
        names = self.plant_names
        if losses.units is None and len(names) > len(self.thermal):
            raise ValueError(
                "losses.units: is missing. Beside plants that are not thermal, it must say which "
                "plant each row of `b` is for"
            )
        if losses.units is None:
            case_rules.check_length("losses.b", losses.b, len(names), "thermal unit")
        for name in sorted(set(losses.units or ()) - set(names)):
            raise ValueError(f"losses.units: no plant is named {name!r}. {suggestion(name, names)}")

    def plant(self, name: str) -> Plant:
        """The plant, battery or market of that name."""
        for kind in PLANT_LISTS:
            for plant in getattr(self, kind):
                if plant.name == name:
                    return plant
        hint = suggestion(str(name), self.plant_names)
        raise InputError(f"{self.name}: no plant is named {name!r}. {hint}")

    def replace_plant(self, name: str, **changes: Any) -> Self:
        """A validated copy, with some keys of that plant changed."""
        old = self.plant(name)
        kind = next(kind for kind in PLANT_LISTS if old in getattr(self, kind))
        new = old._stated_keys() | changes
        return self.replace(**{kind: [new if p is old else p for p in getattr(self, kind)]})

    def __repr__(self) -> str:
        kinds = (f"{len(getattr(self, k))} {k}" for k in PLANT_LISTS if getattr(self, k))
        count = len(self.constraint)
        own = f", {count} constraint{'s' * (count > 1)}" * (count > 0)
        own += f", {network_text(self)}" if self.network else ""
        return f"<Case {self.name!r}: {horizon_text(self)}, {', '.join(kinds)}{own}>"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        demand = f"demand {min(self.demand):,.6g} to {max(self.demand):,.6g} MW"
        plants = [(kind, plant) for kind in PLANT_LISTS for plant in getattr(self, kind)]
        rows = [(plant.name, kind, *(f"{x:,.6g}" for x in _span(plant))) for kind, plant in plants]
        caption = f"{self.name}: {horizon_text(self)}, {demand}"
        caption += f", {network_text(self)}" if self.network else ""
        return html_table(caption, ["plant", "kind", "least MW", "most MW"], rows)

    @property
    def hours(self) -> int:
        """The number of periods."""
        return len(self.demand)

    @property
    def has_emission(self) -> bool:
        """Whether any unit has an emission curve."""
        return any(unit.emission for unit in self.thermal)

    @property
    def hydrothermal(self) -> list[HydroPlant | ThermalUnit]:
        """The hydro plants and then the units: those that may have a commitment or give reserve."""
        return [*self.hydro, *self.thermal]

    @property
    def committed(self) -> list[HydroPlant | ThermalUnit]:
        """The plants that have a `commitment`, and so may be off: the hydro plants first."""
        return [plant for plant in self.hydrothermal if plant.commitment]

    @property
    def has_reserve(self) -> bool:
        return any(self.reserve) if isinstance(self.reserve, tuple) else self.reserve > 0

    @property
    def is_producer(self) -> bool:
        """Whether it has no demand, but a market to sell to. Its cost is then minus its profit."""
        return not any(self.demand) and any(each.power_limits[0] < 0 for each in self.market)

    @property
    def weights(self) -> Weights:
        return Weights(1.0, self.emission_price) if self.objective == "cost" else Weights(0.0, 1.0)

    @property
    def period_name(self) -> str:
        """What text for people calls a period."""
        return "hour" if self.period_hours == 1 else "period"

    @property
    def plant_names(self) -> list[str]:
        """Hydro, battery, thermal, renewable and market: the order of the columns of power."""
        return [plant.name for plant in plants_in(self)]

    @property
    def lines(self) -> tuple[Line, ...]:
        """Those of its network, if it has one."""
        return self.network.lines if self.network else ()

    @property
    def links(self) -> tuple[Link, ...]:
        """Those of its network, if it has one."""
        return self.network.links if self.network else ()

    @property
    def buses(self) -> list[str]:
        """Those of its network, and then any that only its plants name."""
        if not self.network:
            return []
        named = (bus for plant in plants_in(self) for bus in weights_of(plant.bus or {}))
        return list(dict.fromkeys([*self.network.buses, *named]))


class ScaledCase(Case):
    """Its units of flow and volume, in those of the case as stated, which set the tolerances."""

    flow_unit: float
    volume_unit: float


def plants_in(case: Case) -> list[Plant]:
    return [plant for kind in PLANT_LISTS for plant in getattr(case, kind)]


def network_arrays(case: Case, network: Network) -> "NetworkArrays":
    from systems.model.network.arrays import NetworkArrays  # SciPy is slow to load

    sites = [plant.bus for plant in plants_in(case)]
    return NetworkArrays(network, case.buses, sites, horizon_of(case))


def units_of(case: Case) -> tuple[float, float]:
    """Of flow and of volume, in those of the case as stated."""
    return (case.flow_unit, case.volume_unit) if isinstance(case, ScaledCase) else (1.0, 1.0)


def volume_per_flow(case: Case) -> float:
    """The volume that one unit of flow moves in a period."""
    return 1.0 if isinstance(case, ScaledCase) else case.period_hours * case.units.hourly_volume


def has_limited_reserve(case: Case, unit: ThermalUnit) -> bool:
    """Whether the case needs reserve, and a unit may give less than its upper limit leaves."""
    low, high = unit.power_limits
    limits = list(unit.commitment.limits_on_power().values()) if unit.commitment else []
    if unit.ramp_up is not None:
        lowest = low if unit.initial_power is None else min(low, unit.initial_power)
        limits.append(lowest + case.period_hours * unit.ramp_up)
    return unit.gives_reserve and min(limits, default=high) < high and case.has_reserve


def is_mixed_integer(case: Case) -> bool:
    """Whether it has what no block of one plant and one period can hold.

    Its bound then comes from a mixed-integer program, and its certificate from multipliers alone.
    """
    has_backwater = any(plant.backwater for plant in case.hydro)
    is_limited = any(has_limited_reserve(case, unit) for unit in case.thermal)
    return bool(case.committed) or has_backwater or is_limited


def horizon_of(case: Case) -> Horizon:
    return Horizon(case.hours, case.period_hours, case.period_name)


def _periods_of_one_demand(fields: dict[str, Any]) -> int:
    """A single number is one period, but a producer's 0 lasts for as long as its prices do."""
    markets = fields.get("market") if fields["demand"] == 0 else None
    keys = (
        (each if isinstance(each, dict) else getattr(each, "__dict__", {}) for each in markets)
        if isinstance(markets, list | tuple)
        else ()
    )
    prices = (each.get(key) for each in keys for key in SERIES["market"])
    return max(
        (len(each) for each in prices if isinstance(each, list | tuple | ndarray)), default=1
    )


def horizon_text(case: Case) -> str:
    length = "" if case.period_hours == 1 else f" of {case.period_hours:g} h"
    return f"{case.hours:,} {case.period_name}{'s' * (case.hours != 1)}{length}"


def network_text(case: Case) -> str:
    counts = {"bus": len(case.buses), "line": len(case.lines), "link": len(case.links)}
    return ", ".join(
        f"{count:,} {word}{('es' if word == 'bus' else 's') * (count > 1)}"
        for word, count in counts.items()
        if count
    )


def _span(plant: Plant) -> tuple[float, float]:
    if not isinstance(plant, RenewablePlant):
        return plant.power_limits
    return 0.0, max(plant.available) if isinstance(plant.available, tuple) else plant.available
