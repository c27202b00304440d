"""The limits of lines as rows on the plants and the links, and which lines need such a row.

A factor is a power transfer distribution factor, or PTDF. Few of a network's limits ever bind, so
a line is *monitored*, and has rows, only once it is broken.
"""

from typing import NamedTuple

import numpy as np

from systems.model import TOLERANCE, CaseArrays, Flags, Floats, Integers

#: Of all that may be injected: more than a flow is off by, in the checker, in a row of factors, and
#: in what the checker of certificates allows for those. That grows with the ratio of reactances.
_ERROR, _ERROR_PER_RATIO = 1e-10, 1e-13
_NOISE = 1e-13  # a smaller factor counts as 0, which that error allows for
_NEARLY_FULL = 0.9  # of its limit: such a line would be the next to break


class LineLimits(NamedTuple):
    """low ≤ factors[place]·(the injectors in that hour) ≤ high, with an entry for each row."""

    hour: Integers
    place: Integers
    low: Floats
    high: Floats
    error: Floats
    #: Each line that has a row, and its factors by injector.
    lines: Integers
    factors: Floats

    @property
    def line(self) -> Integers:
        return self.lines[self.place]

    def most_overload(self, data: CaseArrays) -> Floats:
        """Twice as much as any schedule has."""
        reach = (data.injector_sizes @ np.abs(self.factors).T)[self.hour, self.place]
        return 1 + 2 * (reach + np.abs(self.low + self.high) / 2 + self.error)


def line_limits(data: CaseArrays, cells: Flags) -> LineLimits:
    """Make the rows of some cells of [hour, line], by line and then by hour."""
    network = data.network
    assert network
    line, hour = np.nonzero(cells.T)
    lines, place = np.unique(line, return_inverse=True)
    factors = network.kept_factors(lines)
    factors[np.abs(factors) < _NOISE] = 0
    idle, limit = data.idle_flows[hour, line], network.limit[line]
    error = flow_error(data)[hour] * np.abs(factors).max(axis=1, initial=1)[place]
    return LineLimits(hour, place, -limit - idle, limit - idle, error, lines, factors)


def flow_error(data: CaseArrays) -> Floats:
    """[hour]: the most by which rounding parts a row from what the checker works out."""
    assert data.network
    sizes = np.abs(data.network.graph.susceptance)
    ratio = sizes.max(initial=0) / sizes.min(initial=np.inf)
    return (_ERROR + _ERROR_PER_RATIO * ratio) * data.network.most_injected(
        data.injector_sizes, data.demand
    )


def broken_lines(data: CaseArrays, flow: Floats) -> Flags:
    """Flag, by [hour, line], the flows past a limit that has no row yet."""
    if not data.network:
        return data.monitored
    return (np.abs(flow) > data.network.limit + TOLERANCE / 10) & ~data.monitored


def full_lines(data: CaseArrays, flow: Floats) -> Flags:
    """Flag the flows that are near their limits, or past them."""
    return np.abs(flow) >= _NEARLY_FULL * data.network.limit if data.network else data.monitored


def with_broken_lines(data: CaseArrays, flow: Floats) -> CaseArrays:
    """If any line is broken, monitor it, and all that are nearly full. Otherwise give the same."""
    return data.monitoring(full_lines(data, flow)) if broken_lines(data, flow).any() else data
