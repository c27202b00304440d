"""Collecting the columns, blocks and rows that the components of a case add."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from systems.model import TOLERANCE, Floats, Integers, State
from systems.standard.blocks import Blocks
from systems.standard.columns import Columns
from systems.standard.rows import RowKind, Rows

ABSENT = -1  # in place of a row


class FormBuilder:
    """Arguments broadcast, and tables are by [hour, plant]."""

    def __init__(self, hours: int) -> None:
        self.hours = hours
        #: Each hour's number, as a table with one column.
        self.each_hour = np.arange(hours)[:, None]
        self.blocks: list[Blocks] = []
        self.constant = 0.0
        #: The variables of each quantity, and those of each column by its name.
        self.variables: dict[str, Integers] = {}
        self.named: dict[str, Integers] = {}
        #: For a quantity that neither a schedule nor its state has: how it follows from the state.
        self.derived: dict[str, Callable[[State], Floats]] = {}
        self._quantities: dict[str, slice] = {}
        self._column_blocks: list[Integers] = []
        self._limits_and_costs: list[Floats] = []
        self._kinds: dict[str, RowKind] = {}
        self._rows: list[list[np.ndarray]] = []
        self._entries: list[list[np.ndarray]] = []
        self._height = 0

    def add_blocks(self, blocks: Blocks) -> Integers:
        """Add some blocks, and return their numbers."""
        first = sum(len(each.ranges) for each in self.blocks)
        self.blocks.append(blocks)
        return first + np.arange(len(blocks.ranges))

    def add_columns(
        self, quantity: str, plants: Sequence[Any], blocks: Integers, limits: Any, cost: Any = 0.0
    ) -> Integers:
        """Add a column for each plant, and return their variables."""
        first, shape = len(self.named), (self.hours, len(plants))
        variables = (first + np.arange(len(plants))) * self.hours + self.each_hour
        prefix = quantity.rpartition("_")[2]
        self.named |= {
            f"{prefix}_{p.name}": own for p, own in zip(plants, variables.T, strict=True)
        }
        self.variables[quantity] = variables
        self._quantities[quantity] = slice(first, first + len(plants))
        self._column_blocks.append(blocks)
        self._limits_and_costs.append(
            np.array([np.broadcast_to(x, shape).T for x in (*limits, cost)])
        )
        return variables

    def add_rows(
        self,
        kind: RowKind,
        hour: Any,
        owner: Any,
        limits: Any,
        tolerance: Any = TOLERANCE,
        *,
        first_hour: Any = None,
        error: Any = 0.0,
    ) -> Integers:
        """Add rows with no entries yet, and return their numbers. One with no limit is ABSENT."""
        self._kinds.setdefault(kind.name, kind)
        first_hour = hour if first_hour is None else first_hour
        place = list(self._kinds).index(kind.name)
        fields = np.broadcast_arrays(place, owner, hour, first_hour, *limits, tolerance, error)
        is_limited = np.isfinite(fields[4]) | np.isfinite(fields[5])
        self._rows.append([each[is_limited] for each in fields])
        numbers = self._height + np.cumsum(is_limited).reshape(is_limited.shape) - 1
        self._height += int(is_limited.sum())
        return np.where(is_limited, numbers, ABSENT)

    def add_entries(self, rows: Any, variables: Any, factor: Any) -> None:
        """Give variables a factor in rows. A variable may enter a row only once."""
        rows, variables, factor = np.broadcast_arrays(rows, variables, np.asarray(factor, float))
        is_entry = (rows != ABSENT) & (factor != 0)
        self._entries.append([rows[is_entry], variables[is_entry], factor[is_entry]])

    def add_lagged(self, rows: Integers, variables: Integers, factor: Any, lag: int) -> None:
        """Give each hour's rows the variables of so many hours before, if there are any."""
        hours = np.arange(max(lag, 0), min(self.hours, self.hours + lag))
        own = np.flatnonzero(factor)
        self.add_entries(rows[hours][:, own], variables[hours - lag][:, own], factor[own])

    def columns(self) -> Columns:
        low, high, cost = np.ascontiguousarray(np.concatenate(self._limits_and_costs, 1), float)
        blocks = np.concatenate(self._column_blocks)
        return Columns(list(self.named), self._quantities, blocks, low, high, cost)

    def rows(self) -> Rows:
        by_row = map(np.concatenate, zip(*self._rows, strict=True))
        by_entry = map(np.concatenate, zip(*self._entries, strict=True))
        return Rows(tuple(self._kinds.values()), *by_row, *by_entry)
