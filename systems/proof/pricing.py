"""The floors of options and of nodes, which hold at any prices."""

from typing import NamedTuple

import numpy as np

from systems.model.aliases import Floats, Integers
from systems.proof.arithmetic import ROUNDING
from systems.proof.balance import tangent
from systems.proof.boxes import Options, least_product, size, within
from systems.proof.certificate import Tables
from systems.proof.minima import least
from systems.proof.problem import Problem


class Paid(NamedTuple):
    """What the rows pay for the outputs of blocks, in some hours of some nodes."""

    prices: Floats  # [kept, sent, power; block; ...]. A unit's first is the weight on its emission.
    on_limits: Floats  # [plant, ...]: the part of the price of power that is for its limits

    def at(self, node: Integers | int, hour: Integers | int) -> "Paid":
        return Paid(self.prices[:, :, node, hour], self.on_limits[:, node, hour])


def row_prices(problem: Problem, tables: Tables, nodes: Integers) -> tuple[Paid, Floats]:
    """By node and hour; and for each node, what the right sides of its rows add to its floor."""
    stored = tables.water_prices, tables.limit_prices, tables.ramp_prices
    water, limits, ramps = (each[nodes].transpose(2, 0, 1) for each in stored)
    emission = np.maximum(tables.emission_prices[nodes], 0) * (problem.cap < np.inf)
    ramps[..., 0], plants, units = 0, slice(problem.plants), problem.units
    kept, sent, power = prices = np.zeros((3, problem.blocks, len(nodes), problem.hours))
    kept[plants], sent[plants], power[plants], power[units] = water, water, limits, ramps
    kept[plants, :, :-1] -= water[..., 1:]
    kept[plants, :, -1] += problem.worth[:, None]
    kept[units] = problem.emission_weight + emission[:, None]
    for plant, below, delay in problem.links:
        sent[plant, :, : problem.hours - delay] -= water[below, :, delay:]
    sent *= problem.volume_per_flow
    power[units, :, :-1] -= ramps[..., 1:]
    supplied = least_product(water, problem.supply[:, :, None])
    hourly = problem.sum_down([*supplied, *least_product(ramps, problem.steps[..., None, None])])
    held = np.full(len(nodes), problem.initial_worth)
    allowed = emission * (problem.cap if problem.cap < np.inf else 0.0)
    return Paid(prices, limits), problem.sum_down([*hourly.T, held, -allowed])


def block_floors(
    problem: Problem, block: Integers, box: Floats, power: Floats, prices: Floats, more: Floats
) -> Floats:
    """In boxes of their own axes, with so much `more` on the price of their `power`."""
    floors = least(problem, block, box, np.array([prices[0], prices[1], prices[2] + more]))
    return floors.min(axis=0) - ROUNDING * (np.abs(prices[2]) + np.abs(more)) * size(power)


def terms_of(problem: Problem, blocks: Integers, box: Floats, paid: Paid, more: Floats) -> Floats:
    """[term, box]: the floors of those blocks, and then what the limits on hydro power add."""
    own, power = box[:, problem.axes[:, blocks]].reshape(2, 4, -1), box[:, blocks].reshape(2, -1)
    block, prices = np.repeat(blocks, box.shape[2]), paid.prices[:, blocks].reshape(3, -1)
    floors = block_floors(problem, block, own, power, prices, more.ravel()).reshape(more.shape)
    return np.concatenate([floors, least_product(paid.on_limits, box[:, : problem.plants])])


class Priced:
    """Whole nodes at their stored prices.

    `totals` are the floors of the `nodes`, and `floors` those of the schedules in each option.
    """

    def __init__(self, problem: Problem, tables: Tables, options: Options) -> None:
        self.nodes, node = np.unique(options.node, return_inverse=True)
        self.paid, self.rows = row_prices(problem, tables, self.nodes)
        _, hour, row, box = options
        power, price = box[:, : problem.blocks], tables.option_price[row]
        at = tables.option_tangent[row].T if tables.option_tangent.size else 0 * power[0]
        weight, need = tangent(problem, hour, power, at.astype(float), problem.b)
        self._problem, self._box = problem, box
        self._own, self._more = self.paid.at(node, hour), price * weight
        self._terms = terms_of(problem, np.arange(problem.blocks), box, self._own, self._more)
        own = problem.sum_down([*self._terms, least_product(price, need)])
        lowest = np.full((problem.hours, len(self.nodes)), np.inf)
        np.minimum.at(lowest, (hour, node), own)
        self.totals = problem.sum_down([*lowest, self.rows])
        self.floors = problem.sum_down([self.totals[node], _taken_back(lowest[hour, node]), own])

    def of_parts(self, option: Integers, axis: Integers, ends: Floats) -> Floats:
        """The floors of the schedules in parts of options, each with one axis within its ends."""
        problem, block = self._problem, self._problem.owners[axis]
        own, power = self._box[:, problem.axes[:, block], option], self._box[:, block, option]
        own = np.where(problem.axes[:, block] == axis, within(own, ends), own)
        prices, more = self._own.prices[:, block, option], self._more[block, option]
        dearer = block_floors(problem, block, own, power, prices, more)
        cheaper = _taken_back(self._terms[block, option])
        return problem.sum_down([self.floors[option], cheaper, dearer])


def _taken_back(term: Floats) -> Floats:
    """What takes a term out of a sum again. A sum with the term of an empty box stays infinite."""
    return -np.where(term < np.inf, term, 0)
