"""The costs of units and sources in the relaxation, and the units' emissions."""

from itertools import pairwise

import numpy as np

from nlp_models.mixed_integer.functions import ShortfallFunction, UnitFunction
from nlp_models.mixed_integer.graphs import Graph, PlacedGraph
from nlp_models.mixed_integer.pieces import CurvePiece, Piece
from systems.linear.program import Program
from systems.model import Bounds, CaseArrays, Floats, Integers
from systems.standard.blocks import SourceBlocks

_SLIGHT = 1e-7  # of the steepest slope: a fall in the slope that needs no piece of its own


def cost_pieces(data: CaseArrays, unit: int, overlap: float, accuracy: float) -> list[Piece]:
    """Make a piece for each allowed range, and for each side of a joint that is not convex.

    Segments `overlap`, since the checker takes the cheaper of two near where they meet.
    """
    thermal, curves = data.thermal, data.thermal.curves
    segments = thermal.segments_within_limits(unit)
    breaks = (curves.jumps[:, unit] != 0) | (curves.kinks[:, unit] < -_SLIGHT * curves.steepest[unit])
    firsts = [0, *(1 + np.flatnonzero(breaks[: len(segments) - 1])), len(segments)]
    pieces: list[Piece] = []
    for first, end in pairwise(firsts):
        own = segments[first:end]
        start = own[0][0] - overlap if first else -np.inf
        own[0] = start, *own[0][1:]
        stop = own[-1][1] + overlap if end < len(segments) else np.inf
        own[-1] = own[-1][0], stop, own[-1][2]
        spans = ((max(low, start), min(high, stop)) for low, high in thermal.ranges[unit])
        function = (UnitFunction(own),)
        pieces += [CurvePiece(function, span, accuracy) for span in spans if span[0] <= span[1]]
    return pieces


def emission_pieces(data: CaseArrays, unit: int, accuracy: float) -> list[Piece]:
    thermal = data.thermal
    function = UnitFunction([(-np.inf, np.inf, thermal.emission[unit])])
    return [CurvePiece((function,), (thermal.ranges[unit][0][0], thermal.ranges[unit][-1][1]), accuracy)]


def source_graph(
    sources: SourceBlocks, power: Integers, limits: Bounds, one: Integers, accuracy: float
) -> Graph:
    """That of the hours and sources whose cost is not linear."""
    cost, pieces = sources.cost, list[list[Piece]]()
    for hour, plant in np.argwhere(has_cost := cost.weight > 0).tolist():
        knots = cost.fine.own(hour, plant)["power"]
        function = ShortfallFunction(cost.laws[plant][[hour]], cost.weight[hour, plant], knots)
        span = limits[0][hour, plant], limits[1][hour, plant]
        pieces.append([CurvePiece((function,), span, accuracy)])
    return Graph([[(1.0, power[has_cost])]], None, [(1.0, one)], pieces)


def add_switching_costs(
    program: Program, placed: PlacedGraph, limit: Floats, switches: list[Integers]
) -> None:
    """At a start or a stop, the weight lies on the vertices up to its limit, or the next one.

    Both are by cell, and a cell with no such row has an infinite limit. This is the tightening of
    Knueven, Ostrowski and Watson 2020, for weights.
    """
    power, most = placed.vertices[:, 0], limit[placed.cell]
    is_first = np.diff(placed.piece, prepend=-1) > 0
    is_low = np.where(is_first, power <= most, np.roll(power, 1) < most)
    has_row = np.bincount(placed.cell, ~is_low) > 0
    rows = np.zeros(len(limit), np.int64)
    rows[has_row] = program.require([(-1.0, each[has_row]) for each in switches], low=0)
    is_low &= has_row[placed.cell]
    program.extend(rows[placed.cell[is_low]], [(1.0, placed.weights[is_low])])
