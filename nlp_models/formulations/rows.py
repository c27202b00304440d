"""The rows of the standard form as Pyomo constraints, with one component for each kind."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from nlp_models.formulations.commitment import switch_of, while_on
from systems.model import CaseArrays
from systems.standard.form import StandardForm, standard_form
from systems.standard.rows import Rows

Model = Any  # a pyomo.environ.ConcreteModel, whose components are added at run time
Key = tuple[int, int]  # an hour and an owner, both counted from 1


def add_water_balance(model: Model, data: CaseArrays) -> None:
    """Add `water_balance[hour, plant]` and `final_volume[plant]`."""
    form = standard_form(data)
    balances = _relations(model, data, form.rows.of("water_balance"))
    model.water_balance = _constraint(balances, model.hours, model.hydro)
    finals = _relations(model, data, form.rows.of("final_volume"))
    model.final_volume = _constraint({key[1:]: row for key, row in finals.items()}, model.hydro)


def add_energy_balance(model: Model, data: CaseArrays) -> None:
    """Add `energy_balance[hour, battery]`."""
    form = standard_form(data)
    balances = _relations(model, data, form.rows.of("energy_balance"))
    model.energy_balance = _constraint(balances, model.hours, model.battery)


def add_power_balance(
    model: Model, data: CaseArrays, slack: Callable[[int], Any] = lambda hour: 0
) -> None:
    """Add `power_balance[hour]`, with the losses and any slack."""
    form = standard_form(data)
    rows = form.rows.of("power_balance")
    powers, demand = _terms(model, data, rows), rows.low.tolist()

    @model.Constraint(model.hours)
    def power_balance(_: Model, hour: int) -> Any:
        power = powers[hour - 1]
        return sum(power) + slack(hour) == demand[hour - 1] + _loss(form, power)


def _loss(form: StandardForm, power: list[Any]) -> Any:
    b, b0 = form.losses.b.tolist(), form.losses.b0.tolist()
    x = [power[column] for column in form.losses.columns]
    return form.losses.b00 + sum(
        x[i] * (b0[i] + b[i][i] * x[i] + sum(2 * b[i][j] * x[j] for j in range(i) if b[i][j]))
        for i in range(len(x))
    )


def add_ramp_limits(model: Model, data: CaseArrays) -> None:
    """Add `ramp[hour, unit]`, but for later hours in which the unit's limits already imply it."""
    form = standard_form(data)
    rows = form.rows.of("ramp")
    least, most = rows.activity_range(form.columns.low, form.columns.high)
    is_first = (rows.hour == 0) & (least < most if data.commitment.count else True)
    rows = rows.where(is_first | (least < rows.low) | (most > rows.high))
    model.ramp = _constraint(_relations(model, data, rows), model.hours, model.thermal)


def add_plant_rules(model: Model, data: CaseArrays) -> None:
    """Add a component for each kind of row that commitment and reserve need, by [hour, owner]."""
    rows = standard_form(data).rows.but_balances()
    is_rule = ~rows.are_side & ~rows.are("final_volume", "ramp", "emission")
    for kind, own in rows.where(is_rule).by_kind():
        index = pyo.Set(initialize=_keys(own), dimen=2)
        model.add_component(kind.component, _constraint(_relations(model, data, own), index))


def add_emission_cap(model: Model, data: CaseArrays, unit: float = 1.0, slack: Any = 0) -> None:
    """Add `emission_cap` if the case has one, with the emission counted in some `unit`."""
    form = standard_form(data)
    rows = form.rows.of("emission")
    for terms, cap in zip(_terms(model, data, rows), rows.high.tolist(), strict=True):
        model.emission_cap = pyo.Constraint(expr=sum(terms) / unit - slack <= cap / unit)


def add_side_constraints(model: Model, data: CaseArrays, most_slack: Any = None) -> Any:
    """Add a component for each kind of side constraint, by [hour, owner].

    With `most_slack` the rows are elastic, and the sum of their slacks is returned. A slack counts
    in units of its row's variable with the largest factor.
    """
    form, total = standard_form(data), 0
    for kind, rows in form.rows.where(form.rows.are_side & (form.rows.lengths > 0)).by_kind():
        index = pyo.Set(initialize=_keys(rows), dimen=2)
        model.add_component(f"{kind.component}_index", index)
        slacks: list[Any] = [0] * len(rows)
        if most_slack is not None:
            under, over = (pyo.Var(index, bounds=(0, most_slack), initialize=0) for _ in range(2))
            model.add_component(f"{kind.component}_under", under)
            model.add_component(f"{kind.component}_over", over)
            units = zip(index, rows.largest(np.abs(rows.factor)).tolist(), strict=True)
            slacks = [unit * (under[key] - over[key]) for key, unit in units]
            total += sum(under.values()) + sum(over.values())
        model.add_component(
            kind.component, _constraint(_relations(model, data, rows, slacks), index)
        )
    return total


def linear_cost(model: Model, data: CaseArrays) -> Any:
    """Write the part of the objective that is constant or linear."""
    form = standard_form(data)
    cost = form.columns.cost.ravel()
    costly = np.flatnonzero(cost)
    pairs = zip(cost[costly].tolist(), _expressions(model, data, costly), strict=True)
    return form.constant + sum(factor * variable for factor, variable in pairs)


def parameter(*index: Any, default: float = 0.0) -> Any:
    return pyo.Param(*index, mutable=True, initialize=default, within=pyo.Reals)


def _constraint(relations: dict[Any, Any], *index: Any) -> Any:
    return pyo.Constraint(*index, rule=lambda _, *key: relations.get(key, pyo.Constraint.Skip))


def _keys(rows: Rows) -> list[Key]:
    return list(zip((rows.hour + 1).tolist(), (rows.owner + 1).tolist(), strict=True))


def _relations(
    model: Model, data: CaseArrays, rows: Rows, slacks: list[Any] | None = None
) -> dict[Key, Any]:
    """Write each row as an equation or an inequality."""
    parts = (
        _terms(model, data, rows),
        slacks or [0] * len(rows),
        rows.low.tolist(),
        rows.high.tolist(),
    )
    relations = {}
    for key, terms, slack, low, high in zip(_keys(rows), *parts, strict=True):
        body = sum(terms) + slack
        ends = [end if math.isfinite(end) else None for end in (low, high)]
        relations[key] = body == low if low == high else (ends[0], body, ends[1])
    return relations


def _terms(model: Model, data: CaseArrays, rows: Rows) -> list[list[Any]]:
    """List the terms of each row."""
    starts, variables, factors = rows.compressed()
    pairs = zip(factors.tolist(), _expressions(model, data, variables), strict=True)
    terms = [each if factor == 1 else factor * each for factor, each in pairs]
    return [terms[start:end] for start, end in pairwise(starts.tolist())]


def _expressions(model: Model, data: CaseArrays, variables: np.ndarray) -> list[Any]:
    """Find the model's variable for each of the form's. An emission is its unit's curve."""
    columns, hours = np.divmod(variables, data.hours)
    used = {column: _column(model, data, column) for column in np.unique(columns).tolist()}
    return [used[c][hour] for c, hour in zip(columns.tolist(), hours.tolist(), strict=True)]


def _column(model: Model, data: CaseArrays, column: int) -> list[Any]:
    form = standard_form(data)
    quantity = form.columns.quantity_of(column)
    plant = column - form.columns.quantities[quantity].start
    if quantity != "emission":
        variable = model.component(quantity)
        return [variable[hour, plant + 1] for hour in model.hours]
    curve, on = form.units.emission[plant], switch_of(model, data, "thermal")
    at_rest = float(curve.smooth(0.0))
    return [
        while_on(on(key), curve.smooth(model.thermal_power[key], pyo.exp), lambda: at_rest)
        for key in ((hour, plant + 1) for hour in model.hours)
    ]
