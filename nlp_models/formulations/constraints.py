"""The variables, the blocks' constraints and the objective, which all formulations share.

Equation numbers are those of Malik et al. 2015, doi:10.1631/FITEE.1400189. Components are indexed
[hour, plant]: hours count from 1, and plants by their position in the case from 1, so that no
user's text reaches an exported model.
"""

from collections.abc import Callable
from operator import sub
from typing import Any

import numpy as np
import pyomo.environ as pyo

from nlp_models.formulations.commitment import is_off, switch_of, while_on
from nlp_models.formulations.rows import Key, Model, linear_cost
from nlp_models.formulations.segments import segments_of
from nlp_models.formulations.steps import add_steps
from systems.model import CaseArrays, Floats
from systems.model.curves.fuel import FuelCurve
from systems.standard.components.commitment import BINARIES
from systems.standard.form import standard_form

Sides = tuple[Any, Any]  # of an equation
_FLOWS = "volume", "discharge", "spill"
_OWNERS = dict.fromkeys(_FLOWS, "hydro") | dict.fromkeys(["drawn", "energy"], "battery")
_OWNERS |= dict.fromkeys(BINARIES, "committed") | {"restart": "restarts", "reserve": "limited"}
_OWNERS |= {"link_flow": "links", "overload": "overloads"}


def variables(data: CaseArrays) -> Model:
    """Make a variable for each quantity of the standard form, within its limits."""
    columns = standard_form(data).columns
    model = pyo.ConcreteModel()
    model.hours = pyo.RangeSet(data.hours)
    model.hydro = pyo.Set(initialize=range(1, data.hydro.count + 1))
    model.thermal = pyo.RangeSet(data.thermal.count)
    for kind in "renewable", "battery", "market":
        model.add_component(kind, pyo.Set(initialize=range(1, getattr(data, kind).count + 1)))
    model.pumps = positions(data.hydro.has_pump)
    for quantity in columns.quantities:
        if quantity != "emission":  # which is written as its curve
            owners = _OWNERS.get(quantity, quantity.removesuffix("_power"))
            low, high = (columns.part(end, quantity) for end in (columns.low, columns.high))
            if model.component(owners) is None:
                model.add_component(owners, pyo.Set(initialize=range(1, low.shape[1] + 1)))
            domain = pyo.Binary if quantity in BINARIES and data.held is None else pyo.Reals
            model.add_component(
                quantity, _hourly(model, model.component(owners), low, high, domain)
            )
    return model


def _hourly(model: Model, plants: Any, low: Floats, high: Floats, domain: Any) -> Any:
    least, most = low.tolist(), high.tolist()
    return pyo.Var(
        model.hours,
        plants,
        domain=domain,
        bounds=lambda _, hour, plant: (least[hour - 1][plant - 1], most[hour - 1][plant - 1]),
        initialize=lambda _, hour, plant: least[hour - 1][plant - 1],
    )


def add_generation(model: Model, data: CaseArrays, rule: Callable[[Any, Key], Sides]) -> None:
    """Equation 5, at the end-of-hour volume. While `model.pumping` is 1, the pump's line holds.

    For a plant that can flush, `rule(formula, key)` ties its power to the formula.
    """
    hydro, on = data.hydro, switch_of(model, data, "hydro")

    @model.Constraint(model.hours, model.hydro)
    def generation(_: Model, hour: int, plant: int) -> Any:
        key, curve = (hour, plant), hydro.curves[plant - 1]
        power, flows = model.hydro_power[key], [model.component(name)[key] for name in _FLOWS]
        if is_off(on(key)):
            return pyo.Constraint.Skip
        if data.can_flush[plant - 1]:
            formula = while_on(on(key), curve.value(*flows), lambda: curve.value(flows[0], 0, 0))
            left, right = rule(formula, key)
        else:
            left, right = curve.equation(power, *flows)
            left = while_on(on(key), left, lambda: sub(*curve.equation(0, flows[0], 0, 0)))
        if backwater := hydro.curves.backwaters.get(plant - 1):
            left += model.discharge[key] * backwater.level(model.volume[hour, backwater.below + 1])
        if plant not in model.pumps:
            return left == right
        pumped = power - float(hydro.pump_power[plant - 1]) * model.discharge[key]
        return (1 - model.pumping[key]) * (left - right) + model.pumping[key] * pumped == 0


def add_deficit(model: Model, data: CaseArrays) -> None:
    """The formula is power less a deficit. A formulation lets only one of those be positive."""
    model.flushing = positions(data.can_flush)
    model.deficit = pyo.Var(model.hours, model.flushing, domain=pyo.NonNegativeReals, initialize=0)
    power, deficit = model.hydro_power, model.deficit
    add_generation(model, data, lambda formula, key: (power[key] - deficit[key], formula))


def add_pump_limits(model: Model, data: CaseArrays) -> None:
    """A plant keeps to the pump's range while `model.pumping` is 1, and otherwise to its limits."""
    hydro = data.hydro

    def switched(variable: Any, low: Floats, high: Floats) -> Any:
        def rule(_: Model, hour: int, plant: int, side: str) -> Any:
            entry, on = variable[hour, plant], model.pumping[hour, plant]
            if side == "low":
                return entry >= entry.lb * on + float(low[plant - 1]) * (1 - on)
            return entry <= float(high[plant - 1]) * (1 - on)

        return pyo.Constraint(model.hours, model.pumps, ["low", "high"], rule=rule)

    model.pump_discharge = switched(model.discharge, *hydro.discharge_limits)
    model.pump_power = switched(model.hydro_power, data.least_hydro_power, hydro.power_max)
    for (_, plant), pumping in model.pumping.items():
        if not hydro.discharge_max[plant - 1]:  # no discharge at all counts as pumping
            pumping.setlb(1)


def add_objective(
    model: Model,
    data: CaseArrays,
    arch: Callable[[FuelCurve, Key], Any],
    penalty: Any = 0,
    on_segment: Callable[[FuelCurve, tuple[int, int, int]], Any] | None = None,
) -> None:
    """Equations 1 and 3, with the emission weighed in. `arch(curve, key)` is the valve term.

    A segment costs `on_segment(curve, key)`, or by default its whole curve while it is on.
    """
    curves, segments = standard_form(data).units.cost, segments_of(data)
    plain = {unit + 1: curves.first[unit] for unit in np.flatnonzero(curves.counts == 1).tolist()}

    on = switch_of(model, data, "thermal")

    def cost(curve: FuelCurve, key: Key) -> Any:
        smooth = curve.smooth(model.thermal_power[key], pyo.exp)
        whole = smooth + arch(curve, key) if curve.has_arches else smooth
        return while_on(on(key), whole, lambda: float(curve.smooth(0.0)))

    def if_chosen(curve: FuelCurve, key: tuple[int, int, int]) -> Any:
        return model.on_segment[key] * cost(curve, key[:2])

    total = sum(cost(plain[unit], (hour, unit)) for hour in model.hours for unit in plain)
    total += sum(
        (on_segment or if_chosen)(segments[key[1]][key[2] - 1][2], key) for key in model.segments
    )
    total += add_steps(model, data)
    model.fuel_cost = pyo.Objective(expr=total + linear_cost(model, data) + penalty)


def positions(flags: np.ndarray) -> Any:
    """The set of the plants for which `flags` is true."""
    return pyo.Set(initialize=(np.flatnonzero(flags) + 1).tolist())
