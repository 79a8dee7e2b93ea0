import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from statsmodels.stats.diagnostic import het_arch

from riskmodels import diagnostics
from tests.index_returns import WINDOW


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("unit", [1, 1e-8, 1e8])
def test_arch_lm_agrees_with_statsmodels_in_any_unit(unit):
    ours, theirs = diagnostics.arch_lm(unit * WINDOW[-200:], 7), het_arch(WINDOW[-200:], 7)
    assert (ours.statistic, ours.p_value) == approx((theirs[0], theirs[1]))


def test_sign_bias_is_the_regression_of_engle_and_ng():
    e = WINDOW.to_numpy()
    z = e / WINDOW.ewm(alpha=0.06).std().shift().bfill().to_numpy()
    fell = e[:-1] < 0
    design = sm.add_constant(np.column_stack([fell, fell * e[:-1], ~fell * e[:-1]]))
    theirs, ours = sm.OLS(z[1:] ** 2, design).fit(), diagnostics.sign_bias(z, e)
    assert [ours.sign, ours.negative_size, ours.positive_size] == approx(theirs.tvalues[1:])
    assert (ours.statistic, ours.dof) == (approx(999 * theirs.rsquared), 3)


@pytest.mark.parametrize("test", [diagnostics.arch_lm, diagnostics.sign_bias])
def test_clean_residuals_are_rejected_one_time_in_twenty(test):
    samples = np.random.default_rng(0).normal(size=(1000, 500))
    assert np.mean([test(z).p_value < 0.05 for z in samples]) == approx(0.05, abs=0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: diagnostics.arch_lm(np.ones(100)), "vary too little"),
        (lambda: diagnostics.arch_lm(WINDOW[:20]), "needs 30 residuals"),
        (lambda: diagnostics.arch_lm(WINDOW, 0), "lags must lie"),
        (lambda: diagnostics.sign_bias(WINDOW.abs()), "both signs"),
        (lambda: diagnostics.sign_bias(WINDOW, WINDOW[1:]), "999 values for 1000"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
