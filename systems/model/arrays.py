"""A case's numbers as arrays, with everything optional filled in, and its curves and river."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from systems.model.aliases import Bounds, Flags, Floats
from systems.model.case import Case
from systems.model.curves.fuel import FuelCurve
from systems.model.curves.hydro import Box, CurveKeys, HydroCurves
from systems.model.part import Part
from systems.model.river import River
from systems.model.tolerance import TOLERANCE, allowed_ranges

_SHORTAGE = 20  # steepest costs: the price of missing power, so that solvers use any unit first


def _vector(values: Iterable[float | None], missing: float = 0.0) -> Floats:
    return np.array([missing if value is None else value for value in values], dtype=float)


def _ends(plants: Sequence[Part], key: str) -> Bounds:
    return _vector(getattr(p, key)[0] for p in plants), _vector(getattr(p, key)[1] for p in plants)


class HydroArrays:
    """A column per plant, in the case's order; hourly data has a row per hour."""

    def __init__(self, case: Case) -> None:
        plants = case.hydro
        index = {plant.name: number for number, plant in enumerate(plants)}
        self.count = len(plants)
        #: Each plant's curve as the case states it, which is all that the checker reads.
        self.curve_keys = [v for p in plants for v in vars(p).values() if isinstance(v, CurveKeys)]
        self.power_min, self.power_max = self.power_limits = _ends(plants, "power_limits")
        self.discharge_limits = _ends(plants, "discharge_limits")
        self.discharge_min, self.discharge_max = self.discharge_limits
        self.volume_min, self.volume_max = self.volume_limits = _ends(plants, "volume_limits")
        self.initial_volume = _vector(plant.initial_volume for plant in plants)
        self.final_volume = _vector(plant.final_volume for plant in plants)
        self.ranges = [allowed_ranges(p.discharge_limits, p.prohibited_discharge) for p in plants]
        #: The plant that each one feeds, or -1.
        self.downstream = np.array([index.get(p.downstream or "", -1) for p in plants], np.int64)
        #: Capped at the horizon, beyond which nothing arrives.
        self.delay = np.array([min(plant.delay, case.hours) for plant in plants], np.int64)
        #: Water that arrives whatever is decided: natural inflow and earlier releases.
        self.inflow = self._fixed_inflow(case)

    @cached_property
    def curves(self) -> HydroCurves:
        return HydroCurves(keys.curve() for keys in self.curve_keys)

    def _fixed_inflow(self, case: Case) -> Floats:
        inflow = np.zeros((case.hours, self.count))
        for number, plant in enumerate(case.hydro):
            inflow[:, number] += plant.inflow
            if plant.earlier_releases:
                arriving = plant.earlier_releases[: case.hours]
                inflow[: len(arriving), self.downstream[number]] += arriving
        return inflow


class ThermalArrays:
    """An entry per unit. A missing ramp is infinite, and a missing initial power is NaN."""

    def __init__(self, case: Case) -> None:
        units = case.thermal
        self.count = len(units)
        self.power_min, self.power_max = self.power_limits = _ends(units, "power_limits")
        self.ramp_up = _vector((unit.ramp_up for unit in units), np.inf)
        self.ramp_down = _vector((unit.ramp_down for unit in units), np.inf)
        self.initial_power = _vector((unit.initial_power for unit in units), np.nan)
        self.ranges = [allowed_ranges(u.power_limits, u.prohibited_power) for u in units]
        self.has_ramps = np.isfinite(self.ramp_up) | np.isfinite(self.ramp_down)
        self.curves = FuelCurve(
            constant=_vector(unit.cost.constant for unit in units),
            linear=_vector(unit.cost.linear for unit in units),
            quadratic=_vector(unit.cost.quadratic for unit in units),
            amplitude=_vector(abs(u.valve.amplitude) if u.valve else 0 for u in units),
            frequency=_vector(abs(u.valve.frequency) if u.valve else 0 for u in units),
            low=self.power_min,
            high=self.power_max,
        )


class LossArrays:
    """Loss coefficients for the plants in `columns` of [hydro, thermal]; `b` is symmetric."""

    def __init__(self, case: Case) -> None:
        names = [plant.name for plant in case.hydro] + [unit.name for unit in case.thermal]
        index = {name: number for number, name in enumerate(names)}
        losses = case.losses
        self.columns = np.array([index[n] for n in losses.units] if losses else [], np.int64)
        b = np.array(losses.b if losses else [], float).reshape(2 * self.columns.shape)
        self.b = (b + b.T) / 2
        self.b0 = _vector(losses.b0 if losses else ())
        self.b00 = losses.b00 if losses else 0.0
        self._plants = len(names)

    def dense(self) -> tuple[Floats, Floats]:
        """`b` and `b0` over all plants, hydro first."""
        b, b0 = np.zeros((self._plants, self._plants)), np.zeros(self._plants)
        b[np.ix_(self.columns, self.columns)] = self.b
        b0[self.columns] = self.b0
        return b, b0

    def slopes(self, hydro_power: Floats, thermal_power: Floats) -> Floats:
        """The derivative of each hour's loss by each plant's power, hydro first."""
        power = np.hstack([hydro_power, thermal_power])
        slopes = np.zeros_like(power)
        slopes[:, self.columns] = 2 * power[:, self.columns] @ self.b + self.b0
        return slopes


class CaseArrays:
    """The whole case. What only solvers need is worked out once, on first use."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.hours = case.hours
        self.demand = _vector(case.demand)
        self.hydro = HydroArrays(case)
        self.thermal = ThermalArrays(case)
        self.losses = LossArrays(case)
        self.plant_hours = self.hours * (self.hydro.count + self.thermal.count)

    @cached_property
    def river(self) -> River:
        hydro = self.hydro
        return River(hydro.initial_volume, hydro.inflow, hydro.downstream, hydro.delay)

    @cached_property
    def hydro_limits(self) -> Box:
        """Spill has no limit where it is allowed, so it gets all the water there is."""
        hydro = self.hydro
        water = np.maximum(hydro.initial_volume - hydro.volume_min, 0)
        water = self.river.with_upstream(water + np.maximum(hydro.inflow, 0).sum(axis=0))
        spill = 0 * water, water * self.case.allow_spill
        return Box(hydro.volume_limits, hydro.discharge_limits, spill)

    @cached_property
    def formula_range(self) -> Floats:
        """The least and the greatest value of each hydro plant's formula within its limits."""
        return self.hydro.curves.range(self.hydro_limits)

    @cached_property
    def clips_power(self) -> Flags:
        """Which plants pass the checker with a negative formula, which counts as 0."""
        return (self.hydro.power_min <= TOLERANCE) & (self.case.negative_hydro == "zero")

    @cached_property
    def can_flush(self) -> Flags:
        return self.clips_power & (self.formula_range[0] < 0)

    @property
    def least_hydro_power(self) -> Floats:
        """The lower limits, as 0 where the checker's tolerance lets a flush pass."""
        return np.where(self.can_flush, 0.0, self.hydro.power_min)

    @cached_property
    def steepest_cost(self) -> float:
        """In $ per MW."""
        return float(self.thermal.curves.steepest.max()) or 1.0

    @property
    def shortage_price(self) -> float:
        return _SHORTAGE * self.steepest_cost

    @cached_property
    def hourly_cost(self) -> float:
        """The size of an hour's cost with every unit at half power, for scaling tolerances."""
        half = (self.thermal.power_min + self.thermal.power_max) / 2
        return float(self.thermal.curves.size(half, ordinary=True).sum()) or 1.0

    @cached_property
    def cost_ceiling(self) -> float:
        """More than any schedule that the checker accepts can cost."""
        hourly = self.thermal.curves.size(self.thermal.power_max + TOLERANCE)
        return float(1 + self.hours * hourly.sum())
