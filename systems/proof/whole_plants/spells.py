"""The least reduced cost of one plant over the whole horizon, by dynamic programming.

A state is an hour, the periods for which the plant has been on, and a cell of its power. A cell
counts with its least cost, and may follow any cell from some point of which the ramps allow that.
"""

from typing import Any, NamedTuple

import numpy as np

from systems.model.aliases import Flags, Floats
from systems.model.case import Case
from systems.proof.arithmetic import ROUNDOFF
from systems.proof.boxes import TOLERANCE


class Cells(NamedTuple):
    """A plant's reduced costs by hour, with the limits on its power already widened."""

    edges: Floats
    on: Floats  # [hour, cell]
    off: Floats  # [hour]
    #: [hour]: what it earns for each MW that it could give, as reserve or as power.
    reserve_price: Floats
    #: Its upper limit, to which its reserve counts even where a prohibited zone covers that.
    most: float = 1.0
    start_limit: float = np.inf
    stop_limit: float = np.inf
    ramp_up: float = np.inf
    ramp_down: float = np.inf
    initial_power: float | None = None


class Rules:
    """A plant's commitment by periods. Where rounding leaves a doubt, the plant has the benefit."""

    def __init__(self, case: Case, commitment: Any, paid: float) -> None:
        lasted: Floats = case.period_hours * np.arange(case.hours + 1.0)
        initial = getattr(commitment, "initial_hours", None)
        self.was_on = initial is None or initial > 0
        self.must = np.full(case.hours, commitment is None or commitment.must_run)
        self.may, self.up, self.stop_cost = np.full(case.hours, True), 1, 0.0
        #: By periods off: the cost of a start after a stop, and of the first. It may be infinite.
        self.restart, self.first_start = np.full((2, case.hours + 1), np.inf)
        if commitment is None:
            return
        self.up = max(int(_is_short(lasted[:-1], commitment.min_up).sum()), 1)
        self.stop_cost = paid * commitment.stop_cost
        self.restart = _start_costs(commitment, lasted, paid)
        if initial is not None and self.was_on:
            self.must |= _is_short(initial + lasted[:-1], commitment.min_up)
        elif initial is not None:
            self.first_start = _start_costs(commitment, lasted - initial, paid)


def _is_short(lasted: Floats, least: float, doubt: float = 1.0) -> Flags:
    return least - lasted > TOLERANCE + doubt * 16 * ROUNDOFF * (least + lasted + TOLERANCE)


def _start_costs(commitment: Any, hours_off: Floats, paid: float) -> Floats:
    costs = np.full(len(hours_off), commitment.start_steps[0][1])
    for hours, cost in commitment.start_steps[1:]:
        costs[~_is_short(hours_off, hours, -1.0)] = cost
    return np.where(_is_short(hours_off, commitment.min_down), np.inf, paid * costs)


class _Program:
    def __init__(self, rules: Rules, cells: Cells) -> None:
        self._rules, self._cells = rules, cells
        self._low, self._high = cells.edges[:-1], cells.edges[1:]
        #: For each cell: the first and the last from which it can be reached.
        self._first = np.searchsorted(self._high, self._low - cells.ramp_up)
        self._last = np.searchsorted(self._low, self._high + cells.ramp_down, "right") - 1
        self._level = np.log2(self._last - self._first + 1).astype(int)

    def least(self) -> float:
        """Costs count from those of being off, so that a spell off costs only its switches."""
        rules, cells, hours = self._rules, self._cells, len(self._cells.off)
        on = np.full((rules.up, len(self._low)), np.inf)  # the last row may stop
        stopped, never_on = np.full(hours + 1, np.inf), np.inf if rules.was_on else 0.0
        if rules.was_on and (cells.initial_power or 0.0) <= cells.stop_limit:
            stopped[0] = rules.stop_cost
        for hour in range(hours):
            restarts = stopped[:hour] + rules.restart[hour:0:-1]
            entry = restarts.min(initial=never_on + rules.first_start[hour])
            if rules.must[hour]:
                stopped[: hour + 1] = never_on = np.inf
            if hour + 1 < hours:
                last = self._period(on, entry, hour, cells.stop_limit, rules.up - 1)[-1]
                stopped[hour + 1] = last.min() + rules.stop_cost
            on = self._period(on, entry, hour, np.inf, 0)
        return float(min(on.min(), stopped.min(), never_on))

    def _period(
        self, before: Floats, entry: float, hour: int, ceiling: float, first: int
    ) -> Floats:
        """Give the states after one more period on, from the `first` age up."""
        cells, price = self._cells, self._cells.reserve_price[hour]
        ceiling = min(ceiling, cells.most)
        older = self._after_ramp(before[max(first - 1, 0) :], ceiling, price)
        start_limit = min(ceiling, cells.start_limit)
        started = np.where(self._low < start_limit, entry - price * start_limit, np.inf)
        ages = np.vstack([started, older]) if first == 0 else older
        mature = np.minimum(ages[-2], ages[-1])
        if hour == 0 and self._rules.was_on:
            mature = self._from_initial_power(ceiling, price)
        costs = np.where(self._low < ceiling, cells.on[hour] - cells.off[hour], np.inf)
        return np.vstack([ages[:-2], mature]) + costs

    def _after_ramp(self, before: Floats, ceiling: float, price: float) -> Floats:
        """Take the least over each cell's window, from those of windows that double in width."""
        table = before - price * np.minimum(ceiling, self._high + self._cells.ramp_up)
        least = np.empty(table.shape)
        for level in range(self._level.max() + 1):
            own, width = self._level == level, 2**level
            least[:, own] = np.minimum(
                table[:, self._first[own]], table[:, self._last[own] - width + 1]
            )
            table = np.minimum(table[:, :-width], table[:, width:])
        return least

    def _from_initial_power(self, ceiling: float, price: float) -> Floats:
        cells = self._cells
        if cells.initial_power is None:
            return np.full(len(self._low), -price * ceiling)
        low, high = cells.initial_power - cells.ramp_down, cells.initial_power + cells.ramp_up
        return np.where(
            (self._low <= high) & (self._high >= low), -price * min(ceiling, high), np.inf
        )


def least_over_horizon(rules: Rules, cells: Cells, summing: float) -> float:
    """Infinite if the plant's own rules leave it no schedule. `summing` allows for rounding."""
    finite = np.abs(cells.on, where=cells.on < np.inf, out=np.zeros(cells.on.shape)).max(axis=1)
    starts = np.r_[rules.restart, rules.first_start]
    switches = rules.stop_cost + starts.max(initial=0, where=starts < np.inf)
    sizes = finite + 2 * np.abs(cells.off) + cells.reserve_price * cells.most + switches
    return _Program(rules, cells).least() + float(cells.off.sum() - 4 * summing * sizes.sum())
