import datetime as dt
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest

import riskmodels
from flows import report
from flows.book import load_book
from flows.pipeline.day import complete_day
from flows.report.tables import digest_of, tables_of
from flows.warehouse import open_warehouse, stretch
from tests.books import QUICK, backfill, position, query, run, sample, write_book
from tests.reports import CRASH, crisis_assets, crisis_book, day_figures, day_tables


@pytest.fixture
def crisis(tmp_path_factory):
    return crisis_book(tmp_path_factory.getbasetemp())


def assert_rows_are_in(view, rows, keys):
    columns = [name for name in rows if name in view and name not in ("params", "reason")]
    expected = rows[keys].merge(view, how="left")[columns]
    pd.testing.assert_frame_equal(rows[columns], expected, check_exact=True, check_dtype=False)


@pytest.mark.parametrize("day", ["2006-06-01", "2008-10-15", "2009-12-31"])
def test_the_recent_stretch_gives_the_bits_of_the_whole_views(crisis, day):
    figures = day_figures(crisis, day)
    official = "model = 'garch-normal'"
    capital = query(crisis, f"from capital where {official}")
    capital["actual_exceptions"] = capital["actual_exceptions"].astype(float)
    assert_rows_are_in(capital, figures.history, ["asset", "as_of"])
    backtest = query(crisis, f"from backtest where {official} and level = 0.99")
    assert_rows_are_in(backtest, figures.backtest, ["asset", "date"])
    zones = query(crisis, "from zones where as_of = ?", [day])
    assert len(zones) == len(figures.forecasts) == 4 * 2 * 2
    assert_rows_are_in(zones, figures.forecasts, ["asset", "model", "level"])

    counted = figures.backtest.groupby("asset")["is_exception"].agg(["size", "sum"])
    today = capital[capital["as_of"] == day].set_index("asset").loc[counted.index]
    assert counted.to_numpy().tolist() == today[["observations", "exceptions"]].to_numpy().tolist()


def test_a_past_day_reads_as_if_nothing_later_existed(crisis, tmp_path):
    day = "2007-02-27"
    settings = {"model": "garch-normal", "challengers": ["historical"], "window": 250}
    backfill(
        write_book(tmp_path, crisis_assets(day), name="Treasury", **settings), "2006-03-01", day
    )
    then, now = day_figures(tmp_path, day), day_figures(crisis, day)
    assert tables_of(then) == tables_of(now)
    assert digest_of(then, tables_of(then)) == digest_of(now, tables_of(now))


def test_a_closed_market_shows_its_last_forecast_and_says_so(crisis):
    tables = day_tables(crisis, "2008-07-04")
    rows = {row["asset"]: row for row in tables["summary"]}
    stored = query(
        crisis, "from capital where asset = 'SP500' and model like 'g%' and as_of = '2008-07-03'"
    )
    assert rows["SP500"]["forecast_as_of"] == dt.date(2008, 7, 3)
    assert rows["SP500"]["var_money"] == stored["var_money"].item()
    assert "No close on 4 Jul 2008: these figures are from 3 Jul 2008." in rows["SP500"]["note"]
    assert rows["EURUSD"]["forecast_as_of"] == rows["BOOK"]["forecast_as_of"] == dt.date(2008, 7, 4)
    assert not [item for item in tables["attention"] if item["severity"] == "gap"]


def test_a_day_without_a_run_still_knows_that_prices_had_stopped(tmp_path):
    assets = crisis_assets("2008-10")
    assets[1]["closes"] = assets[1]["closes"][:"2008-09-30"]
    backfill(write_book(tmp_path, assets, **QUICK), "2008-09-01", "2008-10-31")
    tables = day_tables(tmp_path, CRASH)
    gaps = [(i["kind"], i["asset"]) for i in tables["attention"] if i["severity"] == "gap"]
    assert gaps == [("stale_exposure", "BOOK"), ("stale", "NASDAQ")]
    assert "valued at older prices for NASDAQ" in tables["summary"][0]["note"]


def test_a_past_day_lists_the_positions_of_that_day(tmp_path):
    sp500, nasdaq, euro = crisis_assets("2008")
    run(write_book(tmp_path, [sp500, nasdaq], **QUICK), "2008-10-14")
    before = day_tables(tmp_path, "2008-10-14")["summary"]
    run(write_book(tmp_path, [sp500, {**euro, "file": "euro.csv"}], **QUICK), CRASH)
    assert day_figures(tmp_path, CRASH).assets == ("BOOK", "SP500", "EURUSD")
    assert day_tables(tmp_path, "2008-10-14")["summary"] == before

    write_book(tmp_path, [sp500], base_currency="EUR", model="garch-t")
    edited = day_figures(tmp_path, "2008-10-14")
    assert (edited.currency, edited.model) == ("USD", "riskmetrics")


@pytest.mark.parametrize(
    "settings", [{"model": "garch-t", "window": 500, "refit_every": 20}, {"challengers": []}]
)
def test_the_tail_plot_rests_on_the_stored_forecasts_own_window(tmp_path, settings):
    assets = [
        position("SP500", sample("SP500", None, "2012"), -3e6),
        position("EURGBP", sample("EURGBP", None, "2012"), 1e6, currency="EUR"),
        {"name": "EURUSD", "closes": sample("EURUSD", None, "2012")},
    ]
    backfill(write_book(tmp_path, assets, **settings), "2012-06-14", "2012-06-20")
    assert not day_figures(tmp_path, "2012-06-15").tails
    with open_warehouse(tmp_path / "warehouse.duckdb", write=True) as warehouse:
        complete_day(warehouse, load_book(tmp_path), dt.date(2012, 6, 15))
    figures = day_figures(tmp_path, "2012-06-15")
    assert figures.assets == ("BOOK", "SP500", "EURGBP")
    for asset in figures.assets:
        tail = figures.tails[asset]
        assert (np.diff(tail.observed) <= 0).all() and (np.diff(tail.expected) < 0).all()
        assert np.median(tail.observed / tail.expected) == pytest.approx(1, abs=0.2)

    if "model" in settings:
        returns = np.log(sample("SP500", None, "2012-06-15")).diff().dropna()
        days, known = returns.index.to_numpy("M8[D]"), np.array([len(returns)])
        (end,) = riskmodels.refit_ends(days, known, 20, 500)
        residuals = riskmodels.fit(returns[end - 500 : end], "garch-t").std_residuals
        # A short position loses on the largest rises.
        largest = residuals.nlargest(25).to_numpy()
        assert figures.tails["SP500"].observed == pytest.approx(largest, rel=1e-4)

    assets[0]["closes"]["2012-01-17"] *= 1.02
    backfill(write_book(tmp_path, assets, **settings), "2012-06-14", "2012-06-20")
    assert day_figures(tmp_path, "2012-06-15").tails.keys() == {"EURGBP"}


def test_an_evening_evaluates_the_stretch_once_and_the_report_fits_nothing(desk, monkeypatch):
    evaluate = Mock(wraps=stretch._evaluate)
    monkeypatch.setattr(stretch, "_evaluate", evaluate)
    today = run(desk).as_of
    assert evaluate.call_count == 1

    monkeypatch.setattr(riskmodels, "fit", Mock(side_effect=AssertionError))
    page = report.stage(day_figures(desk, today), desk / "elsewhere").publish()
    assert "(QQ plot)</figcaption>" in page.read_text(encoding="utf-8")


def test_cash_has_no_row_of_its_own_and_is_no_gap(tmp_path):
    assets = [position(name, sample(name, "2016", "2017-11-21")) for name in ("SP500", "EURUSD")]
    with (write_book(tmp_path, assets, **QUICK) / "book.toml").open("a", encoding="utf-8") as book:
        book.write('[[cash]]\ncurrency = "EUR"\namount = 2e6\n')
    assert run(tmp_path).exit_status == 0
    assert day_figures(tmp_path, "2017-11-21").assets == ("BOOK", "SP500", "EURUSD")
