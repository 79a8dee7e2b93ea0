import pytest

import riskmodels
from riskmodels import ModelSpec
from riskmodels.diagnostics import likelihood_ratio
from tests.index_returns import NASDAQ, WINDOW


def ratio(*models):
    return likelihood_ratio(*(riskmodels.fit(WINDOW, model) for model in models))


@pytest.mark.parametrize(
    ("restricted", "general", "dof"),
    [
        ("garch-normal", "ar2-gjr-skewt", 6),
        ("const-tarch-t", "ar1_m-aparch-pearson4", 4),
        ("riskmetrics", "ngarch-ged", 5),
        ("robust_ewma-fhs", "power_ewma-fhs", 1),
        (ModelSpec("ewma-t", options={"decay": 0.97}), "ewma-t", 1),
        ("arma-garch-normal", "arma-garch-jsu", 3),
        ("pot", "tivex3", 1),
        ("ma1-garch10-normal", "arma21-gjr21-nig", 8),
        ("egarch-t", "egarch12-t", 1),
        ("garch-t", "cgarch-t", 2),
        (ModelSpec("garch-t", options={"fixed": {"nu": 6}}), "garch-t", 1),
        (*(ModelSpec(name, options={"fixed": {"nu": 6}}) for name in ("garch-t", "gjr-t")), 1),
        ("tivex3", "tivex1", 10),
    ],
)
def test_nested_models_are_tested(restricted, general, dof):
    assert ratio(restricted, general).dof == dof


@pytest.mark.parametrize(
    ("restricted", "general", "words"),
    [
        ("garch-t", "egarch-t", "not nested.*volatility 'garch' is no special case of 'egarch'"),
        ("garch-t", "tarch-t", "not nested"),
        ("garch-ged", "gjr-t", "law 'ged' is no special case of 't'"),
        ("const-garch-normal", "gjr-t", "mean 'const' is no special case of 'zero'"),
        ("arma-garch-jsu", "arma-aparch-jsu", "z_mean"),
        ("ewma-normal", ModelSpec("power_ewma-skewt", options={"decay": 0.94}), "not nested"),
        ("garch12-t", "gjr21-t", "not nested"),
        ("ar2-garch-t", "arma12-garch-t", "not nested"),
        ("garch-normal", ModelSpec("gjr-t", options={"fixed": {"nu": 6}}), "fixes 'nu'"),
        ("pot", "garch-t", "of different things"),
        ("tivex2", "tivex1", "has no 'xi_V'"),
        ("pot", ModelSpec("tivex3", options={"tail_fraction": 0.2}), "different losses"),
        ("garch-normal", "garch-pot", "nothing is restricted"),
        ("garch-t", "ensemble", "no likelihood"),
    ],
)
def test_models_that_are_not_nested_are_refused(restricted, general, words):
    with pytest.raises(ValueError, match=words):
        ratio(restricted, general)


def test_fits_to_different_returns_of_one_length_are_refused():
    fits = riskmodels.fit(NASDAQ[-1000:], "garch-t"), riskmodels.fit(WINDOW, "gjr-t")
    with pytest.raises(ValueError, match="different returns"):
        likelihood_ratio(*fits)


def test_covariates_nest_only_if_they_are_the_same_ones_in_the_same_place():
    def fit(name, **given):
        return riskmodels.fit(WINDOW, name, **given)

    other, own = {"x": NASDAQ**2}, {"x": WINDOW**2}
    general = fit("gjr-t", variance_covariates=other)
    assert likelihood_ratio(fit("garch-t"), general).dof == 2
    with pytest.raises(ValueError, match="named 'x' differ"):
        likelihood_ratio(fit("garch-t", variance_covariates=own), general)
    with pytest.raises(ValueError, match="no 'x' among its mean_covariates"):
        likelihood_ratio(fit("garch-t", mean_covariates=other), general)
