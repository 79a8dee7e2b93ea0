import numpy as np
import pytest
from pytest import approx

import riskmodels
from riskmodels import ModelSpec, describe, forecast
from riskmodels.naming import ensembles, plans
from tests.index_returns import SP500

RETURNS = SP500.to_numpy()


@pytest.fixture
def trio(monkeypatch):
    members = (
        ensembles.Member("garch-t", 500),
        ensembles.Member("garch-t", 1500),
        ensembles.Member("gjr-jsu-pot", 1500, {"tail_fraction": 0.2}),
    )
    monkeypatch.setitem(ensembles.ENSEMBLES, "trio", ensembles.Ensemble("three", 250, members))
    yield "trio"
    plans._plain_plan.cache_clear()


def mean_var(returns, *windows):
    pot = forecast(returns, "gjr-jsu-pot", window=windows[-1], tail_fraction=0.2)
    return np.mean([pot.var, *(forecast(returns, "garch-t", window=w).var for w in windows[:-1])])


def test_a_sum_of_names_is_the_mean_of_the_members_on_their_own_windows():
    levels = (0.975, 0.99)
    both = forecast(RETURNS, "garch-t+historical", levels, "short")
    garch, historical = (
        forecast(RETURNS[-window:], name, levels, "short")
        for name, window in (("garch-t", 1000), ("historical", 250))
    )
    assert both.var == approx((garch.var + historical.var) / 2, rel=1e-15)
    assert both.es == approx((garch.es + historical.es) / 2, rel=1e-15)
    assert (both.status, both.params["garch-t@1000.nu"]) == ("ok", garch.params["nu"])


def test_a_full_history_uses_every_member(trio):
    found = forecast(RETURNS, trio)
    assert (found.status, found.var[0]) == ("ok", approx(mean_var(RETURNS, 500, 1500, 1500)))
    assert (describe(trio).window, describe(trio).min_history) == (1500, 250)


def test_a_short_history_shortens_or_drops_members_and_says_so(trio):
    longer, shorter = forecast(RETURNS[:800], trio), forecast(RETURNS[:250], trio)
    assert longer.var[0] == approx(mean_var(RETURNS[:800], 500, 800, 800))
    assert longer.reason == (
        "only 800 returns of history: shortened garch-t@1500, shortened gjr-jsu-pot@1500"
    )
    assert shorter.var[0] == approx(mean_var(RETURNS[:250], 250, 250))
    assert "shortened garch-t@500, dropped garch-t@1500" in shorter.reason
    assert longer.status == shorter.status == "degraded"
    assert forecast(RETURNS[:249], trio).reason == "too few returns: 249, where the model needs 250"


def test_an_explicit_window_caps_the_members(trio):
    found = forecast(RETURNS, trio, window=400)
    assert (found.status, found.var[0]) == ("ok", approx(mean_var(RETURNS, 400, 400)))
    assert describe(ModelSpec(trio, 400)).window == 400


def test_a_failed_member_is_dropped_and_named():
    returns = RETURNS.copy()
    returns[-600] = np.nan
    found = forecast(returns, "garch-t+historical")
    assert found.var == forecast(returns[-250:], "historical").var
    assert found.status == "degraded" and found.reason.startswith("dropped garch-t@1000: ")
    assert list(found.params) == ["historical@250.observations"]


def test_options_reach_the_members_that_take_them():
    params = forecast(RETURNS, "riskmetrics+pot", decay=0.97, threshold=0.01).params
    assert (params["riskmetrics@250.lambda"], params["pot@1000.threshold"]) == (0.97, 0.01)


def test_a_two_step_tail_on_another_law_uses_that_fit():
    joint, two_step = (riskmodels.fit(RETURNS, name) for name in ("gjr-jsu", "gjr-jsu-pot"))
    assert two_step.params.items() > joint.params.items()
    assert two_step.params["beta"] != riskmodels.fit(RETURNS, "gjr-pot").params["beta"]


def test_a_fitted_ensemble_shows_its_members(trio):
    fitted = riskmodels.fit(SP500, trio)
    assert [member.nobs for member in fitted.members] == [500, 1500, 1500]
    assert fitted.members[0].std_residuals.index.equals(SP500.index[-500:])
    assert fitted.forecast().var == approx(np.mean([m.forecast().var for m in fitted.members]))
    assert fitted.std_errors["garch-t@500.nu"] == fitted.members[0].std_errors["nu"]
    assert fitted.summary().count("log-likelihood") == 3
