"""Ranges that hold every feasible schedule."""

import numpy as np

from systems.arrays import CaseArrays, Floats
from systems.case import Range
from systems.checker import TOLERANCE
from systems.curves import can_flush, formula_range
from systems.reach import reachable_volumes


class Boxes:
    """Each is a pair of arrays, low and high, with a row per hour and a column per plant."""

    def __init__(self, data: CaseArrays) -> None:
        hydro, self._hydro = data.hydro, data.hydro
        low, high = reachable_volumes(data)
        self.volume = np.minimum(low, high) - TOLERANCE, np.maximum(low, high) + TOLERANCE
        limits = hydro.discharge_min - TOLERANCE, hydro.discharge_max + TOLERANCE
        lowest, highest = formula_range(hydro, self.volume, limits)
        self.power = tuple(np.clip(p, hydro.power_min, hydro.power_max) for p in (lowest, highest))
        self.flushes = can_flush(data) & (lowest < 0)
        self.spill = self._most_spill(data) * data.case.allow_spill

    def _most_spill(self, data: CaseArrays) -> Floats:
        """What a reservoir may hold before the hour and receive in it, less what it must keep."""
        hydro, (low, high) = data.hydro, self.volume
        release = np.vstack([hydro.initial_volume, high[:-1]]) + hydro.inflow - low
        for plant in hydro.order[hydro.downstream[hydro.order] >= 0]:
            delay, below = hydro.delay[plant], hydro.downstream[plant]
            release[delay:, below] += np.maximum(release[: data.hours - delay, plant], 0)
        return np.maximum(release - hydro.discharge_min, 0) + TOLERANCE

    def flush_range(self, plant: int, discharge: Range) -> Range | None:
        """A part of `discharge` outside which the plant's formula is never negative."""
        edges = np.linspace(*discharge, 201)[:, None]
        volume = self.volume[0].min(axis=0), self.volume[1].max(axis=0)
        lowest = formula_range(self._hydro, volume, (edges[:-1], edges[1:]))[0][:, plant]
        cells = np.flatnonzero(lowest < 0)
        return (edges[cells[0], 0], edges[cells[-1] + 1, 0]) if cells.size else None
