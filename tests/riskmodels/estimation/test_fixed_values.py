"""The option `fixed`, against SciPy's search of a plain likelihood, and against arch."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import riskmodels
from benchmarks.fitting_peers import fit_arch
from riskmodels import ModelError, ModelSpec, describe, fit, forecast
from tests import plain_models
from tests.index_returns import SP500, WINDOW

pytestmark = pytest.mark.filterwarnings("error")
# What is counted or set by an option, and not estimated.
DERIVED = ("threshold", "exceedances", "observations", "moments_held", "transformed_")
MODELS = [
    *("ar1_m-gjr-skewt", "arma-egarch-jsu", "const-aparch-pearson4", "ngarch-ged", "ewma-fhs"),
    *("arma22-gjr21-nig", "egarch12-t", "ar1-figarch-t", "cgarch-t", "multiscale-manly"),
    *("riskmetrics", "garch-pot", "gev", "garch-tvjsu", "garch-yj_jd", "garch-mixture", "tivex3"),
]


def estimated(fitted):
    return {key: value for key, value in fitted.params.items() if not key.startswith(DERIVED)}


@pytest.mark.parametrize("name", MODELS)
def test_fixing_any_parameter_at_its_estimate_changes_nothing_but_the_count(name):
    free = fit(WINDOW, name)
    for key, value in estimated(free).items():
        held = fit(WINDOW, name, fixed={key: value})
        assert (held.status, held.params[key]) == (free.status, value), key
        assert held.loglik == approx(free.loglik, abs=0.01), key
        assert held.forecast().var == approx(free.forecast().var, rel=0.01), key
        assert np.isnan(held.std_errors[key]) and free.n_params - held.n_params in (0, 1)


@pytest.mark.parametrize("name", MODELS)
def test_with_all_of_them_fixed_nothing_is_estimated(name):
    free = fit(WINDOW, name)
    held = fit(WINDOW, name, fixed=estimated(free))
    assert (held.n_params, estimated(held)) == (0, estimated(free))
    assert held.forecast().var == approx(free.forecast().var, rel=1e-7)
    assert "log-likelihood" in held.summary()


@pytest.mark.parametrize(
    ("name", "fixed"),
    [
        ("garch-t", {"nu": 6}),
        ("const-garch-normal", {"mu": 0.2, "omega": 0.1}),
        ("gjr-t", {"gamma": 0.05}),
        ("egarch-normal", {"omega": 0.05}),
        ("garch-jsu", {"jsu_gamma": -0.3}),
        ("cgarch-normal", {"rho": 0.995}),
    ],
)
def test_the_others_are_at_the_top_of_the_plain_likelihood(name, fixed):
    percent = 100 * WINDOW.to_numpy()[:400]
    held = fit(percent, name, fixed=fixed)
    assert held.status == "ok" and held.n_params == fit(percent, name).n_params - len(fixed)
    assert held.loglik == approx(plain_models.loglik(percent, name, held.params), abs=1e-5)
    for key, error in held.std_errors.items():
        for move in (-0.02, 0.02) if np.isfinite(error) else ():
            moved = held.params | {key: held.params[key] + move * error}
            assert plain_models.loglik(percent, name, moved) < held.loglik + 1e-6, key


def test_gjr_with_no_asymmetry_is_garch_standard_errors_and_all():
    plain, held = fit(WINDOW, "garch-t", fixed=None), fit(WINDOW, "gjr-t", fixed={"gamma": 0})
    assert held.params == approx(plain.params | {"gamma": 0}, rel=1e-4)
    assert held.aic == approx(plain.aic, abs=1e-6)
    for kind in ("hessian", "sandwich"):
        errors = plain.standard_errors(kind) | {"gamma": np.nan}
        assert held.standard_errors(kind) == approx(errors, rel=1e-3, nan_ok=True)


def test_the_parameters_of_arch_give_its_forecast():
    percent = 100 * WINDOW.to_numpy()
    theirs = fit_arch(percent, "const-gjr-t")
    fixed = theirs.params.rename(lambda label: label.removesuffix("[1]"))
    expected = theirs.forecast(horizon=20).variance.iloc[-1].to_numpy()
    ours = fit(percent, "const-gjr-t", fixed=fixed).term_structure(20)["variance"]
    assert ours.to_numpy() == approx(expected, rel=1e-7)


def test_a_pareto_tail_with_a_fixed_shape_is_that_of_scipy():
    held = fit(WINDOW, "pot", threshold=0.02, fixed={"xi": 0.3})
    excesses = -WINDOW[WINDOW < -0.02] - 0.02
    best = optimize.minimize_scalar(
        lambda b: -stats.genpareto.logpdf(excesses, 0.3, scale=b).sum(),
        bounds=(1e-3, 0.1),
        options={"xatol": 1e-10},
    )
    assert (held.params["scale"], held.loglik) == approx((best.x, -best.fun), rel=1e-5)


def test_riskmetrics_is_garch_with_everything_fixed():
    held = forecast(WINDOW, "garch-normal", fixed={"omega": 0, "alpha": 0.03, "beta": 0.97})
    assert held.var == approx(
        forecast(WINDOW, "riskmetrics", fixed={"lambda": 0.97}).var, rel=1e-12
    )


def test_a_day_has_the_same_bits_in_a_roll_and_beside_other_models():
    spec, returns = ModelSpec("gjr-t-pot", 500, {"fixed": {"gamma": 0.1, "xi": 0.1}}), SP500[:504]
    alone = [forecast(returns[:end], spec).var[0] for end in range(500, 505)]
    assert riskmodels.roll(returns, spec)["var"].tolist() == alone
    _, beside = riskmodels.forecast_days(returns, ["historical", spec], np.arange(500, 505))
    assert beside.var[:, 0].tolist() == alone


def test_in_an_ensemble_a_name_goes_to_each_member_that_has_it_unless_it_is_labelled():
    params = fit(WINDOW, "garch-t+gjr-t+egarch-normal", fixed={"nu": 5, "gjr-t@1000.nu": 9}).params
    assert (params["garch-t@1000.nu"], params["gjr-t@1000.nu"]) == (5, 9)
    free = fit(SP500)
    assert fit(SP500, fixed=free.params).forecast().var == approx(free.forecast().var, rel=1e-7)


@pytest.mark.parametrize(
    ("name", "fixed", "words"),
    [
        ("garch-t", {"nuu": 6}, "no parameter 'nuu' to fix. Did you mean 'nu'"),
        ("garch-t", {"nu": 2}, "must be from 2.1 to 500, not 2.0"),
        ("garch-t", {"omega": -1}, "must be 0 or more"),
        ("garch-t", {"nu": "6"}, "mapping from parameters' names to finite numbers"),
        ("garch-t", {"nu": np.nan}, "finite numbers"),
        ("garch-t", [6], "mapping"),
        ("gjr-t", {"alpha": 0.1, "gamma": -0.2}, "cannot have all of"),
        ("ewma-ged", {"k": 1.5}, "must be 2, not"),
        ("pot", {"threshold": 0.02}, "no parameter 'threshold'"),
        ("historical", {"nu": 6}, "no option 'fixed'"),
        ("ensemble", {"garch-t@1000.nu": 6}, "no parameter"),
    ],
)
def test_what_cannot_be_fixed_is_refused_with_or_without_data(name, fixed, words):
    with pytest.raises(ModelError, match=words):
        describe(ModelSpec(name, options={"fixed": fixed}))
    for call in (fit, forecast, riskmodels.roll):
        with pytest.raises(ModelError, match=words):
            call(WINDOW, name, fixed=fixed)


@pytest.mark.parametrize(("name", "fixed"), [("garch-t", {"omega": 5}), ("pot", {"xi": 9})])
def test_a_value_that_this_window_cannot_have_fails_the_day(name, fixed):
    found = forecast(WINDOW, name, fixed=fixed)
    assert found.status == "failed" and "out of its parameter's range" in found.reason


@pytest.mark.parametrize("returns", [[], np.zeros(300), np.r_[np.nan, WINDOW], 1 + WINDOW])
def test_bad_data_keeps_its_own_reason(returns):
    for name, fixed in (("gjr-t", {"gamma": 0.1}), ("garch-pot", {"xi": 0.1, "omega": 1e-6})):
        assert forecast(returns, name, fixed=fixed).reason == forecast(returns, name).reason
