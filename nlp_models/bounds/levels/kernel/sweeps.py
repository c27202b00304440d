"""Improving the shares: each moves until its hour and its path agree on how likely its cell is.

Any shares give a valid floor, so nothing here has to be right for a bound to hold.
"""

import math
from typing import NamedTuple

import numpy as np

from nlp_models.bounds.levels.kernel.layout import Grid
from nlp_models.bounds.levels.kernel.soft import FAR, lower, soft_sum, soft_windows, weigh
from systems.model import Flags, Floats
from systems.running.compilation import compiled, routine


class State(NamedTuple):
    shares: Floats  # [cell]: of its cost, what its hour pays
    excess: Floats  # [cell]: over the best cell of its unit and hour, when it was last moved
    sums: Floats  # [hour, sum]: the soft minimum of the shares that add up to it


class Pace(NamedTuple):
    """Cells whose excess is over `reach` are left out. A step is `stride` times the exact one."""

    temperature: float
    reach: float
    stride: float
    steepest: float


class Room(NamedTuple):
    ahead: Floats  # [cell]: the least that its path costs after it
    behind: Floats
    through: Floats
    tails: Floats
    done: Floats  # [unit, sum]: by the units before it
    left: Floats  # by it, the units after it, and the rest
    totals: Floats
    answers: Floats


@compiled
def sweep(grid: Grid, state: State, pace: Pace, halt: Flags) -> float:
    """Through the hours and back. Returns the number of pairs that were weighed."""
    cells, (hours, sums), work = len(state.shares), grid.rests.shape, 0.0
    paths, hour_room = np.zeros((5, cells)), np.empty((2, grid.units + 1, sums), np.float32)
    room = Room(paths[0], paths[1], paths[2], paths[3], hour_room[0], hour_room[1], np.empty(sums, np.float32), paths[4])
    for hour in range(hours - 1, 0, -1):
        _pass_on(grid, state, pace, room, hour, -1)
    for step in range(2 * hours - 1):
        hour, way = (step, 1) if step < hours - 1 else (2 * hours - 2 - step, -1)
        if not halt[0]:
            work += _share_hour(grid, state, pace, room, hour)
            _pass_on(grid, state, pace, room, hour, way)
    return work


@routine
def _pass_on(grid: Grid, state: State, pace: Pace, room: Room, hour: int, way: int) -> None:
    """Carry each path's least cost from an hour to the next one that way."""
    costs, windows = (room.behind, grid.before) if way > 0 else (room.ahead, grid.after)
    for slot in range(hour * grid.units, (hour + 1) * grid.units * (hour + way >= 0)):
        least = FAR
        for cell in range(grid.starts[slot], grid.starts[slot + 1]):
            own = (grid.costs[cell] - state.shares[cell]) / pace.temperature
            room.through[cell] = min(costs[cell] + own, FAR) if state.excess[cell] <= pace.reach else FAR
            least = min(least, room.through[cell])
        for cell in range(grid.starts[slot], grid.starts[slot + 1]):
            room.through[cell] -= least
        first, end = grid.starts[slot + way * grid.units], grid.starts[slot + way * grid.units + 1]
        soft_windows(room.through, windows[first:end], costs[first:end], room.tails)


@routine
def _share_hour(grid: Grid, state: State, pace: Pace, room: Room, hour: int) -> float:
    first, units, work = hour * grid.units, grid.units, 0.0
    sums = grid.starts[first + units] - grid.starts[first] - units + 1
    for total in range(sums):
        room.left[units, total] = min(grid.rests[hour, total] / pace.temperature, FAR)
    for unit in range(units - 1, 0, -1):
        size = grid.starts[first + unit] - grid.starts[first] - unit + 1
        work += _convolve(grid, state, pace, first + unit, room.left[unit + 1, :sums], room.left[unit, :size], room.totals, -1)
        sums = size
    room.done[0, 0], size = 0.0, 1
    for unit in range(units):
        slot = first + unit
        grown = size + grid.starts[slot + 1] - grid.starts[slot] - 1
        work += _move_shares(grid, state, pace, room, slot, room.done[unit, :size], room.left[unit + 1, :grown])
        work += _convolve(grid, state, pace, slot, room.done[unit, :size], room.done[unit + 1, :grown], room.totals, 1)
        size = grown
        _trim(room.done[unit + 1, :size], room.left[unit + 1, :size], pace.reach / pace.temperature)
    for total in range(size):
        state.sums[hour, total] = pace.temperature * room.done[units, total]
    return work


@routine
def _trim(done: Floats, left: Floats, reach: float) -> None:
    least = FAR
    for total in range(len(done)):
        least = min(least, done[total] + left[total])
    for total in range(len(done)):
        if done[total] + left[total] > min(least + reach, FAR / 2):
            done[total] = FAR


@routine
def _near(values: Floats) -> tuple[int, int]:
    low, high = 0, len(values)
    while low < high and values[low] > FAR / 2:
        low += 1
    while low < high and values[high - 1] > FAR / 2:
        high -= 1
    return low, high


@routine
def _convolve(grid: Grid, state: State, pace: Pace, slot: int, values: Floats, out: Floats, totals: Floats, way: int) -> float:
    """The soft minimum over a unit's cells, each of which shifts the `values` that way."""
    (low, high), start, work = _near(values), grid.starts[slot], 0.0
    out[:], totals[: len(out)] = FAR, 0.0
    for is_second in False, True:
        for cell in range(start, grid.starts[slot + 1]):
            shift = way * (cell - start)
            first, end = max(low + shift, 0), min(high + shift, len(out))
            if state.excess[cell] <= pace.reach and first < end:
                share, work = np.float32(state.shares[cell] / pace.temperature), work + end - first
                if is_second:
                    weigh(totals[first:end], out[first:end], values[first - shift :], share)
                else:
                    lower(out[first:end], values[first - shift :], share)
    least = FAR
    for total in range(len(out)):
        if out[total] < FAR / 2:
            out[total] -= math.log(totals[total])
            least = min(least, out[total])
    for total in range(len(out)):
        out[total] -= least
    return work


@routine
def _move_shares(grid: Grid, state: State, pace: Pace, room: Room, slot: int, done: Floats, left: Floats) -> float:
    (low, high), start, heat, work = _near(done), grid.starts[slot], pace.temperature, 0.0
    left_low, left_high = _near(left)
    by_hour = by_path = FAR
    for cell in range(start, grid.starts[slot + 1]):
        if state.excess[cell] <= pace.reach:
            shift = cell - start
            first = max(low, left_low - shift)
            end = max(min(high, left_high - shift), first)
            room.answers[cell] = state.shares[cell] + heat * soft_sum(done[first:end], left[first + shift :])
            room.through[cell] = grid.costs[cell] - state.shares[cell] + heat * (room.behind[cell] + room.ahead[cell])
            by_hour, by_path, work = min(by_hour, room.answers[cell]), min(by_path, room.through[cell]), work + 2 * (end - first)
    for cell in range(start, grid.starts[slot + 1]):
        if state.excess[cell] <= pace.reach:
            hour, path = room.answers[cell] - by_hour, room.through[cell] - by_path
            hour, path = min(hour, path + pace.steepest), min(path, hour + pace.steepest)
            if min(hour, path) < FAR * heat / 4:
                state.shares[cell] += pace.stride * (path - hour) / 2
            state.excess[cell] = min(hour + path, FAR) / 2 if grid.costs[cell] < math.inf else math.inf
    return work
