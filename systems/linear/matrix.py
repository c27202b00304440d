"""A linear program as arrays: handed to HiGHS, and what any multipliers prove about it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from systems.aliases import Flags, Floats, Integers


@dataclass(frozen=True)
class Matrix:
    """Minimise `cost`·x for x from `low` to `high`, with each row from `floor` to `ceiling`.

    The entries are sorted by row, and every variable has finite bounds.
    """

    low: Floats
    high: Floats
    cost: Floats
    whole: Flags
    floor: Floats
    ceiling: Floats
    rows: Integers
    columns: Integers
    factors: Floats

    def solver(self, should_stop: Callable[[], bool], **options: Any) -> Any:
        """HiGHS with the program loaded, or None if it refuses the numbers."""
        solver = highspy.Highs()
        for name, value in ({"output_flag": False, "parallel": "off"} | options).items():
            solver.setOptionValue(name, value)
        for callback in solver.cbSimplexInterrupt, solver.cbIpmInterrupt, solver.cbMipInterrupt:
            callback.subscribe(lambda event: event.interrupt(should_stop()))
        return solver if self._load(solver) else None

    def _load(self, solver: Any) -> bool:
        width, height = len(self.low), len(self.floor)
        # HiGHS drops tiny factors. Widening their rows by all they can add keeps that harmless.
        tiny = np.abs(self.factors) <= 1e-9
        reach = np.abs(self.factors) * self._reach[self.columns]
        lost = np.bincount(self.rows[tiny], reach[tiny], height)
        starts = np.searchsorted(self.rows[~tiny], np.arange(height)).astype(np.int32)
        entries = starts, self.columns[~tiny].astype(np.int32), self.factors[~tiny]
        every = np.arange(width, dtype=np.int32)
        statuses = [
            solver.addVars(width, self.low, self.high),
            solver.changeColsCost(width, every, self.cost),
            solver.addRows(height, self.floor - lost, self.ceiling + lost, (~tiny).sum(), *entries),
        ]
        if self.whole.any():
            solver.changeColsIntegrality(width, every, self.whole.astype(np.uint8))
        return highspy.HighsStatus.kError not in statuses

    @property
    def _reach(self) -> Floats:
        return np.maximum(np.abs(self.low), np.abs(self.high))

    def proved_by(self, duals: Floats) -> tuple[float, Floats]:
        """A bound by weak duality, which holds for any multipliers; and the reduced costs."""
        side = np.where(duals > 0, self.floor, self.ceiling)
        duals, side = np.where(np.isfinite(side), [duals, side], 0.0)
        priced = self.factors * duals[self.rows]
        reduced = self.cost - np.bincount(self.columns, priced, len(self.cost))
        terms = np.concatenate([duals * side, np.minimum(reduced * self.low, reduced * self.high)])
        # A reduced cost is a difference, so its error goes by the size of what cancels in it.
        size = np.abs(terms).sum() + np.abs(priced) @ self._reach[self.columns]
        bound = float(terms.sum() - 1e-13 * size)
        return bound if math.isfinite(bound) else -math.inf, reduced
