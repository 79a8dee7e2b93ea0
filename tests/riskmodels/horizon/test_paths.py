"""Simulated paths against the plain recursions, the laws' own quantiles, and arch."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import riskmodels
from benchmarks.fitting_peers import fit_arch
from riskmodels.horizon.draws import Draws
from riskmodels.parts import LAWS
from tests import plain_models
from tests.index_returns import WINDOW

RETURNS = WINDOW.to_numpy()[:400]
PERCENT = 100 * WINDOW.to_numpy()


@pytest.mark.parametrize("stem", plain_models.STEMS)
def test_a_path_fed_back_as_history_gives_the_normal_scores_that_made_it(stem):
    name = f"{stem}-normal"
    fitted = riskmodels.fit(RETURNS, name)
    for path, scores in zip(fitted.simulate(6, 3, seed=5), Draws(6, 3, 5).scores.T, strict=False):
        means, sigmas = plain_models.paths(np.r_[RETURNS, path], name, fitted.params, 400)
        assert (path - means[400:-1]) / sigmas[400:-1] == approx(scores, abs=1e-8)


@pytest.mark.parametrize("tail", [*LAWS, "pot", "yj", "mixture"])
@pytest.mark.parametrize("side", ["long", "short"])
def test_the_first_day_has_the_one_day_var(tail, side):
    fitted = riskmodels.fit(WINDOW, f"const-gjr-{tail}", side=side)
    losses = fitted.simulate(1, 20_000)[:, 0] * (-1 if side == "long" else 1)
    expected = fitted.forecast((0.95, 0.99)).var
    assert np.quantile(losses, (0.95, 0.99)) == approx(
        expected, rel=0.005 if tail in LAWS else 0.03
    )


def test_draws_from_the_residuals_are_the_centred_residuals():
    fitted = riskmodels.fit(RETURNS, "garch-t")
    z = fitted.simulate(1, 400, innovations="residuals")[:, 0] / fitted.forecast().sigma
    assert np.sort(z) == approx(np.sort(fitted.std_residuals - fitted.std_residuals.mean()))


def test_a_varying_shape_follows_the_path():
    fitted = riskmodels.fit(WINDOW, "tvjsu")
    path, p = fitted.simulate(3, 1, seed=2)[0], stats.norm.cdf(Draws(3, 1, 2).scores[:, 0])
    for day, before in enumerate([WINDOW.iloc[-1], *path[:-1]]):
        gamma, delta, log_variance = (
            np.dot([fitted.params[f"{name}_c{i}"] for i in range(3)], [1, abs(before), before])
            for name in ("gamma", "delta", "ln_h")
        )
        z = plain_models.johnson(gamma, delta).ppf(p[day])
        assert path[day] == approx(np.exp(log_variance / 2) * z)


def test_the_days_of_a_path_are_independent_standard_normals():
    scores = Draws(4, 40_000, 3).scores
    assert np.cov(scores) == approx(np.eye(4), abs=0.025)
    assert stats.kstest(scores[2], "norm").pvalue > 0.01
    assert stats.kstest(Draws(5000, 1, 3).scores[:, 0], "norm").pvalue > 0.01


def test_the_seed_settles_the_paths():
    fitted = riskmodels.fit(WINDOW)
    paths = fitted.simulate(10, 101, seed=1)
    assert paths.shape == (101, 10)
    assert (pickle.loads(pickle.dumps(fitted)).simulate(10, 101, seed=1) == paths).all()
    assert (fitted.simulate(10, 101, seed=2) != paths).all()


def test_with_no_fit_there_are_no_paths():
    for model in ("garch-t", riskmodels.DEFAULT_MODEL):
        assert np.isnan(riskmodels.fit(RETURNS[:10], model).simulate(2, 3)).all()
        assert riskmodels.fit(RETURNS[:10], model).term_structure()["variance"].isna().all()
        assert riskmodels.fit(np.full(300, 0.001), model).simulate(2, 3) == approx(0.001)


@pytest.mark.parametrize("name", ["garch-normal", "const-gjr-t"])
def test_the_exact_term_structure_is_that_of_arch(name):
    theirs = fit_arch(PERCENT, name).forecast(horizon=60).residual_variance.iloc[-1]
    ours = riskmodels.fit(PERCENT, name).term_structure(60)
    assert ours["is_exact"].all()
    assert ours["variance"].to_numpy() == approx(theirs.to_numpy(), rel=0.03)
    assert ours["cumulative"].iloc[-1] == approx(ours["variance"].sum())


def test_the_term_structure_of_a_skewed_law_by_hand():
    fitted = riskmodels.fit(PERCENT, "gjr-jsu")
    p = fitted.params
    falls = plain_models.law_of("jsu", p).expect(lambda z: z * z, ub=0)
    expected = [fitted.forecast().sigma ** 2]
    for _ in range(19):
        expected.append(p["omega"] + (p["alpha"] + falls * p["gamma"] + p["beta"]) * expected[-1])
    assert abs(falls - 0.5) > 0.02
    assert fitted.term_structure(20)["variance"].to_numpy() == approx(expected, rel=1e-6)


@pytest.mark.parametrize("stem", ["garch", "gjr", "ewma", "egarch", "multiscale"])
def test_the_term_structure_is_the_variance_of_the_paths(stem):
    fitted = riskmodels.fit(PERCENT, f"{stem}-normal")
    found = fitted.term_structure(10)
    assert found["is_exact"].all() == (stem not in ("egarch", "multiscale"))
    assert found["variance"].to_numpy() == approx(fitted.simulate(10, 100_000).var(0), rel=0.03)
