"""Which schedules make the front, and where to put the next caps."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from systems.model import TOLERANCE, State

_SAME = 1e-7  # relative: two solves of one optimum differ by less
_NARROWEST = 1e-4  # of the front's extent in emission: a narrower stretch is not searched


def non_dominated(states: Sequence[State]) -> list[int]:
    """Their numbers, by rising emission. Of two that differ by a solver's noise, one is kept."""
    kept: list[int] = []
    for number in sorted(range(len(states)), key=lambda n: (_emission(states[n]), states[n].cost)):
        state = states[number]
        if kept and not _clearly_under(state.cost, states[kept[-1]].cost):
            continue
        while kept and not _clearly_under(_emission(states[kept[-1]]), _emission(state)):
            kept.pop()
        kept.append(number)
    return kept


def _emission(state: State) -> float:
    return state.emission or 0.0


def _clearly_under(value: float, other: float) -> bool:
    return value < other - max(_SAME * abs(other), 2 * TOLERANCE)


def next_caps(front: Sequence[State], tried: Iterable[float], count: int) -> list[float]:
    """Up to `count` caps that cut the longest stretches of the front into equal parts."""
    stretches = _open_stretches(front, sorted(tried))
    cuts = np.zeros(len(stretches), int)
    for _ in range(count if stretches else 0):
        cuts[np.argmax([length for *_, length in stretches] / (cuts + 1))] += 1
    pairs = zip(stretches, cuts, strict=True)
    return [float(cap) for (a, b, _), n in pairs for cap in np.linspace(a, b, n + 2)[1:-1]]


def _open_stretches(front: Sequence[State], tried: list[float]) -> list[tuple[float, float, float]]:
    """The emissions between which a point may yet lie, and that length on a square plot.

    A cap that was tried between two points found nothing new, so only what lies above it is open.
    """
    width, height = _emission(front[-1]) - _emission(front[0]), front[0].cost - front[-1].cost
    stretches = []
    for left, right in pairwise(front):
        low, high = _emission(left), _emission(right)
        start = max([low, *(cap for cap in tried if _clearly_under(cap, high))])
        length = math.hypot((high - low) / width, (left.cost - right.cost) / height)
        if high - start > _NARROWEST * width:
            stretches.append((start, high, length * (high - start) / (high - low)))
    return stretches
