"""Linear expressions with ranges, in which the curves write themselves out (McCormick 1976).

A polynomial of an expression, or a product of two, is a new variable with a graph of its own.
"""

from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polysub

from nlp_models.mixed_integer.curves.functions import PolynomialFunction
from nlp_models.mixed_integer.curves.graphs import Graph
from nlp_models.mixed_integer.curves.pieces import CurvePiece, Piece, ProductPiece
from systems.linear.program import Program, Terms, scaled
from systems.model import Floats
from systems.model.curves.polynomial import Polynomial

_ACCURACY = 1e-2  # of a polynomial's range, for its first tangents


@dataclass
class Sheet:
    """The program that expressions are part of, and the graphs that they have given rise to."""

    program: Program
    graphs: list[Graph] = field(default_factory=list)
    #: Each is relaxed once, however often it is written.
    products: dict[tuple["Expression", "Expression"], "Expression"] = field(default_factory=dict)

    def variable(self, low: Floats, high: Floats, indicator: Terms) -> "Expression":
        """Add one that is 0 with the indicator. It has no rows yet, so nothing holds it to that."""
        variables = self.program.variables(np.minimum(low, 0), np.maximum(high, 0))
        return Expression(self, [(1.0, variables)], low, high, indicator)


@dataclass(frozen=True, eq=False)
class Expression:
    """It has a value in each hour, from `low` to `high` times its indicator."""

    sheet: Sheet
    terms: Terms
    low: Floats
    high: Floats
    indicator: Terms

    __array_ufunc__ = None  # so that a NumPy number leaves a product with it to this class

    def __add__(self, other: Any) -> "Expression":
        if not isinstance(other, Expression):
            hourly = other + 0 * self.low
            other = replace(self, terms=scaled(hourly, self.indicator), low=hourly, high=hourly)
        ends = self.low + other.low, self.high + other.high
        return Expression(self.sheet, self.terms + other.terms, *ends, self.indicator)

    __radd__ = __add__

    def __sub__(self, other: Any) -> "Expression":
        return self + -1 * other

    def __rmul__(self, factor: Any) -> "Expression":
        low, high = np.sort([factor * self.low, factor * self.high], axis=0)
        return replace(self, terms=scaled(factor, self.terms), low=low, high=high)

    def __mul__(self, other: "Expression") -> "Expression":
        for fixed, free in (self, other), (other, self):
            if np.array_equal(fixed.low, fixed.high):
                return fixed.low * free
        if (self, other) not in self.sheet.products:
            boxes = zip(self._spans(), other._spans(), strict=True)
            pieces: list[Piece] = [ProductPiece(*box) for box in boxes]
            self.sheet.products[self, other] = self._graph([self.terms, other.terms], pieces)
        return self.sheet.products[self, other]

    def times(self, polynomial: Polynomial, other: "Expression") -> "Expression":
        """It times a polynomial of the other. Their plain product takes most of that."""
        slope = float(polynomial.slope((other.low.min() + other.high.max()) / 2))
        rest = self * other.through(Polynomial(polysub(polynomial.terms, [0, slope])))
        return rest + slope * (self * other) if slope else rest

    def through(self, polynomial: Polynomial) -> "Expression":
        """The polynomial of it."""
        if len(polynomial.terms) <= 2:
            return polynomial.slope.terms[0] * self + polynomial.terms[0]
        sides = PolynomialFunction(polynomial), PolynomialFunction(-polynomial)
        accuracy = _ACCURACY * np.ptp(polynomial.range(self.low.min(), self.high.max()))
        piece = cache(lambda span: CurvePiece(sides, span, accuracy or 1.0))
        return self._graph([self.terms], list(map(piece, self._spans())))

    def within(self, low: Any = -np.inf, high: Any = np.inf) -> "Expression":
        """Hold it to some limits, which are known to hold."""
        low, high = np.clip([low + 0 * self.low, high + 0 * self.low], self.low, self.high)
        self.sheet.program.require(self.terms + scaled(-low, self.indicator), low=0)
        self.sheet.program.require(self.terms + scaled(-high, self.indicator), high=0)
        return replace(self, low=low, high=high)

    def _spans(self) -> list[tuple[float, float]]:
        return list(zip(self.low.tolist(), self.high.tolist(), strict=True))

    def _graph(self, arguments: list[Terms], pieces: list[Piece]) -> "Expression":
        values = [piece.vertices[:, -1] for piece in pieces]
        low, high = np.transpose([(each.min(), each.max()) for each in values])
        value = self.sheet.variable(low, high, self.indicator)
        self.sheet.graphs.append(
            Graph(arguments, value.terms, self.indicator, [[p] for p in pieces])
        )
        return value
