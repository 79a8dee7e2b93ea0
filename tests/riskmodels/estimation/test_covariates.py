"""Covariates in the mean and the variance, against plain recursions, simulation and arch."""

import numpy as np
import pytest
from arch import univariate
from pytest import approx

import riskmodels
from riskmodels import ModelError, ModelSpec, fit, forecast
from riskmodels.horizon.draws import Draws
from tests import plain_models
from tests.index_returns import NASDAQ, WINDOW
from tests.scores import assert_scores_are_derivatives

pytestmark = pytest.mark.filterwarnings("error")
LEAD, RANGE = NASDAQ, (NASDAQ**2).rolling(3, min_periods=1).mean()
BOTH = {"mean_covariates": {"lead": LEAD}, "variance_covariates": {"range": RANGE}}
STEMS = [
    *("garch", "ar1_m-gjr", "ar2-tarch", "arma-egarch", "ar1_m-egarch", "const-aparch"),
    *("ar1_m-ngarch", "ar1-multiscale", "arma22-gjr22", "ma1-egarch21", "cgarch", "const-figarch"),
]


def columns(days):
    return {"lead": LEAD[days].to_numpy(), "range": RANGE[days].to_numpy()}


@pytest.mark.parametrize("stem", STEMS)
def test_scores_paths_and_held_forecasts_are_those_of_the_plain_model(stem):
    name, returns, later = f"{stem}-t", WINDOW[:403], WINDOW[403:420]
    fitted = fit(returns, name, **BOTH)
    assert_scores_are_derivatives(fitted._maxima[0])
    # A weight of zero would show nothing.
    weight = 20.0 if "egarch" in stem else 0.1
    fitted = fit(returns, name, **BOTH, fixed={"variance_range": weight})
    whole = WINDOW[:420]
    means, sigmas = plain_models.paths(whole, name, fitted.params, 403, columns(whole.index))
    assert fitted.conditional_volatility.to_numpy() == approx(sigmas[:403], rel=1e-7)
    held = fitted.run_on(later, covariates={"lead": LEAD, "range": RANGE})
    assert held["sigma"].to_numpy() == approx(sigmas[403:], rel=1e-7)
    assert held["mean"].to_numpy() == approx(means[403:], abs=1e-10)


@pytest.mark.parametrize("stem", ["ar1-gjr", "egarch12", "cgarch", "figarch", "multiscale"])
def test_along_a_path_a_covariate_fades_to_its_mean(stem):
    name, returns = f"{stem}-normal", WINDOW[:400]
    fitted = fit(returns, name, **BOTH, fixed={"variance_range": 20.0 if "eg" in stem else 0.1})
    path, ahead = fitted.simulate(5, 1, seed=5)[0], {}
    for key, x in columns(returns.index).items():
        mean = x[:-1].mean()
        rate = max(np.dot(x[1:-1] - mean, x[:-2] - mean) / np.sum((x[:-1] - mean) ** 2), 0)
        ahead[key] = np.r_[x, mean + (x[-1] - mean) * rate ** np.arange(1, 6)]
    means, sigmas = plain_models.paths(np.r_[returns, path], name, fitted.params, 400, ahead)
    assert (path - means[400:-1]) / sigmas[400:-1] == approx(Draws(5, 1, 5).scores[:, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("const-garch-t", {"mu": 0.05, "omega": 0.1, "alpha": 0.1, "beta": 0.6, "nu": 7}),
        ("egarch-normal", {"omega": -0.2, "alpha": 0.2, "gamma": -0.1, "beta": 0.8}),
    ],
)
def test_a_fit_recovers_simulated_weights(name, truth):
    rng = np.random.default_rng(0)
    given = {"x": 3 * rng.standard_normal(6000), "v": rng.exponential(2, 6000)}
    truth = truth | {"mean_x": 0.1, "variance_v": 0.12}
    returns = plain_models.simulate(name, truth, 6000, 1, given)
    fitted = fit(returns, name, covariates=given, mean_covariates=["x"], variance_covariates=["v"])
    assert fitted.params.keys() == truth.keys()
    for key, value in truth.items():
        assert abs(fitted.params[key] - value) < 3.5 * fitted.std_errors[key] < 3.5 * abs(value), (
            key
        )


def test_a_regression_in_the_mean_is_that_of_arch():
    percent, lead = 100 * WINDOW, 100 * LEAD
    x = lead.shift(1)[percent.index].to_frame("lead")
    theirs = univariate.ARX(percent, x, volatility=univariate.GARCH()).fit(disp="off")
    ours = fit(percent, "const-garch-normal", mean_covariates={"lead": lead})
    assert ours.params["mean_lead"] == approx(theirs.params["lead"], abs=0.002)
    assert ours.robust_std_errors["mean_lead"] == approx(theirs.std_err["lead"], rel=0.03)


def test_units_change_the_weights_and_not_the_forecast():
    plain = forecast(WINDOW, "gjr-t-pot", **BOTH)
    scaled = forecast(
        100 * WINDOW,
        "gjr-t-pot",
        mean_covariates={"lead": 1e-3 * LEAD},
        variance_covariates=(1e6 * RANGE).to_frame("range"),
    )
    assert scaled.var == approx(100 * plain.var, rel=1e-6)
    assert scaled.params["mean_lead"] == approx(1e5 * plain.params["mean_lead"], rel=1e-5)


@pytest.mark.parametrize("horizon", [1, 3])
def test_a_day_sees_only_its_own_window_in_any_call(horizon):
    spec = ModelSpec("ensemble", 300, {"variance_covariates": ["range"]})
    assert riskmodels.describe(spec).covariates == ("range",)
    frame = riskmodels.roll(WINDOW[:304], spec, 300, covariates={"range": RANGE}, horizon=horizon)
    for end, var in zip(range(300, 305), frame["var"], strict=True):
        window = WINDOW[end - 300 : end]
        alone = forecast(window, spec, covariates={"range": RANGE[window.index]}, horizon=horizon)
        assert alone.var[0] == var


@pytest.mark.parametrize(
    ("values", "status", "words"),
    [
        (RANGE.drop(WINDOW.index[-1]), "failed", "missing value"),
        (RANGE[WINDOW.index[5] :], "failed", "missing value"),
        (LEAD, "failed", "is negative"),
        (0 * RANGE, "degraded", "never varies"),
        (0 * RANGE + 3, "degraded", "never varies"),
    ],
)
def test_a_bad_covariate_is_named_in_the_status(values, status, words):
    found = forecast(WINDOW, "garch-t", variance_covariates={"x": values})
    assert found.status == status and words in found.reason
    if status == "degraded":
        assert found.var == approx(forecast(WINDOW, "garch-t").var, rel=1e-6)


def test_a_gap_fails_only_the_days_that_see_it():
    gapped = {"x": RANGE.drop(WINDOW.index[402])}
    fitted = fit(WINDOW[:400], "garch-t", variance_covariates=gapped)
    assert fitted.run_on(WINDOW[400:404], covariates=gapped)["status"].tolist() == [
        *["ok"] * 3,
        *["failed"] * 2,
    ]


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("historical", {"mean_covariates": {"x": LEAD}}, "need a volatility part"),
        ("riskmetrics", {"variance_covariates": {"x": RANGE}}, "one with a constant"),
        ("garch-t", {"variance_covariates": RANGE}, "must name its series"),
        ("garch-t", {"variance_covariates": ["x"]}, "'x' was not passed"),
        ("garch-t", {"variance_covariates": {"x": [1.0, 2.0]}}, "2 values for 1000 returns"),
        (
            "garch-t",
            {"mean_covariates": {"x": LEAD}, "variance_covariates": {"x": RANGE}},
            "rename",
        ),
        ("garch-t", {"mean_covariates": dict.fromkeys("abcdefghijk", LEAD)}, "up to 10"),
    ],
)
def test_a_wrong_request_says_what_would_do(name, options, words):
    with pytest.raises(ModelError, match=words):
        fit(WINDOW, name, **options)
