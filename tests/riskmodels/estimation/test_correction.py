"""An `adaptive-` model: against a plain loop, and as a pure function of its window."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx

import riskmodels
from riskmodels import ModelError, ModelSpec, forecast_days
from tests.index_returns import SP500, WINDOW

RETURNS, DATES = SP500.to_numpy(), SP500.index.to_numpy()


@pytest.mark.parametrize("side", ["long", "short"])
def test_the_factor_follows_the_models_own_forecasts_of_the_last_year(side):
    returns, levels = SP500[:"2008-10-31"], (0.95, 0.99)
    past = riskmodels.roll(returns[:-1], "garch-normal", 500, side=side)["var"][-250:]
    log_factor = 0.0
    for var, move in zip(past, returns[-250:], strict=True):
        loss = -move if side == "long" else move
        log_factor += 0.05 * ((loss > math.exp(log_factor) * var) - 0.01)
    plain, found = (
        riskmodels.forecast(returns, name, levels, side, window=500)
        for name in ("garch-normal", "adaptive-garch-normal")
    )
    factor = math.exp(log_factor)
    assert found.params == approx(plain.params | {"correction": factor})
    assert [*found.var, *found.es] == approx(factor * np.r_[plain.var, plain.es])
    assert (found.status, factor > 1.1) == ("ok", side == "long")


@pytest.mark.parametrize("refit_every", [1, 7])
@pytest.mark.parametrize("name", ["riskmetrics", "garch-t+historical", "tivex2"])
def test_a_day_alone_on_its_window_has_the_bits_of_a_backfill(name, refit_every):
    name, ends = f"adaptive-{name}", np.r_[1010, 1200, 2400:2451]
    info = riskmodels.describe(name)
    fit_ends = riskmodels.refit_ends(DATES, ends, refit_every, info.min_history)
    (whole,) = forecast_days(
        RETURNS, [name], ends, levels=(0.9, 0.99), fit_ends=fit_ends, dates=DATES
    )
    assert "failed" not in whole.status
    for day in (1, -1):
        start, end = max(fit_ends[day] - info.window, 0), ends[day]
        cut = {"fit_ends": [fit_ends[day] - start], "dates": DATES[start:end]}
        (alone,) = forecast_days(RETURNS[start:end], [name], [end - start], **cut)
        assert (alone.var[0, 0], alone.params[0]) == (whole.var[day, 1], whole.params[day])


def test_it_mends_much_of_a_model_that_breaches_too_often():
    plain, adaptive = (
        riskmodels.backtest_model(SP500, name).measures
        for name in ("riskmetrics", "adaptive-riskmetrics")
    )
    assert adaptive["exceptions"] < 0.85 * plain["exceptions"]
    assert adaptive["green_share"] > plain["green_share"] + 0.1


def test_with_no_record_yet_it_is_the_plain_model():
    found = riskmodels.forecast(WINDOW[:250], "adaptive-ensemble")
    assert found.var == riskmodels.forecast(WINDOW[:250]).var
    assert found.params["correction"] == 1
    failed = riskmodels.forecast([], "adaptive-garch-t")
    assert (failed.status, failed.params) == ("failed", {})


def test_the_factor_stops_at_two_and_says_so():
    ever_wilder = np.random.default_rng(0).normal(size=500) * 1.02 ** np.arange(500)
    found = riskmodels.forecast(ever_wilder, "adaptive-historical", window=250)
    plain = riskmodels.forecast(ever_wilder, "adaptive-riskmetrics", window=250, decay=0.9999)
    assert 1 < found.params["correction"] <= plain.params["correction"] == 2
    assert plain.status == "degraded" and "factor of 2" in plain.reason


def test_a_fit_scales_all_that_it_says_of_the_days_ahead():
    plain, fitted = (riskmodels.fit(WINDOW, name) for name in ("gjr-t", "adaptive-gjr-t"))
    factor = fitted.params["correction"]
    assert factor != 1 and pickle.loads(pickle.dumps(fitted)).params == fitted.params
    assert fitted.forecast(horizon=5).var == approx(factor * plain.forecast(horizon=5).var)
    assert fitted.simulate(3, 10) == approx(factor * plain.simulate(3, 10))
    ratio = fitted.term_structure(3)["variance"] / plain.term_structure(3)["variance"]
    assert ratio.tolist() == approx([factor**2] * 3)
    assert "correction" in fitted.summary()


def test_it_is_described_with_the_year_that_it_replays():
    info = riskmodels.describe(ModelSpec("adaptive-pot", 600, {"threshold": 0.01}))
    assert (info.window, info.min_history) == (850, 600)
    assert "its own exceptions" in riskmodels.describe("adaptive-ensemble").description


@pytest.mark.parametrize("name", ["adaptive", "adaptive-adaptive-pot", "pot+adaptive-gev"])
def test_the_prefix_comes_once_and_first(name):
    with pytest.raises(ModelError, match="comes once, before a whole model"):
        riskmodels.describe(name)
