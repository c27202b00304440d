"""Optimisation-based bound tightening (Gleixner, Berthold, Müller and Weltge 2017).

A curve is relaxed more closely on a smaller box. So the boxes of the worst faults are cut down to
the arguments that a solution under some cutoff can have.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nlp_models.mixed_integer.curves.graphs import Cell, Fault
from nlp_models.mixed_integer.relaxation import Model
from systems.linear.highs import Solver, Watcher
from systems.linear.matrix import Matrix
from systems.model import Floats

_GAIN = 0.2  # of a box's width: less than that is not worth another pass
_SPARE = 1e-6  # of the size of a box's ends, which HiGHS's tolerances may need


def tighten(model: Model, cutoff: float, watcher: Watcher, faults: Sequence[Fault]) -> bool:
    """Returns whether any box is much smaller. No solution under the cutoff is lost."""
    wanted = {id(fault.pieces) for fault in faults}
    cells = [cell for graph in model.graphs for cell in graph.cells(wanted)]
    matrix = _under_cutoff(model.matrix, cutoff, cells)
    solver, gain = Solver(matrix, watcher, presolve="off", simplex_strategy=4), 0.0
    for row, cell in enumerate(cells, len(matrix.floor) - len(cells)):
        if watcher.should_stop():
            break
        solver.set_limits(row, 1, 1)
        in_use = replace(
            matrix, floor=np.where(np.arange(len(matrix.floor)) == row, 1, matrix.floor)
        )
        box = np.array([_range(solver, in_use, cell, places) for places in cell.arguments])
        solver.set_limits(row, 0, 1)
        gain = max(gain, _clip(cell, box))
    return gain > _GAIN


def _under_cutoff(matrix: Matrix, cutoff: float, cells: list[Cell]) -> Matrix:
    """Make the objective a row, and add one for each cell that can hold its indicator at 1."""
    costly, size = np.flatnonzero(matrix.cost), np.abs(matrix.cost).max() or 1.0
    counts = [len(costly), *(len(cell.weights) for cell in cells)]
    return replace(
        matrix.continuous(),
        cost=0 * matrix.cost,
        constant=0.0,
        floor=np.r_[matrix.floor, -np.inf, np.zeros(len(cells))],
        ceiling=np.r_[matrix.ceiling, (cutoff - matrix.constant) / size, np.ones(len(cells))],
        rows=np.r_[matrix.rows, len(matrix.floor) + np.repeat(np.arange(len(counts)), counts)],
        columns=np.concatenate([matrix.columns, costly, *(cell.weights for cell in cells)]),
        factors=np.r_[matrix.factors, matrix.cost[costly] / size, np.ones(sum(counts[1:]))],
    )


def _range(solver: Solver, matrix: Matrix, cell: Cell, places: Floats) -> list[float]:
    """Of one argument, whose `places` are those of the vertices. It rests on multipliers alone."""
    low, width = places.min(), np.ptp(places) or 1.0
    ends, spare = [low, places.max()], _SPARE * np.abs(places).max()
    for end, sign in enumerate((1, -1)):
        cost = np.zeros(len(matrix.cost))
        cost[cell.weights] = sign * (places - low) / width
        solver.set_costs(cell.weights, cost[cell.weights])
        if (duals := solver.run().duals) is not None:
            share = sign * replace(matrix, cost=cost).dual_bound(duals)
            ends[end] = np.clip(low + share * width - sign * spare, low, places.max())
    solver.set_costs(cell.weights, 0 * places)
    return ends


def _clip(cell: Cell, box: Floats) -> float:
    """Return the largest share of a width that is gone."""
    kept = [own for piece in cell.pieces if (own := piece.clipped(box))]
    cell.pieces[:] = kept or cell.pieces
    widths = np.ptp(cell.arguments, axis=1)
    return float(((widths - np.ptp(box, axis=1)) / np.where(widths, widths, 1)).max()) * bool(kept)
