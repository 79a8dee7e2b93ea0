"""What must hold for every model, on ordinary windows and on hard ones."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pytest import approx

import riskmodels
from tests.index_returns import NASDAQ, SP500, WINDOW

MODELS = (*riskmodels.CATALOGUE, riskmodels.DEFAULT_MODEL, "const-aparch-skewt", "gjr-t-gev")
LONGER = ("arma21-gjr22-t", "egarch21-nig", "cgarch-t", "const-figarch-skewt")
LEVELS = (0.5, 0.85, 0.9, 0.95, 0.975, 0.99, 0.999)
each_model = pytest.mark.parametrize("name", MODELS + LONGER)
pytestmark = pytest.mark.filterwarnings("error")


@each_model
@pytest.mark.parametrize("factor", [100, 0.01])
def test_scaling_the_returns_scales_the_risk(name, factor):
    plain, scaled = (riskmodels.forecast(WINDOW * k, name, (0.975, 0.99)) for k in (1, factor))
    assert scaled.var == approx(factor * plain.var, rel=1e-6)
    assert scaled.es == approx(factor * plain.es, rel=1e-6)
    assert scaled.status == plain.status != "failed"


@each_model
def test_the_short_side_is_the_long_side_of_the_negated_series(name):
    short = riskmodels.forecast(WINDOW, name, (0.975, 0.99), side="short")
    mirrored = riskmodels.forecast(-WINDOW, name, (0.975, 0.99))
    assert short.var == approx(mirrored.var, rel=1e-6)
    assert short.es == approx(mirrored.es, rel=1e-6)
    assert (short.mean, short.sigma) == approx((-mirrored.mean, mirrored.sigma), rel=1e-5)


@pytest.mark.parametrize("side", ["long", "short"])
@pytest.mark.parametrize("returns", [SP500, NASDAQ], ids=["SP500", "NASDAQ"])
def test_through_history_none_fails_var_rises_with_the_level_and_es_is_beyond_it(returns, side):
    ends = np.arange(1000, len(returns), 100)
    found = riskmodels.forecast_days(
        returns, MODELS, ends, levels=LEVELS, side=side, dates=returns.index
    )
    for name, days in zip(MODELS, found, strict=True):
        assert "failed" not in days.status, name
        assert (np.diff(days.var) > 0).all(), name
        assert (days.es[:, 1:] >= days.es[:, :-1]).all(), name
        assert (days.es >= days.var).all(), name


def hard_windows():
    calm, rng = SP500[:"2006"].to_numpy()[-1000:], np.random.default_rng(0)
    peg = rng.choice([0, -1e-4, 1e-4], 1000, p=[0.95, 0.025, 0.025])
    # Each with what the reason must say, if the window alone settles that.
    return {
        "no movement": (np.zeros(1000), "is the same"),
        "a constant return": (np.full(1000, 0.001), "is the same"),
        "60 equal prices": (np.r_[calm[60:], np.zeros(60)], "has not moved"),
        "a peg": (peg, "unchanged on more than half"),
        "the peg breaks": (np.r_[peg[1:], -0.3], "over 10 times"),
        "a fixed rate breaks": (np.r_[np.zeros(999), -0.3], "over 10 times"),
        "a narrow band breaks": (np.r_[calm[1:] / 200, 0.2], "over 10 times"),
        "a fall of 25%": (np.r_[calm[1:], -0.25], "over 10 times"),
        "a rise of 25%": (np.r_[calm[1:], 0.25], "over 10 times"),
        "only gains": (abs(calm), "only gains"),
        "a week after a crash": (np.r_[calm[6:], -0.25, calm[:5]], ""),
        "tenfold volatility, lately": (np.r_[calm[:-20], 10 * calm[-20:]], ""),
        "tenfold volatility, halfway": (np.r_[calm[:500], 10 * calm[500:]], ""),
        "ties": (np.round(calm * 200) / 200, ""),
        "price limits": (np.clip(calm, -0.01, 0.01), ""),
        "two values": (rng.choice([-0.01, 0.01], 1000), ""),
    }


def assert_bounded_or_honest(found, returns):
    largest = np.abs(returns).max()
    assert (found.reason == "") == (found.status == "ok")
    if found.status == "failed":
        assert np.isnan([*found.var, *found.es, found.mean, found.sigma]).all()
    elif found.status == "ok":
        assert 0.05 * np.std(returns[-250:]) < found.var[0] <= 3 * largest
        assert found.var[0] <= found.es[0] <= 6 * largest
    else:
        assert abs(found.var[0]) <= 10 * largest
        assert found.es[0] >= found.var[0]


# The only failures allowed, each with its reason. The default model is in neither list.
NEED_EXTREMES = ("gev", "gjr-t-gev", "tivex1", "tivex2", "tivex3")
FEW_DISTINCT_LOSSES = ("a peg", "the peg breaks", "a fixed rate breaks", "ties", "two values")
MAY_EXPLODE = {
    "the peg breaks": ("ar2-egarch-pot",),
    "a fixed rate breaks": ("ar1-egarch-t", "ar1_m-garch-t", "ar1_m-egarch-t", "ar1_m-gjr-t"),
    "two values": ("tvjsu",),
}


@pytest.mark.parametrize("side", ["long", "short"])
@pytest.mark.parametrize("case", hard_windows())
def test_a_hard_window_gives_a_bounded_number_or_an_honest_status(case, side):
    returns, words = hard_windows()[case]
    for name in MODELS + LONGER:
        found = riskmodels.forecast(pd.Series(returns, WINDOW.index), name, side=side)
        assert_bounded_or_honest(found, returns)
        if found.status != "failed":
            assert words in found.reason, name
        elif name in NEED_EXTREMES and case in FEW_DISTINCT_LOSSES:
            assert "too few exceedances or distinct maxima" in found.reason, name
        else:
            assert name in MAY_EXPLODE.get(case, ()), (name, found.reason)
            assert "out of all proportion" in found.reason, name


def spoilt(value, day):
    returns = WINDOW.to_numpy().copy()
    returns[day] = value
    return returns


@pytest.mark.parametrize(
    ("returns", "words"),
    [
        ([], "too few returns: 0"),
        (WINDOW[:1], "too few returns: 1"),
        (WINDOW[:19], "too few returns: 19"),
        (spoilt(np.nan, 0), "missing or infinite"),
        (spoilt(np.nan, -1), "missing or infinite"),
        (spoilt(-np.inf, 500), "missing or infinite"),
        (pd.Series(spoilt(np.nan, 500), dtype="Float64"), "missing or infinite"),
        (np.ma.masked_less(WINDOW.to_numpy(), -0.05), "missing or infinite"),
        (1300 * np.exp(WINDOW.cumsum()), "look like prices"),
        (0.7 * np.exp(WINDOW.cumsum()), "look like prices"),
        (1 + WINDOW, "look like prices"),
        (np.full(1000, 7.8), "look like prices"),
    ],
)
def test_unusable_data_fails_with_its_reason(returns, words):
    for name in (*riskmodels.CATALOGUE, "garch-t+garch-pot"):
        found, fitted = riskmodels.forecast(returns, name), riskmodels.fit(returns, name)
        assert found.status == fitted.status == "failed"
        assert words in found.reason and words in fitted.summary()
        assert np.isnan(found.var).all() and np.isnan(fitted.loglik)
        assert found.params == fitted.params == fitted.std_errors == {}


@each_model
def test_a_series_with_no_movement_has_no_risk(name):
    found = riskmodels.forecast(np.zeros(1000), name, side="short")
    assert (found.var[0], found.es[0], found.sigma, found.status) == (0, 0, 0, "degraded")


@given(arrays(float, st.integers(50, 300), elements=st.floats(-1, 1)))
def test_any_numbers_give_a_bounded_number_or_an_honest_status(returns):
    for name in MODELS:
        assert_bounded_or_honest(riskmodels.forecast(returns, name), returns)


@given(st.integers(0, 10_000), st.integers(250, 1000), st.floats(3, 30), st.floats(1e-4, 5))
def test_no_model_fails_on_plain_noise(seed, count, nu, scale):
    returns = scale * np.random.default_rng(seed).standard_t(nu, count)
    # These two have a dozen coefficients, and need a longer window.
    for name in set(MODELS) - {"tivex1", "tivex2"}:
        found = riskmodels.forecast(returns, name)
        assert found.status != "failed", (name, found.reason)
        assert_bounded_or_honest(found, returns)
