"""A mixed-integer linear program built from whole arrays of variables, and solved by HiGHS."""

import copy
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from systems.linear.highs import solve
from systems.linear.matrix import Matrix
from systems.model import Floats, Integers
from systems.standard.columns import Columns
from systems.standard.form import StandardForm
from systems.standard.rows import Rows

#: A sum of terms, each a factor and an array of variables. All broadcast to one shape.
Terms = list[tuple[Any, Integers]]

# Well inside the checker's tolerance. Any point will do, so optimality is only roughly sought.
_PROPOSING = {"primal_feasibility_tolerance": 1e-8, "mip_rel_gap": 1e-2, "mip_max_nodes": 10_000}


def scaled(factor: Any, terms: Terms) -> Terms:
    return [(factor * own, variables) for own, variables in terms]


def part(terms: Terms, index: Any) -> Terms:
    pairs = (np.broadcast_arrays(*term) for term in terms)
    return [(factor[index], variables[index]) for factor, variables in pairs]


def columns(terms: Terms) -> list[Terms]:
    return [part(terms, np.s_[:, column]) for column in range(terms[0][1].shape[1])]


def summed(terms: Terms) -> Terms:
    """Over the columns of each row."""
    return [term for column in columns(terms) for term in column]


def value_of(terms: Terms, values: Floats) -> Any:
    return sum(factor * values[variables] for factor, variables in terms)


class UndecidedError(Exception):
    """HiGHS found neither a solution nor that there is none."""


class Program:
    """Minimises the cost of its variables."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._sides: list[Floats] = []
        self._entries: list[Floats] = []
        self._width = self._height = 0

    def copy(self) -> "Program":
        """One to which more can be added, and leave this as it is."""
        other = Program()
        vars(other).update({key: copy.copy(value) for key, value in vars(self).items()})
        return other

    def variables(self, low: Any, high: Any, cost: Any = 0.0, *, whole: Any = False) -> Integers:
        column = np.array(np.broadcast_arrays(low, high, cost, whole), dtype=float)
        self._columns.append(column.reshape(len(column), -1))
        first, self._width = self._width, self._width + column[0].size
        return np.arange(first, self._width).reshape(column.shape[1:])

    def add_costs(self, terms: Terms) -> None:
        """Add to the costs of variables that there are already."""
        self._columns = [columns := np.hstack(self._columns)]  # a copy, since others may share them
        for factor, variables in terms:
            np.add.at(columns[2], *np.broadcast_arrays(variables, factor))

    def signed(self, cost: Any, most_down: Any = math.inf, most_up: Any = math.inf) -> Terms:
        """An amount of either sign, priced by its size."""
        cost, down, up = np.broadcast_arrays(cost, most_down, most_up)
        return [(1.0, self.variables(0, up, cost)), (-1.0, self.variables(0, down, cost))]

    def require(self, terms: Terms, low: Any = -math.inf, high: Any = math.inf) -> Integers:
        """Add a row for each entry of the terms' common shape."""
        shape = np.broadcast_shapes(*(np.shape(each) for term in terms for each in term))
        rows = self.blank_rows(np.broadcast_to(low, shape), np.broadcast_to(high, shape))
        self.extend(rows, terms)
        return rows

    def blank_rows(self, low: Floats, high: Floats) -> Integers:
        """Add a row with no terms for each pair of limits."""
        first, self._height = self._height, self._height + low.size
        self._sides.append(np.array([low.ravel(), high.ravel()]))
        return np.arange(first, self._height).reshape(low.shape)

    def add_rows(self, rows: Rows, low: Floats, high: Floats) -> Integers:
        """Add some of the standard form, whose variables must be the first of this program."""
        numbers = self.blank_rows(low, high)
        self.extend(numbers[rows.row], [(rows.factor, rows.variable)])
        return numbers

    def extend(self, rows: Integers, terms: Terms) -> None:
        """Add terms to existing rows; along axes that the rows lack, they are summed."""
        for factor, variables in terms:
            self._entries.append(np.reshape(np.broadcast_arrays(rows, variables, factor), (3, -1)))

    def add_product(
        self, targets: Integers, rows: Rows, columns: Columns, steps: Mapping[str, Terms]
    ) -> None:
        """Add A·step to the `targets`, one for each of some rows of the standard form.

        The `steps` are by quantity, and each is by [hour, plant]. Any other quantity stays put.
        """
        column, hour = np.divmod(rows.variable, columns.hours)
        for quantity, own in columns.quantities.items():
            is_own = (own.start <= column) & (column < own.stop)
            terms = part(steps.get(quantity, []), (hour[is_own], column[is_own] - own.start))
            self.extend(targets[rows.row[is_own]], scaled(rows.factor[is_own], terms))

    def require_balance(
        self, form: StandardForm, kind: str, steps: Mapping[str, Terms]
    ) -> Integers:
        """Require steps to keep each balance of water or of energy, by [hour, plant]."""
        rows = form.rows.of(kind)
        targets = self.blank_rows(0 * rows.low, 0 * rows.high)
        self.add_product(targets, rows, form.columns, steps)
        return targets.reshape(form.columns.hours, -1)

    def propose(self) -> Floats | None:
        """A point, perhaps short of optimal, for the caller to check. None if HiGHS finds none."""
        answer = solve(self.matrix().scaled_by_row(), **_PROPOSING)
        if answer.values is None and not answer.infeasible:
            raise UndecidedError
        return None if answer.infeasible else answer.values

    def matrix(self) -> Matrix:
        rows, columns, factors = np.hstack(self._entries)
        keys = rows.astype(int) * self._width + columns.astype(int)
        keys, position = np.unique(keys, return_inverse=True)
        low, high, cost, whole = np.hstack(self._columns)
        floor, ceiling = np.hstack(self._sides)
        rows, columns = np.divmod(keys, self._width)
        factors = np.bincount(position, factors).astype(float)  # repeats add up
        return Matrix(low, high, cost, whole > 0, floor, ceiling, rows, columns, factors)
