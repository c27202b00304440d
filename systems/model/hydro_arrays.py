"""The hydro plants of a case as arrays: a column per plant, and a row per hour."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from systems.model.aliases import Bounds, Flags, Floats, Range
from systems.model.case import Case, units_of, volume_per_flow
from systems.model.curves.hydro import Backwater, HydroCurves
from systems.model.curves.polynomial import Polynomial
from systems.model.plants.hydro import HydroPlant
from systems.model.tolerance import RELATIVE_TOLERANCE, TOLERANCE, allowed_ranges
from systems.model.validation.series import ends, vector

_FREE = -math.inf, math.inf


class StatedLimits(NamedTuple):
    """What the checker holds a schedule to. Where a case states nothing, they are infinite."""

    discharge: Bounds  # while not pumping
    volume: Bounds
    final_volume: Bounds


class HydroArrays:
    """Beside the `stated` limits, it has finite ones for solvers, which follow from those.

    A budget is a reservoir that starts with it, gains nothing, and must end empty.
    """

    def __init__(self, case: Case) -> None:
        plants, self.count = case.hydro, len(case.hydro)
        #: Each plant's curve as the case states it, which is all that the checker reads.
        self.curve_keys = [plant.curve for plant in plants]
        #: The heads that have a backwater, by plant.
        self.backed_up = {n: p.head for n, p in enumerate(plants) if p.head and p.backwater}
        self.zeroes_negative = np.array([bool(plant.power) for plant in plants], bool)
        self.zeroes_negative &= case.negative_hydro == "zero"
        self.power_min, self.power_max = self.power_limits = ends(p.power_limits for p in plants)
        self.spill_max = vector((p.max_spill if case.allow_spill else 0 for p in plants), math.inf)
        self.has_pump = np.array([bool(plant.pump) for plant in plants], bool)
        self.pump_flow = vector(p.pump.max_flow if p.pump else 0 for p in plants)
        self.pump_power = vector(p.pump.power_per_flow if p.pump else 0 for p in plants)
        self.initial_volume = vector(p.water_budget or p.initial_volume for p in plants)
        self.stated_water_value = vector(plant.water_value for plant in plants)
        #: As it counts in the objective.
        self.water_value = case.weights.cost * self.stated_water_value
        self.volume_per_flow = volume_per_flow(case)
        #: The discharges at which its curve has a value.
        self.domain = ends(p.discharge_curve.domain if p.discharge_curve else _FREE for p in plants)
        low, high = ends(plant.discharge_limits or (0.0, math.inf) for plant in plants)
        self.stated = StatedLimits(
            (np.maximum(low, self.domain[0]), np.minimum(high, self.domain[1])),
            ends(plant.volume_limits or _FREE for plant in plants),
            ends(map(_stated_final_volumes, plants)),
        )
        self._add_tolerances(case)
        self._add_discharge_limits(plants)
        self._add_volume_limits(case.hours)
        self._add_links(case)

    def _add_tolerances(self, case: Case) -> None:
        flow_unit, volume_unit = units_of(case)
        sizes = vector(
            p.volume_limits[1] if p.volume_limits else p.water_budget for p in case.hydro
        )
        self.flow_tolerance = TOLERANCE / flow_unit
        self.volume_tolerance = np.maximum(TOLERANCE / volume_unit, RELATIVE_TOLERANCE * sizes)
        #: How far outside its `ranges` the checker lets a discharge lie.
        self.stray = self.flow_tolerance + vector(map(_stray_by_power, case.hydro))

    def _add_discharge_limits(self, plants: tuple[HydroPlant, ...]) -> None:
        limits = [plant.discharges for plant in plants]
        #: The discharges at which a plant may run without pumping.
        self.ranges = [
            allowed_ranges(own, plant.prohibited_discharge, stray) or [own]
            for own, plant, stray in zip(limits, plants, self.stray.tolist(), strict=True)
        ]
        least = 2 * self.flow_tolerance  # or the checker would take it for pumping
        for plant in np.flatnonzero(self.has_pump):
            own = [(max(a, least), max(b, least)) for a, b in self.ranges[plant] if b > 0]
            self.ranges[plant] = own = own or [(0.0, 0.0)]
            limits[plant] = own[0][0], own[-1][1]
        self.discharge_min, self.discharge_max = self.discharge_limits = ends(limits)
        #: Whether it may pump or be off. To be off is to have a pump with no flow.
        self.may_rest = self.has_pump | np.array([bool(p.commitment) for p in plants], bool)
        #: In any of its modes.
        self.least_discharge = np.where(self.may_rest, -self.pump_flow, self.discharge_min)

    def _add_volume_limits(self, hours: int) -> None:
        """Those of a budget are so wide that they never bind."""
        (low, high), budgeted = self.stated.volume, np.isinf(self.stated.volume[1])
        flows = self.discharge_max + hours * (self.pump_flow + 4 * self.stray)
        room = self.volume_per_flow * flows + 4 * self.volume_tolerance
        self.volume_min = np.where(budgeted, -room, low)
        self.volume_max = np.where(budgeted, self.initial_volume + room, high)
        self.volume_limits = self.volume_min, self.volume_max
        self.final_min, self.final_max = np.clip(self.volume_limits, *self.stated.final_volume)

    def _add_links(self, case: Case) -> None:
        plants, index = case.hydro, {plant.name: number for number, plant in enumerate(case.hydro)}
        #: The plant that each one feeds, or -1.
        self.downstream = np.array([index.get(p.downstream or "", -1) for p in plants], np.int64)
        #: In periods, capped at the horizon, beyond which nothing arrives.
        periods = [min(round(plant.delay / case.period_hours), case.hours) for plant in plants]
        self.delay = np.array(periods, np.int64)
        #: The flow that arrives whatever is decided: natural inflow and earlier releases.
        self.inflow = np.zeros((case.hours, self.count))
        for number, plant in enumerate(plants):
            self.inflow[:, number] += plant.inflow or 0.0
            if plant.earlier_releases:
                arriving = plant.earlier_releases[: case.hours]
                self.inflow[: len(arriving), self.downstream[number]] += arriving

    @cached_property
    def curves(self) -> HydroCurves:
        backwaters = {
            plant: Backwater(
                int(self.downstream[plant]),
                Polynomial(head.productivity * np.array(head.backwater)),
            )
            for plant, head in self.backed_up.items()
        }
        return HydroCurves.of((keys.curve() for keys in self.curve_keys), backwaters)

    @cached_property
    def ranges_with_pumping(self) -> list[list[Range]]:
        pumps = zip(self.may_rest, self.pump_flow.tolist(), self.ranges, strict=True)
        return [[(-flow, 0.0), *own] if pumps else own for pumps, flow, own in pumps]

    def pumping(self, discharge: Floats) -> Flags:
        return self.has_pump & (discharge <= self.flow_tolerance)

    def left_over(self, volume: Floats) -> Floats:
        """What each reservoir holds beyond its final volume in the end; negative if it lacks."""
        return volume[-1] - np.clip(volume[-1], *self.stated.final_volume)


def _stated_final_volumes(plant: HydroPlant) -> Range:
    final = 0.0 if plant.water_budget is not None else plant.final_volume
    return (final, final) if isinstance(final, float | int) else final or _FREE


def _stray_by_power(plant: HydroPlant) -> float:
    """How far the tolerance on power lets a discharge pass the limits that follow from power."""
    if not plant.discharge_curve:
        return 0.0
    curve, (low, high) = plant.discharge_curve.curve(), plant.power_limits
    return TOLERANCE * max(curve.rise(low - TOLERANCE), curve.rise(high + TOLERANCE))
