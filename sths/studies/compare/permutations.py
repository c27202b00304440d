"""The p-value of Friedman's test. The chi-squared formula is good only for large tables."""

import math
from collections import Counter
from itertools import permutations

import numpy as np

from systems.model import Floats, Integers

_MOST_CASES = 30
_MOST_EXACT_STEPS = 500_000
_SAMPLES, _BATCHES = 10_000, 10


def friedman_p_value(ranks: Floats) -> tuple[float, str]:
    """From ranks by case and method: the p-value, and how it was found.

    If the methods are alike, each case's ranks, ties and all, are as likely in any other order.
    """
    ranks = ranks[np.ptp(ranks, axis=1) > 0]  # a case in which all tie makes the table no larger
    if not len(ranks):
        return 1.0, "exact"
    if len(ranks) > _MOST_CASES:
        from scipy.stats import friedmanchisquare

        return float(friedmanchisquare(*ranks.T).pvalue), "chi-squared"
    doubled = np.rint(2 * ranks).astype(np.int64)  # tied ranks end in halves
    observed = int((doubled.sum(axis=0) ** 2).sum())
    if (chances := _rank_sums(doubled)) is None:
        return _sampled(doubled, observed), "permutation"
    extreme = (ways for sums, ways in chances.items() if sum(s * s for s in sums) >= observed)
    return sum(extreme) / chances.total(), "exact"


def _rank_sums(doubled: Integers) -> Counter[tuple[int, ...]] | None:
    """In how many ways each set of rank sums comes about; None if that is too much work."""
    first, *others = doubled.tolist()
    chances, steps = Counter([tuple(first)]), 0
    for row in others:
        steps += len(chances) * math.factorial(len(row))
        if steps > _MOST_EXACT_STEPS:
            return None
        before, chances, orders = chances, Counter(), set(permutations(row))
        for sums, ways in before.items():
            for order in orders:
                chances[tuple(sorted(map(int.__add__, sums, order)))] += ways
    return chances


def _sampled(doubled: Integers, observed: int) -> float:
    """The table itself counts as one of the samples, so that the p-value is never 0."""
    rng, extreme = np.random.default_rng(0), 1
    for _ in range(_BATCHES):
        tables = rng.permuted(np.tile(doubled, (_SAMPLES, 1, 1)), axis=2)
        extreme += int(((tables.sum(axis=1) ** 2).sum(axis=1) >= observed).sum())
    return extreme / (_SAMPLES * _BATCHES + 1)
