"""A floor under the cost at which the thermal units together deliver at least a given power."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from nlp_models.bounds.underestimates import Polyline, joined
from systems.arrays import Floats

_GRID = 3000
_CHUNK = 1_000_000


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
    line = joined(points)
    x, y = line.x.tolist(), line.y.tolist()
    kept = [(x[-1], y[-1])]
    for index in range(len(x) - 2, -1, -1):
        level = kept[-1][1]
        if y[index] < level:
            if y[index + 1] > level:
                share = (level - y[index]) / (y[index + 1] - y[index])
                kept.append((x[index] + share * (x[index + 1] - x[index]), level))
            kept.append((x[index], y[index]))
    result = joined([Polyline(*np.array(kept).T)])
    return Polyline(result.x, np.minimum.accumulate(result.y - steep * result.x) + steep * result.x)


def value(line: Polyline, x: Floats, steep: float) -> Floats:
    return np.interp(x, *line) + steep * np.maximum(x - line.x[-1], 0)


def combined(one: Polyline, other: Polyline, steep: float) -> Polyline:
    """A floor under the cheapest way to share each need between two `at_least` lines.

    That cost bends upwards only where both lines do. Between such points it is concave, so chords
    through its exact values stay under it.
    """
    corners, other_corners = _corners(one, steep), _corners(other, steep)

    def exact(x: Floats) -> Floats:
        either = (one, other_corners), (other, corners)
        return np.minimum(*(_shared_cost(line, points, x, steep) for line, points in either))

    x, y = _bends_of_both(one, corners, other, other_corners)
    slack = 1e-11 * (np.abs(y).max() + steep * np.abs(x).max())
    if not (is_convex(one, steep) and is_convex(other, steep)):
        grid = np.linspace(x.min(), x.max(), _GRID)
        on_grid = exact(grid)
        # The cost never falls, so the next grid point rules out most candidates cheaply.
        near = y <= on_grid[np.searchsorted(grid, x).clip(max=_GRID - 1)] + slack
        x, at_x = x[near], exact(x[near])
        cheapest = y[near] <= at_x + slack
        x, y = np.append(x[cheapest], grid), np.append(at_x[cheapest], on_grid)
    line = joined([Polyline(x, y)])
    # Points that differ only by rounding would show false bends. The cheaper one is the first.
    distinct = np.diff(line.x, prepend=-np.inf) > 1e-10 * (1 + np.abs(line.x[-1]))
    return _without_straights(line.part(distinct), slack)


def all_combined(
    lines: list[Polyline], steep: float, should_stop: Callable[[], bool]
) -> Polyline | None:
    """Convex lines combine quickly among themselves, and slow the others down, so they go last."""
    totals = []
    for convex in False, True:
        group = [line for line in lines if is_convex(line, steep) == convex]
        while len(group) > 1:
            if should_stop():
                return None
            group.append(combined(group.pop(), group.pop(), steep))
        totals += group
    return combined(totals[0], totals[1], steep) if len(totals) > 1 else totals[0]


def is_convex(line: Polyline, steep: float) -> bool:
    return bool((np.diff(line.slopes) >= -1e-9 * steep).all())


def _bends_of_both(
    one: Polyline, corners: Polyline, other: Polyline, other_corners: Polyline
) -> tuple[Floats, Floats]:
    """The sums of the pairs of corners that are both at rest under some common price."""
    (left, right), (other_left, other_right) = (
        _slopes_at(one, corners),
        _slopes_at(other, other_corners),
    )
    rows, columns = np.nonzero(
        np.maximum.outer(left, other_left)
        <= np.minimum.outer(right, other_right) * (1 + 1e-6) + 1e-9
    )
    return corners.x[rows] + other_corners.x[columns], corners.y[rows] + other_corners.y[columns]


def _slopes_at(line: Polyline, corners: Polyline) -> tuple[Floats, Floats]:
    slopes, index = np.concatenate([[0], line.slopes, [np.inf]]), np.searchsorted(line.x, corners.x)
    return slopes[index], slopes[index + 1]


def _bends(line: Polyline) -> Floats:
    """How far each inner point lies under the chord through its neighbours."""
    widths = np.diff(line.x)
    return np.diff(line.slopes) * widths[:-1] * widths[1:] / (widths[:-1] + widths[1:])


def _corners(line: Polyline, steep: float) -> Polyline:
    upward = np.diff(line.slopes) > 1e-9 * steep
    return line.part(np.concatenate([[True], upward, [True]])[: len(line.x)])


def _without_straights(line: Polyline, slack: float) -> Polyline:
    """Drop the points at which the line does not bend upwards, and hardly downwards."""
    if len(line.x) < 3:
        return line
    bends = _bends(line)
    straight = (bends > -slack) & (np.diff(line.slopes) <= 1e-9 * np.abs(line.slopes).max())
    return line.part(np.concatenate([[True], ~straight, [True]]))


def _shared_cost(line: Polyline, corners: Polyline, x: Floats, steep: float) -> Floats:
    """The least cost of each `x` with one side on a corner, and the other on `line`."""
    parts = np.array_split(x, 1 + len(x) * len(corners.x) // _CHUNK)
    shared = (value(line, part - corners.x[:, None], steep) + corners.y[:, None] for part in parts)
    return np.concatenate([costs.min(axis=0, initial=np.inf) for costs in shared])
