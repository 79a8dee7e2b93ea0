"""However little is read at first, and in whatever batches, a day has the whole views' figures."""

import datetime as dt

import pandas as pd
import pytest

from flows.report.tables import digest_of, tables_of
from flows.warehouse import last_year, stretch
from tests.books import QUICK, backfill, position, query, sample, write_book
from tests.reports import day_figures

DAY = "2010-06-15"


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    closes = sample("SP500", "2004-01-01", DAY)
    is_weekly = (closes.index.year == 2009) & (closes.index.day_of_week != 2)
    series = {
        "WHOLE": closes,
        "HALTED": closes[:"2007-06-29"],
        "HOLED": closes.drop(closes["2008-03-01":"2010-01-31"].index),
        "WEEKLY": closes[~is_weekly],
        "YOUNG": closes["2009-01-01":],
        "TOO_YOUNG": closes["2010-01-01":],
    }
    assets = [position(name, own, 1e6) for name, own in series.items()]
    folder = write_book(tmp_path_factory.mktemp("stretch"), assets, **QUICK)
    backfill(folder, "2005-01-01", DAY, assets=list(series))
    return folder


# Two windows of WHOLE's returns begin 727 days before the month does.
@pytest.mark.parametrize("reach", [0, 724, 727, 800])
def test_closes_before_the_usual_reach_are_read_where_a_window_needs_them(book, reach, monkeypatch):
    monkeypatch.setattr(stretch, "_USUAL_REACH", dt.timedelta(days=reach))
    monkeypatch.setattr(stretch, "_ASSETS_AT_A_TIME", 1)
    history = day_figures(book, DAY).history
    days = history.groupby("asset").size()
    assert days[["WHOLE", "HALTED", "HOLED"]].min() >= 250

    columns = ["asset", "as_of", "observations", "exceptions", "charge_10d_money"]
    expected = history[columns[:2]].merge(query(book, "from capital")[columns], how="left")
    pd.testing.assert_frame_equal(history[columns], expected, check_exact=True)


def test_the_report_is_the_same_however_many_assets_are_read_at_a_time(book, monkeypatch):
    together = day_figures(book, DAY)
    monkeypatch.setattr(last_year, "_ASSETS_AT_A_TIME", 1)
    apart = day_figures(book, DAY)
    pd.testing.assert_frame_equal(apart.history, together.history, check_exact=True)
    pd.testing.assert_frame_equal(apart.backtest, together.backtest, check_exact=True)
    assert digest_of(apart, tables_of(apart)) == digest_of(together, tables_of(together))
