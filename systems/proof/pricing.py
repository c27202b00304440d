"""The floors of options and nodes, at any prices."""

from typing import NamedTuple

import numpy as np

from systems.model.aliases import Floats, Integers
from systems.proof.boxes import least_product
from systems.proof.minima import least
from systems.proof.problem import ROUNDING, Problem, size


def sum_down(problem: Problem, terms: Floats) -> Floats:
    """Along the first axis. Each term may be a few roundings too high."""
    return (terms - problem.summing * np.abs(np.nan_to_num(terms, posinf=0))).sum(axis=0)


class Paid(NamedTuple):
    """What the rows pay. Arrays are by node and hour, or by whatever has been picked from those."""

    #: [kept, sent, power; block; ...]. What a unit keeps is the weight on its emission.
    prices: Floats
    on_limits: Floats  # [plant, ...]: the part of the price of power that is for its limits

    def of(self, *which: Integers | int) -> "Paid":
        return Paid(*(each[(..., *which)] for each in self))


def row_prices(
    problem: Problem, water: Floats, limits: Floats, ramps: Floats, emission: Floats
) -> tuple[Paid, Floats]:
    """From prices by [plant or unit, node, hour]. And for each node, what the rows add to it."""
    plants, units = slice(problem.plants), problem.units
    emission, ramps = (
        np.maximum(emission, 0) * (problem.cap < np.inf),
        ramps * (np.arange(problem.hours) > 0),
    )
    kept, sent, power = prices = np.zeros((3, problem.blocks, *ramps.shape[1:]))
    kept[plants], sent[plants], power[plants], power[units] = water, water, limits, ramps
    kept[plants, :, :-1] -= water[..., 1:]
    kept[plants, :, -1] += problem.worth[:, None]
    kept[units] = problem.emission_weight + emission[:, None]
    for plant, below, delay in problem.links:
        sent[plant, :, : problem.hours - delay] -= water[below, :, delay:]
    sent *= problem.volume_per_flow
    power[units, :, :-1] -= ramps[..., 1:]
    supplied = (
        water * problem.supply[:, None]
        - problem.summing * np.abs(water) * problem.supply_size[:, None]
    )
    rows = np.concatenate([supplied, least_product(ramps, problem.steps[..., None, None])])
    stored, allowed = (
        sum_down(problem, problem.worth * problem.start),
        emission * np.nan_to_num(problem.cap),
    )
    return Paid(prices, limits), sum_down(
        problem, np.r_[sum_down(problem, rows).T, [stored + 0 * allowed, -allowed]]
    )


def block_floors(
    problem: Problem, block: Integers, box: Floats, prices: Floats, more: Floats
) -> Floats:
    """Of one block in each whole box, with so much `more` on the price of its power."""
    each = np.arange(len(block))
    return own_floors(
        problem,
        block,
        box[:, problem.axes[:, block], each],
        prices,
        more,
        size(box[:, block, each]),
    )


def own_floors(
    problem: Problem, block: Integers, box: Floats, prices: Floats, more: Floats, most: Floats
) -> Floats:
    floors = least(problem, block, box, np.array([prices[0], prices[1], prices[2] + more]))
    return floors.min(axis=0) - ROUNDING * (np.abs(prices[2]) + np.abs(more)) * most


def all_floors(problem: Problem, blocks: Integers, box: Floats, paid: Paid, more: Floats) -> Floats:
    """[term, box]: the floors of those blocks, and then what the limits on hydro power add."""
    own, most = box[:, problem.axes[:, blocks]].reshape(2, 4, -1), size(box[:, blocks]).ravel()
    prices, block = paid.prices[:, blocks].reshape(3, -1), np.repeat(blocks, box.shape[2])
    floors = own_floors(problem, block, own, prices, more.ravel(), most).reshape(more.shape)
    return np.concatenate([floors, least_product(paid.on_limits, box[:, : problem.plants])])
