"""The dual bounds of disjuncts and of nodes, which hold at any multipliers."""

from typing import NamedTuple

import numpy as np

from systems.model.aliases import Flags, Floats, Integers
from systems.proof.arithmetic import ROUNDING, ROUNDOFF
from systems.proof.balance import tangent
from systems.proof.boxes import DisjunctBoxes, least_product, size, within
from systems.proof.certificate import Tables
from systems.proof.minima import least
from systems.proof.problem import POWER, WidenedCase


class BlockMultipliers(NamedTuple):
    """Aᵀy for the blocks in some hours of some nodes, less their linear costs."""

    #: [FLOW, VOLUME, SPILL or POWER; block; ...]. For a unit, the first two are the weight on its
    #: emission and the multiplier of the count.
    multipliers: Floats
    #: [plant, ...]: the multipliers of the limits on hydro power, which are part of those.
    on_limits: Floats
    hour: Integers  # [...]

    def at(self, node: Integers | int, hour: Integers | int) -> "BlockMultipliers":
        return BlockMultipliers._make(each[..., node, hour] for each in self)


def row_terms(
    problem: WidenedCase, y: Floats, counted: Flags, count_ranges: Floats
) -> tuple[BlockMultipliers, Floats]:
    """Work out Aᵀy by node and hour, and for each node what the rows' limits add to its bound."""
    nodes, hours = len(y), problem.hours
    plants, units = slice(problem.plants), problem.units
    counts = np.array([problem.plants, problem.plants, units.stop - units.start])
    *hourly, on_cap, on_count, on_side = np.split(y, np.cumsum([*counts * hours, 1, 1]), axis=1)
    water, limits, ramps = (
        part.reshape(nodes, hours, count).transpose(2, 0, 1).copy()
        for part, count in zip(hourly, counts, strict=True)
    )
    ramps[..., 0] = 0  # the first hour's ramp is in the root's box
    emission = np.maximum(-on_cap[:, 0], 0) * (problem.cap < np.inf)
    flow, volume, spill, power = multipliers = np.zeros((4, problem.blocks, nodes, hours))
    volume[plants] = flow[plants] = water
    volume[plants, :, :-1] -= water[..., 1:]
    volume[plants, :, -1] += problem.water_value[:, None]
    for plant, below, delay in problem.links:
        flow[plant, :, : hours - delay] -= water[below, :, delay:]
    flow[plants] *= problem.volume_per_flow[:, None, None]
    spill[:] = flow
    flow[units] = problem.emission_weight + emission[:, None]
    power[plants], power[units] = limits, ramps
    power[units, :, :-1] -= ramps[..., 1:]
    power[units.stop :] = -problem.sources.linear[:, None]
    on_count, count_limit = on_finite_limits(on_count[:, 0], count_ranges)
    volume[units] = counted[:, None, None] * on_count[:, None]
    supplied = least_product(water, problem.supply[:, :, None])
    ramped = least_product(ramps, problem.steps[..., None, None])
    terms = [
        *problem.sum_down(np.concatenate([supplied, ramped])).T,
        np.full(nodes, problem.initial_worth),
        np.full(nodes, problem.sources.constant),
        -emission * (problem.cap if problem.cap < np.inf else 0.0),
        on_count * count_limit,
        _add_side_rows(problem, on_side, multipliers),
    ]
    hour = np.tile(np.arange(hours), (nodes, 1))
    return BlockMultipliers(multipliers, limits, hour), problem.sum_down(terms)


def on_finite_limits(y: Floats, limits: Floats) -> Floats:
    """Pair each multiplier with the limit that its sign picks. If that is infinite, both are 0."""
    limit = np.where(y > 0, limits[0], limits[1])
    return np.where(np.isfinite(limit), [y, limit], 0.0)


def _add_side_rows(problem: WidenedCase, y: Floats, multipliers: Floats) -> Floats:
    """Add their Aᵀy to the `multipliers`, and return what their limits add to each node's bound."""
    side = problem.side
    y, limit = on_finite_limits(y, side.limits)
    by_axis = np.zeros((*problem.root.shape[1:], len(y)))
    np.add.at(by_axis, (side.axis, side.hour), (side.factor * y[:, side.row]).T)
    by_axis = by_axis.transpose(0, 2, 1)
    multipliers[POWER] += by_axis[: problem.blocks]
    multipliers[:POWER, : problem.plants] += by_axis[problem.axes[:POWER, : problem.plants]]
    terms = y * limit
    return terms.sum(axis=1) - 2 * (side.height + 1) * ROUNDOFF * np.abs(terms).sum(axis=1)


def block_bounds(
    problem: WidenedCase,
    block: Integers,
    hour: Integers,
    box: Floats,
    power: Floats,
    multipliers: Floats,
    more: Floats,
) -> Floats:
    """Bound blocks' reduced costs in boxes of their own axes, with `more` on their `power`."""
    own = np.array([*multipliers[:POWER], multipliers[POWER] + more])
    rounding = ROUNDING * (np.abs(multipliers[POWER]) + np.abs(more)) * size(power)
    return least(problem, block, hour, box, own).min(axis=0) - rounding


def terms_of(
    problem: WidenedCase, blocks: Integers, box: Floats, outputs: BlockMultipliers, more: Floats
) -> Floats:
    """List, as [term, box], the bounds of some blocks and what the limits on hydro power add."""
    own = box[:, problem.axes[:, blocks]].reshape(2, 4, -1)
    power = box[:, blocks].reshape(2, -1)
    block, hour = np.repeat(blocks, box.shape[2]), np.tile(outputs.hour, len(blocks))
    multipliers = outputs.multipliers[:, blocks].reshape(4, -1)
    bounds = block_bounds(problem, block, hour, own, power, multipliers, more.ravel())
    bounds = bounds.reshape(more.shape)
    return np.concatenate([bounds, least_product(outputs.on_limits, box[:, : problem.plants])])


class DualBounds:
    """Whole nodes at their stored multipliers.

    `totals` are the bounds of the `nodes`, and `bounds` those of the schedules in each disjunct.
    """

    def __init__(
        self, problem: WidenedCase, tables: Tables, disjuncts: DisjunctBoxes, count_ranges: Floats
    ) -> None:
        self.nodes, node = np.unique(disjuncts.node, return_inverse=True)
        counted = (tables.unit_counted > 0) & problem.segments.is_countable
        y = tables.multipliers[self.nodes]
        self.outputs, self.rows = row_terms(problem, y, counted, count_ranges[:, self.nodes])
        _, hour, entry, box = disjuncts
        power = box[:, : problem.blocks]
        on_balance = tables.disjunct_multiplier[entry]
        at = tables.disjunct_tangent[entry].T if tables.disjunct_tangent.size else 0 * power[0]
        delivery, need = tangent(problem, hour, power, at.astype(float), problem.b)
        self._problem, self._box = problem, box
        self._own, self._more = self.outputs.at(node, hour), on_balance * delivery
        self._terms = terms_of(problem, np.arange(problem.blocks), box, self._own, self._more)
        own = problem.sum_down([*self._terms, least_product(on_balance, need)])
        lowest = np.full((problem.hours, len(self.nodes)), np.inf)
        np.minimum.at(lowest, (hour, node), own)
        self.totals = problem.sum_down([*lowest, self.rows])
        self.bounds = problem.sum_down([self.totals[node], _taken_back(lowest[hour, node]), own])

    def of_parts(self, disjunct: Integers, axis: Integers, ends: Floats) -> Floats:
        """Bound the schedules in parts of disjuncts, each of which has one axis within its ends."""
        problem, block = self._problem, self._problem.owners[axis]
        own = self._box[:, problem.axes[:, block], disjunct]
        own = np.where(problem.axes[:, block] == axis, within(own, ends), own)
        power = self._box[:, block, disjunct]
        multipliers, more = self._own.multipliers[:, block, disjunct], self._more[block, disjunct]
        in_part = block_bounds(
            problem, block, self._own.hour[disjunct], own, power, multipliers, more
        )
        in_whole = _taken_back(self._terms[block, disjunct])
        return problem.sum_down([self.bounds[disjunct], in_whole, in_part])


def _taken_back(term: Floats) -> Floats:
    """Negate a term, to take it out of a sum. That of an empty box leaves the sum infinite."""
    return -np.where(term < np.inf, term, 0)
