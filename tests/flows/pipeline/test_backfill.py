import numpy as np
import pandas as pd
import pytest

import riskmodels
from flows.errors import UsageError
from flows.pipeline import refit
from tests.books import (
    QUICK,
    assert_same_figures,
    backfill,
    figures,
    position,
    query,
    run,
    sample,
    write_book,
)

pytestmark = pytest.mark.slow

SP500, EURUSD = sample("SP500", "2006", "2008"), sample("EURUSD", "2006", "2008")
FITTED = {"model": "garch-t", "challengers": ["arma-garch-pot", "tivex3"], "window": 660}


def book(folder, last=None, **settings):
    assets = [position("SP500", SP500[:last], 10_000_000), position("EURUSD", EURUSD[:last], -5e6)]
    return write_book(folder, assets, **(settings or QUICK))


def stored(folder, where="true"):
    return {"forecasts": figures(folder, where)["forecasts"]}


@pytest.mark.parametrize("refit_every", [1, 3])
def test_a_backfill_equals_daily_runs_on_cut_files_whatever_the_chunks(tmp_path, refit_every):
    settings = FITTED | {"refit_every": refit_every}
    for day in SP500["2008-10-08":"2008-10-15"].index:
        run(book(tmp_path / "daily", day, **settings))
    daily = stored(tmp_path / "daily", "as_of >= '2008-10-08'")
    for chunk_days in (1, 4, 500):
        folder = book(tmp_path / f"chunks-{chunk_days}", **settings)
        backfill(folder, "2008-10-08", "2008-10-15", chunk_days=chunk_days)
        assert_same_figures(stored(folder), daily)


def test_every_model_runs_in_the_pipeline_as_in_the_library(tmp_path):
    closes = sample("SP500", end="2008-10-15")
    write_book(tmp_path, [position("SP500", closes)], challengers="all")
    backfill(tmp_path, "2008-10-15", "2008-10-15", assets=["SP500"])
    rows = query(tmp_path, "from forecasts where level = 0.99").set_index("model")
    assert set(rows.index) == {*riskmodels.CATALOGUE, riskmodels.DEFAULT_MODEL}
    returns = query(tmp_path, "from returns where asset = 'SP500' order by date")
    returns = returns.set_index("date")["log_return"]
    for model, row in rows.iterrows():
        expected = riskmodels.forecast(returns[-riskmodels.describe(model).window :], model)
        assert (row["var"], row["status"]) == (expected.var[0], expected.status), model


def test_both_ends_are_included_and_the_last_day_is_scored(tmp_path):
    backfill(book(tmp_path), "2008-10-01", "2008-10-14")
    scored = query(tmp_path, "from backtest where asset = 'SP500' and level = 0.99 order by as_of")
    assert list(scored["as_of"]) == list(SP500["2008-10-01":"2008-10-14"].index)
    assert not (tmp_path / "reports/latest.html").exists()


def test_an_interrupted_backfill_keeps_whole_chunks_and_resumes(tmp_path, monkeypatch):
    def interrupt_the_fourth(*arguments):
        written.append(1)
        real(*arguments)
        if len(written) == 4:
            raise KeyboardInterrupt

    written, real = [], refit.store.add_forecasts
    monkeypatch.setattr(refit, "_GATHER_ROWS", 0)
    scope = {"start": "2008-01-01", "end": "2008-12-31", "chunk_days": 130}
    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(refit.store, "add_forecasts", interrupt_the_fourth)
        backfill(book(tmp_path / "cut"), **scope)
    kept = len(query(tmp_path / "cut", "from capital"))
    resumed = backfill(tmp_path / "cut", **scope)
    whole = backfill(book(tmp_path / "whole"), **scope)
    assert 0 < kept == whole.fits - resumed.fits
    assert_same_figures(figures(tmp_path / "cut"), figures(tmp_path / "whole"))
    assert backfill(tmp_path / "cut", **scope).fits == 0


def test_other_settings_never_mix_with_the_books(tmp_path):
    run(book(tmp_path))
    official = figures(tmp_path)
    backfill(tmp_path, "2008-06-01", "2008-12-31", refit_every=5)
    backfill(tmp_path, "2008-06-01", "2008-12-31", window=300, models=["historical"])
    backfill(tmp_path, "2008-06-01", "2008-12-31", window=250, refit_every=1)
    labels = set(query(tmp_path, "from capital")["model"])
    assert labels == {"riskmetrics", "riskmetrics@refit5", "historical@window300"}
    assert_same_figures(figures(tmp_path, "model = 'riskmetrics'"), official)
    assert run(tmp_path).fits == 0


def test_a_new_window_redoes_the_backfilled_years_too(tmp_path):
    backfill(
        book(tmp_path / "edited", model="historical", challengers=[], window=250),
        "2007-06-01",
        "2008-12-31",
    )
    wider = {"model": "historical", "challengers": [], "window": 300}
    run(book(tmp_path / "edited", **wider))
    backfill(book(tmp_path / "fresh", **wider), "2007-06-01", "2008-12-31")
    assert_same_figures(figures(tmp_path / "edited"), figures(tmp_path / "fresh"))


def test_it_narrows_to_assets_and_models(tmp_path):
    backfill(book(tmp_path), "2008-10-01", "2008-10-03", assets=["EURUSD"], models=["garch-t"])
    rows = query(tmp_path, "select distinct asset, model from forecasts")
    assert rows.to_numpy().tolist() == [["EURUSD", "garch-t"]]


@pytest.mark.parametrize(
    ("start", "end", "cause"),
    [
        ("2006-01-01", "2006-06-30", "250 daily returns"),
        ("2008-06-30", "2008-01-01", "is after --end"),
        ("2008-06-30", "2999-01-01", "future"),
        ("2010-01-01", "2010-06-30", "after the last close"),
    ],
)
def test_an_impossible_range_is_told_the_possible_dates(tmp_path, start, end, cause):
    write_book(tmp_path, [position("SP500", SP500)], **QUICK)
    possible = f"possible from {SP500.index[250]:%Y-%m-%d} to 2008-12-31"
    with pytest.raises(UsageError, match=f"{cause}.*{possible}"):
        backfill(tmp_path, start, end)


def test_a_range_that_starts_too_early_says_where_it_began(tmp_path):
    finished = backfill(book(tmp_path), "2006-01-01", "2007-01-31", assets=["SP500"])
    (notice,) = finished.notices
    assert f"{SP500.index[250]:%Y-%m-%d}" in notice.message
    assert finished.exit_status == 0


@pytest.mark.parametrize(
    ("scope", "nearest"), [({"assets": ["SP50"]}, "SP500"), ({"models": ["garch-tt"]}, "garch-t")]
)
def test_a_misspelt_name_is_offered_the_nearest(tmp_path, scope, nearest):
    with pytest.raises(UsageError, match=f"{nearest}\\b"):
        backfill(book(tmp_path), "2008-10-01", "2008-10-03", **scope)


def test_a_covariate_reaches_the_model_and_its_revision_is_noticed(tmp_path):
    closes = sample("SP500", end="2008-10-15")
    turmoil = np.log(sample("NASDAQ").pct_change().rolling(20, min_periods=2).std()).bfill()
    turmoil.rename("value").to_csv(tmp_path / "turmoil.csv")
    options = {"tivex3": {"scale_covariates": ["turmoil"]}}
    write_book(
        tmp_path,
        [position("A", closes)],
        model="tivex3",
        challengers=["historical"],
        options=options,
        covariates={"turmoil": "turmoil.csv"},
    )
    scope = {"start": "2008-10-13", "end": "2008-10-15", "assets": ["A"]}
    backfill(tmp_path, **scope)
    rows = query(tmp_path, "from forecasts where model = 'tivex3'")
    assert rows["params"].str.contains("turmoil").all()
    turmoil[pd.Timestamp("2008-10-14")] += 0.1
    turmoil.rename("value").to_csv(tmp_path / "turmoil.csv")
    assert backfill(tmp_path, **scope).fits == 2


def test_the_slow_jobs_of_the_whole_book_are_spread_evenly_for_a_fair_time_left(tmp_path):
    finished = backfill(book(tmp_path), "2008-01-02", "2008-10-15", chunk_days=10)
    refits = [name for name in finished.tasks.names if name.startswith("refit")]
    of_the_book = np.cumsum([name.startswith("refit BOOK") for name in refits])
    assert of_the_book[-1] > 15
    assert of_the_book == pytest.approx(np.linspace(0, of_the_book[-1], len(refits)), abs=2)
