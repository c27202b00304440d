"""What is refused before any work: data beyond any real system, and more than the solver writes."""

from collections.abc import Iterator

import numpy as np

from systems.model.aliases import Integers
from systems.model.case import Case
from systems.proof.arithmetic import require
from systems.proof.certificate import Tables, Terms, sizes
from systems.proof.side_rows import line_rows

_PERIOD_HOURS = 1e-6, 1e6
_MOST_LOSS = 1e6  # an entry of the loss matrix, per MW
_LEAST_FACTOR = 1e-140  # of a hydro curve, unless it is 0, so that its square does not underflow

#: The solver keeps within each of these, and each bounds the time or the memory of one step.
MOST_NODES = 500_000
MOST_DEPTH = 2_000
MOST_DISJUNCTS = 256  # in an hour of a node
MOST_CELLS = 3_000_000
MOST_UNIT_CELLS = 100_000  # in an hour, for all of its units but one
_FIRST_GRID = 100  # cells of a unit in an hour, which a case of any size may have
_MOST_GRIDS = 2_000
_MOST_GRID_SLOTS = 100_000  # units times hours, over all grids
_MOST_GRID_DISJUNCTS = 4  # in an hour of a node that has a grid
_MOST_LINES = 100
_MOST_SUMS = 2_000  # of flows
#: The rows of those sums, times the plants and links; and times the buses and lines.
_MOST_FACTORS, _MOST_SOLVED = 20_000_000, 2_000_000_000
#: Grids gain nothing unless ramps join the hours, so other cases get only this part of them.
_WITHOUT_RAMPS = 0.01


def beyond_limits(case: Case) -> str | None:
    """Why no certificate can prove anything of this case, if that is so."""
    cause = next(_extremes(case), None)
    return cause and f"the case is beyond the limits of certificates: {cause}"


def _extremes(case: Case) -> Iterator[str]:
    shortest, longest = _PERIOD_HOURS
    if not shortest <= case.period_hours <= longest:
        yield f"period_hours is {case.period_hours:g}, not {shortest:g} to {longest:g}"
    losses = case.losses
    if losses and np.abs(losses.b).max(initial=0) > _MOST_LOSS * (losses.base_mva or 1):
        yield f"losses.b has an entry over {_MOST_LOSS:g} per MW"
    for plant in case.hydro:
        factors = [*plant.head.forebay, *plant.head.tailrace] if plant.head else []
        factors += plant.backwater or ()
        if curve := plant.discharge_curve:
            factors += [curve.linear, curve.quadratic]
        if any(0 < abs(factor) < _LEAST_FACTOR for factor in factors):
            yield f"the curve of {plant.name!r} has a factor under {_LEAST_FACTOR:g}"


def most_grids(slots: int) -> int:
    """For a case with that many units times hours."""
    return max(min(_MOST_GRIDS, _MOST_GRID_SLOTS // slots), 1)


def require_bounded_work(case: Case, tables: Tables) -> None:
    """From the counts in the tables alone."""
    _at_most(len(tables.node_children), MOST_NODES, "nodes")
    _at_most(tables.node_disjuncts, MOST_DISJUNCTS * case.hours, "disjuncts in a node")
    terms = Terms._make(getattr(tables, f"term_{name}") for name in Terms._fields)
    _at_most(tables.disjunct_fixings, 2 * sizes(case, terms)["axes"], "fixings of a disjunct")
    _at_most(terms.sum + 1, _MOST_SUMS, "sums of flows")
    rows = len(line_rows(case, terms.sum, terms.hour)[0])
    injectors = len(case.plant_names) + len(case.links)
    most = min(_MOST_FACTORS // injectors, _MOST_SOLVED // (1 + 3 * len(case.lines)))
    _at_most(rows, max(most, case.hours), "rows for lines")
    _require_tree(tables.node_children)
    if len(tables.grid_node):
        _require_bounded_grids(case, tables)


def _require_tree(children: Integers) -> None:
    nodes = len(children)
    require(children.sum() == nodes - 1, "a branch is missing, or is one too many")
    ends = 1 + np.cumsum(children)  # of the children of each node
    require(ends - children > np.arange(nodes), "a node does not come after its parent")
    reached = 1  # the nodes down to some depth
    for _ in range(MOST_DEPTH):
        if reached == nodes:
            return
        reached = ends[reached - 1]
    require(reached == nodes, f"its tree is deeper than the limit of {MOST_DEPTH:,} nodes")


def _require_bounded_grids(case: Case, tables: Tables) -> None:
    slots = case.hours * len(case.thermal)
    require(slots > 0, "it has a grid, but the case has no thermal unit")
    has_ramps = any((unit.ramp_up, unit.ramp_down) != (None, None) for unit in case.thermal)
    part = 1 if has_ramps and case.hours > 1 else _WITHOUT_RAMPS
    _at_most(len(tables.grid_node), max(int(part * most_grids(slots)), 1), "grids")
    _at_most(len(tables.cell_top), max(int(part * MOST_CELLS), _FIRST_GRID * slots), "cells")
    _at_most(np.sort(tables.grid_cells)[..., :-1], MOST_UNIT_CELLS, "cells for two units")
    _at_most(tables.grid_slopes.shape[1], _MOST_LINES, "lines in a grid")
    disjuncts = tables.node_disjuncts[tables.grid_node]
    _at_most(disjuncts, _MOST_GRID_DISJUNCTS * case.hours, "disjuncts in a node with a grid")


def _at_most(counts: Integers | int, limit: int, what: str) -> None:
    most = int(np.max(counts, initial=0))
    require(most <= limit, f"it has {most:,} {what}, over the limit of {limit:,} for this case")
