"""Boxes, as arrays of [end, axis, box]. The low end comes first. A box may be empty."""

from typing import NamedTuple

import numpy as np

from systems.model.aliases import Floats, Integers


class Options(NamedTuple):
    """An option is a box for one hour of a node. Its `row` is its place in the certificate."""

    node: Integers
    hour: Integers
    row: Integers
    box: Floats

    def take(self, which: np.ndarray) -> "Options":
        which = np.flatnonzero(which) if which.dtype == bool else which
        return Options(*(each.take(which, axis=-1) for each in self))


def joined(parts: list[Options]) -> Options:
    return Options(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))


def halves(box: Floats, axis: Integers, cut: Floats) -> tuple[Floats, Floats]:
    """What is at most the cut, and what is at least the cut. Together they are the box."""
    under, over, each = box.copy(), box.copy(), np.arange(len(cut))
    under[1, axis, each] = np.minimum(box[1, axis, each], cut)
    over[0, axis, each] = np.maximum(box[0, axis, each], cut)
    return under, over


def within(ends: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """A limit that is NaN, after an overflow, limits nothing."""
    return np.array([np.fmax(ends[0], low), np.fmin(ends[1], high)])


def hull(ends: Floats, is_counted: np.ndarray | bool = True) -> Floats:
    """Around those along the second axis that are counted, and not empty."""
    low, high = np.where((ends[0] <= ends[1]) & is_counted, ends, _empty(ends))
    return np.array([low.min(axis=0), high.max(axis=0)])


def _empty(ends: Floats) -> Floats:
    return np.reshape([np.inf, -np.inf], (2, *[1] * (ends.ndim - 1)))


def hulls(box: Floats, starts: Integers) -> Floats:
    """Around each run of boxes, from one start to the next."""
    return np.array(
        [np.minimum.reduceat(box[0], starts, -1), np.maximum.reduceat(box[1], starts, -1)]
    )


def runs(first: Integers, count: Integers) -> tuple[Integers, Integers]:
    """So many numbers from each first one; and for each number, which run it is of."""
    run = np.repeat(np.arange(len(count)), count)
    return np.arange(len(run)) + (first - np.cumsum(count) + count)[run], run


def least_product(factor: Floats, ends: Floats) -> Floats:
    return np.minimum(factor * ends[0], factor * ends[1])
