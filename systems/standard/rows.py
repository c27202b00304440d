"""The rows of the standard form: all that joins blocks, as one sparse low ≤ A·x ≤ high."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from systems.model import Bounds, Flags, Floats, Integers

#: The kinds of row from which the checker works out volumes and energies.
STOCK_BALANCES = "water_balance", "energy_balance"


class RowKind(NamedTuple):
    #: That of its violations. The checker's excess of this kind is a table of [hour, owner].
    name: str
    #: The name of its constraint in a Pyomo model.
    component: str
    owners: Sequence[str | None] = (None,)
    #: No solver knows the structure of a *side constraint*, so each treats it as a general row.
    is_side: bool = False


@dataclass(frozen=True)
class Rows:
    """Entry e of A has the `factor[e]` at `row[e]` and `variable[e]`. Other arrays are by row.

    A row belongs to its `hour`, and one that adds up several hours begins in its `first_hour`.
    """

    kinds: tuple[RowKind, ...]
    kind: Integers  # its place in `kinds`
    owner: Integers  # its place among the owners of its kind
    hour: Integers
    first_hour: Integers
    low: Floats
    high: Floats
    tolerance: Floats  # by how much the checker lets it be missed
    error: Floats  # by how much its rounded factors may part it from what the checker works out
    row: Integers
    variable: Integers
    factor: Floats

    def __len__(self) -> int:
        return len(self.kind)

    def are(self, *names: str) -> Flags:
        """Flag the rows of some kinds."""
        return np.array([kind.name in names for kind in self.kinds], bool)[self.kind]

    @property
    def are_side(self) -> Flags:
        return self.are(*(kind.name for kind in self.kinds if kind.is_side))

    def but_balances(self) -> "Rows":
        """Leave out those of stocks and of power, which most readers treat in their own way."""
        return self.where(~self.are(*STOCK_BALANCES, "power_balance"))

    def of(self, *names: str) -> "Rows":
        return self.where(self.are(*names))

    def where(self, is_kept: Flags) -> "Rows":
        """Keep some rows, in their order."""
        by_row = "kind", "owner", "hour", "first_hour", "low", "high", "tolerance", "error"
        kept = {name: getattr(self, name)[is_kept] for name in by_row}
        stays = is_kept[self.row]
        row = (np.cumsum(is_kept) - 1)[self.row[stays]]
        return replace(
            self, **kept, row=row, variable=self.variable[stays], factor=self.factor[stays]
        )

    def name(self, row: int) -> str:
        """Name a row's kind and owner, for a message."""
        kind = self.kinds[self.kind[row]]
        return f"{kind.name} {kind.owners[self.owner[row]]!r}"

    def by_kind(self) -> list[tuple[RowKind, "Rows"]]:
        """List the kinds that have any rows, each with its own."""
        return [(self.kinds[kind], self.where(self.kind == kind)) for kind in np.unique(self.kind)]

    def add_up(self, by_entry: np.ndarray) -> Floats:
        """Add up some values of the entries in each row."""
        return np.bincount(self.row, by_entry, len(self)).astype(float)

    def largest(self, by_entry: np.ndarray) -> Floats:
        """Take the largest of some values of the entries in each row, or else 0."""
        largest = np.zeros(len(self))
        np.maximum.at(largest, self.row, by_entry)
        return largest

    @cached_property
    def lengths(self) -> Integers:
        """The number of entries in each row."""
        return np.bincount(self.row, minlength=len(self))

    def activity(self, values: Floats) -> Floats:
        """Work out A·x, for a table of the columns' values."""
        return self.add_up(self.factor * values.ravel()[self.variable])

    def activity_range(self, low: Floats, high: Floats) -> Bounds:
        """Enclose A·x over a box."""
        ends = self.factor * low.ravel()[self.variable], self.factor * high.ravel()[self.variable]
        return self.add_up(np.minimum(*ends)), self.add_up(np.maximum(*ends))

    def reach(self, radii: Floats) -> Floats:
        """Work out |A|·r, which is how far A·x can move if each variable moves by its radius."""
        return self.add_up(np.abs(self.factor) * radii.ravel()[self.variable])

    def compressed(self) -> tuple[Integers, Integers, Floats]:
        """Sort the entries by row. Returns where each row starts, the variables and the factors."""
        order = np.argsort(self.row, kind="stable")
        return np.r_[0, np.cumsum(self.lengths)], self.variable[order], self.factor[order]

    def implied_limits(self, low: Floats, high: Floats) -> Bounds:
        """Tighten the limits of the variables by the rows that have only one entry."""
        is_single = self.lengths[self.row] == 1
        row, variable = self.row[is_single], self.variable[is_single]
        with np.errstate(over="ignore"):  # a tiny factor sets no limit
            ends = np.sort(np.array([self.low[row], self.high[row]]) / self.factor[is_single], 0)
        low, high = low.copy(), high.copy()
        np.maximum.at(low.ravel(), variable, ends[0])
        np.minimum.at(high.ravel(), variable, ends[1])
        return low, high
