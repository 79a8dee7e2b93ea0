import numpy as np
import pandas as pd
import pytest

import riskmodels
from riskmodels import ModelError
from tests.index_returns import NASDAQ, SP500

# One market has holidays of its own, one is young, and one has no prices at all.
MANY = pd.DataFrame(
    {"SP500": SP500[-400:], "NASDAQ": NASDAQ[-390:-5].drop(NASDAQ.index[-100::9], errors="ignore")}
).assign(young=SP500[-10:], blank=np.nan)


@pytest.mark.parametrize("horizon", [1, 5])
def test_a_roll_of_many_is_the_rolls_of_each_one_after_another(horizon):
    given = {"levels": (0.975, 0.99), "start": "2018-12-10", "horizon": horizon, "decay": 0.97}
    tidy = riskmodels.roll(MANY, "riskmetrics", **given)
    for name in ("SP500", "NASDAQ"):
        alone = riskmodels.roll(MANY[name].dropna(), "riskmetrics", **given)
        own = tidy[tidy["series"] == name].drop(columns="series").reset_index(drop=True)
        assert set(alone["status"]) == {"ok"}
        pd.testing.assert_frame_equal(own, alone, check_exact=True)
    short = tidy[tidy["series"].isin(["young", "blank"])]
    assert short["status"].tolist() == ["failed"] * 4 and short["var"].isna().all()
    assert "needs 250 returns for its first forecast, and there are 10" in short["reason"].iloc[0]


def test_a_forecast_of_many_says_which_day_each_is_as_of():
    tidy = riskmodels.forecast(returns=MANY, model="garch-t", side="short").set_index("series")
    assert tidy["status"].tolist() == ["ok", "ok", "failed", "failed"]
    assert tidy.loc["NASDAQ", "as_of"] == NASDAQ.index[-6]
    alone = riskmodels.forecast(MANY["NASDAQ"].dropna(), "garch-t", side="short")
    assert tidy.loc["NASDAQ", "var"] == alone.var[0]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: riskmodels.roll(MANY.rename_axis("day").reset_index()), "'day' holds no returns"),
        (lambda: riskmodels.forecast(MANY[["SP500", "SP500"]]), "two series are named 'SP500'"),
        (lambda: riskmodels.forecast(MANY[::-1]), "oldest to newest"),
        (lambda: riskmodels.roll(MANY, "garhc-t"), "unknown model"),
        (lambda: riskmodels.fit(MANY), "`forecast` and `roll` take many"),
    ],
)
def test_a_frame_that_cannot_be_used_is_refused(call, words):
    with pytest.raises(ModelError, match=words):
        call()
