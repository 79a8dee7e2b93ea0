"""The compiled joint fits against plain recursions, numerical derivatives, simulation and arch."""

import numpy as np
import pytest
from pytest import approx

import riskmodels
from benchmarks.fitting_peers import arch_params
from riskmodels.parts import LAWS
from tests import plain_models
from tests.index_returns import NASDAQ, SP500, WINDOW
from tests.scores import assert_scores_are_derivatives

PLAIN_LAWS = ("normal", "t", "skewt", "ged", "jsu", "pearson4", "manly")
# Every mean with every volatility, with the laws in turn, and every law with a rich mean.
COMBINATIONS = [
    f"{stem}-{PLAIN_LAWS[index % len(PLAIN_LAWS)]}"
    for index, stem in enumerate(plain_models.FIRST_ORDER_STEMS)
] + [f"{stem}-{law}" for stem in ("arma-garch", "ar1_m-gjr") for law in LAWS]
COMBINATIONS += [f"{stem}-t" for stem in plain_models.LONGER_STEMS]


@pytest.mark.parametrize("name", COMBINATIONS)
def test_scores_equal_numerical_derivatives(name):
    (maximum,) = riskmodels.fit(WINDOW[:403], name)._maxima
    assert_scores_are_derivatives(maximum)


@pytest.mark.parametrize("name", COMBINATIONS)
def test_named_parameters_give_the_same_paths_and_likelihood_in_a_plain_recursion(name):
    returns, later = WINDOW.to_numpy()[:501], WINDOW.to_numpy()[501:520]
    fitted = riskmodels.fit(returns, name)
    means, sigmas = plain_models.paths(np.r_[returns, later], name, fitted.params, len(returns))
    assert fitted.conditional_volatility == approx(sigmas[:501], rel=1e-9)
    assert fitted.residuals == approx(returns - means[:501], abs=1e-12)
    assert fitted.loglik == approx(plain_models.loglik(returns, name, fitted.params), abs=1e-6)
    held = fitted.run_on(later)
    assert held["sigma"].to_numpy() == approx(sigmas[501:], rel=1e-9)
    assert held["mean"].to_numpy() == approx(means[501:], abs=1e-12)
    expected = -(means[501:] + sigmas[501:] * fitted.quantile(0.01))
    assert held["var"].to_numpy() == approx(expected, rel=1e-9)


TRUTH = {
    None: {},
    "const": {"mu": 0.05},
    "ar1": {"c": 0.03, "phi1": 0.15},
    "ar2": {"c": 0.03, "phi1": 0.15, "phi2": -0.1},
    "ar1_m": {"c": -0.1, "phi1": 0.15, "kappa": 0.2},
    "arma": {"c": 0.03, "phi": 0.6, "theta": -0.3},
    "garch": {"omega": 0.04, "alpha": 0.1, "beta": 0.86},
    "gjr": {"omega": 0.04, "alpha": 0.05, "gamma": 0.1, "beta": 0.86},
    "tarch": {"omega": 0.05, "alpha": 0.06, "gamma": 0.1, "beta": 0.86},
    "egarch": {"omega": 0.01, "alpha": 0.2, "gamma": -0.08, "beta": 0.95},
    "aparch": {"omega": 0.04, "alpha": 0.12, "gamma": 0.3, "beta": 0.86, "d": 1.4},
    "ngarch": {"a0": 0.04, "a1": 0.86, "a2": 0.1, "k": 1.5},
    "power_ewma": {"lambda": 0.96, "k": 1.4},
    "ewma": {"lambda": 0.96, "k": 2.0},
    "robust_ewma": {"lambda": 0.96, "k": 1.0},
    "ma1": {"c": 0.03, "theta1": 0.2},
    "arma21": {"c": 0.03, "phi1": 0.8, "phi2": -0.3, "theta1": 0.3},
    "arma12": {"c": 0.03, "phi1": 0.6, "theta1": 0.3, "theta2": 0.3},
    "arma22": {"c": 0.05, "phi1": 0.8, "phi2": -0.5, "theta1": 0.3, "theta2": 0.4},
    "garch20": {"omega": 0.5, "alpha1": 0.2, "alpha2": 0.3},
    "garch21": {"omega": 0.1, "alpha1": 0.08, "alpha2": 0.15, "beta1": 0.67},
    "garch22": {"omega": 0.1, "alpha1": 0.08, "alpha2": 0.3, "beta1": 0.2, "beta2": 0.32},
    "gjr12": {"omega": 0.08, "alpha1": 0.12, "gamma1": 0.15, "beta1": 0.3, "beta2": 0.43},
    "egarch22": {"omega": 0.03, "alpha1": 0.3, "alpha2": 0.15, "gamma1": -0.15, "gamma2": 0.08}
    | {"beta1": 0.3, "beta2": 0.6},
    "cgarch": {"omega": 0.01, "alpha": 0.15, "beta": 0.55, "rho": 0.99, "phi": 0.05},
    "figarch": {"omega": 0.06, "phi": 0.2, "d": 0.45, "beta": 0.5},
    "nig": {"nig_shape": 1.5, "nig_skew": -0.2},
    "normal": {},
    "t": {"nu": 6.0},
    "skewt": {"nu": 6.0, "skew": -0.2},
    "ged": {"delta": 1.4},
    "jsu": {"jsu_gamma": 0.4, "jsu_delta": 1.8},
    "pearson4": {"m": 4.0, "nu": 1.5},
    "manly": {"manly_lambda": 0.1},
}
SIMULATED = [
    *(name for name in riskmodels.CATALOGUE if "-" in name and name.split("-")[-1] in LAWS),
    *("ar2-egarch-normal", "const-aparch-skewt", "const-gjr-jsu", "garch-pearson4"),
    *("ngarch-ged", "power_ewma-ged", "ewma-ged", "robust_ewma-ged"),
    *("ma1-garch20-t", "arma21-garch21-normal", "arma12-gjr12-t", "arma22-garch22-normal"),
    *("const-egarch22-normal", "cgarch-t", "figarch-normal", "garch-nig"),
]


@pytest.mark.parametrize("name", SIMULATED)
def test_a_fit_recovers_simulated_parameters_within_its_standard_errors(name):
    truth = {key: value for part in plain_models.split(name) for key, value in TRUTH[part].items()}
    if name in ("arma-garch-jsu", "arma-garch-pearson4"):
        truth["z_mean"] = 0.1
    if name == "robust_ewma-ged":
        truth["delta"] = 1.0  # the shape for which this recursion does not drift upwards
    # With no constant an EWMA's volatility drifts to nothing, so its sample must be shorter.
    count = 1500 if "ewma" in name else 6000
    fitted = riskmodels.fit(plain_models.simulate(name, truth, count, seed=1), name)
    assert fitted.params.keys() == truth.keys()
    for key, value in truth.items():
        if (key, name) not in (("k", "ewma-ged"), ("k", "robust_ewma-ged")):
            assert abs(fitted.params[key] - value) < 3.5 * fitted.std_errors[key], key
            assert fitted.std_errors[key] < max(abs(value), 0.02), key


@pytest.mark.parametrize(
    "name",
    [
        *("garch-normal", "garch-t", "const-garch-ged", "const-gjr-skewt", "tarch-t"),
        *("ar1-egarch-t", "ar2-garch-normal", "aparch-t", "ar1_m-gjr-t"),
        *("garch21-t", "const-garch22-normal", "gjr22-t", "egarch12-t", "figarch-t"),
    ],
)
def test_the_likelihood_is_no_lower_than_at_the_parameters_of_arch(name):
    for returns in (SP500, NASDAQ):
        for end in range(1000, len(returns), 1300):
            percent = 100 * returns.to_numpy()[end - 1000 : end]
            theirs = plain_models.loglik(percent, name, arch_params(percent, name))
            assert np.isfinite(theirs)
            assert riskmodels.fit(percent, name).loglik >= theirs - 0.01


def test_persistence_may_exceed_one():
    truth = {"omega": 0.01, "alpha": 0.4, "beta": 0.68, "nu": 4.0}
    params = riskmodels.fit(plain_models.simulate("garch-t", truth, 4000, 2), "garch-t").params
    assert params["alpha"] + params["beta"] > 1.02


def test_nu_stops_at_its_floor():
    cauchy = np.random.default_rng(0).standard_cauchy(1000)
    fitted = riskmodels.fit(cauchy, "garch-t")
    assert fitted.params["nu"] == approx(2.1)
    assert np.isnan(fitted.std_errors["nu"])


@pytest.mark.parametrize("decay", [None, 0.97])
def test_riskmetrics_by_hand(decay):
    returns, weight = WINDOW.to_numpy()[:100], decay or 0.94
    variance = np.mean(returns**2)
    for r in returns:
        variance = weight * variance + (1 - weight) * r * r
    found = riskmodels.forecast(returns, "riskmetrics", **({"decay": decay} if decay else {}))
    assert found.var[0] == approx(2.3263478740408408 * np.sqrt(variance), rel=1e-12)
    assert found.params == {"lambda": weight}


def test_each_restriction_of_ngarch_lowers_the_likelihood():
    names = ("ngarch", "power_ewma", "ewma", "robust_ewma")
    free, power, squares, sizes = (riskmodels.fit(SP500, f"{name}-fhs") for name in names)
    assert free.loglik > power.loglik > max(squares.loglik, sizes.loglik)
    assert [each.n_params for each in (free, power, squares, sizes)] == [5, 3, 2, 2]
