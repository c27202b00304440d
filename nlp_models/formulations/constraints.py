"""The variables and constraints that all formulations share.

Equation numbers are those of Malik et al. 2015, doi:10.1631/FITEE.1400189. Components are indexed
[hour, plant]: hours count from 1, and plants by their position in the case from 1, so that no
user's text reaches an exported model.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from systems.model import CaseArrays
from systems.model.curves.fuel import FuelCurve
from systems.model.river import links

Model = Any  # a pyomo.environ.ConcreteModel, whose components are added at run time
Key = tuple[int, int]  # hour and plant


def variables(data: CaseArrays) -> Model:
    """Decisions, volumes and hydro power within their limits (equations 7 to 10)."""
    hydro, thermal = data.case.hydro, data.case.thermal
    most_spill = data.hydro_limits.spill[1].tolist()  # global solvers want a box
    model = pyo.ConcreteModel()
    model.hours = pyo.RangeSet(data.hours)
    model.hydro = pyo.Set(initialize=range(1, len(hydro) + 1))
    model.thermal = pyo.RangeSet(len(thermal))
    model.discharge = _hourly(model, model.hydro, [plant.discharge_limits for plant in hydro])
    model.spill = _hourly(model, model.hydro, [(0, most) for most in most_spill])
    model.volume = _hourly(model, model.hydro, [plant.volume_limits for plant in hydro])
    power_limits = zip(data.least_hydro_power.tolist(), data.hydro.power_max.tolist(), strict=True)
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


def add_water_balance(model: Model, data: CaseArrays) -> None:
    """Continuity along the river (equation 11) and the end conditions (equation 12)."""
    river, keys = data.river, list(model.volume)
    supply = dict(zip(keys, river.supply().ravel().tolist(), strict=True))
    kept, arriving = dict.fromkeys(keys, 0), dict.fromkeys(keys, 0)

    def release(key: Key) -> Any:
        return model.discharge[key] + model.spill[key]

    for source, target in links(river.kept_for):
        kept[keys[target]] += model.volume[keys[source]]
    for source, target in links(river.released_to):
        arriving[keys[target]] += release(keys[source])

    @model.Constraint(model.hours, model.hydro)
    def water_balance(_: Model, hour: int, plant: int) -> Any:
        key = hour, plant
        return model.volume[key] == kept[key] + supply[key] + arriving[key] - release(key)

    @model.Constraint(model.hydro)
    def final_volume(_: Model, plant: int) -> Any:
        return model.volume[data.hours, plant] == data.case.hydro[plant - 1].final_volume


def add_generation(model: Model, data: CaseArrays, rule: Callable[[Any, Key], Any]) -> None:
    """Equation 5, at the end-of-hour volume. `rule(formula, key)` ties power to the formula."""

    @model.Constraint(model.hours, model.hydro)
    def generation(_: Model, hour: int, plant: int) -> Any:
        flows = (flow[hour, plant] for flow in (model.volume, model.discharge, model.spill))
        formula = data.hydro.curves[plant - 1].value(*flows)
        return rule(formula, (hour, plant))


def add_deficit(model: Model, data: CaseArrays) -> None:
    """The formula is power less a deficit. A formulation lets only one of those be positive."""
    model.flushing = positions(data.can_flush)
    model.deficit = pyo.Var(model.hours, model.flushing, domain=pyo.NonNegativeReals, initialize=0)
    power, deficits = model.hydro_power, dict(model.deficit.items())
    add_generation(model, data, lambda formula, key: power[key] - deficits.get(key, 0) == formula)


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
    model: Model, data: CaseArrays, arch: Callable[[FuelCurve, Key], Any], penalty: Any = 0
) -> None:
    """Equations 1 and 3. `arch(curve, key)` is the formulation's way to write the valve term."""
    curves = [data.thermal.curves[unit] for unit in range(data.thermal.count)]

    def cost(hour: int, unit: int) -> Any:
        curve = curves[unit - 1]
        smooth = curve.smooth(model.thermal_power[hour, unit])
        return smooth + arch(curve, (hour, unit)) if curve.has_arches else smooth

    total = sum(cost(hour, unit) for hour in model.hours for unit in model.thermal)
    model.fuel_cost = pyo.Objective(expr=total + penalty)


def positions(flags: np.ndarray) -> Any:
    """The set of the plants for which `flags` is true."""
    return pyo.Set(initialize=(np.flatnonzero(flags) + 1).tolist())
