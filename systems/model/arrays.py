"""A case's numbers as arrays, with everything optional filled in, and its curves and river."""

import math
from functools import cached_property

import numpy as np

from systems.model.aliases import Flags, Floats
from systems.model.case import Case, Losses, Weights
from systems.model.curves.fuel import FuelCurve
from systems.model.curves.hydro import Box
from systems.model.hydro_arrays import HydroArrays, ends, vector
from systems.model.plants import Emission
from systems.model.river import River
from systems.model.tolerance import RELATIVE_TOLERANCE, TOLERANCE, allowed_ranges

_LOSSLESS = Losses(units=(), b=())
_CLEAN = Emission(constant=0, linear=0, quadratic=0)
_NEAR_ZERO = 0.01  # of what the demand would cost at the lowest price
_SHORTAGE = 20  # steepest costs: the price of missing power, so that solvers use any unit first


class ThermalArrays:
    """An entry per unit, with cost, emission and ramps for a whole period.

    A missing ramp is infinite, and a missing initial power is NaN.
    """

    def __init__(self, case: Case) -> None:
        units, length = case.thermal, case.period_hours
        self.count = len(units)
        self.power_min, self.power_max = self.power_limits = ends(u.power_limits for u in units)
        self.ramp_up = length * vector((unit.ramp_up for unit in units), np.inf)
        self.ramp_down = length * vector((unit.ramp_down for unit in units), np.inf)
        self.initial_power = vector((unit.initial_power for unit in units), np.nan)
        self.ranges = [allowed_ranges(u.power_limits, u.prohibited_power) for u in units]
        self.has_ramps = np.isfinite(self.ramp_up) | np.isfinite(self.ramp_down)
        self._case = case
        #: What each unit adds to the objective. That is the "cost" that solvers know.
        self.curves = self.weighted(case.weights)

    @cached_property
    def fuel(self) -> FuelCurve:
        return self.weighted(Weights(1, 0))

    @cached_property
    def emission(self) -> FuelCurve:
        return self.weighted(Weights(0, 1))

    def hourly_size(self, curves: FuelCurve) -> float:
        """Of an hour's cost or emission with every unit at half power, for scaling tolerances."""
        half = (self.power_min + self.power_max) / 2
        return float(curves.size(half, ordinary=True).sum()) or 1.0

    def weighted(self, weights: Weights) -> FuelCurve:
        units, (burns, emits) = self._case.thermal, self._case.period_hours * np.array(weights)
        costs, emissions = [u.cost for u in units], [u.emission or _CLEAN for u in units]
        parabola = {
            term: burns * vector(getattr(cost, term) for cost in costs)
            + emits * vector(getattr(emission, term) for emission in emissions)
            for term in ("constant", "linear", "quadratic")
        }
        exponential = emits * vector(emission.exponential for emission in emissions)
        return FuelCurve(
            **parabola,
            amplitude=burns * vector(abs(u.valve.amplitude) if u.valve else 0 for u in units),
            frequency=vector(abs(u.valve.frequency) if u.valve and burns else 0 for u in units),
            low=self.power_min,
            high=self.power_max,
            exponential=exponential,
            rate=vector(emission.rate for emission in emissions) * (exponential != 0),
        )


class RenewableArrays:
    """A column per plant and a row per hour. `price` is that of one MW for a whole period."""

    def __init__(self, case: Case) -> None:
        plants, self.count = case.renewable, len(case.renewable)
        self.available = np.zeros((case.hours, self.count))
        for number, plant in enumerate(plants):
            self.available[:, number] = plant.available
        self.least = self.available * [not plant.curtailable for plant in plants]
        self.power_limits = self.least, self.available
        self.stated_price = case.period_hours * vector(plant.price for plant in plants)
        #: As it counts in the objective.
        self.price = case.weights.cost * self.stated_price

    @property
    def curves(self) -> FuelCurve:
        """The prices, as the costs of units."""
        return FuelCurve.straight(self.price, self.available.max(axis=0))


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
        self.renewable = RenewableArrays(case)
        self.losses = LossArrays(case)
        self.capped = case.emission_cap is not None
        self.emission_cap = math.inf if case.emission_cap is None else case.emission_cap
        #: The columns of all plants' powers that are those of the thermal units.
        self.units = slice(self.hydro.count, self.hydro.count + self.thermal.count)
        self.plant_hours = self.hours * (self.units.stop + self.renewable.count)

    def by_kind(self, columns: np.ndarray) -> list[np.ndarray]:
        """The hydro, thermal and renewable parts of something that has a column for each plant."""
        return np.split(columns, [self.units.start, self.units.stop], axis=-1)

    def tolerance(self, kind: str) -> Floats | float:
        """By how much each plant may miss a kind of constraint."""
        if kind in ("volume", "final_volume"):
            return self.hydro.volume_tolerance
        if kind == "emission":
            return max(TOLERANCE, RELATIVE_TOLERANCE * abs(self.case.emission_cap or 0))
        if kind == "zone":
            on_flows = np.arange(self.units.stop) < self.hydro.count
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
        return CaseArrays(self.case.model_copy(update=changes))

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
        return zones or bool(self.thermal.curves.has_arches.any())

    @cached_property
    def steepest_cost(self) -> float:
        """Of one MW for a period."""
        return float(np.abs([*self.thermal.curves.steepest, *self.renewable.price]).max()) or 1.0

    @cached_property
    def steepest_emission(self) -> float:
        return float(self.thermal.emission.steepest.max()) or 1.0

    @property
    def shortage_price(self) -> float:
        return _SHORTAGE * self.dearest_power

    @property
    def dearest_power(self) -> float:
        return max(self.steepest_cost, self._dearest_water)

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
        power = np.clip(self.demand.max(), *self.thermal.power_limits)
        units = self.thermal.curves.size(power) / np.maximum(power, 1.0)
        prices = np.abs([*units, *self.renewable.price, self._dearest_water])
        return float(prices[prices > 0].min()) if prices.any() else 1.0

    @cached_property
    def gap_floor(self) -> float:
        """The least that a gap is divided by, so that an objective near 0 has a gap too."""
        return _NEAR_ZERO * self.lowest_price * float(np.maximum(self.demand, 1.0).sum())

    @cached_property
    def hourly_cost(self) -> float:
        return self.thermal.hourly_size(self.thermal.curves)

    @cached_property
    def cost_ceiling(self) -> float:
        """More than the objective of any schedule that the checker accepts, either way."""
        hourly = self.thermal.curves.size(self.thermal.power_max + TOLERANCE)
        renewable = np.abs(self.renewable.price) * (self.renewable.available + TOLERANCE)
        hydro = self.hydro
        moved = np.abs(hydro.initial_volume - np.array(hydro.volume_limits)).max(axis=0)
        water = np.abs(hydro.water_value) @ (moved + hydro.volume_tolerance)
        most = float(self.hours * hourly.sum() + renewable.sum() + water)
        return most + min(most, 1.0) or 1.0

    @cached_property
    def emission_ceiling(self) -> float:
        """The same for its emission."""
        hourly = self.thermal.emission.size(self.thermal.power_max + TOLERANCE)
        return float(1 + self.hours * hourly.sum())
