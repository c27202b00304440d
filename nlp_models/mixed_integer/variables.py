"""The columns of the standard form as the first variables of a program."""

import numpy as np

from nlp_models.lagrangian.projection import Shifts
from nlp_models.mixed_integer.curves.expressions import Expression, Sheet
from systems.model import DECISIONS, Floats, Integers
from systems.standard.components.commitment import BINARIES


class Variables:
    """An index gives those of one quantity, by [hour, plant]. A group's are sums over its units."""

    def __init__(self, sheet: Sheet, shifts: Shifts, sizes: Floats) -> None:
        data, columns = self._data, self._columns = shifts.data, shifts.form.columns
        self._sheet = sheet
        of_block = np.ones(shifts.form.block_count)
        of_block[data.units] = sizes
        size, block = of_block[columns.block, None], np.repeat(columns.block, data.hours)
        #: By variable: the size of its group, and whether that is one of thermal units.
        self.sizes = of_block[block]
        self.is_of_unit = (data.units.start <= block) & (block < data.units.stop)
        #: [column, hour]: the most that a projection moves each. The last volume moves twice.
        self.moves = size * shifts.of_variables
        #: [end, column, hour]
        self.limits = size * np.array([columns.low, columns.high])
        self._tighten(shifts)
        is_whole = np.array([columns.quantity_of(n) in BINARIES for n in range(len(size))])
        low, high = self.limits
        self._numbers = sheet.program.variables(low, high, columns.cost, whole=is_whole[:, None])
        # These are whole, so that HiGHS takes any program for a mixed-integer one, with a bound.
        ends, cost = [0, 1], [0, shifts.form.constant]
        self.zero, self.one = sheet.program.variables(ends, ends, cost, whole=True)

    def _tighten(self, shifts: Shifts) -> None:
        """By the river's reach, and by what the other plants can give a market or take from it."""
        data = self._data
        self.limits_of("volume")[:] = shifts.volume + shifts.datum
        spill, traded = self.limits_of("spill"), self.limits_of("market_power")
        spill[1] = np.minimum(spill[1], shifts.spill[1])
        if not data.case.losses:
            total = np.abs(self.limits[:, self._columns.is_power]).max(axis=0).sum(axis=0)
            others = (total + data.demand)[:, None] - np.abs(traded).max(axis=0)
            traded[:] = np.clip([-1 - 2 * others, 1 + 2 * others], *traded)

    def __getitem__(self, quantity: str) -> Integers:
        """A quantity that the case lacks has no plants."""
        return self._numbers[self._columns.quantities.get(quantity, slice(0))].T

    def limits_of(self, quantity: str) -> Floats:
        """[end, hour, plant]."""
        return self.limits[:, self._columns.quantities.get(quantity, slice(0))].swapaxes(1, 2)

    def of_all_plants(self, quantity: str) -> Integers:
        """Those of one of `BINARIES`. A plant with no commitment is on, and never switches."""
        data = self._data
        table = np.full(
            (data.hours, len(data.gives_reserve)), self.one if quantity == "on" else self.zero
        )
        if self[quantity].size:
            table[:, data.commitment.plants] = self[quantity]
        return table

    def expression(self, quantity: str, plant: int) -> Expression:
        return self._of_column(self._columns.quantities[quantity].start + plant)

    def power(self, plant: int) -> Expression:
        """That of one of all the plants."""
        return self._of_column(np.flatnonzero(self._columns.is_power)[plant])

    def _of_column(self, column: int) -> Expression:
        low, high = self.limits[:, column]
        return Expression(self._sheet, [(1.0, self._numbers[column])], low, high, [(1.0, self.one)])

    def decisions(self, values: Floats) -> list[Floats]:
        """Take the tables of `DECISIONS` out of a solution."""
        return [values[self[name]] for name in DECISIONS]

    def powers(self, values: Floats) -> Floats:
        """Take the powers of all the plants out of a solution, by [hour, plant]."""
        return values[self._numbers[self._columns.is_power]].T
