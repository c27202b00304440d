"""The floor of a node by levels: each cell's cost is shared between its hour and its unit's path."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from systems.model.aliases import Floats, Integers
from systems.proof.balance import tangent
from systems.proof.boxes import Options, hulls, least_product, within
from systems.proof.pricing import Paid, all_floors, own_floors, sum_down
from systems.proof.problem import OUTWARDS, Problem, size


class Level(NamedTuple):
    step: float
    common: float
    bend: Floats  # [unit]
    total: Floats  # [hour]
    price: Floats  # [hour]
    tangent: Floats  # [hour, block]
    slopes: Floats
    tops: list[Floats]  # [hour·units + unit][cell]
    shares: list[Floats]


class Cells(NamedTuple):
    """Of a unit in an hour. Each delivers its number of steps, plus what lies within `offset`."""

    power: Floats  # [end, cell]
    costs: Floats
    shares: Floats
    offset: Floats


def level_floors(
    problem: Problem, level: Level, options: Options, paid: Paid, tick: Callable[[int], None]
) -> Floats:
    """Of each hour and each unit's path. The options are those of one node, and so is `paid`."""
    starts = np.searchsorted(options.hour, range(problem.hours))
    power, units = (
        hulls(options.box[:, : problem.blocks], starts),
        range(problem.blocks)[problem.units],
    )
    (weight, need), floors, cells = _balance(problem, level, power), [], []
    for hour in range(problem.hours):
        own = [
            _cells(problem, level, hour, u, power[:, u, hour], weight[u, hour], paid) for u in units
        ]
        box, sums = (
            options.box[..., options.hour == hour],
            sum(len(each.costs) - 1 for each in own) + 1,
        )
        delivered = (
            level.step * np.arange(sums) + np.sum([each.offset for each in own], axis=0)[:, None]
        )
        error = problem.summing * (
            abs(level.step) * sums + sum(size(each.offset) for each in own) + size(need[:, hour])
        )
        lacking = need[:, hour, None] - delivered[::-1] + OUTWARDS * error
        rest = _rest(problem, level, hour, box, weight[:, hour], lacking, paid)
        floors += [
            _cheapest_hour(problem, own, rest),
            least_product(level.price[hour], need[:, hour]),
        ]
        cells += own
        tick(sums)
    paths = (
        _cheapest_path(problem, cells[u :: len(units)], steps)
        for u, steps in enumerate(problem.steps.T)
    )
    return np.array([*floors, *paths])


def _balance(problem: Problem, level: Level, power: Floats) -> tuple[Floats, Floats]:
    """Weights and a range, for Σ weight·x - bend·(x - tangent)². `common` acts on the total."""
    hours, at, bend = np.arange(problem.hours), level.tangent.T, np.zeros(problem.blocks)
    bend[problem.units] = level.bend
    weight, need = tangent(problem, hours, power, at, problem.b)
    lost = np.array(
        [least_product(sign * (1 - weight), power).sum(axis=0) * sign for sign in (1, -1)]
    )
    terms = (np.abs(1 - weight) * size(power)).sum(axis=0) + size(need) + np.abs(level.total)
    square = level.common * (size(need + lost - level.total) + problem.summing * terms) ** 2
    need = tangent(problem, hours, power, at, problem.b - np.diag(bend) - level.common)[1]
    apart, most = level.total - at.sum(axis=0), size(power) + np.abs(at)
    need += level.common * apart * (apart - 2 * level.total) + [
        np.minimum(square, 0),
        np.maximum(square, 0),
    ]
    terms = (
        np.abs(square)
        + np.abs(bend) @ most**2
        + abs(level.common) * (np.abs(level.total) + most.sum(axis=0)) ** 2
    )
    return weight - 2 * level.common * apart, need + OUTWARDS * 4 * problem.summing * terms


def _cells(
    problem: Problem, level: Level, hour: int, block: int, limits: Floats, weight: float, paid: Paid
) -> Cells:
    """Their costs are net of the hour's price for what they deliver."""
    slot, at, price = (
        hour * len(level.bend) + block - problem.plants,
        level.tangent[hour, block],
        level.price[hour],
    )
    tops, bend = np.maximum.accumulate(level.tops[slot]), level.bend[block - problem.plants]
    edges = np.r_[-np.inf, tops[:-1], np.inf]
    power = np.array([edges[:-1], edges[1:]]).clip(*limits)
    (middle, radius), blocks = (
        (power.mean(axis=0), (power[1] - power[0]) / 2),
        np.full(len(tops), block),
    )
    slope, sag = weight - 2 * bend * (middle - at), abs(bend) * radius**2
    ends, centre = (weight * x - bend * (x - at) ** 2 for x in (power, middle))
    error = problem.summing * (
        abs(weight) * size(limits) + abs(bend) * (size(limits) + abs(at)) ** 2
    )
    prices = np.repeat(paid.prices[:, block, hour, None], len(tops), axis=1)
    costs = own_floors(
        problem, blocks, np.stack([power] * 4, 1), prices, price * slope, size(power)
    )
    costs = sum_down(
        problem,
        np.array([costs, -price * (centre - slope * middle), -abs(price) * (sag + 4 * error)]),
    )
    costs[(edges[1:] < limits[0]) | (edges[:-1] > limits[1])] = np.inf
    # What a cell delivers lies between its ends, unless it turns within the cell.
    doubt = (
        np.where(np.abs(slope) * radius > 2 * sag, 0, sag)
        + error
        + problem.summing * abs(level.step) * len(tops)
    )
    offsets = (np.sort(ends, axis=0) + OUTWARDS * doubt - level.step * np.arange(len(tops)))[
        :, costs != np.inf
    ]
    offset = np.array([offsets.min(), offsets.max()] if offsets.size else [0.0, 0.0])
    return Cells(power, costs, level.shares[slot], offset)


def _rest(
    problem: Problem,
    level: Level,
    hour: int,
    box: Floats,
    weight: Floats,
    lacking: Floats,
    paid: Paid,
) -> Floats:
    """For each sum of cells: the least that the other blocks cost, net of the hour's price."""
    others, lines = (
        np.delete(np.arange(problem.blocks), problem.units),
        np.full(len(level.slopes), hour),
    )
    rest, weight = np.full(lacking.shape[1], np.inf), weight[others]
    for own in np.moveaxis(box, 2, 0):
        can = [
            sign * sum_down(problem, least_product(sign * weight, own[:, others]))
            for sign in (1, -1)
        ]
        wanted = within(lacking, *can)
        sums = np.flatnonzero(~(wanted[0] > wanted[1]))
        boxes, costs = np.repeat(own[..., None], len(lines), axis=2), np.full(len(sums), -np.inf)
        floors = sum_down(
            problem,
            all_floors(problem, others, boxes, paid.of(lines), np.outer(weight, level.slopes)),
        )
        wanted = wanted[:, sums]
        for floor, slope in zip(floors, level.slopes, strict=True):
            line = sum_down(problem, least_product(slope - level.price[hour], wanted)[None])
            costs = np.fmax(costs, floor + line)
        rest[sums] = np.minimum(rest[sums], costs)
    return rest


def _cheapest_hour(problem: Problem, units: list[Cells], rest: Floats) -> float:
    """Unit by unit, `rest` becomes the least cost of completing each sum."""
    rest = sum_down(problem, rest[None])
    for cells in reversed(units):
        shares, finite = sum_down(problem, cells.shares[None]), np.flatnonzero(rest != np.inf)
        fewer = np.full(len(rest) - len(shares) + 1, np.inf)
        for cell in np.flatnonzero(cells.costs != np.inf).tolist() if len(finite) else ():
            first, end = max(finite[0] - cell, 0), min(finite[-1] + 1 - cell, len(fewer))
            if first < end:
                np.minimum(
                    fewer[first:end],
                    rest[first + cell : end + cell] + shares[cell],
                    out=fewer[first:end],
                )
        rest = fewer
    return rest[0]


def _cheapest_path(problem: Problem, hours: list[Cells], steps: Floats) -> float:
    reached, before = np.zeros(1), np.array([[-np.inf], [np.inf]])
    for cells in hours:
        first = np.searchsorted(before[1], cells.power[0] - steps[1])
        end = np.searchsorted(before[0], cells.power[1] - steps[0], "right")
        own = sum_down(problem, np.array([cells.costs, -cells.shares]))
        reached, before = own + _least_in_windows(reached, first, end), cells.power
    return reached.min()


def _least_in_windows(values: Floats, first: Integers, end: Integers) -> Floats:
    """Two runs, whose length is a power of two, cover each window."""
    least, length = np.full(len(first), np.inf), 1
    while len(long := np.flatnonzero(end - first >= length)):
        least[long] = np.minimum(values[first[long]], values[end[long] - length])
        values, length = np.minimum(values[:-length], values[length:]), 2 * length
    return least
