"""Ranges that hold every schedule that the checker accepts, with volumes counted from a datum."""

import copy

import numpy as np

from systems.aliases import Floats, Range
from systems.model.arrays import CaseArrays, HydroArrays
from systems.model.curves import can_flush, formula_noise, formula_range
from systems.model.physics import power_formula
from systems.model.reach import River
from systems.model.tolerance import TOLERANCE

#: Widens a limit by the checker's tolerance, and as much again for rounding.
SLACK = 2 * TOLERANCE
_FLUSH_CELLS = 200


class Boxes:
    """Each box is a pair of arrays, low and high, with a row per hour and a column per plant.

    Volumes count from the middle of what each reservoir can reach. A large reservoir hardly moves,
    and in its own numbers that movement would be lost to rounding.
    """

    def __init__(self, data: CaseArrays) -> None:
        river = River(data)
        low, high = np.sort(river.volume, axis=0)
        datum = (low.min(axis=0) + high.max(axis=0)) / 2
        #: The plants, with their formulas and volumes counted from the datum.
        self.hydro = hydro = _counted_from(datum, data.hydro)
        self.volume = low - datum, high - datum
        #: For each plant, over all hours.
        self.any_volume = self.volume[0].min(axis=0), self.volume[1].max(axis=0)
        self.discharge = hydro.discharge_min - SLACK, hydro.discharge_max + SLACK
        #: The known side of the water balance, and how far rounding may leave that from holding.
        self.inflow, self.water_error = hydro.inflow.copy(), river.noise
        self.inflow[0] += hydro.initial_volume
        lowest, highest = formula_range(hydro, self.volume, self.discharge)
        self.flushes = can_flush(data) & (lowest < 0)
        #: For each plant, how far its power may be from its formula when it does not flush.
        self.power_error = self._power_error(data, np.abs([low, high]).max(axis=(0, 1)), lowest)
        self.power = tuple(
            np.clip(extreme, hydro.power_min, hydro.power_max) + side * (SLACK + self.power_error)
            for extreme, side in ((lowest, -1), (highest, 1))
        )
        hourly, thermal = np.ones((data.hours, 1)), data.thermal
        #: Of the hydro plants, and then the thermal units.
        self.all_power = (
            np.hstack([self.power[0], hourly * thermal.power_min - SLACK]),
            np.hstack([self.power[1], hourly * thermal.power_max + SLACK]),
        )
        self.spill = self._most_spill() * data.case.allow_spill

    def _power_error(self, data: CaseArrays, volume: Floats, lowest: Floats) -> Floats:
        """Rounding, here and in the checker; and a formula that is negative only past a limit."""
        noise = formula_noise(data.hydro, volume, self.discharge[1])
        clipped = (data.hydro.power_min <= TOLERANCE) & (data.case.negative_hydro == "zero")
        return 2 * noise + (clipped & ~can_flush(data)) * np.maximum(-lowest.min(axis=0), 0)

    def _most_spill(self) -> Floats:
        """What a reservoir may hold before the hour and receive in it, less what it must keep."""
        hydro, (low, high) = self.hydro, self.volume
        release = np.vstack([0 * high[0], high[:-1]]) + self.inflow - low + self.water_error
        for plant in hydro.order[hydro.downstream[hydro.order] >= 0]:
            delay, below = hydro.delay[plant], hydro.downstream[plant]
            release[delay:, below] += np.maximum(release[: len(release) - delay, plant], 0)
        return np.maximum(release - hydro.discharge_min, 0) + SLACK

    def flush_range(self, plant: int, discharge: Range) -> Range | None:
        """A part of `discharge` outside which the plant's formula is never negative."""
        edges = np.linspace(*discharge, _FLUSH_CELLS + 1)[:, None]
        lowest = formula_range(self.hydro, self.any_volume, (edges[:-1], edges[1:]))[0][:, plant]
        cells = np.flatnonzero(lowest < 0)
        return (edges[cells[0], 0], edges[cells[-1] + 1, 0]) if cells.size else None


def _counted_from(datum: Floats, hydro: HydroArrays) -> HydroArrays:
    moved = copy.copy(hydro)
    moved.constant = power_formula(hydro, datum, np.zeros_like(datum))
    moved.v, moved.q = hydro.v + 2 * hydro.v2 * datum, hydro.q + hydro.vq * datum
    for name in "volume_min", "volume_max", "initial_volume", "final_volume":
        setattr(moved, name, getattr(hydro, name) - datum)
    return moved
