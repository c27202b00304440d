"""The costs of units and sources in the relaxation, and the units' emissions."""

from itertools import pairwise
from typing import Any

import numpy as np

from nlp_models.lagrangian.projection import Shifts
from nlp_models.mixed_integer.configurations import Configurations
from nlp_models.mixed_integer.curves.functions import ShortfallFunction, UnitFunction
from nlp_models.mixed_integer.curves.graphs import Graph, PlacedGraph
from nlp_models.mixed_integer.curves.pieces import CurvePiece, Piece
from nlp_models.mixed_integer.variables import Variables
from systems.linear.program import Program
from systems.model import Floats, Integers
from systems.model.tolerance import outer_ends
from systems.standard.form import StandardForm

_SLIGHT = 1e-7  # of the steepest slope: a fall in the slope that needs no piece of its own


class UnitCosts:
    """A cell is an hour in which a unit may be on. The first tangents have some `accuracy`."""

    def __init__(
        self, shifts: Shifts, variables: Variables, sizes: Floats, accuracy: float
    ) -> None:
        data = self._data = shifts.data
        self._variables, self._sizes = variables, sizes
        self._is_cell = data.running_limits[1][:, data.units]
        self._hour, self._unit = np.nonzero(self._is_cell)
        units = range(data.thermal.count)
        #: Each unit's pieces, before any refinement.
        self.pieces = [self._cost_pieces(unit, 2 * shifts.of_units, accuracy) for unit in units]
        self._graphs = [self._graph(self.pieces, None)]
        if data.capped:
            accuracy *= data.steepest_emission / data.steepest_cost
            pieces = [[self._emission_piece(unit, accuracy)] for unit in units]
            self._graphs.append(self._graph(pieces, [(1.0, variables["emission"][self._is_cell])]))
        self.configurations: Configurations | None = None

    def _cost_pieces(self, unit: int, overlap: float, accuracy: float) -> list[CurvePiece]:
        """Make one for each allowed range, and for each side of a joint that is not convex.

        Those sides `overlap`, since the checker takes the cheaper of two near where they meet.
        """
        thermal, curves = self._data.thermal, self._data.thermal.curves
        segments, pieces = thermal.segments_within_limits(unit), []
        falls = curves.kinks[:, unit] < -_SLIGHT * curves.steepest[unit]
        breaks = np.flatnonzero((falls | (curves.jumps[:, unit] != 0))[: len(segments) - 1])
        for first, end in pairwise([0, *(breaks + 1), len(segments)]):
            function = UnitFunction(segments[first:end])
            start = segments[first][0] - overlap if first else -np.inf
            stop = segments[end - 1][1] + overlap if end < len(segments) else np.inf
            spans = ((max(low, start), min(high, stop)) for low, high in thermal.ranges[unit])
            pieces += [
                CurvePiece((function,), span, accuracy) for span in spans if span[0] <= span[1]
            ]
        return pieces

    def _emission_piece(self, unit: int, accuracy: float) -> CurvePiece:
        thermal = self._data.thermal
        low, high = outer_ends([thermal.ranges[unit]])[:, 0]
        return CurvePiece(
            (UnitFunction([(low, high, thermal.emission[unit])]),), (low, high), accuracy
        )

    def _graph(self, pieces: list[list[CurvePiece]], value: Any) -> Graph:
        power = [(1.0, self._variables["thermal_power"][self._is_cell])]
        own: list[list[Piece]] = [list(pieces[unit]) for unit in self._unit]
        return Graph(
            [power],
            value,
            [(1.0, self._of_units("on")[self._is_cell])],
            own,
            self._sizes[self._unit],
        )

    def _of_units(self, quantity: str) -> Integers:
        return self._variables.of_all_plants(quantity)[:, self._data.units]

    def add_to(self, program: Program) -> list[PlacedGraph]:
        data = self._data
        if data.capped:
            program.require([(1.0, self._variables["emission"][~self._is_cell])], 0, 0)
        if not self._is_cell.any():
            return []
        placed = [PlacedGraph(graph, program) for graph in self._graphs]
        if data.held is None:
            self._add_switching(program, placed[0])
        if self.configurations:
            self.configurations.add_to(program, self._of_units("on"), placed[0], self._hour)
        return placed

    def _add_switching(self, program: Program, costs: PlacedGraph) -> None:
        """A start and a stop share a row where their limits are equal, and no period has both."""
        data, thermal, zero = self._data, self._data.thermal, self._variables.zero
        stops = self._of_units("stop")
        starts, stops = self._of_units("start"), np.vstack([stops[1:], 0 * stops[:1] + zero])
        at_start, at_stop = np.maximum([thermal.start_limit, thermal.stop_limit], thermal.power_min)
        is_joint = (at_start == at_stop) & (data.by_unit(data.commitment.up_periods, 1) > 1)
        self._limit_weights(program, costs, at_start, [starts, np.where(is_joint, stops, zero)])
        self._limit_weights(program, costs, np.where(is_joint, np.inf, at_stop), [stops])

    def _limit_weights(
        self, program: Program, costs: PlacedGraph, limit: Floats, switches: list[Integers]
    ) -> None:
        """At a switch, the weight lies on the vertices up to the first that is not under its limit.

        This is the tightening of the costs by Knueven, Ostrowski and Watson 2020, for weights.
        """
        power, most = costs.vertices[:, 0], limit[self._unit[costs.cell]]
        is_first = np.diff(costs.piece, prepend=-1) > 0
        is_low = np.where(is_first, power <= most, np.roll(power, 1) < most)
        has_row = np.bincount(costs.cell, ~is_low) > 0
        rows = np.zeros(len(has_row), np.int64)
        terms = [(-1.0, each[self._is_cell][has_row]) for each in switches]
        rows[has_row] = program.require(terms, low=0)
        is_low &= has_row[costs.cell]
        program.extend(rows[costs.cell[is_low]], [(1.0, costs.weights[is_low])])


def source_graphs(form: StandardForm, variables: Variables, accuracy: float) -> list[Graph]:
    """Make one for each kind of source, with the hours and plants whose cost is not linear."""
    graphs = []
    for quantity, cost, _ in (each for each in form.sources if each.cost.weight.any()):
        has_cost, (low, high) = cost.weight > 0, variables.limits_of(quantity)
        pieces: list[list[Piece]] = []
        for hour, plant in np.argwhere(has_cost).tolist():
            knots = cost.fine.own(hour, plant)["power"]
            function = ShortfallFunction(cost.laws[plant][[hour]], cost.weight[hour, plant], knots)
            pieces.append(
                [CurvePiece((function,), (low[hour, plant], high[hour, plant]), accuracy)]
            )
        power = [(1.0, variables[quantity][has_cost])]
        graphs.append(Graph([power], None, [(1.0, variables.one)], pieces))
    return graphs
