"""Laying out the ways to run each hour for the compiled dual."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from nlp_models.bounds.hourly.kernel.layout import Curves, Options, River
from nlp_models.bounds.hourly.plants import mode_bits
from systems.aliases import Floats, Integers
from systems.model.curves.polyline import Polyline

_SMOOTH_BEND = 0.02  # a smaller relative change of slope stands in for a smooth curve
_SPLIT_PLANTS = 1  # so many plants get an option of their own for flushing, which is tighter


def lay_out(lines: list[Polyline]) -> tuple[Curves, Integers]:
    """Convex lines end to end, and where each begins and ends."""
    slopes = [np.append(line.slopes, np.inf) for line in lines]
    columns = (
        [line.x for line in lines],
        [line.y for line in lines],
        slopes,
        list(map(_give, lines)),
    )
    ends = np.cumsum([0, *(len(line.x) for line in lines)])
    return Curves(*map(np.concatenate, columns)), np.column_stack([ends[:-1], ends[1:]])


def _give(line: Polyline) -> Floats:
    give, slopes = np.zeros(len(line.x)), line.slopes
    bend = np.diff(slopes)
    smooth = (bend > 0) & (bend < _SMOOTH_BEND * np.abs(slopes[1:]))
    give[1:-1][smooth] = (line.x[2:] - line.x[:-2])[smooth] / (2 * bend[smooth])
    return give


def make_options(
    river: River, hours: Sequence[int], curve: Integers, need: Floats, cost: Floats, weight: Floats
) -> Options:
    """Each level of thermal output, given in order of hour and output, with each set of modes."""
    choices = [[bits] for bits in mode_bits(river)]
    for plant in np.flatnonzero(mode_bits(river, 0))[:_SPLIT_PLANTS]:
        choices[plant] = [mode_bits(river, generating)[plant] for generating in (1, 0)]
    sets = np.array(list(product(*choices)))
    level = np.repeat(np.arange(len(hours)), len(sets))
    first = np.searchsorted(np.take(hours, level), np.arange(len(river.inflow) + 1))
    weight, modes = np.ascontiguousarray(weight[level]), np.tile(sets, (len(hours), 1))
    return Options(first, level, curve[level], need[level], cost[level], weight, modes)
