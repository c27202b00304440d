"""What papers measure on a set of points. Each row is a cost and an emission."""

import numpy as np

from systems.model import Floats

_BEYOND = 0.1  # of the front's extent: how far past its ends the reference point lies


def memberships(points: Floats) -> Floats:
    """The fuzzy rule: each objective scores from 1 at its best to 0 at its worst.

    A point's membership is its share of all the scores. The best compromise has the greatest.
    """
    span = np.ptp(points, axis=0)
    scores = (1 - (points - points.min(axis=0)) / np.where(span, span, 1)).sum(axis=1)
    return scores / scores.sum()


def reference_point(points: Floats) -> Floats:
    """A little worse than the worst of each objective, so that both ends count."""
    worst, span = points.max(axis=0), np.ptp(points, axis=0)
    return worst + _BEYOND * np.where(span, span, np.maximum(np.abs(worst), 1))


def hypervolume(points: Floats, reference: Floats) -> float:
    """The area that the points dominate, up to the reference point."""
    inside = points[(points < reference).all(axis=1)]
    cost, emission = inside[np.argsort(inside[:, 1])].T
    return float((reference[0] - np.minimum.accumulate(cost)) @ np.diff([*emission, reference[1]]))
