"""Bounds that every feasible schedule keeps to, by interval propagation.

Every limit is first widened by the checker's tolerance, so that neither that tolerance nor
floating-point error can cut off a schedule that the checker would accept.
"""

import numpy as np

from systems.model.aliases import Bounds
from systems.model.arrays import CaseArrays
from systems.model.curves.hydro import Box
from systems.model.tolerance import TOLERANCE

_NOISE_PER_HOUR = 1e-15  # of all the water there is: a few roundings, each of 1.1e-16


def narrow(values: Bounds, steps: Bounds, start: float | None, *, back: bool = True) -> Bounds:
    """Tighten bounds on a series, given bounds on each step into it and the value before it."""
    low, high, fall, rise = (part.tolist() for part in (*values, *steps))
    least, most = (-np.inf, np.inf) if start is None else (start, start)
    for hour in range(len(low)):
        least = low[hour] = max(low[hour], least + fall[hour])
        most = high[hour] = min(high[hour], most + rise[hour])
    for hour in range(len(low) - 1, 0, -1) if back else ():
        low[hour - 1] = max(low[hour - 1], low[hour] - rise[hour])
        high[hour - 1] = min(high[hour - 1], high[hour] - fall[hour])
    return np.array(low), np.array(high)


class Reach:
    """Volume bounds for every reservoir, worked out from the sources down.

    Each array is (2, hours, plants), the low bounds first. `unaimed` is what a reservoir can
    reach from its start, before its own final volume and later limits are imposed.
    """

    def __init__(self, data: CaseArrays) -> None:
        self._data, self._river = data, data.river
        shape = (2, data.hours, data.hydro.count)
        self.unaimed, self.volume = np.zeros(shape), np.zeros(shape)
        self._arriving, self._arrived = np.zeros(shape), np.zeros(shape)
        hydro, length = data.hydro, data.river.volume_per_flow
        self._inflow = length * data.river.inflow
        flows = np.abs(self._inflow).sum() + data.hours * length * hydro.pump_flow.sum()
        #: The most that rounding moves a volume, here or in the checker.
        self.noise = _NOISE_PER_HOUR * (data.hours + 1) * float(data.river.start.sum() + flows)
        #: For each plant: of its volume, and of the volume that one of its flows moves.
        self.slack = hydro.volume_tolerance + self.noise
        self._flow_slack = length * hydro.stray + self.noise
        for plant in data.river.order:
            self._visit(int(plant))

    def box(self, tolerances: float) -> Box:
        """For each hour and plant, while it does not pump. Flows may stray by some `tolerances`."""
        hydro, (low, high) = self._data.hydro, np.sort(self.volume, axis=0)
        # The most that is released: what a reservoir may hold and receive, less what it must keep.
        release = np.vstack([0 * high[0], high[:-1]]) + self._river.supply() - low + 2 * self.noise
        for plant in self._river.order:
            self._river.send(plant, np.maximum(release[:, plant], 0), release)
        spill = release / self._river.volume_per_flow - hydro.least_discharge
        spill, slack = np.clip(spill, 0, hydro.spill_max), tolerances * hydro.stray
        discharge = 0 * low + hydro.discharge_min - slack, 0 * low + hydro.discharge_max + slack
        return Box((low, high), discharge, (0 * spill - slack, spill + slack))

    def _visit(self, plant: int) -> None:
        hydro, river, ones = self._data.hydro, self._river, np.ones(self._data.hours)
        start, inflow, slack = float(river.start[plant]), self._inflow[:, plant], self.slack[plant]
        ranges, room = hydro.ranges_with_pumping[plant], 2 * self._flow_slack[plant]
        least = river.volume_per_flow * ranges[0][0] - room
        most = river.volume_per_flow * (ranges[-1][1] + hydro.spill_max[plant]) + room
        release = (least * ones, most * ones)
        gain = inflow + self._arriving[:, :, plant]
        steps = (gain[0] - release[1], gain[1] - release[0])
        # Running totals know more than hourly bounds: upstream plants have volumes to keep too.
        supply = start + np.cumsum(inflow) + self._arrived[:, :, plant]
        low = np.maximum(hydro.volume_min[plant] - slack, supply[0] - np.cumsum(release[1]))
        high = np.minimum(hydro.volume_max[plant] + slack, supply[1] - np.cumsum(release[0]))
        low, high = self.unaimed[:, :, plant] = narrow((low, high), steps, start, back=False)
        low[-1] = max(low[-1], hydro.final_min[plant] - slack)
        high[-1] = min(high[-1], hydro.final_max[plant] + slack)
        low, high = self.volume[:, :, plant] = narrow((low, high), steps, start)
        released = narrow((supply[0] - high, supply[1] - low), release, 0.0)
        river.send(plant, np.array(release), self._arriving)
        river.send(plant, np.array(released), self._arrived)


def reachable_thermal_power(data: CaseArrays) -> Bounds:
    """(hours, units) bounds on thermal power, from the limits and the ramps."""
    thermal, ones = data.thermal, np.ones(data.hours)
    bounds = np.zeros((2, data.hours, thermal.count))
    for unit, ranges in enumerate(thermal.ranges):
        limits = ((ranges[0][0] - TOLERANCE) * ones, (ranges[-1][1] + TOLERANCE) * ones)
        fall, rise = thermal.ramp_down[unit] + TOLERANCE, thermal.ramp_up[unit] + TOLERANCE
        start = data.case.thermal[unit].initial_power
        must, may = data.running_limits[..., data.stores + unit]
        if must.all() and thermal.was_on[unit]:
            bounds[:, :, unit] = narrow(limits, (-fall * ones, rise * ones), start, back=False)
        else:
            bounds[:, :, unit] = np.where([must, may], limits, [[-TOLERANCE], [TOLERANCE]])
    return bounds[0], bounds[1]
