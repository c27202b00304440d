"""The exact model with its discrete choices as binaries, for global solvers."""

import math
from functools import partial
from typing import Any

import pyomo.environ as pyo

from nlp_models.formulations import batteries, rows, segments
from nlp_models.formulations import constraints as shared
from nlp_models.formulations.commitment import Switch, may_be_off, switch_of
from nlp_models.formulations.rows import Key, Model
from systems.model import CaseArrays, Range
from systems.model.curves.fuel import FuelCurve


def minlp_model(data: CaseArrays) -> Model:
    """The exact problem in smooth functions and binaries."""
    model = shared.variables(data)
    rows.add_water_balance(model, data)
    add_hydro_power(model, data)
    hydro = data.hydro
    discharges = [
        every if has_pump else own
        for has_pump, own, every in zip(
            hydro.has_pump, hydro.ranges, hydro.ranges_with_pumping, strict=True
        )
    ]
    model.discharge_zones = _choose_range(
        model.discharge, discharges, switch_of(model, data, "hydro")
    )
    model.power_zones = _choose_range(
        model.thermal_power, data.thermal.ranges, switch_of(model, data, "thermal")
    )
    batteries.add_batteries(model, data)
    batteries.choose_by_binaries(model, data)
    segments.choose_by_binaries(model, data)
    add_arches(model, data)
    add_segment_arches(model, data)
    rows.add_power_balance(model, data)
    rows.add_ramp_limits(model, data)
    rows.add_plant_rules(model, data)
    rows.add_emission_cap(model, data)
    rows.add_side_constraints(model, data)
    shared.add_objective(model, data, partial(_arch, model), on_segment=partial(_on_segment, model))
    return model


def add_hydro_power(model: Model, data: CaseArrays) -> None:
    """Equation 5. A binary says whether power or the deficit may be positive, and one pumps."""
    lowest, highest = data.formula_range.tolist()
    model.pumping = pyo.Var(model.hours, model.pumps, domain=pyo.Binary, initialize=0)
    shared.add_deficit(model, data)
    shared.add_pump_limits(model, data)
    model.generating = pyo.Var(model.hours, model.flushing, domain=pyo.Binary, initialize=1)

    @model.Constraint(model.hours, model.flushing)
    def power_when_generating(_: Model, hour: int, plant: int) -> Any:
        most = max(highest[plant - 1], 0)
        return model.hydro_power[hour, plant] <= most * model.generating[hour, plant]

    @model.Constraint(model.hours, model.flushing)
    def deficit_when_flushing(_: Model, hour: int, plant: int) -> Any:
        return model.deficit[hour, plant] <= lowest[plant - 1] * (model.generating[hour, plant] - 1)


def _choose_range(variable: Any, ranges: list[list[Range]], on: Switch) -> Any:
    """Equation 9: a block per hour and plant, whose binaries pick one range while it is on."""

    def build(block: Any, hour: int, plant: int) -> None:
        options = dict(enumerate(ranges[plant - 1], 1))
        if len(options) == 1:
            entry, (low, high) = variable[hour, plant], options[1]
            if not may_be_off(on((hour, plant))):
                entry.value, entry.bounds = low, (low, high)
            return
        block.chosen = chosen = pyo.Var(list(options), domain=pyo.Binary, initialize=0)
        block.one = pyo.Constraint(expr=sum(chosen.values()) == on((hour, plant)))
        low, high = (sum(options[k][end] * chosen[k] for k in options) for end in (0, 1))
        block.above = pyo.Constraint(expr=variable[hour, plant] >= low)
        block.below = pyo.Constraint(expr=variable[hour, plant] <= high)

    return pyo.Block(variable.index_set(), rule=build)


def add_arches(model: Model, data: CaseArrays) -> None:
    """Power is a number of whole arches, in binary digits, and an angle from 0 to π."""
    thermal, width = data.thermal, data.thermal.curves.arch_width
    model.valved = shared.positions(thermal.curves.has_arches & ~thermal.curves.has_choice)
    span = thermal.power_max - thermal.power_min
    digits = {i: range(int(span[i - 1] // width[i - 1]).bit_length()) for i in model.valved}
    index = [(hour, i, digit) for hour in model.hours for i in digits for digit in digits[i]]
    model.arch_digit = pyo.Var(pyo.Set(initialize=index, dimen=3), domain=pyo.Binary, initialize=0)
    on = switch_of(model, data, "thermal")
    model.angle = pyo.Var(model.hours, model.valved, bounds=(0, math.pi), initialize=0)

    @model.Constraint(model.hours, model.valved)
    def arch(_: Model, hour: int, unit: int) -> Any:
        whole = sum(2**digit * model.arch_digit[hour, unit, digit] for digit in digits[unit])
        above_minimum = float(width[unit - 1]) * (whole + model.angle[hour, unit] / math.pi)
        least = float(thermal.power_min[unit - 1]) * on((hour, unit))
        return model.thermal_power[hour, unit] == least + above_minimum


def add_segment_arches(model: Model, data: CaseArrays) -> None:
    """The same for the power of each segment, in a block of its own."""
    own = segments.segments_of(data)

    def build(block: Any, hour: int, unit: int, number: int) -> None:
        (_, end, curve), key = own[unit][number - 1], (hour, unit, number)
        if not curve.has_arches:
            return
        width = float(curve.arch_width)
        digits = range(int(max(end - curve.low, 0) // width).bit_length())
        block.digit = pyo.Var(digits, domain=pyo.Binary, initialize=0)
        block.angle = pyo.Var(bounds=(0, math.pi), initialize=0)
        arches = sum(2**digit * block.digit[digit] for digit in digits) + block.angle / math.pi
        start = curve.low * model.on_segment[key]
        block.arch = pyo.Constraint(expr=model.segment_power[key] == start + width * arches)

    model.segment_arches = pyo.Block(model.segments, rule=build)


def _arch(model: Model, curve: FuelCurve, key: Key) -> Any:
    return curve.arch(model.angle[key], pyo.sin)


def _on_segment(model: Model, curve: FuelCurve, key: tuple[int, int, int]) -> Any:
    """One that is off has no power, and does not pay what its curve costs there."""
    at_zero = float(curve.smooth(0.0)) * (1 - model.on_segment[key])
    cost = curve.smooth(model.segment_power[key], pyo.exp) - at_zero
    return cost + curve.arch(model.segment_arches[key].angle, pyo.sin) if curve.has_arches else cost
