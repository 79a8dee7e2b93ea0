"""What the report concludes is checked against what the warehouse shows on later days."""

from unittest.mock import Mock

import pandas as pd
import pytest
from scipy import stats

from flows.report.tables import tables_of
from tests.books import QUICK, position, query, run, sample, write_book
from tests.reports import CRASH, day_tables, latest_json


@pytest.fixture(scope="module")
def record(crisis):
    rows = query(crisis, "from capital where asset = 'SP500' and model like 'g%' order by as_of")
    return rows.assign(as_of=rows["as_of"].dt.date)


def said(tables, kind, asset="SP500"):
    return [i["message"] for i in tables["attention"] if (i["kind"], i["asset"]) == (kind, asset)]


def page_of(folder):
    return (folder / "reports" / "latest.html").read_text().partition("<script>")[0]


def test_each_exception_leaves_on_the_day_foretold(crisis, crash, record):
    listed = [row for row in tables_of(crash)["exceptions"] if row["asset"] == "SP500"]
    today = record.index[record["as_of"] == CRASH].item()
    assert len(listed) == record["exceptions"][today] > 5
    hits = query(
        crisis,
        "select date from backtest where asset = 'SP500' and model like 'g%' and level = 0.99 "
        "and is_exception",
    )["date"].dt.date
    arrivals = record["as_of"].isin(hits).astype(int)
    departures = record.index[arrivals - record["exceptions"].diff() == 1]
    foretold = [today + row["days_left"] for row in reversed(listed)]
    assert foretold == list(departures[departures > today][: len(listed)])
    for row in listed:
        assert abs(record["as_of"][today + row["days_left"]] - row["leaves_about"]).days <= 5
        assert row["excess_money"] == row["loss_money"] - row["var_money"] > 0


def test_a_new_exception_and_a_change_of_zone_are_told_on_their_day_only(crisis, record):
    at = record.index[(record["zone"] == "red") & (record["zone"].shift() == "yellow")][0]
    before, then, after = (day_tables(crisis, record["as_of"][at + step]) for step in (-1, 0, 1))
    assert "one more would turn it red" in said(before, "zone_near")[0]
    assert said(then, "zone_change") == [
        "The zone moved from yellow to red, with 10 exceptions. "
        "The multiplier goes from 3.85 to 4.00."
    ]
    assert len(said(then, "exception")) == 1
    assert not said(after, "zone_change") and not said(after, "exception")


def test_a_book_that_stays_red_or_over_the_desk_limit_is_never_quiet(tmp_path):
    closes = sample("SP500", "2014", "2017-11-21")
    pnl = pd.Series(0.0, closes["2016":].index, name="pnl")
    pnl["2017-06"] = -500_000
    pnl.to_csv(tmp_path / "pnl.csv", index_label="date")
    run(write_book(tmp_path, [position("SP500", closes)], actual_pnl="pnl.csv", **QUICK))
    tables = latest_json(tmp_path)
    (desk,) = (row for row in tables["desk_backtest"] if row["level"] == 0.99)
    assert tables["summary"][0]["zone"] == "red" and desk["exceptions"] > 12
    assert len(said(tables, "red_zone", "BOOK")) == 1
    assert f"{desk['exceptions']} exceptions at 99%" in said(tables, "desk_limit", "BOOK")[-1]


def test_a_better_zone_is_foretold(crisis, record):
    at = record.index[(record["zone"] == "yellow") & (record["zone"].shift() == "red")][-1]
    assert (
        "turns yellow in 3 trading days"
        in said(day_tables(crisis, record["as_of"][at - 3]), "zone_near")[0]
    )


def test_the_models_tests_equal_a_calculation_by_hand(crisis, crash):
    days = query(
        crisis,
        """select model, var, loss from backtest where asset = 'NASDAQ' and level = 0.99
        and date <= ? qualify row_number() over (partition by model order by date desc) <= 250""",
        [CRASH],
    )
    days["hit"] = days["loss"] > days["var"]
    days["score"] = (days["loss"] - days["var"]) * (days["hit"] - 0.01)
    hits, score = days.groupby("model")[["hit", "score"]].sum().T.to_numpy(float)
    ratio = 2 * (stats.binom.logpmf(hits, 250, hits / 250) - stats.binom.logpmf(hits, 250, 0.01))
    rows = [row for row in tables_of(crash)["tests"] if row["asset"] == "NASDAQ"]
    assert [row["kupiec_p"] for row in rows] == pytest.approx(stats.chi2.sf(ratio, 1))
    assert [row["relative_loss"] for row in rows] == pytest.approx(score / score[0])


def test_a_quiet_day_says_so_and_a_week_off_reports_its_exception(tmp_path):
    write_book(tmp_path, [position("SP500", sample("SP500", "2004", "2007"))], **QUICK)
    run(tmp_path, "2007-02-22")
    assert "Nothing needs attention" in page_of(tmp_path)
    run(tmp_path, "2007-03-02")
    assert "Nothing needs attention" not in page_of(tmp_path)
    (message,) = said(latest_json(tmp_path), "exception")
    assert "on 2007-02-27: a loss of USD 34,725 against" in message


def test_a_short_record_shows_no_green_and_a_young_asset_says_why(tmp_path):
    write_book(tmp_path, [position("SP500", sample("SP500", "2016-09", "2017"))], **QUICK)
    run(tmp_path)
    book = latest_json(tmp_path)["summary"][0]
    assert book["zone"] is None and book["is_provisional"] and 0 < book["observations"] < 250
    page = page_of(tmp_path)
    assert "Too early to say" in page and "Capital, provisional" in page
    assert ">Green<" not in page and '"Green"' not in page

    young = [position("OLD", sample("SP500", "2016")), position("NEW", sample("NASDAQ", "2018-12"))]
    run(write_book(tmp_path / "young", young, **QUICK))
    book, old, new = latest_json(tmp_path / "young")["summary"]
    assert (book["status"], old["status"], new["status"]) == ("ok", "ok", "missing")
    assert "needs 250 daily returns and there are 18" in new["note"]
    assert "carried back by proxies: NEW" in page_of(tmp_path / "young")

    run(write_book(tmp_path / "all young", young[1:], **QUICK))
    assert "there are 18" in latest_json(tmp_path / "all young")["summary"][0]["note"]
    assert "Not available" in page_of(tmp_path / "all young")


def test_a_failed_fit_is_a_gap_and_an_exception_with_its_cause(tmp_path, monkeypatch):
    write_book(tmp_path, [position("SP500", sample("SP500", "2015", "2017"))], **QUICK)
    run(tmp_path, "2017-11-17")
    monkeypatch.setattr("flows.pipeline.refit.refit", Mock(side_effect=RuntimeError("broken")))
    run(tmp_path, "2017-11-21")
    tables, page = latest_json(tmp_path), page_of(tmp_path)
    row = tables["summary"][1]
    assert row["status"] == "failed" and "broken" in row["note"]
    assert row["var_money"] is row["charge_10d_money"] is row["var_change_money"] is None
    newest = next(row for row in tables["exceptions"] if row["asset"] == "SP500")
    assert (newest["date"], newest["cause"]) == ("2017-11-21", "failed_fit")
    assert len(said(tables, "failed_fit")) == 1
    assert "Has gaps" in page and "Not available" in page and "the fit had failed" in page


def test_actual_pnl_is_listed_beside_the_hypothetical(tmp_path):
    closes = sample("SP500", "2014", "2017-11-21")
    pnl = pd.Series(0.0, closes["2017":].index, name="pnl").drop("2017-06-01")
    pnl.iloc[-1] = -500_000
    pnl.to_csv(tmp_path / "pnl.csv", index_label="date")
    run(write_book(tmp_path, [position("SP500", closes)], actual_pnl="pnl.csv", **QUICK))
    tables = latest_json(tmp_path)
    actual = [(r["date"], r["cause"]) for r in tables["exceptions"] if "actual" in r["cause"]]
    assert actual == [("2017-11-21", "actual_loss"), ("2017-06-01", "actual_missing")]
    assert "an actual loss of USD 500,000" in said(tables, "exception", "BOOK")[0]
    assert tables["summary"][0]["is_exception"] is True
    assert "2 on actual P&amp;L" in page_of(tmp_path)


def test_a_held_price_withholds_the_all_clear(tmp_path):
    assets = [position(name, sample(name, "2015", "2017-11-21")) for name in ("SP500", "EURUSD")]
    assets[0]["closes"].iloc[-1] /= 100
    run(write_book(tmp_path, assets, **QUICK))
    page, tables = page_of(tmp_path), latest_json(tmp_path)
    assert "Has gaps" in page and "Incomplete" in page and ">No exception<" not in page
    assert "valued at older prices for SP500" in page
    (held,) = (row for row in tables["price_notes"] if row["state"] == "held")
    assert (held["date"], held["close"]) == ("2017-11-21", None)


def test_a_book_that_holds_nothing_has_no_gap_and_no_loss(tmp_path):
    assets = [position("SP500", sample("SP500", "2004", "2007-02-27"), 0)]
    run(write_book(tmp_path, assets, **QUICK))
    tables = latest_json(tmp_path)
    assert "holds nothing" in tables["summary"][0]["note"]
    assert "while nothing was held" in said(tables, "exception")[0]
    assert "gap" not in {item["severity"] for item in tables["attention"]}


def test_a_jump_in_the_books_var_needs_attention(tmp_path):
    write_book(tmp_path, [position("A", sample("SP500", "2005", "2007-02-28"))], **QUICK)
    told = {}
    for day in ("2007-02-27", "2007-02-28"):
        run(tmp_path, day)
        told[day] = said(latest_json(tmp_path), "var_jump", "BOOK")
    before, after = query(
        tmp_path,
        "from capital where asset = 'BOOK' and as_of in ('2007-02-26', '2007-02-27') order by 3",
    )["var_money"]
    message = f"VaR is up {after / before - 1:.0%} on the day, from {before:,.0f}."
    assert told == {"2007-02-27": [message], "2007-02-28": []}
