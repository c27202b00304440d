"""Ranges that hold every schedule that the checker accepts, with volumes counted from a datum."""

import numpy as np

from systems.model import TOLERANCE, CaseArrays, Range
from systems.model.curves.estimate import Estimate
from systems.model.curves.hydro import Box, Piece
from systems.model.reach import Reach

#: Widens a limit by the checker's tolerance, and as much again for rounding.
SLACK = 2 * TOLERANCE


class Boxes:
    """Each box is a pair of arrays, low and high, with a row per hour and a column per plant.

    Volumes count from the middle of what each reservoir can reach. A large reservoir hardly moves,
    and in its own numbers that movement would be lost to rounding.
    """

    def __init__(self, data: CaseArrays) -> None:
        self._data, reach = data, Reach(data)
        box = reach.box(SLACK)
        #: For each plant, over all hours.
        self._hull = Box(*((low.min(axis=0), high.max(axis=0)) for low, high in box))
        self._datum = np.mean(self._hull.volume, axis=0)
        self.volume, self.discharge = np.subtract(box.volume, self._datum), box.discharge
        self.most_spill = box.spill[1] * data.case.allow_spill
        #: The known side of the water balance, and how far rounding may leave that from holding.
        self.supply, self.water_error = data.river.supply(self._datum), reach.noise
        self._add_power(box)

    def _add_power(self, box: Box) -> None:
        data, hydro, thermal = self._data, self._data.hydro, self._data.thermal
        lowest, highest = hydro.curves.range(box)
        self.flushes = data.can_flush & (lowest < 0)
        # Power may differ from the formula without a flush: by rounding, here and in the checker,
        # and where the formula is negative only past a limit.
        clipped = (data.clips_power & ~data.can_flush) * np.maximum(-lowest.min(axis=0), 0)
        self._power_error = 2 * hydro.curves.noise(self._hull) + clipped
        limits, room = hydro.power_limits, SLACK + self._power_error
        self.power = np.clip(lowest, *limits) - room, np.clip(highest, *limits) + room
        hourly = np.ones((data.hours, 1))
        units = hourly * thermal.power_min - SLACK, hourly * thermal.power_max + SLACK
        #: Of the hydro plants, and then the thermal units.
        self.all_power = tuple(np.hstack(pair) for pair in zip(self.power, units, strict=True))

    def estimate(self, plant: int) -> Estimate:
        """Of its power in any hour in which it does not flush."""
        estimate = self._data.hydro.curves[plant].estimate(self._own(plant), self._datum[plant])
        return estimate._replace(error=estimate.error + self._power_error[plant])

    def pieces(self, plant: int, discharge: Range) -> list[Piece]:
        """The ways to run within a range of discharge: generating, and perhaps flushing."""
        box = self._own(plant)._replace(discharge=(discharge[0] - SLACK, discharge[1] + SLACK))
        return self._data.hydro.curves[plant].pieces(box, bool(self.flushes[:, plant].any()))

    def _own(self, plant: int) -> Box:
        return Box(*((low[plant], high[plant]) for low, high in self._hull))
