"""Small edits to a table that could clear it: one cell, or one column moved by a row."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from systems.checking.violations import tolerances
from systems.model import (
    DECISIONS,
    CaseArrays,
    Floats,
    Schedule,
    State,
    check,
    rounding_spread,
    state_of,
)
from systems.model.schedule import DECIDED_FOR, plants_of

#: A fitted cell takes up the rounding of many others, so the values around it are tried too.
_NEIGHBOURS = 12
_NEWTON_STEPS = 8
_SLIP_STARTS = 24  # a slip is looked for in so many hours up to the first imbalance
_SLIP_WORK = 12_000_000  # plant-hours to simulate for slips; only a huge table has more to try


@dataclass(frozen=True)
class Edit:
    """`schedule` has a fitted value at `row` of one column, which was first moved if `slip`.

    `slip` is the row where the move starts, and whether the column was printed too high.
    """

    schedule: Schedule
    kind: str
    column: int
    row: int
    slip: tuple[int, bool] | None = None

    @property
    def value(self) -> float:
        return float(getattr(self.schedule, self.kind)[self.row, self.column])

    @property
    def unit(self) -> str:
        return plants_of(self.schedule.case, self.kind)[self.column]

    def holding(self, value: float) -> "Edit":
        table = getattr(self.schedule, self.kind).copy()
        table[self.row, self.column] = value
        return replace(self, schedule=replace(self.schedule, **{self.kind: table}))


class Editor:
    """Proposes edits, and ranks them by what they leave broken."""

    def __init__(self, data: CaseArrays, schedule: Schedule) -> None:
        data = data.holding(schedule.on)
        self._data, self._schedule = data, schedule
        result = check(data, schedule)
        self._state = result.state
        self._allowed = tolerances(data, rounding_spread(data, schedule, result.state))
        self._broken = {kind: result.excess[kind] > each for kind, each in self._allowed.items()}

    def cells(self, tolerance: float) -> Iterator[Edit]:
        """A release mends a wrong final volume. Any other cell mends no hour before its own."""
        unbalanced = self._broken["power_balance"][:, 0] & (np.abs(self._state.surplus) > tolerance)
        first_unbalanced = np.flatnonzero(unbalanced)[:1].tolist()
        open_ended = np.less(*self._data.hydro.stated.final_volume)
        for kind, column in self._columns():
            if self._misses_end(kind, column):
                rows = list(range(self._data.hours))
            elif kind.endswith("power") or (kind == "discharge" and open_ended[column]):
                rows = first_unbalanced
            else:
                continue
            yield from (self._fitted(Edit(self._schedule, kind, column, row)) for row in rows)

    def _misses_end(self, kind: str, column: int) -> bool:
        return not kind.endswith("power") and bool(self._broken["final_volume"][-1, column])

    def slips(self) -> Iterator[Edit]:
        """A dropped cell pulls the rest of its column up, and a doubled one pushes it down."""
        most, last = max(_SLIP_WORK // self._data.plant_hours, 1), self._data.hours - 1
        for _, kind, column, (start, up) in heapq.nsmallest(most, self._ranked_slips()):
            table = getattr(self._schedule, kind).copy()
            table[:, column] = _slipped(table[:, column], start, up)
            moved = replace(self._schedule, **{kind: table})
            yield self._fitted(Edit(moved, kind, column, start if up else last, (start, up)))

    def _ranked_slips(self) -> Iterator[tuple[float, str, int, tuple[int, bool]]]:
        """Those that could mend a final volume, and then by the imbalance left, to first order."""
        last, allowed = self._data.hours - 1, self._allowed["power_balance"][:, 0]
        unbalanced = np.flatnonzero(self._broken["power_balance"])
        latest = min(int(unbalanced[0]) if unbalanced.size else last, last - 1)
        starts = range(latest, max(latest - _SLIP_STARTS, -1), -1)
        for kind, column in self._columns():
            values = getattr(self._schedule, kind)[:, column]
            gains = self._delivered(self._schedule, self._state, kind, column)
            for start, up in product(starts, (True, False)):
                left = self._state.surplus + gains * (_slipped(values, start, up) - values)
                left[start if up else last] = 0  # that cell is fitted
                rank = -1 if self._misses_end(kind, column) else np.sum((left / allowed) ** 2)
                yield float(rank), kind, column, (start, up)

    def misfit(self, edit: Edit) -> float:
        """The sum of squares of all that is broken, in tolerances."""
        excess = check(self._data, edit.schedule).excess
        return float(sum(((excess[k] / each) ** 2).sum() for k, each in self._allowed.items()))

    def as_printed(self, edit: Edit) -> list[Edit]:
        """The edit with values that the table could have printed, the best fit first."""
        digit = self._schedule.last_digits(edit.kind)[edit.row, edit.column]
        if digit < 1e-9:
            return [edit]
        steps = round(edit.value / digit) + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1.0)
        return sorted((edit.holding(round(step * digit, 9)) for step in steps), key=self.misfit)

    def _columns(self) -> Iterator[tuple[str, int]]:
        for kind in DECISIONS[:-1]:  # a link's flow moves neither a final volume nor the balance
            table: Floats = getattr(self._schedule, kind)
            yield from (
                (kind, n) for n, each in enumerate(table.T) if kind != "spill" or each.any()
            )

    def _fitted(self, edit: Edit) -> Edit:
        """Set the cell to meet its final volume or, by Newton's method, its hour's demand."""
        data, hydro, column = self._data, self._data.hydro, edit.column
        fixed_end = np.equal(*hydro.stated.final_volume)
        state = state_of(data, edit.schedule)
        if edit.kind == "spill" or (edit.kind == "discharge" and fixed_end[column]):
            left = hydro.left_over(state.volume)[column]
            return edit.holding(edit.value + left / hydro.volume_per_flow)
        low, high = self._worth_trying(edit)
        for _ in range(_NEWTON_STEPS):
            if abs(state.surplus[edit.row]) < 1e-9:
                break
            gain = self._delivered(edit.schedule, state, edit.kind, column)[edit.row]
            wanted = edit.value - state.surplus[edit.row] / (gain or np.inf)
            edit = edit.holding(np.clip(wanted, low, high))
            state = state_of(data, edit.schedule)
        return edit

    def _worth_trying(self, edit: Edit) -> tuple[float, float]:
        """Far outside the limits the formulas have other roots, of no use here."""
        data, column = self._data, edit.column
        if edit.kind == "discharge":
            return data.hydro.least_discharge[column], data.hydro.discharge_max[column]
        low, high = data.power_limits(DECIDED_FOR[edit.kind])[..., column]
        return 2 * min(low.min(), 0) - 1, 2 * max(high.max(), 0) + 1

    def _delivered(self, table: Schedule, state: State, kind: str, column: int) -> Floats:
        """The power that one more of each value in a column delivers in its own hour."""
        data, gains = self._data, np.maximum(1 - self._data.losses.slopes(state.power), 0.1)
        own_gain = getattr(data.by_kind(gains), DECIDED_FOR[kind])[:, column]
        if kind.endswith("power"):
            return own_gain
        hydro, flows = data.hydro, (state.volume, table.discharge, table.spill)
        by_volume, by_discharge, by_spill = hydro.curves[column].slopes(
            *(each[:, column] for each in flows)
        )
        own, pumped = (by_spill, 0) if kind == "spill" else (by_discharge, hydro.pump_power[column])
        generated = own - hydro.volume_per_flow * by_volume
        pumping = hydro.pumping(table.discharge)[:, column]
        return own_gain * np.where(pumping, pumped, generated)


def _slipped(values: Floats, start: int, up: bool) -> Floats:
    return np.append(values[:start], np.roll(values[start:], 1 if up else -1))
