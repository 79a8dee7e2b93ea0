import numpy as np
import pytest
from pytest import approx
from scipy import stats
from statsmodels.tsa.arima.model import ARIMA

from riskmodels import evaluation as ev


def test_berkowitz_agrees_with_the_exact_ar1_likelihood_of_statsmodels():
    noise = np.random.default_rng(0).normal(size=301)
    z = 0.1 + 1.1 * noise[1:] + 0.2 * noise[:-1]
    theirs = 2 * (ARIMA(z, order=(1, 0, 0)).fit().llf - stats.norm.logpdf(z).sum())
    ours = ev.berkowitz(stats.norm.cdf(z))
    assert (ours.statistic, ours.dof) == (approx(theirs, abs=1e-5), 3)


@pytest.mark.parametrize("level", [0.9, 0.99])
def test_the_tail_test_agrees_with_the_censored_normal_of_scipy(level):
    z, cut = 1.2 * np.random.default_rng(0).normal(size=500), stats.norm.ppf(level)

    def loglik(*law):
        inside = np.sum(z <= cut) * stats.norm.logcdf(cut, *law)
        return inside + stats.norm.logpdf(z[z > cut], *law).sum()

    best = stats.norm.fit(stats.CensoredData.left_censored(np.maximum(z, cut), z <= cut))
    ours = ev.berkowitz_tail(stats.norm.cdf(z), level)
    assert ours.statistic == approx(2 * (loglik(*best) - loglik(0, 1)), abs=1e-5)


@pytest.mark.filterwarnings("error")
def test_with_no_exception_the_tail_test_is_kupiecs_and_a_percentile_of_one_is_damning():
    assert ev.berkowitz_tail(np.full(250, 0.5)).statistic == approx(5.025168)
    assert ev.berkowitz_tail(np.append(np.zeros(249), 1.0)).p_value < 0.001


@pytest.mark.parametrize("test", [ev.berkowitz, ev.berkowitz_tail])
def test_a_true_model_is_seldom_rejected_and_a_thin_tailed_one_usually(test):
    rng = np.random.default_rng(1)
    true = [test(rng.random(1000)).p_value <= 0.05 for _ in range(400)]
    assert np.mean(true) == approx(0.05, abs=0.025)
    wrong = [test(stats.norm.cdf(rng.standard_t(6, 1000))).p_value <= 0.05 for _ in range(20)]
    assert np.mean(wrong) > 0.8


def test_residuals_in_place_of_percentiles_are_refused():
    with pytest.raises(ValueError, match="from 0 to 1"):
        ev.berkowitz(np.linspace(-2, 2, 50))
