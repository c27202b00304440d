"""The non-smooth model, as Hoseynpour et al. 2017 hand it to a local solver."""

from functools import partial
from typing import Any

import pyomo.environ as pyo

from nlp_models.formulations import batteries, rows, segments
from nlp_models.formulations import constraints as shared
from nlp_models.formulations.rows import Key, Model
from systems.model import CaseArrays, Range
from systems.model.curves.fuel import FuelCurve


def dnlp_model(data: CaseArrays) -> Model:
    """The exact problem without discrete variables: `abs` in the cost and in max(0, power)."""
    model = shared.variables(data)
    rows.add_water_balance(model, data)
    add_hydro_power(model, data)
    add_zones(model, data)
    batteries.add_batteries(model, data)
    batteries.choose_by_complementarity(model, data)
    segments.choose_by_complementarity(model, data)
    rows.add_power_balance(model, data)
    rows.add_ramp_limits(model, data)
    rows.add_plant_rules(model, data)
    rows.add_emission_cap(model, data)
    rows.add_side_constraints(model, data)
    shared.add_objective(model, data, partial(_arch, model))
    return model


def add_hydro_power(model: Model, data: CaseArrays) -> None:
    """Equation 5, with max(0, x) written (x + |x|) / 2, which every file format has."""

    model.pumping = pyo.Var(model.hours, model.pumps, initialize=0)
    shared.add_generation(
        model, data, lambda formula, key: (model.hydro_power[key], (formula + abs(formula)) / 2)
    )
    shared.add_pump_limits(model, data)

    @model.Constraint(model.hours, model.pumps)
    def pumping_or_not(_: Model, *key: int) -> Any:
        return model.pumping[key] * (1 - model.pumping[key]) == 0


def add_zones(model: Model, data: CaseArrays) -> None:
    """Equation 9, and the same for thermal power: (x - low)(x - high) is negative only inside."""
    hydro = [plant.prohibited_discharge for plant in data.case.hydro]
    thermal = [unit.prohibited_power for unit in data.case.thermal]
    model.discharge_zone = _outside_zones(model.discharge, hydro)
    model.power_zone = _outside_zones(model.thermal_power, thermal)


def _outside_zones(variable: Any, zones: list[tuple[Range, ...]]) -> Any:
    def rule(_: Model, hour: int, plant: int, zone: int) -> Any:
        low, high = zones[plant - 1][zone - 1]
        return (variable[hour, plant] - low) * (variable[hour, plant] - high) >= 0

    index = [(*key, zone + 1) for key in variable for zone in range(len(zones[key[1] - 1]))]
    return pyo.Constraint(pyo.Set(initialize=index, dimen=3), rule=rule)


def _arch(model: Model, curve: FuelCurve, key: Key) -> Any:
    angle = curve.angle(curve.low - model.thermal_power[key])
    return curve.arch(angle, lambda angle: abs(pyo.sin(angle)))
