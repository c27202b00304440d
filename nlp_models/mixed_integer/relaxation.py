"""The standard form as a mixed-integer linear program, with a graph for each curve in it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nlp_models.lagrangian.margins import margin
from nlp_models.lagrangian.projection import Shifts
from nlp_models.mixed_integer.configurations import Configurations
from nlp_models.mixed_integer.costs import UnitCosts, source_graphs
from nlp_models.mixed_integer.curves.expressions import Expression, Sheet
from nlp_models.mixed_integer.curves.graphs import Fault, PlacedGraph, add_cuts, branch
from nlp_models.mixed_integer.stored_energy import add_squared_balance
from nlp_models.mixed_integer.stores import HydroModes
from nlp_models.mixed_integer.variables import Variables
from systems.linear.batteries import add_batteries
from systems.linear.matrix import TINY, Matrix
from systems.linear.program import Program, scaled
from systems.model import TOLERANCE, CaseArrays, Floats, Integers, StopTest
from systems.model.curves.polynomial import Polynomial
from systems.model.physics import network_flows
from systems.standard.components.network import injectors
from systems.standard.form import standard_form
from systems.standard.lines import broken_lines, full_lines, line_limits
from systems.standard.rows import STOCK_BALANCES

_ACCURACY = 3e-5  # of a plant's share of an hour's cost, for the first tangents
_LEAST_WORTH = 1e-3  # of an hour's cost: what a graph's range is worth where its multiplier is 0
_USUAL_PRICE = 16  # of a MW, in the unit in which HiGHS gets the costs
_SHARED = *STOCK_BALANCES, "final_volume", "power_balance", "emission"
#: The graphs and the modes imply these rows.
_IMPLIED = "least_power", "most_power", "least_discharge", "most_discharge"


class Model(NamedTuple):
    """The relaxation as it stood at one time."""

    matrix: Matrix
    graphs: list[PlacedGraph]
    least_worth: float
    #: [hour, line]: the row of each limit that is monitored, and otherwise -1.
    line_rows: Integers

    def line_multipliers(self, duals: Floats) -> Floats:
        return np.where(self.line_rows >= 0, duals[self.line_rows], 0.0)

    def faults(self, values: Floats, duals: Floats) -> list[Fault]:
        by_graph = (graph.faults(values, duals, self.least_worth) for graph in self.graphs)
        return [fault for own in by_graph for fault in own]


class Relaxation:
    """Its first variables are those of the standard form, and its first rows are the `shared` ones.

    Given the `sizes` of the groups that its units stand for, it holds the projection of every
    schedule that the checker accepts, so its optimum less the `margin` is a bound. Without them it
    keeps to the exact limits, and is for finding schedules.
    """

    def __init__(self, data: CaseArrays, sizes: Floats | None = None) -> None:
        self.data, self._form = data, standard_form(data)
        self.sizes = np.ones(data.thermal.count) if sizes is None else sizes
        self._shifts = shifts = Shifts(data, self._form, float(sizes is not None))
        self.margin = self.sizes.max(initial=1) * margin(shifts)
        #: More than the size of any schedule's objective.
        self.ceiling = self.sizes.max(initial=1) * data.cost_ceiling
        price = data.hourly_cost / max(data.served.mean(), 1)
        #: HiGHS's tolerances are absolute, so it gets the costs in this unit.
        self.cost_unit = 2.0 ** round(math.log2(price / _USUAL_PRICE))
        self._sheet = Sheet(Program())
        self.variables = Variables(self._sheet, shifts, self.sizes)
        rows = self._form.rows
        is_shared = rows.are(*_SHARED) | rows.are_side
        #: The rows that join plants, or that belong to a store.
        self.shared = rows.where(is_shared)
        self._own = rows.where(~is_shared & ~rows.are(*_IMPLIED))
        self._allowed = self._allowed_misses()
        self._add_shared_rows()
        stored = self.variables["battery_power"], self.variables["drawn"]
        add_batteries(self._sheet.program, data, *stored)
        self.hydro = HydroModes(self._sheet, shifts, self.variables)
        accuracy = _ACCURACY * data.hourly_cost * data.hours / data.plant_hours
        self._sheet.graphs += source_graphs(self._form, self.variables, accuracy)
        self.costs = UnitCosts(shifts, self.variables, self.sizes, accuracy)
        self._model: Model | None = None
        #: [hour, line]: the limits that have joined its rows.
        self.monitored = np.zeros_like(data.monitored)

    def _allowed_misses(self) -> Floats:
        """Add to each shared row's tolerance what a projection onto the limits may change."""
        rows, shifts, losses = self.shared, self._shifts, self.data.losses
        allowed = rows.tolerance + self.sizes.max(initial=1) * rows.error
        allowed += rows.reach(self.variables.moves) + rows.add_up(
            self._unseen(rows.factor, rows.variable)
        )
        allowed *= shifts.allowance
        sizes = np.abs(self.variables.limits).max(axis=(0, 2))[self._form.columns.is_power]
        slopes = np.abs(losses.b0) + 2 * sizes[losses.columns] @ np.abs(losses.b)
        return allowed * np.where(rows.are("power_balance"), 1 + slopes.max(initial=0), 1)

    def _unseen(self, factors: Floats, variables: Integers) -> Floats:
        """The most that each entry adds to its row, if its factor is too small for HiGHS to see."""
        sizes = np.abs(self.variables.limits).max(axis=0).ravel()[variables]
        return np.where(np.abs(factors) <= 2 * TINY, np.abs(factors) * sizes, 0.0)

    def _add_shared_rows(self) -> None:
        rows, program = self.shared, self._sheet.program
        numbers = program.add_rows(rows, rows.low - self._allowed, rows.high + self._allowed)
        if self.data.case.losses:
            program.extend(numbers[rows.are("power_balance")], scaled(-1, self._loss().terms))

    def _loss(self) -> Expression:
        """Along the eigenvectors of its matrix, it is a sum of squares."""
        losses = self.data.losses
        powers = [self.variables.power(plant) for plant in losses.columns]
        nothing = 0 * self.variables.power(0)

        def weighted(factors: Floats) -> Expression:
            return sum((x * power for x, power in zip(factors, powers, strict=True) if x), nothing)

        values, vectors = np.linalg.eigh(losses.b)
        loss = weighted(losses.b0) + losses.b00
        for value, vector in zip(values, vectors.T, strict=True):
            loss += weighted(vector).through(Polynomial([0, 0, value]))
        return loss

    def strengthen(self, should_stop: StopTest) -> bool:
        """Add the valid rows that no certificate has. Returns whether there are any."""
        data, costs, before = self.data, self.costs, len(self._sheet.graphs)
        allowed = self._allowed[self.shared.are("water_balance")].reshape(data.hours, -1)
        for plant, own in enumerate(allowed.T):
            add_squared_balance(self._sheet, data, self.variables, self.hydro.turbined, plant, own)
        costs.configurations = Configurations.of(data, costs.pieces, self.sizes, should_stop)
        return self._note(len(self._sheet.graphs) > before or costs.configurations is not None)

    def cut(self, faults: Sequence[Fault], allowed: float) -> bool:
        """Returns whether any piece has changed."""
        return self._note(add_cuts(faults, allowed))

    def branch(self, faults: Sequence[Fault], allowed: float) -> bool:
        """Returns whether any piece has changed."""
        return self._note(branch(faults, allowed) > 0)

    def flows(self, values: Floats) -> Floats:
        """Those on the lines in a solution."""
        variables = self.variables
        return network_flows(self.data, variables.powers(values), values[variables["link_flow"]])[0]

    def monitor(self, flow: Floats) -> bool:
        """If some flows break a line that has no row, the full ones join. Returns whether so."""
        if not (broken_lines(self.data, flow) & ~self.monitored).any():
            return False
        self.monitored = self.monitored | full_lines(self.data, flow)
        return self._note(True)

    def _add_lines(self, program: Program) -> Integers:
        """They come last, so that the variables before them keep their numbers."""
        data, rows = self.data, np.full(self.monitored.shape, -1)
        if not (data.network and self.monitored.any()):
            return rows
        limits, largest = line_limits(data, self.monitored), self.sizes.max(initial=1)
        factors, variables = limits.factors[limits.place], injectors(self.variables)[limits.hour]
        moves = np.abs(factors) * self.variables.moves.ravel()[variables]
        allowed = (moves + self._unseen(factors, variables)).sum(axis=1) + largest * limits.error
        allowed = self._shifts.allowance * (
            allowed + TOLERANCE * (data.network.overload_price is None)
        )
        own = rows[limits.hour, limits.line] = program.blank_rows(
            limits.low - allowed, limits.high + allowed
        )
        row, injector = np.nonzero(factors)
        program.extend(own[row], [(factors[row, injector], variables[row, injector])])
        if data.network.overload_price is not None:
            most = largest * limits.most_overload(data)
            program.extend(own, program.signed(data.overload_price, most, most))
        return rows

    def _note(self, has_changed: bool) -> bool:
        if has_changed:
            self._model = None
        return has_changed

    @property
    def model(self) -> Model:
        """As it stands now."""
        self._model = self._model or self.new_model(with_units=True)
        return self._model

    def new_model(self, *, with_units: bool) -> Model:
        """Without the units' own rows and costs, it is the start of a master problem."""
        program, rows = self._sheet.program.copy(), self._own
        graphs = [PlacedGraph(graph, program) for graph in self._sheet.graphs]
        if not with_units:
            rows = rows.where(rows.largest(self.variables.is_of_unit[rows.variable]) == 0)
        size = rows.largest(self.variables.sizes[rows.variable])
        program.add_rows(rows, size * rows.low, size * rows.high)
        graphs += self.costs.add_to(program) if with_units else []
        line_rows = self._add_lines(program)
        return Model(program.matrix(), graphs, _LEAST_WORTH * self.data.hourly_cost, line_rows)
