"""Tails fitted afterwards, against SciPy, plain optimisers, quadrature and simulation."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats
from scipy.integrate import quad

import riskmodels
from riskmodels.parts import SECOND_STEPS
from tests import plain_models
from tests.index_returns import NASDAQ, SP500, WINDOW
from tests.scores import assert_scores_are_derivatives

RETURNS = WINDOW.to_numpy()
TWO_STEP = [f"const-garch-{tail}" for tail in SECOND_STEPS]


@pytest.mark.parametrize("name", [*TWO_STEP, "pot", "gev", "tvjsu", "tivex1", "tivex2", "tivex3"])
def test_scores_equal_numerical_derivatives(name):
    maxima = riskmodels.fit(SP500, name)._maxima
    assert maxima
    for maximum in maxima:
        assert_scores_are_derivatives(maximum)


@pytest.mark.parametrize("side", ["long", "short"])
@pytest.mark.parametrize(
    "name", [*(n for n in TWO_STEP if "fhs" not in n), "pot", "gev", "tvjsu", "tivex3"]
)
def test_es_is_the_mean_of_the_quantiles_beyond_var(name, side):
    fitted = riskmodels.fit(WINDOW, name, side=side)
    tomorrow, sign = fitted.forecast(0.975), 1 if side == "long" else -1

    def loss(u):
        return -sign * (tomorrow.mean + tomorrow.sigma * fitted.quantile(u if sign > 0 else 1 - u))

    assert loss(0.025) == approx(tomorrow.var[0], rel=1e-9)
    mean = quad(lambda x: loss(0.025 * math.exp(-x)) * math.exp(-x), 0, 28, epsrel=1e-6)[0]
    assert mean == approx(tomorrow.es[0], rel=1e-5)


@pytest.mark.parametrize("count", [100, 250, 333, 1000])
def test_historical_is_hyndman_and_fan_type_4(count):
    returns, levels = RETURNS[:count], np.array([0.5, 0.95, 0.975, 0.99, 0.999])
    found = riskmodels.forecast(returns, "historical", levels)
    assert found.var == approx(
        -np.quantile(returns, 1 - levels, method="interpolated_inverted_cdf")
    )
    assert found.es == approx([-returns[returns <= -var].mean() for var in found.var])


def test_fhs_scales_that_quantile_of_the_residuals():
    fitted = riskmodels.fit(RETURNS[:250], "ewma-fhs")
    worst, tomorrow = np.sort(fitted.std_residuals), fitted.forecast()
    assert tomorrow.var[0] == approx(-tomorrow.sigma * (worst[1] + worst[2]) / 2)


@pytest.mark.parametrize("name", ["pot", "garch-pot"])
def test_pot_agrees_with_scipy(name):
    fitted = riskmodels.fit(RETURNS, name)
    losses = np.sort(-(RETURNS if name == "pot" else fitted.std_residuals))
    threshold, excesses = losses[-101], losses[-100:] - losses[-101]
    assert (fitted.params["threshold"], fitted.params["exceedances"]) == (approx(threshold), 100)
    xi, _, scale = stats.genpareto.fit(excesses / excesses.mean(), floc=0)
    law = stats.genpareto(fitted.params["xi"], scale=fitted.params["scale"])
    assert law.args[0] == approx(xi, abs=1e-3)
    assert law.kwds["scale"] == approx(scale * excesses.mean(), rel=1e-3)
    assert fitted.tail_loglik == approx(law.logpdf(excesses).sum())
    tomorrow = fitted.forecast()
    unit = 1 if name == "pot" else tomorrow.sigma
    assert tomorrow.var[0] == approx(unit * (threshold + law.ppf(0.9)))


def test_a_level_inside_the_threshold_takes_the_empirical_quantile():
    levels = (0.8, 0.85, 0.8995, 0.9, 0.9005)
    pot, own = (riskmodels.forecast(RETURNS, name, levels) for name in ("pot", "historical"))
    assert list(pot.var[:2]) == list(own.var[:2])
    assert pot.es[:2] == approx(own.es[:2], rel=0.01)
    assert (np.diff(pot.var) >= 0).all() and (np.diff(pot.es) >= 0).all()


def test_ties_at_the_threshold_do_not_exceed_it():
    rounded = np.round(RETURNS * 200) / 200
    params = riskmodels.fit(rounded, "pot").params
    assert params["exceedances"] == np.sum(-rounded > params["threshold"]) < 100


def test_with_too_few_exceedances_pot_says_that_its_tail_is_empirical():
    found = riskmodels.forecast(RETURNS, "pot", threshold=0.07)
    assert found.status == "degraded" and "fewer than 10" in found.reason
    assert found.var == riskmodels.forecast(RETURNS, "historical").var
    assert "xi" not in found.params


def test_es_is_infinite_when_the_tail_has_no_mean():
    losses = stats.genpareto(1.5).rvs(2000, random_state=1) * np.tile([1, -1], 1000)
    found = riskmodels.forecast(losses, "pot")
    assert found.es[0] == np.inf and np.isfinite(found.var[0])
    assert found.status == "degraded" and "infinite" in found.reason


@pytest.mark.parametrize("block", [21, 10])
def test_gev_drops_the_oldest_remainder_and_agrees_with_scipy(block):
    returns = 100 * RETURNS[:995]
    maxima = -returns[len(returns) % block :].reshape(-1, block).min(axis=1)
    fitted = riskmodels.fit(returns, "gev", block=block)
    ours = (-fitted.params["xi"], fitted.params["loc"], fitted.params["scale"])
    assert ours == approx(stats.genextreme.fit(maxima, -0.2), rel=1e-3)
    assert fitted.loglik == approx(stats.genextreme.logpdf(maxima, *ours).sum())
    assert fitted.forecast().var[0] == approx(stats.genextreme.ppf(0.99**block, *ours))


@pytest.mark.parametrize(
    ("name", "options", "law", "truth"),
    [
        ("pot", {"threshold": 0}, stats.genpareto(0.2, 0, 2), {"scale": 2, "xi": 0.2}),
        ("gev", {"block": 1}, stats.genextreme(-0.2, 1, 2), {"loc": 1, "scale": 2, "xi": 0.2}),
    ],
)
def test_extreme_value_fits_recover_simulated_parameters(name, options, law, truth):
    fitted = riskmodels.fit(-law.rvs(3000, random_state=1), name, **options)
    for key, value in truth.items():
        assert abs(fitted.params[key] - value) < 3.5 * fitted.std_errors[key] < 0.3


# Each transform, and its log Jacobian.
PLAIN_TRANSFORMS = {
    "manly": lambda z, k: (np.expm1(k * z) / k, k * z),
    "bd": lambda z, k: ((np.sign(z) * abs(z) ** k - 1) / k, (k - 1) * np.log(abs(z))),
    "jd": lambda z, k: (np.sign(z) * ((abs(z) + 1) ** k - 1) / k, (k - 1) * np.log1p(abs(z))),
    "yj": lambda z, k: (stats.yeojohnson(z, k), (k - 1) * np.sign(z) * np.log1p(abs(z))),
}


@pytest.mark.parametrize("tail", ["bd", "jd", "yj", "manly_jd", "manly_bd", "yj_jd", "yj_bd"])
def test_transforms_agree_with_a_plain_search(tail):
    fitted = riskmodels.fit(RETURNS, f"arma-garch-{tail}")
    values, quantile = fitted.std_residuals, np.array([fitted.quantile(0.01)])
    for name in tail.split("_"):

        def cost(power, values=values, transform=PLAIN_TRANSFORMS[name]):
            changed, log_jacobian = transform(values, power)
            return len(values) / 2 * np.log(changed.var()) - log_jacobian.sum()

        power = fitted.params[f"{name}_lambda"]
        assert power == approx(optimize.minimize_scalar(cost, (0.2, 0.9)).x, abs=1e-6)
        values, quantile = (PLAIN_TRANSFORMS[name](x, power)[0] for x in (values, quantile))
    assert fitted.transformed_residuals == approx(values)
    normal = stats.norm(values.mean(), values.std())
    lost = 0.0
    if tail.startswith("manly"):  # which cannot reach below -1 / lambda
        lost = normal.cdf(PLAIN_TRANSFORMS[name](-1 / fitted.params["manly_lambda"], power)[0])
    assert normal.cdf(quantile[0]) == approx(lost + 0.01 * (1 - lost), rel=1e-9)


@pytest.mark.parametrize(("name", "power"), [("bd", 0.7), ("jd", 0.4)])
def test_transforms_recover_a_simulated_power(name, power):
    y = np.random.default_rng(1).normal(size=5000)
    if name == "bd":
        z = np.sign(y) * abs(y) ** (1 / power)
    else:
        # John-Draper's is not free of scale: choose the one that gives z unit variance.
        def undo(size):
            return np.sign(y) * ((1 + power * size * abs(y)) ** (1 / power) - 1)

        z = undo(optimize.brentq(lambda size: undo(size).std() - 1, 0.1, 2))
    fitted, key = riskmodels.fit(z, f"garch-{name}"), f"{name}_lambda"
    assert abs(fitted.params[key] - power) < 3.5 * fitted.std_errors[key] < 0.2


def mixture_moments(q, m1, s1, s2):
    parts = stats.norm(m1, s1), stats.norm(0, s2)
    return np.array([q * parts[0].moment(k) + (1 - q) * parts[1].moment(k) for k in (1, 2, 3, 4)])


def mixture_merit(z, q, m1, s1, s2):
    edges = z.std() * np.array([0, 0.5, 1, 1.5, 2, 2.5, 3, np.inf])
    inside = q * (stats.norm.cdf(edges, m1, s1) - stats.norm.cdf(-edges, m1, s1))
    inside += (1 - q) * (2 * stats.norm.cdf(edges, 0, s2) - 1)
    return np.histogram(abs(z), edges)[0] @ np.log(np.diff(inside) + 1e-300) / len(z)


@pytest.mark.parametrize(
    ("returns", "held"),
    [
        (SP500.to_numpy()[-1000:], [0, 1, 2, 3]),
        (NASDAQ.to_numpy()[-1000:], [0, 1, 3]),
        (np.random.default_rng(0).uniform(-1, 1, 1000), [0, 1]),
    ],
)
def test_the_papers_mixture_holds_its_moments_and_scipy_does_no_better(returns, held):
    name = "arma-garch-mixture" if len(held) == 4 else "garch-mixture"
    fitted = riskmodels.fit(returns, name, mixture_fit="bins")
    z, ours = fitted.std_residuals, [fitted.params[key] for key in ("q", "m1", "s1", "s2")]
    wanted = np.array([np.mean(z**k) for k in (1, 2, 3, 4)])
    assert fitted.params["moments_held"] == len(held)
    assert mixture_moments(*ours)[held] == approx(wanted[held], rel=1e-8)
    theirs = optimize.minimize(
        lambda x: -mixture_merit(z, *x),
        [0.1, -0.3, 1.6, 0.9],
        bounds=[(0.001, 0.999), (-9, 9), (0.1 * z.std(), 9), (0.1 * z.std(), 9)],
        constraints={"type": "eq", "fun": lambda x: (mixture_moments(*x) - wanted)[held]},
    )
    assert theirs.success
    assert mixture_merit(z, *ours) >= -theirs.fun - 1e-5
    q, m1, s1, s2 = ours
    x = fitted.quantile(0.01)
    assert q * stats.norm.cdf(x, m1, s1) + (1 - q) * stats.norm.cdf(x, 0, s2) == approx(0.01)


def linear(params, label, before):
    c0, c1, c2 = (params.get(f"{label}_c{index}", 0.0) for index in range(3))
    return c0 + c1 * abs(before) + c2 * before


def test_tvjsu_recovers_simulated_parameters_and_forecasts_from_them():
    values = {"gamma": (0.1, 5, -8), "delta": (1.6, 10, 5), "ln_h": (-9.4, 15, -6)}
    truth = {f"{key}_c{i}": c for key, cs in values.items() for i, c in enumerate(cs)}
    returns = [0.0]
    for normal in np.random.default_rng(1).normal(size=8000).tolist():
        gamma, delta, ln_h = (linear(truth, key, returns[-1]) for key in values)
        w, tilt = math.exp(delta**-2), gamma / delta
        scale = ((w - 1) * (w * math.cosh(2 * tilt) + 1) / 2) ** -0.5
        z = scale * (math.sqrt(w) * math.sinh(tilt) + math.sinh((normal - gamma) / delta))
        returns.append(math.exp(ln_h / 2) * z)
    returns = np.array(returns)
    fitted = riskmodels.fit(returns[1:], "tvjsu")
    for key, value in truth.items():
        assert abs(fitted.params[key] - value) < 3.5 * fitted.std_errors[key], key

    gamma, delta, ln_h = (linear(fitted.params, key, returns) for key in values)
    sigma = np.exp(ln_h / 2)
    density = plain_models.johnson(gamma[:-1], delta[:-1]).logpdf(returns[1:] / sigma[:-1])
    assert fitted.loglik == approx(np.sum(density - ln_h[:-1] / 2))
    assert fitted.conditional_volatility == approx(sigma[:-1])
    expected = -sigma[-1] * plain_models.johnson(gamma[-1], delta[-1]).ppf(0.01)
    assert fitted.forecast().var[0] == approx(expected)


def test_garch_tvjsu_follows_the_last_residual():
    fitted = riskmodels.fit(SP500, "garch-tvjsu")
    gamma, delta = (
        linear(fitted.params, key, fitted.std_residuals.iloc[-1]) for key in ("gamma", "delta")
    )
    tomorrow = fitted.forecast()
    assert tomorrow.sigma == riskmodels.forecast(SP500, "garch-normal").sigma
    assert tomorrow.var[0] == approx(-tomorrow.sigma * plain_models.johnson(gamma, delta).ppf(0.01))


def test_a_forecast_that_the_guard_changed_is_flagged():
    days = riskmodels.fit(RETURNS, "tvjsu").run_on([-0.3, 0.001])
    assert ["guard" in reason for reason in days["reason"]] == [False, True, False]
    assert days["var"].between(0, 1).all()
