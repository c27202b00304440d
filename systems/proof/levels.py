"""A node's floor by levels: each cell's cost is shared between its hour and its unit's path."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from systems.model.aliases import Floats, Integers
from systems.proof.balance import parted
from systems.proof.boxes import OUTWARDS, Options, hulls, least_product, size, starts, within
from systems.proof.certificate import Tables
from systems.proof.pricing import Priced, block_floors, terms_of
from systems.proof.problem import Problem


class Cells(NamedTuple):
    """Of a unit in an hour. Each delivers its number of steps, plus what lies within `offset`."""

    power: Floats  # [end, cell]
    costs: Floats  # net of the hour's price for what they deliver
    shares: Floats
    offset: Floats


class Level:
    def __init__(
        self, problem: Problem, tables: Tables, number: int, options: Options, priced: Priced
    ) -> None:
        self.problem, self.tables, self.node = problem, tables, tables.level_node[number]
        self._options, self._priced = options.take(options.node == self.node), priced
        self._place = int(np.searchsorted(priced.nodes, self.node))
        self._step = tables.level_step[number]
        # Any slope gives a line, so a level that has none gets one.
        self._slopes = tables.level_slopes[number] if tables.level_slopes.size else np.zeros(1)
        self._price, self._at = tables.level_price[number], tables.level_tangent[number].T
        self._counts, self._bend = tables.level_cells[number], np.zeros(problem.blocks)
        self._first = starts(tables.level_cells.ravel()).reshape(tables.level_cells.shape)[number]
        self._bend[problem.units] = tables.level_bend[number]
        first = np.searchsorted(self._options.hour, range(problem.hours))
        self._power = hulls(self._options.box[:, : problem.blocks], first)
        common, total = tables.level_common[number], tables.level_total[number]
        self._weight, self._need = parted(problem, self._power, self._at, self._bend, common, total)

    def floor(self, tick: Callable[[int], None]) -> Floats:
        problem, cells = self.problem, []
        floors = [self._priced.rows[self._place], *least_product(self._price, self._need)]
        for hour, counts in enumerate(self._counts):
            cells.append([self._cells(hour, unit) for unit in range(len(counts))])
            floors.append(_cheapest_hour(problem, cells[-1], self._rest(hour, cells[-1])))
            tick(int(counts.sum()))
        for unit, steps in enumerate(problem.steps.T):
            floors.append(_cheapest_path(problem, [hour[unit] for hour in cells], steps))
        return problem.sum_down(floors)

    def _cells(self, hour: int, unit: int) -> Cells:
        problem, block, count = self.problem, self.problem.plants + unit, self._counts[hour, unit]
        own = slice(self._first[hour, unit], self._first[hour, unit] + count)
        edges = np.r_[-np.inf, np.maximum.accumulate(self.tables.cell_top[own])[:-1], np.inf]
        limits, price = self._power[:, block, hour], self._price[hour]
        weight, at, bend = self._weight[block, hour], self._at[block, hour], self._bend[block]
        power = np.array([edges[:-1], edges[1:]]).clip(*limits)
        middle, radius = power.mean(axis=0), (power[1] - power[0]) / 2
        # What a cell delivers is within `sag` of its tangent, and between its ends unless it turns.
        ends, centre = (weight * x - bend * (x - at) ** 2 for x in (power, middle))
        slope, sag = weight - 2 * bend * (middle - at), abs(bend) * radius**2
        most = size(limits) + abs(at)
        error = problem.summing * (abs(weight) + abs(bend) * most) * most
        doubt = np.where(np.abs(slope) * radius > 2 * sag, 0, sag) + error
        steps = self._step * np.arange(count)
        offsets = np.sort(ends, axis=0) - steps + OUTWARDS * (doubt + problem.summing * abs(steps))
        prices = self._priced.paid.at(self._place, hour).prices[:, [block] * count]
        box, blocks = np.stack([power] * 4, axis=1), np.full(count, block)
        floors = block_floors(problem, blocks, box, power, prices, price * slope)
        missed = price * (slope * middle - centre), -abs(price) * (sag + error)
        costs = problem.sum_down([floors, *missed])
        costs[(edges[1:] < limits[0]) | (edges[:-1] > limits[1])] = np.inf
        offsets = offsets[:, costs != np.inf] if (costs != np.inf).any() else offsets
        offset = np.array([offsets.min(), offsets.max()])
        return Cells(power, costs, self.tables.cell_share[own], offset)

    def _rest(self, hour: int, cells: list[Cells]) -> Floats:
        """For each sum of the cells' numbers, the least net cost of the other blocks."""
        need, offsets = self._need[:, hour, None], np.array([each.offset for each in cells]).T
        steps = self._step * np.arange(self._counts[hour].sum() - len(cells) + 1)
        error = self.problem.summing * (np.abs(steps) + size(offsets).sum() + size(need))
        lacking = need - steps - offsets.sum(axis=1)[::-1, None] + OUTWARDS * error
        boxes = np.moveaxis(self._options.box[..., self._options.hour == hour], 2, 0)
        return np.min([self._rest_in(hour, box, lacking) for box in boxes], axis=0)

    def _rest_in(self, hour: int, box: Floats, lacking: Floats) -> Floats:
        """Each slope gives a line under what they cost, by what they deliver."""
        problem, slopes = self.problem, self._slopes
        others = np.delete(np.arange(problem.blocks), problem.units)
        weight, power = self._weight[others, hour], box[:, others]
        can = [sign * problem.sum_down(least_product(sign * weight, power)) for sign in (1, -1)]
        lacking = within(lacking, can)
        paid = self._priced.paid.at(self._place, np.full(len(slopes), hour))
        boxes = np.repeat(box[..., None], len(slopes), axis=2)
        floors = problem.sum_down(terms_of(problem, others, boxes, paid, np.outer(weight, slopes)))
        costs = np.where(lacking[0] > lacking[1], np.inf, -np.inf)
        for floor, slope in zip(floors, slopes - self._price[hour], strict=True):
            costs = np.maximum(costs, floor + problem.sum_down([least_product(slope, lacking)]))
        return costs


def _cheapest_hour(problem: Problem, units: list[Cells], rest: Floats) -> Floats:
    """Unit by unit, `rest` becomes the least cost of completing each sum."""
    rest = problem.sum_down([rest])
    for cells in reversed(units):
        shares, finite = problem.sum_down([cells.shares]), np.flatnonzero(rest != np.inf)
        fewer = np.full(len(rest) - len(shares) + 1, np.inf)
        for cell in np.flatnonzero(cells.costs != np.inf).tolist() if len(finite) else ():
            first, end = max(finite[0] - cell, 0), max(finite[-1] + 1 - cell, 0)
            reached = fewer[first:end]
            np.minimum(reached, rest[first + cell :][: len(reached)] + shares[cell], out=reached)
        rest = fewer
    return rest[0]


def _cheapest_path(problem: Problem, hours: list[Cells], steps: Floats) -> Floats:
    reached, before = np.zeros(1), OUTWARDS * np.inf
    for cells in hours:
        first = np.searchsorted(before[1], cells.power[0] - steps[1])
        end = np.searchsorted(before[0], cells.power[1] - steps[0], "right")
        own = problem.sum_down([cells.costs, -cells.shares])
        reached, before = own + _least_in_windows(reached, first, end), cells.power
    return reached.min()


def _least_in_windows(values: Floats, first: Integers, end: Integers) -> Floats:
    """Two runs, whose length is a power of two, cover each window."""
    least, length = np.full(len(first), np.inf), 1
    while len(long := np.flatnonzero(end - first >= length)):
        least[long] = np.minimum(values[first[long]], values[end[long] - length])
        values, length = np.minimum(values[:-length], values[length:]), 2 * length
    return least
