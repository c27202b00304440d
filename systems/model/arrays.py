"""A case's numbers as arrays, with everything optional filled in. Data only: no physics."""

from collections.abc import Iterable

import numpy as np

from systems.aliases import Floats, Integers
from systems.model.case import Case
from systems.model.tolerance import allowed_ranges


def _vector(values: Iterable[float | None], missing: float = 0.0) -> Floats:
    return np.array([missing if value is None else value for value in values], dtype=float)


class HydroArrays:
    """A column per plant, in the case's order; hourly data has a row per hour."""

    def __init__(self, case: Case) -> None:
        plants = case.hydro
        index = {plant.name: number for number, plant in enumerate(plants)}
        self.count = len(plants)
        self.v2 = _vector(plant.power.v2 for plant in plants)
        self.q2 = _vector(plant.power.q2 for plant in plants)
        self.vq = _vector(plant.power.vq for plant in plants)
        self.v = _vector(plant.power.v for plant in plants)
        self.q = _vector(plant.power.q for plant in plants)
        self.constant = _vector(plant.power.constant for plant in plants)
        self.power_min = _vector(plant.power_limits[0] for plant in plants)
        self.power_max = _vector(plant.power_limits[1] for plant in plants)
        self.discharge_min = _vector(plant.discharge_limits[0] for plant in plants)
        self.discharge_max = _vector(plant.discharge_limits[1] for plant in plants)
        self.volume_min = _vector(plant.volume_limits[0] for plant in plants)
        self.volume_max = _vector(plant.volume_limits[1] for plant in plants)
        self.initial_volume = _vector(plant.initial_volume for plant in plants)
        self.final_volume = _vector(plant.final_volume for plant in plants)
        self.ranges = [allowed_ranges(p.discharge_limits, p.prohibited_discharge) for p in plants]
        #: The plant that each one feeds, or -1.
        self.downstream = np.array([index.get(p.downstream or "", -1) for p in plants], np.int64)
        #: Capped at the horizon, beyond which nothing arrives.
        self.delay = np.array([min(plant.delay, case.hours) for plant in plants], np.int64)
        #: Water that arrives whatever is decided: natural inflow and earlier releases.
        self.inflow = self._fixed_inflow(case)
        #: Every plant comes after all that feed it.
        self.order = self._upstream_first()

    def _fixed_inflow(self, case: Case) -> Floats:
        inflow = np.zeros((case.hours, self.count))
        for number, plant in enumerate(case.hydro):
            inflow[:, number] += plant.inflow
            if plant.earlier_releases:
                arriving = plant.earlier_releases[: case.hours]
                inflow[: len(arriving), self.downstream[number]] += arriving
        return inflow

    def _upstream_first(self) -> Integers:
        feeders = np.bincount(self.downstream[self.downstream >= 0], minlength=self.count)
        order = list(np.flatnonzero(feeders == 0))
        for plant in order:
            below = self.downstream[plant]
            if below >= 0:
                feeders[below] -= 1
                if feeders[below] == 0:
                    order.append(below)
        return np.array(order, np.int64)


class ThermalArrays:
    """An entry per unit. A missing ramp is infinite, and a missing initial power is NaN."""

    def __init__(self, case: Case) -> None:
        units = case.thermal
        self.count = len(units)
        self.constant = _vector(unit.cost.constant for unit in units)
        self.linear = _vector(unit.cost.linear for unit in units)
        self.quadratic = _vector(unit.cost.quadratic for unit in units)
        #: Both are positive, or the unit has no valve points.
        self.amplitude = _vector(abs(u.valve.amplitude) if u.valve else 0 for u in units)
        self.frequency = _vector(abs(u.valve.frequency) if u.valve else 0 for u in units)
        self.has_valve = (self.amplitude > 0) & (self.frequency > 0)
        self.power_min = _vector(unit.power_limits[0] for unit in units)
        self.power_max = _vector(unit.power_limits[1] for unit in units)
        self.ramp_up = _vector((unit.ramp_up for unit in units), np.inf)
        self.ramp_down = _vector((unit.ramp_down for unit in units), np.inf)
        self.initial_power = _vector((unit.initial_power for unit in units), np.nan)
        self.ranges = [allowed_ranges(u.power_limits, u.prohibited_power) for u in units]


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


class CaseArrays:
    """The whole case."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.hours = case.hours
        self.demand = _vector(case.demand)
        self.hydro = HydroArrays(case)
        self.thermal = ThermalArrays(case)
        self.losses = LossArrays(case)
