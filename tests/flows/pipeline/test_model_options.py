"""A book names the longer recursions, fixed parameters and covariates as it does any model."""

import json
from dataclasses import replace

import numpy as np
import pytest

import riskmodels
from riskmodels import parts
from tests.books import backfill, position, query, sample, write_book

CLOSES = sample("SP500", "2006", "2008-10-15")
SCOPE = {"start": "2008-10-14", "end": "2008-10-15", "assets": ["A"]}


def test_the_stored_forecast_is_that_of_the_library(tmp_path):
    turmoil = (sample("NASDAQ").pct_change() ** 2).dropna()
    turmoil.rename("value").to_csv(tmp_path / "turmoil.csv")
    options = {"variance_covariates": ["turmoil"], "fixed": {"nu": 6}}
    write_book(
        tmp_path,
        [position("A", CLOSES)],
        model="gjr21-t",
        challengers=["cgarch-nig"],
        window=500,
        options={"gjr21-t": options},
        covariates={"turmoil": "turmoil.csv"},
    )
    backfill(tmp_path, **SCOPE)
    stored = query(
        tmp_path, "from forecasts where asset = 'A' and level = 0.99 and as_of = '2008-10-15'"
    ).set_index("model")
    returns = np.log(CLOSES).diff()[-500:]
    expected = riskmodels.forecast(returns, "gjr21-t", covariates={"turmoil": turmoil}, **options)
    assert json.loads(stored["params"]["gjr21-t"])["nu"] == 6
    assert stored["var"]["gjr21-t"] == pytest.approx(expected.var[0], rel=1e-6)
    plain = riskmodels.forecast(returns, "cgarch-nig")
    assert stored["var"]["cgarch-nig"] == pytest.approx(plain.var[0], rel=1e-6)


def test_a_corrected_part_restates_only_the_models_that_have_it(tmp_path, monkeypatch):
    write_book(
        tmp_path, [position("A", CLOSES)], model="garch-t", challengers=["gjr-t"], window=500
    )
    first = backfill(tmp_path, **SCOPE).fits
    monkeypatch.setitem(parts.VOLATILITIES, "gjr", replace(parts.VOLATILITIES["gjr"], revision=1))
    assert backfill(tmp_path, **SCOPE).fits == first / 2 > 0
