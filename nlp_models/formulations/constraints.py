"""The variables and constraints that all formulations share.

Equation numbers are those of Malik et al. 2015, doi:10.1631/FITEE.1400189. Components are indexed
[hour, plant]: hours count from 1, and plants by their position in the case from 1, so that no
user's text reaches an exported model.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from systems.model.arrays import CaseArrays
from systems.model.curves import least_hydro_power

Model = Any  # a pyomo.environ.ConcreteModel, whose components are added at run time


def variables(data: CaseArrays) -> Model:
    """Decisions, volumes and hydro power within their limits (equations 7 to 10)."""
    hydro, thermal = data.case.hydro, data.case.thermal
    model = pyo.ConcreteModel()
    model.hours = pyo.RangeSet(data.hours)
    model.hydro = pyo.Set(initialize=range(1, len(hydro) + 1))
    model.thermal = pyo.RangeSet(len(thermal))
    model.discharge = _hourly(model, model.hydro, [plant.discharge_limits for plant in hydro])
    model.spill = _hourly(model, model.hydro, [(0, most) for most in _spill_limits(data)])
    model.volume = _hourly(model, model.hydro, [plant.volume_limits for plant in hydro])
    power_limits = zip(least_hydro_power(data).tolist(), data.hydro.power_max.tolist(), strict=True)
    model.hydro_power = _hourly(model, model.hydro, list(power_limits))
    model.thermal_power = _hourly(model, model.thermal, [unit.power_limits for unit in thermal])
    return model


def _hourly(model: Model, plants: Any, limits: list[tuple[float, float]]) -> Any:
    return pyo.Var(
        model.hours,
        plants,
        bounds=lambda _, hour, plant: limits[plant - 1],
        initialize=lambda _, hour, plant: limits[plant - 1][0],
    )


def _spill_limits(data: CaseArrays) -> list[float]:
    """Spill is unlimited where allowed, but global solvers want a box: all the water there is."""
    hydro = data.hydro
    if not data.case.allow_spill:
        return [0.0] * hydro.count
    water = np.maximum(hydro.initial_volume - hydro.volume_min, 0)
    water += np.maximum(hydro.inflow, 0).sum(axis=0)
    for plant in hydro.order[hydro.downstream[hydro.order] >= 0]:
        water[hydro.downstream[plant]] += water[plant]
    return water.tolist()


def add_water_balance(model: Model, data: CaseArrays) -> None:
    """Continuity along the river (equation 11) and the end conditions (equation 12)."""
    hydro = data.hydro
    feeders = {j: (np.flatnonzero(hydro.downstream == j - 1) + 1).tolist() for j in model.hydro}

    def release(hour: int, plant: int) -> Any:
        return model.discharge[hour, plant] + model.spill[hour, plant] if hour >= 1 else 0

    @model.Constraint(model.hours, model.hydro)
    def water_balance(_: Model, hour: int, plant: int) -> Any:
        initial = data.case.hydro[plant - 1].initial_volume
        before = model.volume[hour - 1, plant] if hour > 1 else initial
        arriving = sum(release(hour - int(hydro.delay[j - 1]), j) for j in feeders[plant])
        inflow = float(hydro.inflow[hour - 1, plant - 1])
        return model.volume[hour, plant] == before + inflow + arriving - release(hour, plant)

    @model.Constraint(model.hydro)
    def final_volume(_: Model, plant: int) -> Any:
        return model.volume[data.hours, plant] == data.case.hydro[plant - 1].final_volume


def hydro_formula(model: Model, data: CaseArrays, hour: int, plant: int) -> Any:
    """The power polynomial (equation 5), at the end-of-hour volume."""
    c = data.case.hydro[plant - 1].power
    v, q = model.volume[hour, plant], model.discharge[hour, plant]
    return c.v2 * v**2 + c.q2 * q**2 + c.vq * v * q + c.v * v + c.q * q + c.constant


def add_power_balance(
    model: Model, data: CaseArrays, slack: Callable[[int], Any] = lambda hour: 0
) -> None:
    """Generation meets demand and loss (equations 4 and 6)."""

    @model.Constraint(model.hours)
    def power_balance(_: Model, hour: int) -> Any:
        power = [model.hydro_power[hour, plant] for plant in model.hydro]
        power += [model.thermal_power[hour, unit] for unit in model.thermal]
        return sum(power) + slack(hour) == data.case.demand[hour - 1] + _loss(data, power)


def _loss(data: CaseArrays, power: list[Any]) -> Any:
    b, b0 = data.losses.b.tolist(), data.losses.b0.tolist()
    x = [power[column] for column in data.losses.columns]
    return data.losses.b00 + sum(
        x[i] * (b0[i] + b[i][i] * x[i] + sum(2 * b[i][j] * x[j] for j in range(i) if b[i][j]))
        for i in range(len(x))
    )


def add_ramp_limits(model: Model, data: CaseArrays) -> None:
    """The change of thermal power from one hour to the next (equation 13)."""

    @model.Constraint(model.hours, model.thermal)
    def ramp(_: Model, hour: int, number: int) -> Any:
        unit = data.case.thermal[number - 1]
        before = model.thermal_power[hour - 1, number] if hour > 1 else unit.initial_power
        if before is None or (unit.ramp_up is None and unit.ramp_down is None):
            return pyo.Constraint.Skip
        fall = None if unit.ramp_down is None else -unit.ramp_down
        return (fall, model.thermal_power[hour, number] - before, unit.ramp_up)


def minimise_fuel_cost(
    model: Model, data: CaseArrays, arch: Callable[[int, int], Any], penalty: Any = 0
) -> None:
    """Equations 1 and 3. `arch(hour, unit)` is the formulation's way to write |sin|."""

    def cost(hour: int, unit: int) -> Any:
        c, power = data.case.thermal[unit - 1].cost, model.thermal_power[hour, unit]
        smooth = c.constant + c.linear * power + c.quadratic * power**2
        if not data.thermal.has_valve[unit - 1]:
            return smooth
        return smooth + float(data.thermal.amplitude[unit - 1]) * arch(hour, unit)

    total = sum(cost(hour, unit) for hour in model.hours for unit in model.thermal)
    model.fuel_cost = pyo.Objective(expr=total + penalty)


def positions(flags: np.ndarray) -> Any:
    """The set of the plants for which `flags` is true."""
    return pyo.Set(initialize=(np.flatnonzero(flags) + 1).tolist())
