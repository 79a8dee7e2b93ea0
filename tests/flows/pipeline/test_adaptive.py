"""A model that corrects itself, as a book's official model."""

import riskmodels
from tests.books import (
    assert_same_figures,
    backfill,
    figures,
    position,
    query,
    run,
    sample,
    write_book,
)

MODEL = "adaptive-riskmetrics"
SP500, EURUSD = sample("SP500", "2006", "2008"), sample("EURUSD", "2006", "2008")


def book(folder, last=None):
    assets = [position("SP500", SP500[:last], 10_000_000), position("EURUSD", EURUSD[:last], -5e6)]
    return write_book(folder, assets, model=MODEL, challengers=[])


def forecasts(folder):
    return {"forecasts": figures(folder, "as_of >= '2008-10-14'")["forecasts"]}


def test_a_backfill_equals_daily_runs_and_the_library(tmp_path):
    for day in ("2008-10-14", "2008-10-15"):
        run(book(tmp_path / "daily", day))
    backfill(book(tmp_path / "backfill"), "2008-09-01", "2008-10-15", chunk_days=20)
    assert_same_figures(forecasts(tmp_path / "backfill"), forecasts(tmp_path / "daily"))

    returns = query(tmp_path / "daily", "from returns where asset = 'SP500' order by date")
    expected = riskmodels.forecast(returns["log_return"], MODEL, window=250)
    own = "from forecasts where asset = 'SP500' and level = 0.99 and as_of = '2008-10-15'"
    assert query(tmp_path / "daily", own)["var"].item() == expected.var[0]
    assert expected.params["correction"] > 1


def test_another_window_gets_a_label_of_its_own(tmp_path):
    # 500 is also how many returns the usual one rests on.
    for window in (250, 500):
        backfill(book(tmp_path), "2008-10-15", "2008-10-15", window=window)
    assert set(query(tmp_path, "from forecasts")["model"]) == {MODEL, f"{MODEL}@window500"}
