"""The graph of one function in many cells, each relaxed to a choice among pieces.

A point is a convex combination of one piece's vertices. Their weights add up to the cell's
indicator, which makes each piece its own perspective (Frangioni and Gentile 2006).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nlp_models.mixed_integer.curves.pieces import Piece
from systems.linear.program import Program, Terms, scaled
from systems.model import Floats, Integers

_IN_USE = 1e-4  # the least weight of a piece whose error counts
_WORTH_A_BINARY = 0.05  # of the worst fault


@dataclass
class Graph:
    """Terms have an entry for each cell. With no `value`, the function is part of the objective."""

    arguments: Sequence[Terms]
    value: Terms | None
    indicator: Terms
    pieces: list[list[Piece]]
    #: For each cell: the most that its indicator can be.
    most: Floats | float = 1.0


class Fault(NamedTuple):
    """A point of a piece that misses the graph, and about what that takes off the objective."""

    worth: float
    pieces: list[Piece]
    piece: Piece
    point: Floats


class PlacedGraph:
    """A graph's variables and rows in one program."""

    def __init__(self, graph: Graph, program: Program) -> None:
        self._graph = graph
        self._pieces = [piece for own in graph.pieces for piece in own]
        counts = np.array([len(own) for own in graph.pieces], np.int64)
        self._cell = np.repeat(np.arange(len(counts)), counts)
        sizes = [len(piece.vertices) for piece in self._pieces]
        #: For each vertex: its piece, its cell, its place, and its weight's variable.
        self.piece = np.repeat(np.arange(len(sizes)), sizes)
        self.cell = self._cell[self.piece]
        self.vertices = np.concatenate([piece.vertices for piece in self._pieces])
        most = np.broadcast_to(graph.most, counts.shape)
        cost = self.vertices[:, -1] if graph.value is None else 0.0
        self.weights = program.variables(0, most[self.cell], cost)
        self._choose_piece(program, most[self._cell])
        for axis, argument in enumerate(graph.arguments):
            self._combine(program, argument, axis)
        self._value_rows = graph.value and self._combine(program, graph.value, -1)

    def _choose_piece(self, program: Program, most: Floats) -> None:
        """A binary for each piece but a cell's first is 1 if that piece or a later one is taken."""
        rows = program.blank_rows(0 * most, 0 * most)
        program.extend(rows[self.piece], [(1.0, self.weights)])
        is_later = np.diff(self._cell, prepend=-1) == 0
        program.extend(rows[~is_later], scaled(-1, self._graph.indicator))
        later = np.flatnonzero(is_later)
        reached = program.variables(0, most[later], whole=True)
        program.extend(rows[later], [(-1.0, reached)])
        program.extend(rows[later - 1], [(1.0, reached)])

    def _combine(self, program: Program, terms: Terms, axis: int) -> Integers:
        rows = program.require(terms, 0, 0)
        program.extend(rows[self.cell], [(-self.vertices[:, axis], self.weights)])
        return rows

    def faults(self, values: Floats, duals: Floats, usual_cost: float) -> list[Fault]:
        """A value is worth its row's multiplier, and its whole range a `usual_cost` besides."""
        weights = values[self.weights]
        totals = np.bincount(self.piece, weights)
        sums = np.transpose([np.bincount(self.piece, weights * x) for x in self.vertices.T])
        worth = np.ones(len(self._graph.pieces))
        if self._value_rows is not None:
            worth = np.abs(duals[self._value_rows]) + usual_cost / (
                np.ptp(self.vertices[:, -1]) or 1
            )
        faults = []
        for number in np.flatnonzero(totals > _IN_USE).tolist():
            piece, cell = self._pieces[number], self._cell[number]
            point = sums[number] / totals[number]
            error = piece.error(point) * totals[number] * worth[cell]
            faults.append(Fault(error, self._graph.pieces[cell], piece, point))
        return faults


def add_cuts(faults: Sequence[Fault], allowed: float) -> bool:
    """Cut off the worst faults that a plane can, unless their whole worth is allowed."""
    worst = (each for each in _worst(faults, allowed / 2) if each.piece in each.pieces)
    cuts = [(each, tighter) for each in worst if (tighter := each.piece.tightened(each.point))]
    if sum(fault.worth for fault, _ in cuts) <= allowed / 2:
        return False
    for fault, tighter in cuts:
        fault.pieces[fault.pieces.index(fault.piece)] = tighter
    return True


def branch(faults: Sequence[Fault], allowed: float) -> int:
    """Divide the pieces of the worst faults, or cut where that will do. Returns how many."""
    worst, count = _worst(faults, allowed), 0
    for worth, pieces, piece, point in worst:
        if piece in pieces and worth >= _WORTH_A_BINARY * worst[0].worth:
            place, tighter = pieces.index(piece), piece.tightened(point)
            pieces[place : place + 1] = [tighter] if tighter else piece.branched(point)
            count += 1
    return count


def _worst(faults: Sequence[Fault], allowed: float) -> list[Fault]:
    """Sort them, and leave out the least ones that together are worth no more than allowed."""
    rising = sorted(faults, key=lambda fault: fault.worth)
    spared = np.searchsorted(np.cumsum([fault.worth for fault in rising]), allowed, "right")
    return rising[spared:][::-1]
