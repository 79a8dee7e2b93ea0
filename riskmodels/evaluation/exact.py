"""The likelihood ratios of Kupiec and Christoffersen, and their exact laws under a true model.

Both depend on a record only through its count of exceptions, the runs that they form, and whether
it begins and ends on one. So records are counted in classes, and nothing is simulated.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import gammaln, xlogy

from riskmodels.evaluation.inputs import Floats
from riskmodels.evaluation.significance import at_least

_NEGLIGIBLE = 1e-20

# Values of a statistic, and the chance of each.
Law = tuple[Floats, Floats]


def _best_bernoulli_loglik(misses: Any, hits: Any) -> Any:
    days = np.maximum(misses + hits, 1)
    return xlogy(misses, misses / days) + xlogy(hits, hits / days)


def _claimed_loglik(days: int, count: Any, p: float) -> Any:
    return (days - count) * np.log1p(-p) + count * np.log(p)


def coverage_ratio(days: int, count: Any, p: float) -> Any:
    """Kupiec's statistic, for one count of exceptions or an array of them."""
    return 2 * (_best_bernoulli_loglik(days - count, count) - _claimed_loglik(days, count, p))


def markov_ratio(n00: Any, n01: Any, n10: Any, n11: Any) -> Any:
    """Christoffersen's statistic. n01 counts the exceptions that follow a day without one."""
    markov = _best_bernoulli_loglik(n00, n01) + _best_bernoulli_loglik(n10, n11)
    return 2 * (markov - _best_bernoulli_loglik(n00 + n10, n01 + n11))


def _log_choose(n: Any, k: Any) -> Any:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)


def coverage_law(days: int, p: float) -> Law:
    """Of Kupiec's statistic, with an entry for each count from 0 to `days`."""
    counts = np.arange(days + 1)
    chances = np.exp(_log_choose(days, counts) + _claimed_loglik(days, counts, p))
    return coverage_ratio(days, counts, p), chances


def independence_law(days: int, count: int) -> Law:
    """Of Christoffersen's statistic, when every placing of `count` exceptions is as likely."""
    misses = days - count
    if not count or not misses:
        return np.zeros(1), np.ones(1)
    usual, reach = count * misses / days, 10 * count * misses / days**1.5 + 30
    likely_runs = np.arange(max(int(usual - reach), 1), min(int(usual + reach), count) + 1)
    runs, begins, ends = np.meshgrid(likely_runs, (0, 1), (0, 1))
    lulls = runs + 1 - begins - ends
    can_be = (lulls >= 1) & (lulls <= misses)
    runs, begins, ends, lulls = (each[can_be] for each in (runs, begins, ends, lulls))
    ways = _log_choose(count - 1, runs - 1) + _log_choose(misses - 1, lulls - 1)
    ratios = markov_ratio(misses - lulls, runs - begins, runs - ends, count - runs)
    return ratios, np.exp(ways - _log_choose(days, count))


@lru_cache(maxsize=8)
def conditional_coverage_law(days: int, p: float) -> Law:
    """Of the sum of the two statistics."""
    coverage, count_chances = coverage_law(days, p)
    sums, joint_chances = [], []
    for count in np.flatnonzero(count_chances > _NEGLIGIBLE).tolist():
        ratios, chances = independence_law(days, count)
        chances = chances * count_chances[count]
        matters = chances > _NEGLIGIBLE
        sums.append(coverage[count] + ratios[matters])
        joint_chances.append(chances[matters])
    return np.concatenate(sums), np.concatenate(joint_chances)


def exact_p_value(law: Law, statistic: float) -> float:
    """The chance of this statistic or a higher one."""
    values, chances = law
    return float(chances[at_least(values, statistic)].sum() / chances.sum())
