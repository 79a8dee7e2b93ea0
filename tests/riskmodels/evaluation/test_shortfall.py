import numpy as np
import pytest
from pytest import approx
from scipy import stats

from riskmodels import evaluation as ev


@pytest.mark.parametrize(("dof", "threshold"), [(None, -0.70), (5, -0.74), (3, -0.82)])
def test_five_percent_thresholds(dof, threshold):
    assert ev.z2_threshold(250, 0.975, dof=dof) == approx(threshold, abs=0.02)


def test_the_published_red_threshold():
    assert ev.z2_threshold(250, 0.975, size=1e-4) == approx(-1.8, abs=0.05)


def test_a_long_record_reaches_the_normal_limit():
    p, var = 0.025, stats.norm.isf(0.025)
    es = stats.norm.pdf(var) / p
    variance = stats.norm.expect(lambda x: (x / es / p) ** 2, lb=var) - 1
    assert ev.z2_threshold(20_000) == approx(-1.645 * np.sqrt(variance / 20_000), rel=0.015)


def test_z2_by_hand():
    loss, var, es = np.zeros(80), np.full(80, 2.0), np.full(80, 2.5)
    assert ev.acerbi_szekely(loss, var, es) == ev.Significance(1.0, approx(1.0))
    loss[:3] = 3, 4.5, 2
    assert ev.acerbi_szekely(loss, var, es).statistic == approx(1 - (3 + 4.5) / 2.5 / 2)
    assert ev.acerbi_szekely(loss + 1e6, var, es).p_value == approx(0, abs=1e-12)


@pytest.mark.parametrize("unusable", [np.nan, np.inf, 0.0])
def test_an_exception_without_es_takes_the_lowest_es(unusable):
    result = ev.acerbi_szekely([0, 0, 6, 0], [1, 1, 1, 1], [2, 3, unusable, unusable], 0.75)
    assert result.statistic == approx(1 - 6 / 2)


def test_a_failed_forecast_on_a_gain_counts_as_a_loss_of_one_es():
    assert ev.acerbi_szekely([0, 0, 0, -9], [1, 1, 1, np.nan], [2] * 4, 0.75).statistic == 0


def test_mcneil_frey_is_a_t_test_of_the_scaled_excesses_by_bootstrap():
    rng = np.random.default_rng(0)
    sigma = rng.uniform(0.5, 2, 8000)
    z = rng.normal(size=8000)
    var, es = 1.645 * sigma, 2.04 * sigma
    theirs = stats.ttest_1samp(z[z > 1.645] - 2.04, 0, alternative="greater")
    for ours in (ev.mcneil_frey(sigma * z, var, es, sigma), ev.mcneil_frey(sigma * z, var, es)):
        assert ours.statistic == approx(theirs.statistic)
        assert ours.p_value == approx(theirs.pvalue, abs=0.03)
    assert ev.mcneil_frey(sigma * z, var, 0.9 * es).p_value < 0.001
    assert ev.mcneil_frey(sigma * z, var, 1.1 * es).p_value > 0.99


def test_mcneil_frey_finds_no_evidence_in_two_exceptions_or_in_failed_days():
    assert ev.mcneil_frey([9, 8, 7, 0], [1, 1, np.nan, 1], [2, 2, np.nan, 2]).p_value == 1
