"""A Pyomo model as CasADi expressions, with its mutable parameters still open."""

import math
import operator
from collections.abc import Callable
from typing import Any

import casadi
import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import numeric_expr as nodes

from nlp_models.ipopt.gateway import Values
from systems.model import Floats

_OPERATORS: list[tuple[type, Callable[..., Any]]] = [
    (nodes.SumExpression, lambda first, *rest: sum(rest, first)),
    (nodes.ProductExpression, operator.mul),
    (nodes.DivisionExpression, operator.truediv),
    (nodes.PowExpression, operator.pow),
    (nodes.NegationExpression, operator.neg),
    (nodes.AbsExpression, casadi.fabs),
]


class Layout:
    """All of a model's components of one type, laid end to end in a vector."""

    def __init__(self, model: Any, kind: type) -> None:
        self.entries: list[Any] = []
        self.slices: dict[str, slice] = {}
        for component in model.component_objects(kind, active=True):
            if kind is not pyo.Param or component.mutable:
                first = len(self.entries)
                self.entries += component.values()
                self.slices[component.name] = slice(first, len(self.entries))

    def current(self) -> Floats:
        return np.array([entry.value or 0.0 for entry in self.entries], dtype=float)

    def pack(self, defaults: Floats, values: Values) -> Floats:
        vector = defaults.copy()
        for name, array in values.items():
            vector[self.slices[name]] = np.ravel(array)
        return vector

    def unpack(self, vector: Floats) -> dict[str, Floats]:
        return {name: vector[part] for name, part in self.slices.items()}


class Translation:
    """`problem` is CasADi's NLP; `bounds` maps parameters to variable and constraint bounds."""

    def __init__(self, model: Any) -> None:
        self.variables = Layout(model, pyo.Var)
        self.parameters = Layout(model, pyo.Param)
        self.constraints = Layout(model, pyo.Constraint)
        self._symbols: dict[int, Any] = {}
        x, p = self._declare("x", self.variables), self._declare("p", self.parameters)
        (objective,) = model.component_data_objects(pyo.Objective, active=True)
        rows = [row.to_bounded_expression() for row in self.constraints.entries]
        cost, bodies = self._column([objective.expr]), self._column([row[1] for row in rows])
        self.problem = {"x": x, "p": p, "f": cost, "g": bodies}
        bounds = {
            "lbx": self._column([entry.lower for entry in self.variables.entries], -math.inf),
            "ubx": self._column([entry.upper for entry in self.variables.entries], math.inf),
            "lbg": self._column([row[0] for row in rows], -math.inf),
            "ubg": self._column([row[2] for row in rows], math.inf),
        }
        self.bounds = casadi.Function("bounds", [p], list(bounds.values()), ["p"], list(bounds))

    def _declare(self, name: str, layout: Layout) -> Any:
        vector = casadi.SX.sym(name, len(layout.entries))
        self._symbols.update(zip(map(id, layout.entries), vector.elements(), strict=True))
        return vector

    def _column(self, expressions: list[Any], missing: float = 0.0) -> Any:
        entries = [missing if node is None else self._walk(node) for node in expressions]
        return casadi.vertcat(casadi.SX(0, 1), *entries)

    def _walk(self, node: Any) -> Any:
        if id(node) in self._symbols:
            return self._symbols[id(node)]
        if isinstance(node, int | float) or not node.is_expression_type():
            return float(pyo.value(node))
        arguments = [self._walk(argument) for argument in node.args]
        for kind, operation in _OPERATORS:
            if isinstance(node, kind):
                return operation(*arguments)
        return getattr(casadi, node.getname())(*arguments)
