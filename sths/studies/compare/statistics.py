"""Figures and tests over the runs. An infeasible run enters no mean, and ranks last."""

import math
import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from sths.studies.compare.fairness import Terms
from sths.studies.compare.permutations import friedman_p_value
from sths.studies.compare.rank_sum import rank_sum_p_value
from sths.studies.compare.store import RunRecord
from systems.running.run import relative_gap

FEWEST_RUNS = 5
FEWEST_CASES = 4


@dataclass(frozen=True)
class Summary:
    """One method on one case. The figures are of the case's objective, which is usually the cost.

    Gaps are (figure - reference) / figure, of the mean and of the best.
    """

    case: str
    method: str
    runs: int
    failed: int
    feasible_rate: float
    best: float | None
    mean: float | None
    median: float | None
    worst: float | None
    std: float | None
    seconds: float | None
    lower_bound: float | None
    best_known: float | None
    gap_to_bound: float | None
    gap_to_best_known: float | None
    best_gap_to_bound: float | None
    best_gap_to_best_known: float | None
    repair: str | None = None
    ipopt_uncounted: bool = False

    @property
    def terms(self) -> Terms:
        return Terms(self.repair, self.ipopt_uncounted)


@dataclass(frozen=True)
class PairTest:
    """`effect` is Vargha and Delaney's A: the chance that a run of `method` beats the `other`."""

    case: str
    method: str
    other: str
    effect: float
    p_value: float | None
    p_holm: float | None
    remark: str | None
    #: How the p-value was found: "exact" or "normal".
    test: str | None = None
    repair: str | None = None
    other_repair: str | None = None
    #: What else than the methods may have made the difference.
    caveats: tuple[str, ...] = ()


@dataclass(frozen=True)
class Friedman:
    """Each method's rank by median cost, averaged over the cases; 1 is the best."""

    ranks: dict[str, float]
    p_value: float | None
    remark: str | None
    #: How the p-value was found: "exact", "permutation" or "chi-squared".
    test: str | None = None


def summarise(
    runs: Sequence[RunRecord], bound: float | None, best_known: float | None, gap_floor: float = 0.0
) -> Summary:
    costs = [run.objective for run in runs if run.objective is not None]
    times = [run.seconds for run in runs if run.seconds is not None]
    measures = min, statistics.fmean, statistics.median, max
    best, mean, median, worst = (measure(costs) if costs else None for measure in measures)
    return Summary(
        case=runs[0].case,
        method=runs[0].method,
        runs=len(runs),
        failed=sum(run.error is not None for run in runs),
        feasible_rate=len(costs) / len(runs),
        best=best,
        mean=mean,
        median=median,
        worst=worst,
        std=statistics.stdev(costs) if len(costs) > 1 else None,
        seconds=statistics.fmean(times) if times else None,
        lower_bound=bound,
        best_known=best_known,
        gap_to_bound=relative_gap(mean, bound, gap_floor),
        gap_to_best_known=_signed_gap(mean, best_known, gap_floor),
        best_gap_to_bound=relative_gap(best, bound, gap_floor),
        best_gap_to_best_known=_signed_gap(best, best_known, gap_floor),
    )


def _signed_gap(cost: float | None, reference: float | None, floor: float) -> float | None:
    if cost is None or reference is None or not (scale := max(abs(cost), floor)):
        return None
    return (cost - reference) / scale


def scores(runs: Sequence[RunRecord]) -> list[float]:
    """Objectives to 8 significant digits, so that a solver's noise does not break a tie."""
    return [math.inf if run.objective is None else float(f"{run.objective:.8g}") for run in runs]


def pair_tests(case: str, samples: Mapping[str, Sequence[float]]) -> Iterator[PairTest]:
    """Two-sided rank-sum tests between all methods, with Holm's correction within the case."""
    tests = [_pair_test(case, *pair, samples) for pair in combinations(samples, 2)]
    corrected = iter(holm([test.p_value for test in tests if test.p_value is not None]))
    for test in tests:
        yield test if test.p_value is None else replace(test, p_holm=next(corrected))


def _pair_test(
    case: str, method: str, other: str, samples: Mapping[str, Sequence[float]]
) -> PairTest:
    from scipy.stats import rankdata

    size, other_size = len(samples[method]), len(samples[other])
    ranks = rankdata([*samples[method], *samples[other]])
    defeats = float(ranks[:size].sum()) - size * (size + 1) / 2  # Mann and Whitney's U
    effect = 1 - defeats / (size * other_size)
    if min(size, other_size) < FEWEST_RUNS:
        remark = f"too few runs for a test: it needs {FEWEST_RUNS}"
        return PairTest(case, method, other, effect, None, None, remark)
    p_value, test = rank_sum_p_value(ranks, size)
    return PairTest(case, method, other, effect, p_value, None, None, test)


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values, kind="stable")
    stepped = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1))
    return np.minimum(stepped, 1)[np.argsort(order)].tolist()


def friedman(samples: Sequence[Mapping[str, Sequence[float]]]) -> Friedman:
    """`samples` has each case's scores by method. Only cases that all methods have run count."""
    from scipy.stats import rankdata

    methods = list(dict.fromkeys(method for case in samples for method in case))
    whole = [case for case in samples if len(case) == len(methods)]
    medians = [[statistics.median(case[method]) for method in methods] for case in whole]
    if not medians or not methods:
        return Friedman({}, None, "no case has runs of every method")
    ranks = rankdata(medians, axis=1)
    means = dict(zip(methods, ranks.mean(axis=0).tolist(), strict=True))
    if len(medians) < FEWEST_CASES or len(methods) < 3:
        remark = f"too few for Friedman's test: it needs {FEWEST_CASES} cases and 3 methods"
        return Friedman(means, None, remark)
    p_value, test = friedman_p_value(ranks)
    return Friedman(means, p_value, None, test)
