"""Taking out of the options what no schedule can do, whatever it costs."""

import numpy as np

from systems.model.aliases import Floats, Integers
from systems.proof.balance import balanced
from systems.proof.boxes import Options, hull, hulls, runs, within
from systems.proof.minima import least
from systems.proof.problem import FLOW, MODE, MODES, PUMP, Problem, size
from systems.proof.river import along_river

_ROUNDS, _BALANCINGS = 4, 100
_STILL = 1e-11  # of a power: narrowing ends once it moves nothing by more


def narrowed(problem: Problem, options: Options) -> Options:
    """By hour and then by node. A node that has no option left for some hour is gone."""
    options = options.take(np.lexsort((options.node, options.hour)))
    for number in range(_ROUNDS):
        options, starts = _whole_nodes(problem, options)
        if not len(starts):
            return options
        box, before = options.box, options.box.copy()
        if problem.plants:
            _follow_river(problem, box, starts)
        if problem.has_ramps:
            _follow_ramps(problem, options)
        has_changed = (box != before).any(axis=0) | (number == 0)
        if not has_changed.any():
            break
        _narrow_each(problem, options, has_changed)
    return _whole_nodes(problem, options)[0]


def _whole_nodes(problem: Problem, options: Options) -> tuple[Options, Integers]:
    """And the first option of each hour of each node."""
    nodes, node = np.unique(options.node, return_inverse=True)
    is_left, counts = (
        (options.box[0] <= options.box[1]).all(axis=0),
        np.zeros((problem.hours, len(nodes)), int),
    )
    np.add.at(counts, (options.hour[is_left], node[is_left]), 1)
    is_whole = counts.all(axis=0)
    counts = counts[:, is_whole].ravel()
    return options.take(is_left & is_whole[node]), np.cumsum(counts) - counts


def _follow_river(problem: Problem, box: Floats, starts: Integers) -> None:
    water = box[:, problem.blocks : problem.blocks + MODE * problem.plants]
    around = hulls(water, starts).reshape(2, MODE, problem.plants, problem.hours, -1)
    limits = along_river(problem, *np.ascontiguousarray(around.transpose(1, 0, 2, 4, 3)))
    limits = limits.transpose(1, 0, 2, 4, 3).reshape(2, -1, len(starts))
    water[:] = within(water, *np.repeat(limits, np.diff(starts, append=box.shape[2]), axis=2))


def _follow_ramps(problem: Problem, options: Options) -> None:
    """Forwards and back, each option keeps what some option of the hour beside it can reach."""
    power, hours = options.box[:, problem.units], range(1, problem.hours)
    starts = np.searchsorted(options.hour, range(problem.hours + 1))
    for hour, beside in [*((h, h - 1) for h in hours), *((h - 1, h) for h in reversed(hours))]:
        own, others = (slice(starts[each], starts[each + 1]) for each in (hour, beside))
        first, end = (
            np.searchsorted(options.node[others], options.node[own], side)
            for side in ("left", "right")
        )
        other, each = runs(first, end - first)
        steps = problem.steps if hour > beside else -problem.steps[::-1]
        both = within(
            power[..., own].take(each, 2), *power[..., others].take(other, 2) + steps[..., None]
        )
        both[..., (both[0] > both[1]).any(axis=0)] = [[[np.inf]], [[-np.inf]]]
        power[..., own] = hulls(both, np.cumsum(end - first) - (end - first))


def _narrow_each(problem: Problem, options: Options, has_changed: np.ndarray) -> None:
    """By its curves, its zones and its balance."""
    box, plants, blocks = options.box, problem.plants, problem.blocks
    is_left = (box[0] <= box[1]).all(axis=0)
    plant, each = np.nonzero(has_changed[problem.axes[:, :plants]].any(axis=0) & is_left)
    #: [end, mode, plant, option]
    powers = np.repeat(box[:, None, :plants], len(MODES), axis=1)
    powers[:, :, plant, each] = _powers(problem, plant, box[:, problem.axes[:, plant], each])
    left = np.flatnonzero(has_changed.any(axis=0) & is_left)
    for _ in range(_BALANCINGS):
        own, before = box.take(left, 2), box[:, :blocks].take(left, 2)
        _keep_modes(problem, own, powers.take(left, 3))
        own[:, :blocks] = balanced(problem, options.hour[left], own[:, :blocks])
        _leave_zones(problem, own)
        box[..., left] = own
        has_moved = (size(own[:, :blocks] - before) > _STILL * (1 + size(own[:, :blocks]))).any(
            axis=0
        )
        if not len(left := left[has_moved & (own[0] <= own[1]).all(axis=0)]):
            return


def _powers(problem: Problem, plant: Integers, box: Floats) -> Floats:
    """[end, mode, box]. A pump has no limits on its power."""
    low, high = (
        least(problem, plant, box, np.outer([0, 0, price], 1 + 0 * plant)) for price in (-1.0, 1.0)
    )
    powers = np.array([low, -high])
    powers[:, 1:] = within(powers[:, 1:], *problem.power_limits[:, plant])
    return powers


def _keep_modes(problem: Problem, box: Floats, powers: Floats) -> None:
    mode, modes = box[:, problem.blocks + MODE * problem.plants :], np.reshape(MODES, (-1, 1, 1))
    powers = within(powers, *box[:, : problem.plants])
    is_possible = (powers[0] <= powers[1]) & (mode[0] <= modes) & (modes <= mode[1])
    box[:, : problem.plants], mode[:] = (
        hull(powers, is_possible),
        hull(np.array([modes] * 2), is_possible),
    )


def _leave_zones(problem: Problem, box: Floats) -> None:
    mode, flows = box[:, problem.blocks + MODE * problem.plants :], box[:, problem.axes[FLOW]]
    is_possible = np.ones((problem.ranges.shape[1], *flows.shape[1:]), bool)
    is_possible[0, : problem.plants], is_possible[1:, : problem.plants] = (
        mode[0] <= PUMP,
        mode[1] > PUMP,
    )
    box[:, problem.axes[FLOW]] = hull(within(problem.ranges[..., None], *flows), is_possible)
