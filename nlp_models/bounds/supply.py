"""A floor under the cost at which the thermal units together deliver at least a given power."""

from itertools import pairwise

import numpy as np

from nlp_models.bounds.underestimates import Polyline, joined
from systems.arrays import Floats

_GRID = 4000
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
    x = np.add.outer(corners.x, other_corners.x).ravel()
    y = np.add.outer(corners.y, other_corners.y).ravel()
    slack = 1e-11 * np.abs(y).max() + 1e-11 * steep * np.abs(x).max()
    keep = _shared_cost(one, other_corners, x, steep) >= y - slack
    x, y = x[keep], y[keep]
    x = np.unique(x[_shared_cost(other, corners, x, steep) >= y - slack])
    x = np.unique(np.concatenate([x, np.linspace(x[0], x[-1], _GRID)]))
    y = np.minimum(
        _shared_cost(one, other_corners, x, steep), _shared_cost(other, corners, x, steep)
    )
    # Points that differ only by rounding would show false bends. The cheaper one is the first.
    distinct = np.diff(x, prepend=-np.inf) > 1e-9 * (1 + np.abs(x[-1]))
    return _without_straights(Polyline(x[distinct], y[distinct]), slack)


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
