"""Exact and simulated p-values: against every possible record, and on true models."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, sparse, stats

from riskmodels import evaluation as ev
from riskmodels.evaluation.predictability import TrueRecords

pytestmark = pytest.mark.filterwarnings("error")
EVERY_RECORD = np.array(list(itertools.product([False, True], repeat=9)))
COUNTS = EVERY_RECORD.sum(axis=1)


@pytest.mark.parametrize("test", [ev.kupiec, ev.conditional_coverage])
def test_exact_p_values_add_up_every_record_that_is_as_extreme(test):
    chances = 0.2**COUNTS * 0.8 ** (9 - COUNTS)
    statistics = np.array([test(hits, 0.8).statistic for hits in EVERY_RECORD])
    for hits, own in zip(EVERY_RECORD, statistics, strict=True):
        assert test(hits, 0.8, exact=True).p_value == approx(chances @ (statistics >= own - 1e-9))


def test_exact_independence_is_over_the_records_with_as_many_exceptions():
    statistics = np.array([ev.independence(hits).statistic for hits in EVERY_RECORD])
    for hits, own in zip(EVERY_RECORD, statistics, strict=True):
        peers = statistics[hits.sum() == COUNTS]
        assert ev.independence(hits, exact=True).p_value == approx(np.mean(peers >= own - 1e-9))


def test_exact_kupiec_gives_the_basel_committees_binomial_figures():
    # P(X = 0) is 8.11%, and P(X <= 6) is 98.63%.
    none, seven = (ev.kupiec(np.arange(250) < n, exact=True).p_value for n in (0, 7))
    assert (none, seven) == approx((0.0811 + 0.0137, 0.0137), abs=1e-4)


@pytest.mark.parametrize("lags", [0, 1, 4])
@pytest.mark.parametrize(
    "var", [np.ones(60), 2 + np.sin(np.arange(60)), 1.0 + (np.arange(60) == 9)]
)
def test_simulated_records_get_the_same_dynamic_quantile_statistic_as_real_ones(var, lags):
    records = np.random.default_rng(0).random((200, 60)) < 0.03
    records[0], records[1] = True, np.arange(60) == 8
    together = TrueRecords(sparse.csr_array(1.0 * records), 0.03, lags).statistics(var)
    alone = [ev.dynamic_quantile(hits, var, 0.97, lags).statistic for hits in records]
    assert together == approx(alone, rel=1e-9, abs=1e-9)


@given(st.lists(st.integers(1, 400), min_size=3, max_size=30))
def test_the_duration_fit_is_the_censored_weibull_maximum(waits):
    first, *complete, last = waits
    hits = np.isin(np.arange(1, sum(waits) + 1), np.cumsum(waits[:-1]))
    censored = [last] if first == 1 else [first, last]

    def loglik(shape):
        scale = (np.sum(np.power([*complete, *censored], shape)) / len(complete)) ** (1 / shape)
        density = stats.weibull_min.logpdf(complete, shape, scale=scale).sum()
        return density + stats.weibull_min.logsf(censored, shape, scale=scale).sum()

    best = -optimize.minimize_scalar(lambda shape: -loglik(shape), bounds=(0.01, 10)).fun
    assert ev.duration(hits).statistic == approx(2 * (best - loglik(1.0)), abs=1e-4)


@pytest.mark.parametrize(("level", "days"), [(0.99, 250), (0.99, 1000), (0.9, 1000)])
def test_true_models_are_rejected_no_more_often_than_claimed(level, days):
    records = np.random.default_rng(1).random((600, days)) < 1 - level
    var = 2 + np.sin(np.arange(days) / 40)
    for test in (
        lambda hits: ev.dynamic_quantile(hits, var, level, exact=True),
        lambda hits: ev.duration(hits, exact=True),
    ):
        assert np.mean([test(hits).p_value <= 0.05 for hits in records]) == approx(0.045, abs=0.025)
