"""The p-value of the two-sided rank-sum test of Wilcoxon, Mann and Whitney.

The normal approximation fails on few runs, and on many where most of them tie.
"""

import numpy as np

from systems.model import Floats, Integers

_MOST_EXACT_STEPS = 1e8  # enough for any 59 runs a side


def rank_sum_p_value(ranks: Floats, size: int) -> tuple[float, str]:
    """The p-value and how it was found, from the pooled ranks. The first `size` are one sample."""
    from scipy.stats import mannwhitneyu

    doubled = np.rint(2 * ranks).astype(np.int64)  # tied ranks end in halves
    ties = np.bincount(doubled)
    others = len(ranks) - int(ties.max())
    samples = ranks[:size], ranks[size:]
    if others * min(size, others) ** 2 * 2 * len(ranks) > _MOST_EXACT_STEPS:
        return float(mannwhitneyu(*samples, method="asymptotic").pvalue), "normal"
    if ties.max() == 1:
        return float(mannwhitneyu(*samples, method="exact").pvalue), "exact"
    return _with_ties(doubled, size, commonest=int(ties.argmax())), "exact"


def _with_ties(doubled: Integers, size: int, commonest: int) -> float:
    """What SciPy's permutation test gives when it tries every split, without listing them.

    SciPy's exact test ignores ties, and there are 1e17 splits of 30 runs a side. So the sums of the
    ranks other than the commonest are counted by the shift algorithm of Streitberg and Röhmel.
    """
    from scipy.stats import hypergeom

    others = np.sort(doubled[doubled != commonest])[::-1]
    most = min(size, len(others))
    ways = np.zeros((most + 1, others[:most].sum() + 1))  # by how many are taken, and their sum
    ways[0, 0] = 1
    for rank in others:
        ways[1:, rank:] += ways[:-1, :-rank]
    taken = np.arange(most + 1)[:, None]
    chances = ways / ways.sum(axis=1, keepdims=True)
    chances *= hypergeom.pmf(taken, len(doubled), len(others), size)
    excess = np.arange(ways.shape[1]) + (size - taken) * commonest - doubled[:size].sum()
    return min(2 * float(min(chances[excess <= 0].sum(), chances[excess >= 0].sum())), 1.0)
