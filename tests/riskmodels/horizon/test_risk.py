"""VaR and ES of the sum of several days."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import riskmodels
from benchmarks.fitting_peers import fit_arch
from riskmodels import ModelError, forecast, roll
from tests.index_returns import SP500, WINDOW
from tests.riskmodels.test_properties import hard_windows

MODELS = [name for name in (*riskmodels.CATALOGUE, "ensemble") if not name.startswith("tivex")]
pytestmark = pytest.mark.filterwarnings("error")


def test_a_steady_normal_law_scales_by_the_root_of_time():
    steady = {"model": "riskmetrics", "levels": (0.975, 0.99), "decay": 1 - 1e-12}
    one, ten = forecast(WINDOW, **steady), forecast(WINDOW, horizon=10, **steady)
    assert ten.var == approx(np.sqrt(10) * one.sigma * stats.norm.ppf((0.975, 0.99)), rel=2e-3)
    assert ten.es == approx(np.sqrt(10) * one.es, rel=5e-3)
    assert (ten.horizon, ten.sigma) == (10, approx(np.sqrt(10) * one.sigma, rel=2e-3))


def test_the_var_is_that_of_the_paths_of_arch():
    percent = 100 * WINDOW.to_numpy()
    normal = np.random.default_rng(0).standard_normal
    theirs = fit_arch(percent, "ar1-gjr-normal").forecast(
        horizon=10, method="simulation", simulations=100_000, rng=normal
    )
    expected = -np.quantile(theirs.simulations.values[-1].sum(axis=1), 0.01)
    assert forecast(percent, "ar1-gjr-normal", horizon=10).var[0] == approx(expected, rel=0.04)


@pytest.mark.parametrize("name", MODELS)
def test_every_model_has_a_horizon_that_scales_and_mirrors(name):
    ten = forecast(WINDOW, name, (0.975, 0.99), horizon=10)
    assert ten.status == forecast(WINDOW, name).status
    assert 0.5 < ten.var[1] / forecast(WINDOW, name).var[0] / np.sqrt(10) < 2
    assert ten.var[0] < ten.var[1] < ten.es[1]
    mirrored = forecast(-100 * WINDOW, name, (0.975, 0.99), "short", horizon=10)
    assert mirrored.var == approx(100 * ten.var, rel=1e-4)


def test_the_forecast_is_the_tail_of_the_simulated_sums():
    fitted = riskmodels.fit(WINDOW, "gjr-skewt")
    sums, found = np.sort(fitted.simulate(seed=4).sum(axis=1)), fitted.forecast(horizon=10, seed=4)
    assert (found.var[0], found.es[0]) == approx((-sums[99:101].mean(), -sums[:100].mean()))
    assert (found.mean, found.sigma) == approx((sums.mean(), sums.std()))


@pytest.mark.parametrize("name", ["ensemble", "arma-garch-pot", "historical", "garch-tvjsu"])
def test_a_day_has_the_same_bits_from_any_call_or_thread(name):
    returns, window = SP500.iloc[:1006], 1000
    frame = roll(returns, name, window, levels=(0.95, 0.99), horizon=5).query("level == 0.99")
    assert set(frame["horizon"]) == {5}
    with ThreadPoolExecutor(2) as pool:
        alone = pool.map(
            lambda end: forecast(returns[:end], name, window=window, horizon=5), range(1000, 1007)
        )
    assert [(f.var[0], f.es[0]) for f in alone] == list(zip(frame["var"], frame["es"], strict=True))


def test_held_parameters_start_the_paths_from_the_latest_day():
    fitted = riskmodels.fit(WINDOW[:900], "garch-normal")
    one, ten = fitted.run_on(WINDOW[900:]), fitted.run_on(WINDOW[900:], horizon=10)
    omega, alpha, beta = fitted.params.values()
    level, kept = omega / (1 - alpha - beta), sum((alpha + beta) ** day for day in range(10))
    assert ten["sigma"].to_numpy() ** 2 == approx(
        10 * level + kept * (one["sigma"].to_numpy() ** 2 - level), rel=0.03
    )


@pytest.mark.parametrize("innovations", ["law", "residuals"])
@pytest.mark.parametrize("case", hard_windows())
def test_on_a_hard_window_the_paths_are_bounded_and_ok_is_near_the_scaled_figure(case, innovations):
    returns = hard_windows()[case][0]
    for name in ("ensemble", "garch-t", "egarch-t", "aparch-t", "garch-fhs", "cgarch-t", "pot"):
        one = forecast(returns, name)
        ten = forecast(returns, name, horizon=10, innovations=innovations)
        if ten.status == "failed" != one.status:
            assert innovations == "residuals" and "out of all proportion" in ten.reason, name
        assert np.isnan(ten.var[0]) == (ten.status == "failed")
        if ten.status == "ok":
            assert one.status == "ok" and 0.2 <= ten.var[0] / one.var[0] / np.sqrt(10) <= 3
        elif ten.status == "degraded":
            assert abs(ten.var[0]) <= 10 * np.sqrt(10) * np.abs(returns).max(), name


def test_paths_that_explode_are_named():
    returns = hard_windows()["a fall of 25%"][0][-200:].copy()
    returns[[50, 120]], returns[-1] = (0.2, -0.3), 0.0
    returns[[51, 121]] = 0.3
    found = forecast(returns, "garch-t", horizon=60)
    assert found.status == "degraded" and "a bound held them" in found.reason


def test_an_infinite_es_stays_infinite():
    cauchy = np.random.default_rng(1).standard_cauchy(1000) ** 3
    assert forecast(cauchy, "pot").es[0] == forecast(cauchy, "pot", horizon=5).es[0] == np.inf


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"horizon": 0}, "horizon must be a whole number from 1"),
        ({"horizon": 2.5}, "horizon must be a whole number"),
        ({"horizon": True}, "horizon must be a whole number"),
        ({"horizon": 10_000}, "ask for fewer"),
        ({"horizon": 5, "seed": -1}, "seed must be"),
        ({"horizon": 5, "innovations": "residual"}, "Did you mean 'residuals'"),
        ({"horizon": 5, "levels": 0.9999}, "pass paths=100000"),
        ({"horizon": 5, "model": "tivex3"}, "'tivex3' has no forecast beyond one day"),
        ({"horizon": 5, "model": "garch-t+tivex1"}, "'tivex1' has no forecast beyond one day"),
    ],
)
def test_a_wrong_request_says_what_would_do(arguments, words):
    with pytest.raises(ModelError, match=words):
        forecast(WINDOW, **arguments)
