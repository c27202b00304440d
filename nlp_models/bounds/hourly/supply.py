"""A floor under the cost at which the thermal units together deliver at least a given power.

No tolerance here can raise a floor: each one either keeps points that are not needed, or lowers the
line.
"""

from itertools import pairwise

import numpy as np

from systems.model import Flags, Floats, StopTest
from systems.model.curves.polyline import Polyline, joined

#: Points at which a combined cost is exact, beside its upward bends. Chords join them.
_GRID = 3000
_CHUNK = 1_000_000  # costs worked out at once, which keeps an array to 8 MB
#: Relative differences of cost, and of slope or power, that are taken for rounding.
_SAME_COST, _SAME = 1e-11, 1e-9


def at_least(lines: list[Polyline], steep: float) -> Polyline:
    """The least cost of `x` or more, from a unit's lines: it never falls, nor rises over `steep`.

    Read with `value`, it is flat to the left of its points and rises by `steep` to their right.
    """
    points = list(lines)
    for line, following in pairwise(lines):
        # Demand inside a zone is met from its upper edge.
        climb = line.x[-1] + (following.y[0] - line.y[-1]) / steep
        if line.x[-1] < climb < following.x[0]:
            points.append(Polyline(np.array([climb]), following.y[:1]))
    x, y = (axis.tolist() for axis in _never_falling(joined(points)))
    for index in range(1, len(x)):
        y[index] = min(y[index], y[index - 1] + steep * (x[index] - x[index - 1]))
    return Polyline(np.array(x), np.array(y))


def _never_falling(line: Polyline) -> Polyline:
    x, y = line.x.tolist(), line.y.tolist()
    kept = [(x[-1], y[-1])]
    for index in range(len(x) - 2, -1, -1):
        level = kept[-1][1]
        if y[index] < level:
            if y[index + 1] > level:
                share = (level - y[index]) / (y[index + 1] - y[index])
                kept.append((x[index] + share * (x[index + 1] - x[index]), level))
            kept.append((x[index], y[index]))
    return joined([Polyline(*np.array(kept).T)])


def value(line: Polyline, x: Floats, steep: float) -> Floats:
    return np.interp(x, *line) + steep * np.maximum(x - line.x[-1], 0)


def all_combined(lines: list[Polyline], steep: float, should_stop: StopTest) -> Polyline | None:
    """A floor under the cheapest way to share each need between `at_least` lines.

    Convex lines combine quickly among themselves, and slow the others down, so they go last.
    """
    convex = [_is_convex(line) for line in lines]
    easy = [line for line, flag in zip(lines, convex, strict=True) if flag]
    rest = [in_merit_order(easy)] if easy else []
    rest += [line for line, flag in zip(lines, convex, strict=True) if not flag]
    while len(rest) > 1:
        if should_stop():
            return None
        rest.append(combined(rest.pop(), rest.pop(), steep))
    return rest[0]


def in_merit_order(lines: list[Polyline]) -> Polyline:
    """All stretches of the lines, cheapest first: exact for convex lines, and a floor for any."""
    order = np.argsort(np.concatenate([line.slopes for line in lines]), kind="stable")
    axes = []
    for axis in zip(*lines, strict=True):
        steps = np.concatenate([np.diff(points) for points in axis])[order]
        axes.append(sum(points[0] for points in axis) + np.cumsum(np.append(0, steps)))
    return _simplified(joined([Polyline(*axes)]))


def _is_convex(line: Polyline) -> bool:
    above = line.y - np.interp(line.x, *in_merit_order([line]))
    return bool((above <= _SAME * np.abs(line.y)).all())


def combined(one: Polyline, other: Polyline, steep: float) -> Polyline:
    """A floor under the cheapest way to share each need between two `at_least` lines.

    That cost bends upwards only where both lines do. Between such points it is concave, so chords
    through its exact values stay under it.
    """
    corners, other_corners = _corners(one), _corners(other)

    def exact(x: Floats) -> Floats:
        either = (one, other_corners), (other, corners)
        return np.minimum(*(_shared_cost(line, points, x, steep) for line, points in either))

    x, y = _bends_of_both(one, corners, other, other_corners)
    slack = _SAME_COST * (np.abs(y).max() + steep * np.abs(x).max())
    grid = np.linspace(x.min(), x.max(), _GRID)
    on_grid = exact(grid)
    # The cost never falls, so the next grid point rules out most candidates cheaply.
    near = y <= on_grid[np.searchsorted(grid, x).clip(max=_GRID - 1)] + slack
    x, y, at_x = x[near], y[near], exact(x[near])
    cheapest = y <= at_x + slack
    bends = Polyline(x, np.minimum(y, at_x)).part(cheapest)
    return _simplified(joined([bends, Polyline(grid, on_grid)]))


def _corners(line: Polyline) -> Polyline:
    """The ends, and every point at which the line bends upwards, however slightly."""
    return line.part(np.concatenate([[True], np.diff(line.slopes) > 0, [True]])[: len(line.x)])


def _bends_of_both(
    one: Polyline, corners: Polyline, other: Polyline, other_corners: Polyline
) -> tuple[Floats, Floats]:
    """The sums of the pairs of corners that are both at rest under some common price."""
    left, right = _slopes_at(one, corners)
    other_left, other_right = _slopes_at(other, other_corners)
    lowest, highest = np.maximum.outer(left, other_left), np.minimum.outer(right, other_right)
    rows, columns = np.nonzero(lowest <= highest * (1 + _SAME))
    return corners.x[rows] + other_corners.x[columns], corners.y[rows] + other_corners.y[columns]


def _slopes_at(line: Polyline, corners: Polyline) -> tuple[Floats, Floats]:
    slopes, index = np.concatenate([[0], line.slopes, [np.inf]]), np.searchsorted(line.x, corners.x)
    return slopes[index], slopes[index + 1]


def _shared_cost(line: Polyline, corners: Polyline, x: Floats, steep: float) -> Floats:
    """The least cost of each `x` with one side on a corner, and the other on `line`."""
    parts = np.array_split(x, 1 + len(x) * len(corners.x) // _CHUNK)
    shared = (value(line, part - corners.x[:, None], steep) + corners.y[:, None] for part in parts)
    return np.concatenate([costs.min(axis=0, initial=np.inf) for costs in shared])


def _simplified(line: Polyline) -> Polyline:
    """A line that never falls and is nowhere above this one, without the bends made by rounding."""
    y = np.minimum.accumulate(line.y[::-1])[::-1]
    # Of points that all but coincide, the most power at the least cost stands for them all.
    apart = np.diff(line.x) > _SAME_COST * (1 + np.abs(line.x[-1]))
    line = Polyline(line.x[np.append(apart, True)], y[np.append(True, apart)])
    if len(line.x) < 3:
        return line
    return _under(line, np.concatenate([[True], ~_straight(line), [True]]))


def _straight(line: Polyline) -> Flags:
    """The inner points at which the line hardly bends."""
    widths, slopes = np.diff(line.x), line.slopes
    turn, size = np.diff(slopes), np.abs(line.y[1:-1]) + slopes[:-1] * np.abs(line.x[1:-1])
    under_chord = turn * widths[:-1] * widths[1:] / (widths[:-1] + widths[1:])
    return (under_chord > -_SAME_COST * size) & (turn <= _SAME * slopes[:-1])


def _under(line: Polyline, kept: Flags) -> Polyline:
    """The `kept` points, each lowered by as much as its chords pass over the others."""
    fewer = line.part(kept)
    over = np.maximum.reduceat(np.interp(line.x, *fewer) - line.y, np.flatnonzero(kept))
    y = fewer.y - np.maximum(over, np.append(0, over[:-1]))
    return Polyline(fewer.x, np.minimum.accumulate(y[::-1])[::-1])
