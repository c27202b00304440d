"""Small edits to a table that could clear it: one cell, or one column moved by a row."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from systems.checking.violations import tolerances
from systems.model import CaseArrays, Floats, Schedule, check, rounding_spread, simulate

#: A fitted cell takes up the rounding of many others, so the values around it are tried too.
_NEIGHBOURS = 12
_SLIP_STARTS = 24  # a slip is looked for in so many hours up to the first imbalance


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
        case = self.schedule.case
        return (case.thermal if self.kind == "thermal_power" else case.hydro)[self.column].name

    def holding(self, value: float) -> "Edit":
        table = getattr(self.schedule, self.kind).copy()
        table[self.row, self.column] = value
        return replace(self, schedule=replace(self.schedule, **{self.kind: table}))


class Editor:
    """Proposes edits, and ranks them by what they leave broken."""

    def __init__(self, data: CaseArrays, schedule: Schedule) -> None:
        self._data, self._schedule = data, schedule
        result = check(data, schedule)
        self._allowed = tolerances(rounding_spread(data, schedule, result.state))
        self._broken = {kind: result.excess[kind] > each for kind, each in self._allowed.items()}

    def cells(self) -> Iterator[Edit]:
        """A release can mend only a wrong final volume, and a power only its own hour."""
        for kind, column in self._columns():
            thermal = kind == "thermal_power"
            if thermal or self._broken["final_volume"][-1, column]:
                hours = self._broken["power_balance"][:, 0] | (not thermal)
                for row in np.flatnonzero(hours).tolist():
                    yield self._fitted(Edit(self._schedule, kind, column, row))

    def slips(self) -> Iterator[Edit]:
        """A dropped cell pulls the rest of its column up, and a doubled one pushes it down."""
        last = self._data.hours - 1
        unbalanced = np.flatnonzero(self._broken["power_balance"])
        latest = min(int(unbalanced[0]) if unbalanced.size else last, last - 1)
        for kind, column in self._columns():
            for start in range(latest, max(latest - _SLIP_STARTS, -1), -1):
                for up in True, False:
                    table = getattr(self._schedule, kind).copy()
                    table[start:, column] = np.roll(table[start:, column], 1 if up else -1)
                    moved = replace(self._schedule, **{kind: table})
                    row = start if up else last
                    yield self._fitted(Edit(moved, kind, column, row, (start, up)))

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
        for kind in "discharge", "spill", "thermal_power":
            table: Floats = getattr(self._schedule, kind)
            yield from (
                (kind, n) for n, each in enumerate(table.T) if kind != "spill" or each.any()
            )

    def _fitted(self, edit: Edit) -> Edit:
        """Set the cell to meet its final volume or, by Newton's method, its hour's demand."""
        data = self._data
        for _ in range(8):
            table = edit.schedule
            state = simulate(data, table.discharge, table.spill, table.thermal_power)
            if edit.kind != "thermal_power":
                left = (state.volume[-1] - data.hydro.final_volume)[edit.column]
                return edit.holding(edit.value + left)
            if abs(state.surplus[edit.row]) < 1e-9:
                break
            slopes = data.losses.slopes(state.hydro_power, table.thermal_power)
            delivered = max(1 - slopes[edit.row, data.hydro.count + edit.column], 0.1)
            wanted = edit.value - state.surplus[edit.row] / delivered
            # Far outside the limits the loss formula has a second root, of no use here.
            edit = edit.holding(np.clip(wanted, -1, 2 * data.thermal.power_max[edit.column] + 1))
        return edit
