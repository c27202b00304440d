"""All the lines of a network at once, by the angles of its buses: the B-θ formulation.

It is as sparse as the network. An exported model has it, since no line can join that later.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from nlp_models.formulations.rows import Model
from systems.model import CaseArrays, Floats
from systems.model.network.arrays import NetworkArrays
from systems.model.validation.series import PLANT_LISTS


def add_angles(model: Model, data: CaseArrays, flow: Floats) -> None:
    """Add `bus_angle`, `line_flow` and their rows, starting from some flows by [hour, line]."""
    if not (network := data.network) or not data.case.lines:
        return
    graph = network.graph
    model.buses, model.lines = pyo.RangeSet(len(graph.buses)), pyo.RangeSet(len(network.limit))
    _add_variables(model, data, network, flow)
    ends = (graph.ends + 1).tolist()
    susceptance, shift = graph.susceptance.tolist(), graph.shift.tolist()

    @model.Constraint(model.hours, model.lines)
    def voltage_law(_: Model, hour: int, line: int) -> Any:
        start, end = (model.bus_angle[hour, bus] for bus in ends[line - 1])
        return model.line_flow[hour, line] == susceptance[line - 1] * (
            start - end - shift[line - 1]
        )

    _add_bus_balances(model, data, network)
    limited = np.flatnonzero(np.isfinite(network.limit))
    model.limited_lines = pyo.Set(initialize=(limited + 1).tolist())
    if network.overload_price is None:
        for hour, line in model.hours * model.limited_lines:
            model.line_flow[hour, line].bounds = -network.limit[line - 1], network.limit[line - 1]
    else:
        _add_overloads(model, data, network, flow)


def _add_variables(model: Model, data: CaseArrays, network: NetworkArrays, flow: Floats) -> None:
    graph = network.graph
    angle = graph.angles(graph.lines.T @ (flow + graph.susceptance * graph.shift).T).T
    model.bus_angle = pyo.Var(model.hours, model.buses, initialize=_values(angle))
    model.line_flow = pyo.Var(model.hours, model.lines, initialize=_values(flow))
    for hour, bus in model.hours * (graph.references + 1).tolist():
        model.bus_angle[hour, bus].fix(0.0)


def _values(table: Floats) -> Any:
    rows = table.tolist()
    return lambda _, hour, number: rows[hour - 1][number - 1]


def _add_bus_balances(model: Model, data: CaseArrays, network: NetworkArrays) -> None:
    """What enters a bus leaves it by its lines. A reference's follows from its island's balance."""
    graph, loads = network.graph, (network.load_shares * data.demand).tolist()
    names = *(f"{kind}_power" for kind in PLANT_LISTS), "link_flow"
    injectors: dict[int, list[Any]] = {hour: [] for hour in model.hours}
    for name in names:
        for (hour, _), variable in model.component(name).items():
            injectors[hour].append(variable)
    entering, leaving = _by_row(network.shares), _by_row(graph.lines.T.tocsr())
    references = set((graph.references + 1).tolist())

    @model.Constraint(model.hours, model.buses)
    def bus_balance(_: Model, hour: int, bus: int) -> Any:
        if bus in references:
            return pyo.Constraint.Skip
        supplied = sum(share * injectors[hour][number] for number, share in entering[bus - 1])
        sent = sum(way * model.line_flow[hour, line + 1] for line, way in leaving[bus - 1])
        return supplied - sent == loads[bus - 1][hour - 1]


def _by_row(matrix: Any) -> list[list[tuple[int, float]]]:
    entries = list(zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True))
    return [entries[start:end] for start, end in pairwise(matrix.indptr.tolist())]


def _add_overloads(model: Model, data: CaseArrays, network: NetworkArrays, flow: Floats) -> None:
    """-limit - overload ≤ flow ≤ limit + overload, at its price."""
    index, limit = (model.hours, model.limited_lines), network.limit.tolist()
    start = _values(np.maximum(np.abs(flow) - network.limit, 0))
    model.line_overload = pyo.Var(*index, bounds=(0, None), initialize=start)

    @model.Constraint(*index, [1, -1])
    def line_limit(_: Model, hour: int, line: int, way: int) -> Any:
        return (
            way * model.line_flow[hour, line] - model.line_overload[hour, line] <= limit[line - 1]
        )

    model.fuel_cost.expr += data.overload_price * sum(model.line_overload.values())
