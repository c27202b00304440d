"""A case's numbers as arrays, with everything optional filled in, and its curves and river."""

import copy
import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from systems.model.aliases import Flags, Floats, Integers
from systems.model.case import Case, Losses, has_limited_reserve, horizon_of, network_arrays
from systems.model.curves.fuel import ordinary_slopes
from systems.model.curves.hydro import Box
from systems.model.hydro_arrays import HydroArrays
from systems.model.plants.battery import BatteryArrays
from systems.model.plants.commitment import CommitmentArrays
from systems.model.plants.market import MarketArrays
from systems.model.plants.renewable import RenewableArrays
from systems.model.river import River
from systems.model.thermal_arrays import ThermalArrays
from systems.model.tolerance import RELATIVE_TOLERANCE, TOLERANCE
from systems.model.validation.series import PLANT_LISTS, vector

_LOSSLESS = Losses(units=(), b=())
_NEAR_ZERO = 0.01  # of what the demand would cost at the lowest price
_THIN_MARGIN = 0.1  # what sales count for beside a demand, since a profit is a small part of them
_SHORTAGE = 20  # steepest costs: the price of missing power, so that solvers use any unit first


class ByKind(NamedTuple):
    """The parts of something that has a column for each plant, in the order of `PLANT_LISTS`."""

    hydro: np.ndarray
    battery: np.ndarray
    thermal: np.ndarray
    renewable: np.ndarray
    market: np.ndarray


class LossArrays:
    """Loss coefficients in MW, for the plants in `columns` of all plants; `b` is symmetric."""

    def __init__(self, case: Case) -> None:
        index = {name: number for number, name in enumerate(case.plant_names)}
        losses = case.losses or _LOSSLESS
        names, base = index if losses.units is None else losses.units, losses.base_mva or 1.0
        self.columns = np.array([index[name] for name in names], np.int64)
        b = np.array(losses.b, float).reshape(2 * self.columns.shape) / base
        self.b = (b + b.T) / 2
        self.b0 = vector(losses.b0 or [0.0] * len(names))
        self.b00 = losses.b00 * base
        self._plants = len(index)

    def dense(self) -> tuple[Floats, Floats]:
        """`b` and `b0` over all plants, hydro first."""
        b, b0 = np.zeros((self._plants, self._plants)), np.zeros(self._plants)
        b[np.ix_(self.columns, self.columns)] = self.b
        b0[self.columns] = self.b0
        return b, b0

    def slopes(self, power: Floats) -> Floats:
        """The derivative of each hour's loss by the power of each of all the plants."""
        slopes = np.zeros_like(power)
        slopes[:, self.columns] = 2 * power[:, self.columns] @ self.b + self.b0
        return slopes


class CaseArrays:
    """The whole case. What only solvers need is worked out once, on first use."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.hours = case.hours
        self.demand = vector(case.demand)
        self.hydro = HydroArrays(case)
        self.thermal = ThermalArrays(case)
        self.battery = BatteryArrays(case.battery, horizon := horizon_of(case))
        self.renewable = RenewableArrays(case.renewable, horizon)
        self.market = MarketArrays(case.market, horizon)
        self.losses = LossArrays(case)
        self.network = network_arrays(case, case.network) if case.network else None
        most = np.tile(vector(link.limit for link in case.links), (self.hours, 1))
        #: [end, hour, link]
        self.link_limits = np.array([-most, most])
        #: [hour, line]: the limits that are rows of the standard form. None is, until it is broken.
        self.monitored = np.zeros((self.hours, len(case.lines)), bool)
        self.capped = case.emission_cap is not None
        self.emission_cap = math.inf if case.emission_cap is None else case.emission_cap
        self._ends = np.cumsum([len(getattr(case, kind)) for kind in PLANT_LISTS]).tolist()
        #: The hydro plants and the batteries, which come first among the plants, are *stores*.
        self.stores = self.hydro.count + self.battery.count
        #: The columns of all plants' powers that are those of the thermal units.
        self.units = slice(self.stores, self.stores + self.thermal.count)
        self.has_only_units: bool = self.thermal.count == self._ends[-1]
        self.plant_hours: int = self.hours * self._ends[-1]
        self._add_commitment(case)

    def _add_commitment(self, case: Case) -> None:
        places = [*range(self.hydro.count), *range(self.units.start, self.units.stop)]
        plants = list(zip(places, case.hydrothermal, strict=True))
        rules = {place: plant.commitment for place, plant in plants if plant.commitment}
        self.commitment = CommitmentArrays(list(rules.values()), list(rules), horizon_of(case))
        self.reserve = np.full(self.hours, case.reserve, float)
        #: For each of all the plants.
        self.gives_reserve = np.zeros(self._ends[-1], bool)
        self.gives_reserve[[place for place, plant in plants if plant.gives_reserve]] = True
        #: [hour, committed plant]: who is on, if that is held. Otherwise it is None.
        self.held: Flags | None = None if rules else np.zeros((self.hours, 0), bool)

    def holding(self, on: np.ndarray) -> "CaseArrays":
        """The same case with a commitment held, which leaves only the dispatch to decide."""
        if self.held is not None and np.array_equal(self.held, on):
            return self
        held = copy.copy(self)
        held.held = np.asarray(on, bool)
        vars(held).pop("running_limits", None)
        return held

    def monitoring(self, cells: Flags) -> "CaseArrays":
        """The same case with the limits of some more lines, by [hour, line], among its rows."""
        if not (cells & ~self.monitored).any():
            return self
        wider = copy.copy(self)
        wider.monitored = self.monitored | cells
        return wider

    def by_unit(self, values: np.ndarray, otherwise: float = 0) -> np.ndarray:
        """Spread values by committed plant over the thermal units, along the last axis."""
        table = np.full((*values.shape[:-1], self.units.stop), otherwise, values.dtype)
        table[..., self.commitment.plants] = values
        return table[..., self.units]

    def running(self, on: np.ndarray) -> Flags:
        """Flag all the plants that are on, given those with a commitment that are."""
        running = np.ones((self.hours, self._ends[-1]), bool)
        running[:, self.commitment.plants] = on
        return running

    @property
    def is_unit_known(self) -> Flags:
        """Flag the units that have no commitment, or whose commitment is held."""
        is_open = [bool(unit.commitment) and self.held is None for unit in self.case.thermal]
        return ~np.array(is_open, bool)

    @cached_property
    def limited_units(self) -> Integers:
        """The units whose reserve may be less than their upper limit leaves."""
        return np.flatnonzero([has_limited_reserve(self.case, unit) for unit in self.case.thermal])

    @cached_property
    def running_limits(self) -> Flags:
        """[end, hour, plant]: flag all the plants that must be on, and those that may be."""
        if self.held is not None:
            return np.array([self.running(self.held)] * 2)
        rules, thermal = self.commitment, self.thermal
        keeps_state = np.arange(self.hours)[:, None] < rules.initial_periods
        must = self.running(rules.must_run | (keeps_state & rules.was_on))
        must[0, self.units] |= thermal.initial_power - thermal.stop_limit > TOLERANCE
        return np.array([must, self.running(~keeps_state | rules.was_on)])

    def by_kind(self, columns: np.ndarray) -> ByKind:
        """Any further columns are left out."""
        return ByKind(*np.split(columns, self._ends, axis=-1)[:-1])

    def power_limits(self, kind: str) -> Floats:
        """[end, hour, plant]: those of one of `PLANT_LISTS`, as stated, or 0 for being off.

        The kind may also be "links".
        """
        if kind == "links":
            return self.link_limits
        return self.while_running(kind, getattr(self, kind).power_limits)

    def while_running(self, kind: str, limits: Any) -> Floats:
        """Make that table of any limits that hold for a plant while it is on."""
        running = getattr(self.by_kind(self.running_limits), kind)
        return np.array(
            [np.where(flags, end, 0.0) for flags, end in zip(running, limits, strict=True)]
        )

    def tolerance(self, kind: str) -> Floats | float:
        """By how much each plant may miss a kind of constraint."""
        if kind in ("volume", "final_volume"):
            return self.hydro.volume_tolerance
        if kind == "energy":
            return self.battery.tolerance
        if kind == "emission":
            return max(TOLERANCE, RELATIVE_TOLERANCE * abs(self.case.emission_cap or 0))
        if kind == "zone":
            on_flows = np.arange(self.hydro.count + self.thermal.count) < self.hydro.count
            return np.where(on_flows, self.hydro.flow_tolerance, TOLERANCE)
        return self.hydro.flow_tolerance if kind in ("discharge", "spill") else TOLERANCE

    @property
    def most_emission(self) -> float:
        """That the checker accepts."""
        return self.emission_cap + float(self.tolerance("emission"))

    def priced(self, price: float) -> "CaseArrays":
        """The case with no cap, and in its place a further price on emission, if cost counts."""
        if not self.capped:
            return self
        changes = {"emission_cap": None, "emission_price": self.case.emission_price + price}
        return CaseArrays(self.case.model_copy(update=changes)).monitoring(self.monitored)

    @cached_property
    def river(self) -> River:
        hydro = self.hydro
        links = hydro.downstream, hydro.delay
        return River(hydro.initial_volume, hydro.inflow, *links, hydro.volume_per_flow)

    @cached_property
    def hydro_limits(self) -> Box:
        """While not pumping. A spill with no limit gets all the water there is."""
        hydro = self.hydro
        stored = np.maximum(hydro.initial_volume - hydro.volume_min, 0) / hydro.volume_per_flow
        gained = np.maximum(hydro.inflow, 0).sum(axis=0) + self.hours * hydro.pump_flow
        spill = np.minimum(self.river.with_upstream(stored + gained), hydro.spill_max)
        return Box(hydro.volume_limits, hydro.discharge_limits, (0 * spill, spill))

    @cached_property
    def formula_range(self) -> Floats:
        """The least and the greatest value of each hydro plant's formula within its limits."""
        return self.hydro.curves.range(self.hydro_limits)

    @cached_property
    def clips_power(self) -> Flags:
        """Which plants pass the checker with a negative formula, which counts as 0."""
        return (self.hydro.power_min <= TOLERANCE) & self.hydro.zeroes_negative

    @cached_property
    def can_flush(self) -> Flags:
        return self.clips_power & (self.formula_range[0] < 0)

    @property
    def least_hydro_power(self) -> Floats:
        """The lower limits, as 0 where the checker's tolerance lets a flush pass."""
        return np.where(self.can_flush, 0.0, self.hydro.power_min)

    @cached_property
    def runs_dry(self) -> Flags:
        """The hours in which a plant with no storage and no pump can have no water to release."""
        hydro, river = self.hydro, self.river
        empty = (hydro.volume_min == hydro.volume_max) & (hydro.initial_volume == hydro.volume_min)
        wet = 1.0 * ((river.inflow != 0) | ~empty | hydro.has_pump)
        for plant in river.order:
            river.send(plant, wet[:, plant], wet)
        return (wet == 0) & (hydro.discharge_min == 0) & ~self.can_flush

    @cached_property
    def has_zones_or_arches(self) -> bool:
        zones = any(own[1:] for own in self.hydro.ranges + self.thermal.ranges)
        curves = self.thermal.curves
        return zones or bool((curves.has_arches | curves.has_choice).any())

    @cached_property
    def _source_prices(self) -> Floats:
        """[hour, plant]: the steepest cost of each renewable plant and market, in the objective."""
        return self.case.weights.cost * np.hstack([self.renewable.steepest, self.market.steepest])

    @cached_property
    def _source_sizes(self) -> Floats:
        """[hour, plant]: the size of their largest powers."""
        return np.hstack([self.renewable.available, np.abs(self.market.power_limits).max(axis=0)])

    @cached_property
    def source_slopes(self) -> Floats:
        """The mean of those prices over the hours, for each of them."""
        return self._source_prices.mean(axis=0)

    @cached_property
    def served(self) -> Floats:
        """[hour]: the demand, or what can be sold if that is more."""
        if not self.market.count:
            return self.demand
        made = sum(self.power_limits(kind)[1].sum(axis=1) for kind in PLANT_LISTS[:-1])
        bought, (low, high) = 0.0, self.market.power_limits
        if self.market.count > 1:  # one market may then supply another
            bought = np.sort(np.maximum(high, 0))[:, :-1].sum(axis=1)
        return np.maximum(self.demand, np.minimum(np.maximum(-low, 0).sum(axis=1), made + bought))

    @cached_property
    def steepest_cost(self) -> float:
        """Of one MW for a period."""
        units = self.thermal.curves.steepest.max(initial=0)
        return float(self._source_prices.max(initial=units)) or 1.0

    @property
    def overload_price(self) -> float:
        """What one MW over a line's limit for a period adds to the objective."""
        return self.case.weights.cost * ((self.network and self.network.overload_price) or 0.0)

    @cached_property
    def idle_flows(self) -> Floats:
        """[hour, line]: the flows if each island's reference met its load alone."""
        assert self.network
        return self.network.graph.flows(-self.network.load_shares * self.demand).T

    @cached_property
    def injector_sizes(self) -> Floats:
        """[hour, injector]: the most that a plant's power or a link's flow can be, either way."""
        sizes = np.hstack([np.abs(self.power_limits(kind)).max(axis=0) for kind in PLANT_LISTS])
        hydro = self.by_kind(sizes).hydro
        hydro[:] = np.maximum(hydro, self.hydro.pump_power * self.hydro.pump_flow)
        # A market's limit may be far beyond what all the others can give it or take from it.
        others = (sizes.sum(axis=1) + self.demand)[:, None] - sizes
        return 1 + np.hstack([np.minimum(sizes, 2 * others), self.link_limits[1]])

    @cached_property
    def steepest_emission(self) -> float:
        return float(self.thermal.emission.steepest.max(initial=0)) or 1.0

    @property
    def shortage_price(self) -> float:
        return _SHORTAGE * self.dearest_power

    @property
    def dearest_power(self) -> float:
        return max(self.steepest_cost, self._dearest_water, self.overload_price)

    @cached_property
    def _dearest_water(self) -> float:
        """About what one MW for a period costs in water, where that has a value."""
        hydro = self.hydro
        if not hydro.water_value.any():
            return 0.0
        worth = np.abs(hydro.water_value) * hydro.volume_per_flow * hydro.discharge_max
        power = np.minimum(self.formula_range[1], hydro.power_max)
        return float(worth[power > 0].sum() / power[power > 0].sum()) if (power > 0).any() else 0.0

    @cached_property
    def lowest_price(self) -> float:
        """Of one MW for a period, from the cheapest source that is not free; or else 1.

        A unit's is the size of its cost for each MW, as near to the peak demand as it can run.
        """
        power = np.clip(self.served.max(), *self.thermal.power_limits)
        units = self.thermal.curves.size(power) / np.maximum(power, 1.0)
        prices = np.abs([*units, *self.source_slopes, self._dearest_water])
        return float(prices[prices > 0].min()) if prices.any() else 1.0

    @cached_property
    def gap_floor(self) -> float:
        """The least that a gap is divided by, so that an objective near 0 has a gap too."""
        power = np.maximum(self.demand, _THIN_MARGIN * self.served)
        return _NEAR_ZERO * self.lowest_price * float(np.maximum(power, 1.0).sum())

    @cached_property
    def hourly_cost(self) -> float:
        """About the size of an hour's objective, for scaling tolerances."""
        thermal, slopes = self.thermal, self.source_slopes
        if thermal.count and not (self.market.count or self.renewable.laws):
            return thermal.hourly_size(thermal.curves)
        half = np.minimum(self._source_sizes, self.served[:, None]).mean(axis=0) / 2
        prices = ordinary_slopes(np.r_[slopes, thermal.curves.steepest])[: len(slopes)]
        others = float(prices @ half + self._dearest_water * self.served.mean() / 2)
        return others + thermal.hourly_size(thermal.curves) * (thermal.count > 0 or not others)

    @cached_property
    def cost_ceiling(self) -> float:
        """More than the objective of any schedule that the checker accepts, either way."""
        if not (self.network and self.overload_price):
            return self.plants_ceiling
        most = self.network.most_overload(self.injector_sizes, self.demand)
        return self.plants_ceiling + self.overload_price * most

    @cached_property
    def plants_ceiling(self) -> float:
        """The same without the overloads."""
        hourly = self.thermal.curves.size(self.thermal.power_max + TOLERANCE)
        sources = self._source_prices * (self._source_sizes + TOLERANCE)
        hydro = self.hydro
        moved = np.abs(hydro.initial_volume - np.array(hydro.volume_limits)).max(axis=0)
        water = np.abs(hydro.water_value) @ (moved + hydro.volume_tolerance)
        switching = self.commitment.step_costs[-1] + self.commitment.stop_cost
        most = float(self.hours * (hourly.sum() + switching.sum()) + sources.sum() + water)
        return most + min(most, 1.0) or 1.0

    @cached_property
    def emission_ceiling(self) -> float:
        """The same for its emission."""
        hourly = self.thermal.emission.size(self.thermal.power_max + TOLERANCE)
        return float(1 + self.hours * hourly.sum())
