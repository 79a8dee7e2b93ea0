"""Tails recover the parameters that their data were simulated from."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

import riskmodels

# At this decay the volatility stays at the sample's root mean square, so the tail sees the draws.
STILL = {"decay": 1 - 1e-9}


def assert_recovers(fitted, truth, widest):
    assert fitted.status == "ok", fitted.reason
    for key, value in truth.items():
        assert abs(fitted.params[key] - value) < 3.5 * fitted.std_errors[key] < widest, key


def test_the_mixture_by_likelihood_and_by_bins():
    q, m1, s1 = 0.15, -0.4, 1.7
    truth = {"q": q, "m1": m1, "s1": s1, "s2": math.sqrt((1 - q * (s1**2 + m1**2)) / (1 - q))}
    rng, wide, narrow = np.random.default_rng(1), stats.norm(m1, s1), stats.norm(0, truth["s2"])
    z = np.where(rng.random(40_000) < q, wide.rvs(40_000, rng), narrow.rvs(40_000, rng))
    assert_recovers(riskmodels.fit(z, "riskmetrics-mixture", **STILL), truth, 0.15)

    # Moments are so noisy that the paper's method needs evenly spread draws to find the truth.
    parts = [law.ppf((np.arange(n) + 0.5) / n) for law, n in ((wide, 6000), (narrow, 34_000))]
    z = rng.permutation(np.concatenate(parts))
    by_bins = riskmodels.fit(z, "riskmetrics-mixture", mixture_fit="bins", **STILL)
    assert {key: by_bins.params[key] for key in truth} == approx(truth, rel=0.02)


def undo_john_draper(y, power):
    return np.sign(y) * ((1 + power * abs(y)) ** (1 / power) - 1)


UNDO = {
    "manly": lambda y, power: np.log1p(power * y) / power,
    "bd": lambda y, power: np.sign(y) * abs(power * y) ** (1 / power),
    "jd": undo_john_draper,
    "yj": lambda y, power: undo_john_draper(y, np.where(y < 0, 2 - power, power)),
}


def draws(chain, count=20_000):
    """Normal draws sent back through the chain, of the size that gives a mean square of one."""
    normal = np.random.default_rng(1).normal(size=count)

    def undone(size):
        values = size * normal
        for name, power in reversed(chain.items()):
            values = UNDO[name](values, power)
        return values

    return undone(optimize.brentq(lambda size: np.mean(undone(size) ** 2) - 1, 0.3, 1.2))


@pytest.mark.parametrize("power", [0.7, 1.25])
def test_yeo_johnson(power):
    fitted = riskmodels.fit(draws({"yj": power}), "riskmetrics-yj", **STILL)
    assert_recovers(fitted, {"yj_lambda": power}, 0.05)


@pytest.mark.parametrize(
    "chain",
    [
        {"manly": 0.06, "jd": 0.6},
        {"manly": 0.06, "bd": 0.85},
        {"yj": 1.15, "jd": 0.6},
        {"yj": 1.15, "bd": 0.85},
    ],
    ids="_".join,
)
def test_chained_transforms(chain):
    z = draws(chain)
    fitted = riskmodels.fit(z, f"riskmetrics-{'_'.join(chain)}", **STILL)
    assert_recovers(fitted, {f"{name}_lambda": power for name, power in chain.items()}, 0.08)
    assert fitted.quantile([0.01, 0.99]) == approx(np.quantile(z, [0.01, 0.99]), rel=0.03)


def test_garch_tvjsu():
    truth = {"omega": 0.05, "alpha": 0.08, "beta": 0.87}
    truth |= {"gamma_c0": 0.2, "gamma_c1": 0.1, "gamma_c2": -0.2}
    truth |= {"delta_c0": 1.8, "delta_c1": 0.3, "delta_c2": 0.15}
    omega, alpha, beta, g0, g1, g2, d0, d1, d2 = truth.values()
    returns, variance, z = [], 1.0, 0.0
    for normal in np.random.default_rng(1).normal(size=40_000).tolist():
        gamma, delta = g0 + g1 * abs(z) + g2 * z, d0 + d1 * abs(z) + d2 * z
        w, tilt = math.exp(delta**-2), gamma / delta
        scale = ((w - 1) * (w * math.cosh(2 * tilt) + 1) / 2) ** -0.5
        z = scale * (math.sqrt(w) * math.sinh(tilt) + math.sinh((normal - gamma) / delta))
        returns.append(math.sqrt(variance) * z)
        variance = omega + alpha * returns[-1] ** 2 + beta * variance
    assert_recovers(riskmodels.fit(returns, "garch-tvjsu"), truth, 0.3)


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("tivex1", {"ln_b_T": 0.004, "ln_b_Q3": 0.2, "ln_b_H": 0.08, "xi_Q2": 0.1, "xi_H": -0.03}),
        ("tivex2", {"ln_b_T": -0.004, "ln_b_Q4": -0.2, "xi_T": 0.001, "xi_Q3": 0.1}),
        ("tivex3", {}),
    ],
)
def test_tivex(name, truth):
    """V must be the fitted GARCH variance, so losses are drawn again until the two agree."""
    dates = pd.bdate_range("1940-01-01", periods=30_001)
    known = {"const": 1.0, "T": dates.year[1:] - 2000, "H": (dates[1:] - dates[:-1]).days - 1}
    known |= {f"Q{quarter}": dates.quarter[1:] == quarter for quarter in (2, 3, 4)}
    truth = truth | {"ln_b_const": -0.5, "ln_b_V": 0.4, "xi_const": 0.05}
    ln_b, xi = (
        sum(truth.get(f"{label}_{key}", 0.0) * np.asarray(value) for key, value in known.items())
        for label in ("ln_b", "xi")
    )
    rng = np.random.default_rng(1)
    moves = rng.choice([-1, 1], 30_000) * stats.genpareto.ppf(
        rng.random(30_000), xi, 0, np.exp(ln_b)
    )
    garch = {"omega": 0.05, "alpha": 0.1, "beta": 0.85}
    for _ in range(4):
        returns, variance = [], 0.5
        omega, alpha, beta = garch.values()
        for move in moves.tolist():
            returns.append(move * variance ** truth["ln_b_V"])
            variance = omega + alpha * returns[-1] ** 2 + beta * variance
        garch = riskmodels.fit(returns, "garch-normal").params
    fitted = riskmodels.fit(pd.Series(returns, dates[1:]), name, threshold=0)
    slopes = [key for key in fitted.params if key.startswith(("ln_b_", "xi_"))]
    assert_recovers(fitted, dict.fromkeys(slopes, 0.0) | truth, 0.3)
