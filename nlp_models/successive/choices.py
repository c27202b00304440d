"""The discrete choices of a linearisation, each as a gap that some variable must keep out of."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from systems.linear.batteries import BatteryFlows
from systems.model import CaseArrays, Flags, Floats, Integers, nearest_range

_WHOLE = 1e-7  # a switch that is so near to 0 or 1 is that
_ON_EDGE = 1e-7  # and a flow or a power that is so near to a zone's edge is on it


class Limits(NamedTuple):
    """Further limits on some variables."""

    variables: Integers = np.zeros(0, np.int64)
    low: Floats = np.zeros(0)
    high: Floats = np.zeros(0)


class Gaps(NamedTuple):
    """Each variable lies some `part` of the way from `below` to `above`, which is `size` MW."""

    variables: Integers
    below: Floats
    above: Floats
    part: Floats
    size: Floats
    #: Gaps of the same plant have the same number.
    owner: Integers

    @property
    def doubt(self) -> Floats:
        return np.minimum(self.part, 1 - self.part)

    def sides(self, which: Integers, is_up: Flags) -> Limits:
        low = np.where(is_up, self.above[which], -np.inf)
        return Limits(self.variables[which], low, np.where(is_up, np.inf, self.below[which]))


class Choices:
    """`switches` and `flows` are by [hour, hydro plant or unit]. A unit's flow is its power."""

    def __init__(
        self, data: CaseArrays, switches: Integers, flows: Integers, batteries: BatteryFlows
    ) -> None:
        hydro, thermal = data.hydro, data.thermal
        self._switches, self._flows = switches, flows
        self._batteries = BatteryFlows._make(each[:, data.battery.can_waste] for each in batteries)
        self._ranges = hydro.ranges + thermal.ranges
        self._sizes = np.r_[np.minimum(hydro.power_max, data.formula_range[1]), thermal.power_max]
        #: [hydro plant]: whether any choice may move its discharge far.
        self.has_gaps = hydro.may_rest | np.array([len(own) > 1 for own in hydro.ranges], bool)

    def broken(self, values: Floats) -> Gaps:
        """List the gaps that a solution lies in."""
        parts = self._open_switches(values), self._wasting(values), *self._in_zones(values)
        return Gaps._make(map(np.concatenate, zip(*parts, strict=True)))

    def _open_switches(self, values: Floats) -> Gaps:
        on = values[self._switches]
        cells = np.nonzero(np.abs(on - on.round()) > _WHOLE)
        return _gaps(self._switches[cells], 0.0, 1.0, on[cells], self._sizes[cells[1]], cells[1])

    def _wasting(self, values: Floats) -> Gaps:
        taken, given = values[self._batteries.taken], values[self._batteries.given]
        cells = np.nonzero(np.minimum(taken, given) > _ON_EDGE)
        total, owner = (taken + given)[cells], len(self._ranges) + cells[1]
        return _gaps(self._batteries.charging[cells], 0.0, 1.0, taken[cells] / total, total, owner)

    def _in_zones(self, values: Floats) -> Iterator[Gaps]:
        """A zone counts only for a plant that is on."""
        for plant, ranges in enumerate(self._ranges):
            for (_, low), (high, _) in pairwise(ranges):
                variables = self._flows[values[self._switches[:, plant]] >= 1 - _WHOLE, plant]
                variables = variables[
                    np.abs(values[variables] - (low + high) / 2) < (high - low) / 2 - _ON_EDGE
                ]
                size = self._sizes[plant] * (high - low) / ranges[-1][1]
                yield _gaps(
                    variables, low, high, (values[variables] - low) / (high - low), size, plant
                )

    def held(self, values: Floats) -> Limits:
        """Hold every choice as it is in a solution that lies in no gap."""
        on, (taken, given, charging) = values[self._switches].round(), self._batteries
        low, high = np.array(nearest_range(values[self._flows], self._ranges)) * on
        charges = 1.0 * (values[taken] > values[given])
        parts = (self._switches, on, on), (self._flows, low, high), (charging, charges, charges)
        return Limits._make(np.concatenate(each, axis=None) for each in zip(*parts, strict=True))


def _gaps(*fields: Any) -> Gaps:
    return Gaps._make(np.broadcast_arrays(*fields))
