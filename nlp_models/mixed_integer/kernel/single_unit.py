"""Each unit's cheapest schedule at some prices, by dynamic programming over its spells.

All spells that may still be the best go forward together, and one that another dominates is
dropped (Wuijts, van den Akker and van den Broek 2021).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from nlp_models.mixed_integer.kernel.ramping import dominates, lowest, ramped, with_cost
from systems.model import Floats, Integers
from systems.running.compilation import compiled, routine

#: What has a price, and what a schedule gives, in each hour.
POWER, ON, RESERVE = range(3)
_BEFORE = -1  # in place of the start or the stop that came before the horizon


class Fleet(NamedTuple):
    """A unit is a record, whose convex cost has the `vertices` from its `first` to its `end`."""

    units: np.ndarray
    vertices: Floats
    #: [unit, hour]: whether it `must` and `may` be on, the cost of a start that is its `first`,
    #: and that of one which comes so many periods `after` a stop.
    hours: np.ndarray


class _Work(NamedTuple):
    functions: Floats  # one for each open spell
    counts: Integers
    starts: Integers
    order: Integers  # the places of the open spells come first
    reach: Floats
    trial: Floats
    #: By hour: the least cost up to a stop, the start before it, and the stop before a start.
    stopped: Floats
    start_before: Integers
    stop_before: Integers


@compiled
def cheapest_schedules(fleet: Fleet, prices: Floats, schedules: Floats, costs: Floats) -> None:
    """Both tables are by [unit, quantity, hour]. A reduced cost is infinite if there is none."""
    hours, most = prices.shape[2], 0
    for unit in fleet.units:
        most = max(most, unit.end - unit.first)
    room = (most + 4) * (hours + 2)
    numbers = np.zeros((5, hours + 2), np.int64)
    tables = np.empty((hours + 4, room, 2))
    work = _Work(
        tables, numbers[0], numbers[1], numbers[2], tables[-1], tables[-2],
        np.empty(hours + 1), numbers[3], numbers[4],
    )  # fmt: skip
    for number, unit in enumerate(fleet.units):
        cost, rules = fleet.vertices[unit.first : unit.end], fleet.hours[number]
        _forward(unit, cost, rules, prices[number], work)
        costs[number] = _backward(unit, cost, rules, prices[number], work, schedules[number])


@routine
def _forward(unit: Any, cost: Floats, rules: np.ndarray, prices: Floats, work: _Work) -> None:
    """Fill in `work.stopped`. Its last entry is for a spell that the horizon cuts short."""
    hours, spells = len(rules), 0
    for index in range(hours + 2):
        work.order[index] = index
    work.stopped[0], work.start_before[0] = math.inf, _BEFORE
    if unit.was_on:
        work.stopped[0] = unit.stop_cost
        spells = _open(unit, work, spells, _BEFORE, 0.0)
    for hour in range(hours):
        entry, work.stop_before[hour] = _cheapest_off(unit, rules, work, hour)
        if entry < math.inf and rules[hour].may:
            spells = _open(unit, work, spells, hour, entry)
        work.stopped[hour + 1] = math.inf
        for index in range(spells):
            _go_on(unit, cost, prices, work, work.order[index], hour)
        spells = _drop_dominated(unit, work, spells, hour)


@routine
def _open(unit: Any, work: _Work, spells: int, start: int, cost: float) -> int:
    place = work.order[spells]
    work.functions[place, 0, 0], work.functions[place, 0, 1] = unit.initial_power, cost
    work.counts[place], work.starts[place] = 1, start
    return spells + 1


@routine
def _cheapest_off(unit: Any, rules: np.ndarray, work: _Work, hour: int) -> tuple[float, int]:
    """Find the least cost of being off until a start in that hour, or the end; and its stop."""
    least, stop, is_end = math.inf, _BEFORE, hour == len(rules)
    for earlier in range(hour - 1, -1, -1):
        if rules[earlier].must:
            return least, stop
        if is_end or hour - earlier >= unit.down_periods:
            cost = work.stopped[earlier] + (0.0 if is_end else rules[hour - earlier].after)
            if cost < least:
                least, stop = cost, earlier
    never_on = math.inf if unit.was_on else 0.0 if is_end else rules[hour].first
    return (never_on, _BEFORE) if never_on < least else (least, stop)


@routine
def _period(
    unit: Any, cost: Floats, prices: Floats, work: _Work, place: int, hour: int, ceiling: float
) -> tuple[int, float]:
    """Put a spell's function after one more period into `work.trial`. Returns as `ramped` does."""
    function, price = work.functions[place], prices[RESERVE, hour]
    if work.starts[place] == hour or math.isnan(function[0, 0]):
        ceiling = min(ceiling, unit.start_limit) if work.starts[place] == hour else ceiling
        work.reach[0, 0], work.reach[1, 0] = 0.0, unit.high + 1
        work.reach[0, 1] = work.reach[1, 1] = function[0, 1] - price * ceiling
        count, best = 2, math.nan
    else:
        count, best = ramped(function, work.counts[place], unit, ceiling, price, work.reach)
    slope, level = price - prices[POWER, hour], -prices[ON, hour]
    return with_cost(work.reach, count, cost, ceiling, slope, level, work.trial), best


@routine
def _keep_trial(work: _Work, place: int, count: int) -> None:
    work.counts[place] = count
    for index in range(count):
        work.functions[place, index, 0] = work.trial[index, 0]
        work.functions[place, index, 1] = work.trial[index, 1]


@routine
def _may_stop(unit: Any, start: int, hour: int) -> bool:
    """After that hour. The initial spell is kept by the hours in which the unit must be on."""
    return start == _BEFORE or hour + 1 - start >= unit.up_periods


@routine
def _go_on(unit: Any, cost: Floats, prices: Floats, work: _Work, place: int, hour: int) -> None:
    """Try a spell's end after this hour, and then take it on."""
    is_last = hour == prices.shape[1] - 1
    if is_last or _may_stop(unit, work.starts[place], hour):
        ceiling = unit.high if is_last else unit.stop_limit
        count, _ = _period(unit, cost, prices, work, place, hour, ceiling)
        if count:
            total = work.trial[lowest(work.trial, count), 1] + (0.0 if is_last else unit.stop_cost)
            if total < work.stopped[hour + 1]:
                work.stopped[hour + 1], work.start_before[hour + 1] = total, work.starts[place]
    count, _ = _period(unit, cost, prices, work, place, hour, unit.high)
    _keep_trial(work, place, count)


@routine
def _drop_dominated(unit: Any, work: _Work, spells: int, hour: int) -> int:
    """Hold each open spell against the cheapest that is free to stop after the next hour."""
    best, least = -1, math.inf
    for place in work.order[:spells]:
        function, count = work.functions[place], work.counts[place]
        cost = function[lowest(function, count), 1]
        if count and cost < least and _may_stop(unit, work.starts[place], hour + 1):
            best, least = place, cost
    kept = 0
    for index in range(spells):
        place = work.order[index]
        function, count = work.functions[place], work.counts[place]
        is_rival = count > 0 and best >= 0 and place != best
        if count and not (
            is_rival and dominates(work.functions[best], work.counts[best], function, count)
        ):
            work.order[index], work.order[kept] = work.order[kept], place
            kept += 1
    return kept


@routine
def _backward(
    unit: Any, cost: Floats, rules: np.ndarray, prices: Floats, work: _Work, schedule: Floats
) -> float:
    """Write the best schedule down, from its last spell to its first, and return its cost."""
    hours = len(rules)
    for hour in range(hours):
        schedule[POWER, hour] = schedule[ON, hour] = schedule[RESERVE, hour] = 0.0
    least, stop = _cheapest_off(unit, rules, work, hours)
    if work.stopped[hours] < least:
        least, stop = work.stopped[hours], hours
    while stop > 0:
        start = work.start_before[stop]
        _dispatch(unit, cost, prices, work, start, stop, schedule)
        stop = _BEFORE if start == _BEFORE else work.stop_before[start]
    return least


@routine
def _dispatch(
    unit: Any, cost: Floats, prices: Floats, work: _Work, start: int, stop: int, schedule: Floats
) -> None:
    """Follow one spell again. On the way forward, the reserves hold the powers that are best."""
    first, place = max(start, 0), work.order[0]
    last_ceiling = unit.high if stop == prices.shape[1] else unit.stop_limit
    _open(unit, work, 0, start, 0.0)
    for hour in range(first, stop):
        ceiling = last_ceiling if hour == stop - 1 else unit.high
        count, schedule[RESERVE, hour] = _period(unit, cost, prices, work, place, hour, ceiling)
        _keep_trial(work, place, count)
    power = work.trial[lowest(work.trial, work.counts[place]), 0]
    for hour in range(stop - 1, first - 1, -1):
        most = last_ceiling if hour == stop - 1 else unit.high
        most = min(most, unit.start_limit) if hour == start else most
        schedule[POWER, hour], schedule[ON, hour] = power, 1.0
        before = schedule[RESERVE, hour]
        if not math.isnan(before):
            power = min(max(before, power - unit.ramp_up), power + unit.ramp_down)
            most = min(most, power + unit.ramp_up)
        schedule[RESERVE, hour] = most - schedule[POWER, hour]
