import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import riskmodels
from riskmodels import ModelError
from tests.index_returns import WINDOW


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize(("side", "horizon"), [("long", 1), ("short", 1), ("long", 10)])
def test_each_forecast_meets_the_returns_after_it(side, horizon, dated):
    returns = WINDOW[:300] if dated else WINDOW.to_numpy()[:300]
    record = riskmodels.backtest_model(returns, "riskmetrics", 0.95, side=side, horizon=horizon)
    first, sign = record.days.iloc[0], -1 if side == "long" else 1
    alone = riskmodels.forecast(returns[:250], "riskmetrics", 0.95, side, horizon=horizon)
    assert (first["var"], first["es"]) == (alone.var[0], alone.es[0])
    assert first["loss"] == approx(sign * returns[250 : 250 + horizon].sum())
    assert first.name == (WINDOW.index[249] if dated else 249)
    assert record.measures["days"] == len(record.days) == 51 - horizon
    assert ("zone" in record.measures) == (horizon == 1)


@pytest.mark.parametrize("side", ["long", "short"])
def test_percentiles_are_the_fitted_laws_own(side):
    record = riskmodels.backtest_model(WINDOW, "const-garch-jsu", side=side, window=970)
    for day in range(0, 30, 3):
        fitted = riskmodels.fit(WINDOW[day : 970 + day], "const-garch-jsu")
        below = record.percentiles.iloc[day]
        z = fitted.quantile(1 - below if side == "long" else below)
        tomorrow = fitted.forecast()
        assert z == approx((WINDOW.iloc[970 + day] - tomorrow.mean) / tomorrow.sigma, abs=2e-3)


def test_percentiles_pass_the_level_on_the_days_of_the_exceptions():
    record = riskmodels.backtest_model(WINDOW, "riskmetrics", end="2011-12-30")
    days = record.days
    assert record.percentiles.tolist() == approx(stats.norm.cdf(days["loss"] / days["sigma"]))
    assert (record.percentiles > 0.99).tolist() == days["exception"].tolist()


@pytest.mark.parametrize(
    ("returns", "given", "words"),
    [
        (WINDOW, {"levels": 0.99}, "as `level`"),
        (WINDOW[:250], {}, "no forecast has a loss"),
        (WINDOW.cumsum().diff(), {}, "dropna"),
        (pd.concat([WINDOW[:500], WINDOW[499:]]), {}, "twice"),
        (pd.DataFrame({"a": WINDOW, "b": WINDOW}), {}, "one series"),
    ],
)
def test_what_cannot_be_backtested_is_named(returns, given, words):
    with pytest.raises(ModelError, match=words):
        riskmodels.backtest_model(returns, "riskmetrics", **given)
