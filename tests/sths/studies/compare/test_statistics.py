import math
from itertools import permutations, product

import numpy as np
import pytest
from scipy.stats import friedmanchisquare, mannwhitneyu, permutation_test, rankdata

from sths.studies.compare import permutations as tests_by_permutation
from sths.studies.compare.permutations import friedman_p_value
from sths.studies.compare.statistics import friedman, holm, pair_tests, scores, summarise
from sths.studies.compare.store import RunRecord


def records(*costs):
    return [
        RunRecord("c", "m", seed, cost is not None, cost, 2.0) for seed, cost in enumerate(costs)
    ]


def test_infeasible_runs_enter_no_mean_and_rank_last():
    row = summarise(runs := records(100, None, 104, 108), bound=78, best_known=91)
    assert (row.best, row.mean, row.median, row.worst, row.std) == (100, 104, 104, 108, 4)
    assert (row.feasible_rate, row.gap_to_bound, row.gap_to_best_known) == (0.75, 0.25, 0.125)
    assert scores(runs) == [100, math.inf, 104, 108]


def test_rank_sum_of_two_samples_that_do_not_overlap():
    """Of the 252 ways to split ten ranks in two fives, 2 are this extreme."""
    samples = {"a": [1, 2, 3, 4, 5], "b": [6, 7, 8, 9, math.inf], "c": [1, 2, 3, 4, 5]}
    first, second, third = pair_tests("case", samples)
    assert (first.effect, second.effect, third.effect) == (1, 0.5, 0)
    assert (first.p_value, first.p_holm) == pytest.approx((2 / 252, 6 / 252))
    assert second.p_holm == 1


@pytest.mark.parametrize("tied", [[1] * 5, [1, 1, 2, 3, 4]])
def test_ties_do_not_take_a_p_value_under_the_least_there_is(tied):
    (test,) = pair_tests("case", {"a": tied, "b": [math.inf] * 5})
    assert (test.p_value, test.test) == (pytest.approx(2 / 252), "exact")


@pytest.mark.parametrize("seed", range(20))
def test_the_rank_sum_p_value_is_that_of_scipy_trying_every_split(seed):
    rng = np.random.default_rng(seed)
    levels = rng.choice([1, 2, 3, 6, 1000])
    one, other = (rng.integers(levels, size=rng.integers(5, 8)) for _ in range(2))
    ranks = np.split(rankdata([*one, *other]), [len(one)])
    counted = permutation_test(ranks, lambda x, _, axis: x.sum(axis=axis), n_resamples=np.inf)
    (test,) = pair_tests("case", {"a": one, "b": other})
    assert test.p_value == pytest.approx(counted.pvalue)
    assert test.effect == pytest.approx(np.mean((np.sign(other[:, None] - one) + 1) / 2))


@pytest.mark.parametrize("runs", [30, 500])
def test_many_runs_that_nearly_all_tie_are_a_small_sample_too(runs):
    """The four failures are all on one side or all on the other about one time in eight."""
    (test,) = pair_tests("case", {"a": [1] * runs, "b": [1] * (runs - 4) + [math.inf] * 4})
    assert test.p_value == pytest.approx(2 * math.comb(runs, 4) / math.comb(2 * runs, 4))


def test_only_large_samples_get_the_normal_approximation():
    one, other = np.random.default_rng(0).random((2, 100))
    (test,) = pair_tests("case", {"a": one, "b": other})
    assert (test.p_value, test.test) == (pytest.approx(mannwhitneyu(one, other).pvalue), "normal")


def test_cases_in_which_all_tie_do_not_make_friedmans_table_large():
    ranks = np.array([[1, 2, 3]] * 2 + [[2, 2, 2]] * 40)
    assert friedman_p_value(ranks) == (pytest.approx(1 / 6), "exact")
    assert friedman_p_value(ranks[2:]) == (1, "exact")


def test_holm_steps_down_and_never_falls():
    assert holm([0.04, 0.01, 0.03, 0.005]) == pytest.approx([0.06, 0.03, 0.06, 0.02])


def test_too_few_runs_get_a_remark_and_ties_no_finding():
    (few,) = pair_tests("case", {"a": [1, 2], "b": [3, 4]})
    assert (few.p_value, few.p_holm, "too few runs" in few.remark) == (None, None, True)
    (tied,) = pair_tests("case", {"a": [math.inf] * 5, "b": [math.inf] * 5})
    assert (tied.p_value, tied.effect) == (1, 0.5)


def test_friedman_on_four_cases_with_one_order():
    """Of the 6⁴ ways to rank three methods four times, 6 agree throughout."""
    cases = [{"a": [level], "b": [level + 1], "c": [math.inf]} for level in range(4)]
    assert friedman(cases).ranks == {"a": 1, "b": 2, "c": 3}
    assert friedman(cases).p_value == pytest.approx(6 / 6**4)
    assert friedman(cases[:2]).p_value is None


@pytest.mark.parametrize("seed", range(6))
def test_the_exact_p_value_with_ties_matches_a_count_of_all_tables(seed, monkeypatch):
    ranks = rankdata(np.random.default_rng(seed).integers(4, size=(4, 3)), axis=1)
    tables = np.array(list(product(*map(permutations, ranks))))
    counted = np.mean((tables.sum(axis=1) ** 2).sum(axis=1) >= (ranks.sum(axis=0) ** 2).sum())
    assert friedman_p_value(ranks) == (pytest.approx(counted), "exact")
    monkeypatch.setattr(tests_by_permutation, "_MOST_EXACT_STEPS", 0)
    assert friedman_p_value(ranks) == (pytest.approx(counted, abs=0.006), "permutation")


def test_only_a_large_table_gets_the_chi_squared_formula():
    ranks = rankdata(np.random.default_rng(0).random((40, 8)), axis=1)
    assert friedman_p_value(ranks) == (friedmanchisquare(*ranks.T).pvalue, "chi-squared")
    assert friedman_p_value(ranks[:9])[1] == "permutation"
