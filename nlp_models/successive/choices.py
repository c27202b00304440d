"""The discrete choices of a linearisation, each as a gap that some variable must keep out of."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from systems.linear.batteries import BatteryFlows
from systems.model import CaseArrays, Floats, Integers, nearest_range

_WHOLE = 1e-7


class Limits(NamedTuple):
    """Further limits on some variables."""

    variables: Integers = np.zeros(0, np.int64)
    low: Floats = np.zeros(0)
    high: Floats = np.zeros(0)


class Gaps(NamedTuple):
    """Each variable lies between `below` and `above`, which are so many MW apart in `size`."""

    variables: Integers
    below: Floats
    above: Floats
    size: Floats
    #: How far it is across, from 0 to 1.
    part: Floats

    def sides(self, which: Integers, is_up: np.ndarray) -> Limits:
        low = np.where(is_up, self.above[which], -np.inf)
        return Limits(self.variables[which], low, np.where(is_up, np.inf, self.below[which]))


class Choices:
    """`switches` are by [hour, plant], and `flows` are the plants' discharges or powers."""

    def __init__(
        self, data: CaseArrays, switches: Integers, flows: Integers, batteries: BatteryFlows
    ) -> None:
        hydro, thermal = data.hydro, data.thermal
        self._switches, self._flows, self._batteries = switches, flows, batteries
        self._ranges = hydro.ranges + thermal.ranges
        self._sizes = np.r_[np.minimum(hydro.power_max, data.formula_range[1]), thermal.power_max]
        self._can_waste = data.battery.can_waste
        #: [hydro plant]: whether any choice may move its discharge far.
        self.has_gaps = hydro.may_rest | np.array([len(own) > 1 for own in hydro.ranges], bool)

    def broken(self, values: Floats) -> Gaps:
        """List the gaps that a solution lies in. A zone counts only for a plant that is on."""
        on, (taken, given, charging) = values[self._switches], self._batteries
        is_open, sizes = np.abs(on - on.round()) > _WHOLE, np.broadcast_to(self._sizes, on.shape)
        parts = [_gaps(self._switches[is_open], (0, 1), sizes[is_open], on[is_open])]
        both = np.minimum(values[taken], values[given])
        wastes, total = (both > _WHOLE) & self._can_waste, values[taken] + values[given]
        parts.append(
            _gaps(charging[wastes], (0, 1), total[wastes], values[taken][wastes] / total[wastes])
        )
        for plant, ranges in enumerate(self._ranges):
            for (_, low), (high, _) in pairwise(ranges):
                flow = values[variables := self._flows[:, plant]]
                is_in = (
                    (flow > low + _WHOLE / 100)
                    & (flow < high - _WHOLE / 100)
                    & (on[:, plant] > 1 - _WHOLE)
                )
                size = self._sizes[plant] * (high - low) / ranges[-1][1]
                parts.append(
                    _gaps(variables[is_in], (low, high), size, (flow[is_in] - low) / (high - low))
                )
        return Gaps._make(map(np.concatenate, zip(*parts, strict=True)))

    def held(self, values: Floats) -> Limits:
        """Hold every choice as it is in a solution that lies in no gap."""
        on, (taken, given, charging) = values[self._switches].round(), self._batteries
        low, high = np.array(nearest_range(values[self._flows], self._ranges)) * on
        charges = 1.0 * (values[taken] > values[given])[:, self._can_waste]
        parts = (
            (self._switches, on, on),
            (self._flows, low, high),
            (charging[:, self._can_waste], charges, charges),
        )
        return Limits._make(np.concatenate(each, axis=None) for each in zip(*parts, strict=True))


def _gaps(
    variables: Integers, ends: tuple[float, float], size: Floats | float, part: Floats
) -> Gaps:
    return Gaps._make(np.broadcast_arrays(variables, *map(float, ends), size, part))
