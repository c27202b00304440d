"""The model that local solves use: every discrete choice is a mutable parameter."""

from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from nlp_models.formulations import batteries, rows, segments
from nlp_models.formulations import constraints as shared
from nlp_models.formulations.choices import Choices, dry_cells
from nlp_models.formulations.commitment import is_off, switch_of
from nlp_models.formulations.rows import Key, Model, parameter
from systems.model import CaseArrays
from systems.model.curves.fuel import FuelCurve


def smooth_model(data: CaseArrays) -> Model:
    """The scheduling problem with its discrete choices held as parameters (see `Choices`)."""
    model = shared.variables(data)
    rows.add_water_balance(model, data)
    add_hydro_power(model, data)
    add_zones(model)
    add_batteries(model, data)
    segments.add_segment_sets(model, data)
    model.on_segment = parameter(model.segments)
    add_arches(model, data)
    add_slack(model)
    rows.add_power_balance(model, data, lambda hour: model.shortfall[hour] - model.excess[hour])
    rows.add_ramp_limits(model, data)
    rows.add_plant_rules(model, data)
    slack = (
        sum(model.shortfall.values()) + sum(model.excess.values()) + add_elastic_rows(model, data)
    )
    shared.add_objective(model, data, partial(_arch, model), model.slack_price * slack)
    set_choices(model, data, Choices.relaxed(data))
    return model


def add_hydro_power(model: Model, data: CaseArrays) -> None:
    """Equation 5. `generating` says whether power or the deficit may be positive."""
    lowest = data.formula_range[0].tolist()
    model.generating = parameter(model.hours, model.hydro, default=1.0)
    model.pumping = parameter(model.hours, model.pumps)
    shared.add_deficit(model, data)
    for (hour, plant), deficit in model.deficit.items():
        generating = model.generating[hour, plant]
        deficit.setub((1 - generating) * (1 - lowest[plant - 1]))
        model.hydro_power[hour, plant].setub(generating * model.hydro_power[hour, plant].ub)
    for key, pumping in model.pumping.items():
        # While it pumps, the discharge alone limits the power, so that no two limits coincide.
        power, least = model.hydro_power[key], float(data.least_hydro_power[key[1] - 1])
        power.bounds = least * (1 - pumping) + (power.lb - 1) * pumping, power.upper + pumping
    free_dry_plants(model, data)


def free_dry_plants(model: Model, data: CaseArrays) -> None:
    """Their water balance alone holds them at rest. A limit there too would leave no interior."""
    for key in map(tuple, (np.argwhere(dry_cells(data)) + 1).tolist()):
        model.spill[key].setub(0)
        model.hydro_power[key].setlb(None)


def add_batteries(model: Model, data: CaseArrays) -> None:
    batteries.add_batteries(model, data)
    batteries.choose_by_parameters(model, data)


def add_zones(model: Model) -> None:
    """Equation 9, and the same for thermal power: the chosen range is the variable's bounds."""
    for name, variable in ("discharge", model.discharge), ("power", model.thermal_power):
        low, high = parameter(variable.index_set()), parameter(variable.index_set())
        model.add_component(f"{name}_low", low)
        model.add_component(f"{name}_high", high)
        for key, entry in variable.items():
            entry.bounds = (low[key], high[key])


def add_arches(model: Model, data: CaseArrays) -> None:
    """Power is a valve point plus `up` less `down`, so that a unit can settle on the kink."""
    model.valved = shared.positions(data.thermal.curves.has_arches)
    on = switch_of(model, data, "thermal")
    model.valve_weight = parameter(default=1.0)
    model.kink = parameter(model.hours, model.thermal)
    for name in "up", "down":
        reach = parameter(model.hours, model.thermal)
        model.add_component(f"reach_{name}", reach)
        step = pyo.Var(model.hours, model.valved, bounds=(0, None), initialize=0)
        model.add_component(name, step)
        for key, entry in step.items():
            entry.setub(reach[key])

    @model.Constraint(model.hours, model.valved)
    def arch(_: Model, hour: int, unit: int) -> Any:
        if is_off(on(key := (hour, unit))):
            return pyo.Constraint.Skip
        return model.thermal_power[key] == model.kink[key] + model.up[key] - model.down[key]


def _arch(model: Model, curve: FuelCurve, key: Key) -> Any:
    angle = curve.angle(model.up[key] + model.down[key])
    return curve.arch(angle, lambda angle: model.valve_weight * pyo.sin(angle))


def add_slack(model: Model) -> None:
    """Priced slack on the power balance, shut by default.

    Opened, it spares Ipopt its slow restoration phase on choices that cannot meet the demand.
    """
    model.slack_limit = parameter()
    model.slack_price = parameter()
    model.shortfall = pyo.Var(model.hours, bounds=(0, model.slack_limit), initialize=0)
    model.excess = pyo.Var(model.hours, bounds=(0, model.slack_limit), initialize=0)


def add_elastic_rows(model: Model, data: CaseArrays) -> Any:
    """Add the cap and the side constraints, with slacks that open with those of the balance.

    Returns the sum of those slacks, halved so that they open first. The cap's counts in MW of the
    dirtiest unit.
    """
    most = data.hours * model.slack_limit
    slack = rows.add_side_constraints(model, data, most)
    if data.capped:
        model.over_cap = pyo.Var(bounds=(0, most), initialize=0)
        rows.add_emission_cap(model, data, data.steepest_emission, model.over_cap)
        slack += model.over_cap
    return slack / 2


def set_choices(model: Model, data: CaseArrays, choices: Choices) -> None:
    """Store a set of choices in the model's parameters."""
    for name, values in choices.parameters(data).items():
        for entry, value in zip(model.component(name).values(), values.flat, strict=True):
            entry.value = float(value)
