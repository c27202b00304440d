"""The least net cost of blocks in their boxes: the lowest estimate of parts that cover each box.

Boxes have a block's own axes. Prices are rows: of volume kept, of water sent, and of power. For a
unit, the first is the weight on its emission.
"""

from collections.abc import Callable

import numpy as np

from systems.model.aliases import Floats, Integers
from systems.proof import estimates
from systems.proof.boxes import halves, within
from systems.proof.problem import FLOW, FLUSH, GENERATE, MODE, MODES, PUMP, SPILL, Problem

#: Past so many halvings, or so many parts for each box, a loose floor stands.
_MOST_HALVINGS, _MOST_PARTS, _FEW_BOXES = 80, 32, 1000
Estimator = Callable[[Problem, Integers, Floats, Floats], estimates.Estimate]


def least(problem: Problem, block: Integers, box: Floats, prices: Floats) -> Floats:
    """[mode, box]: infinite if the box has no point in that mode. A unit only generates."""
    floors, is_plant = np.full((len(MODES), len(block)), np.inf), block < problem.plants
    flows = within(problem.ranges.take(block, 2), *box[:, FLOW])
    is_allowed = (flows[0] <= flows[1]) & (box[0] <= box[1]).all(axis=0)
    kinds: list[tuple[int, Estimator, np.ndarray]] = [
        (PUMP, estimates.pump, problem.has_pump),
        (FLUSH, estimates.flush, problem.can_flush),
        (GENERATE, estimates.quadratic, problem.is_quadratic),
        (GENERATE, estimates.fixed_head, problem.is_fixed),
        (GENERATE, estimates.head, problem.is_head),
        (GENERATE, estimates.unit, np.arange(problem.blocks) >= problem.plants),
    ]
    for mode, estimator, applies in kinds:
        has_mode = ~is_plant | ((box[0, MODE] <= mode) & (mode <= box[1, MODE]))
        is_wanted = is_allowed & has_mode & np.isin(block, np.flatnonzero(applies), kind="table")
        is_wanted[slice(1, None) if mode == PUMP else 0] = False
        allowed, owner = np.nonzero(is_wanted)
        if len(owner):
            parts = box[:, :MODE].take(owner, 2)
            parts[:, FLOW] = flows[:, allowed, owner]
            parts, owner = _edges(parts, owner, prices[1, owner], estimator)
            _enclose(estimator, problem, block, prices, parts, owner, floors[MODES.index(mode)])
    return np.where(np.isnan(floors), -np.inf, floors)


def _edges(
    box: Floats, owner: Integers, sent: Floats, estimator: Estimator
) -> tuple[Floats, Integers]:
    """Net cost is linear in the spill, or with a head in the discharge at any one outflow."""
    if estimator is not estimates.head:
        box[:, SPILL] = np.where(sent > 0, box[1, SPILL], box[0, SPILL])
        return box, owner
    edges = np.array([box] * 4)
    for edge, (end, axis) in zip(
        edges, [(0, FLOW), (1, FLOW), (0, SPILL), (1, SPILL)], strict=True
    ):
        edge[:, axis] = box[end, axis]
    return np.concatenate(edges, axis=2), np.tile(owner, 4)


def _enclose(
    estimator: Estimator,
    problem: Problem,
    block: Integers,
    prices: Floats,
    box: Floats,
    owner: Integers,
    floors: Floats,
) -> None:
    """Lower each owner's floor to that of its parts. A part whose floor is loose is halved."""
    near, most = np.full(len(floors), np.inf), _MOST_PARTS * max(len(owner), _FEW_BOXES)
    for left in range(_MOST_HALVINGS, -1, -1):
        found = estimator(problem, block[owner], box, prices.take(owner, 1))
        np.minimum.at(near, owner, found.near)
        is_loose = (found.floor < near[owner]) & (left > 0 and len(owner) < most)
        np.minimum.at(floors, owner, np.where(is_loose, np.inf, found.floor))
        if not len(loose := np.flatnonzero(is_loose)):
            return
        parts = halves(box.take(loose, 2), found.axis[loose], found.cut[loose])
        box, owner = np.concatenate(parts, axis=2), np.tile(owner[loose], 2)
