"""What must hold of any book, and what happens as its positions change between runs."""

import datetime as dt
import shutil

import numpy as np
import pandas as pd
import pytest

from flows.errors import ExitStatus
from tests.books import (
    QUICK,
    assert_same_figures,
    figures,
    position,
    query,
    run,
    sample,
    write_book,
)
from tests.plain_book import RISK_VIEWS

BEFORE, TODAY = "2018-12-20", "2018-12-21"
SP500, NASDAQ = sample("SP500", "2016-06-01", TODAY), sample("NASDAQ", "2016-06-01", TODAY)
PAST = f"asset = 'BOOK' and as_of < '{TODAY}'"


def latest(folder, view, where="true"):
    rows = query(folder, f"from {view} where {where} order by all")
    return rows[rows["as_of"] == rows["as_of"].max()]


def book_var(folder):
    return latest(folder, "forecasts", "asset = 'BOOK' and level = 0.99").iloc[0]


def said(finished, kind):
    return " ".join(notice.message for notice in finished.notices if notice.kind == kind)


@pytest.fixture(scope="module")
def yesterday(tmp_path_factory):
    folder = tmp_path_factory.mktemp("yesterday")
    held = [position("SP500", SP500[:BEFORE]), position("NASDAQ", NASDAQ[:BEFORE], -300_000)]
    run(write_book(folder, held, **QUICK))
    return folder


@pytest.fixture
def folder(yesterday, tmp_path):
    return shutil.copytree(yesterday, tmp_path / "book")


def assert_past_stands(folder, yesterday):
    was, now = figures(yesterday, PAST), figures(folder, PAST)
    now["backtest"] = now["backtest"][now["backtest"]["date"] <= BEFORE].reset_index(drop=True)
    assert was["backtest"]["is_exception"].any()
    assert_same_figures(was, now)


@pytest.mark.parametrize("amount", [1e6, -1e6])
def test_a_book_of_one_asset_has_that_assets_risk(tmp_path, amount):
    run(write_book(tmp_path, [position("SP500", SP500[-330:], amount)], challengers=[]))
    for view in ("forecasts", "backtest", "capital"):
        book, asset = (
            query(tmp_path, f"from {view} where asset = ? order by all", [name])
            for name in ("BOOK", "SP500")
        )
        columns = book.columns.difference(["asset", "params", "exposure"])
        pd.testing.assert_frame_equal(book[columns], asset[columns], rtol=1e-6)
    part = latest(tmp_path, "contributions", "level = 0.99").iloc[0]
    assert part["share"] == 1
    assert part["standalone_var_money"] == pytest.approx(part["var_money"])


def test_a_perfect_hedge_has_no_risk_and_no_failed_fit(tmp_path):
    closes = SP500[-300:]
    held = [position("LONG", closes), position("SHORT", closes / 7, -1_000_000)]
    finished = run(write_book(tmp_path, held, challengers=["historical"], window=250))
    assert finished.exit_status is ExitStatus.COMPLETE
    scored = query(tmp_path, "from backtest where asset = 'BOOK'")
    assert set(scored["status"]) == {"ok"}
    assert not scored[["var", "es", "loss", "is_exception"]].to_numpy().any()
    assert not latest(tmp_path, "contributions")[["var_money", "es_money"]].to_numpy().any()
    assert set(latest(tmp_path, "diversification")["benefit_share"]) == {1}
    # The two are not classified, so they have no IMCC.
    charges = latest(tmp_path, "book_capital").filter(regex="^(?!.*imcc).*_money")
    assert not charges.to_numpy().any()
    assert set(latest(tmp_path, "desk_backtest")["exceptions"]) == {0}
    assert query(tmp_path, "from stress_losses").empty


def test_doubling_every_position_doubles_every_money_figure(folder, yesterday):
    held = [position("SP500", SP500[:BEFORE], 2e6), position("NASDAQ", NASDAQ[:BEFORE], -6e5)]
    run(write_book(folder, held, **QUICK), restate_positions=True)
    for view in ("forecasts", "backtest", "capital", *RISK_VIEWS):
        once, twice = (query(one, f"from {view} order by all") for one in (yesterday, folder))
        money = once.filter(regex="_money$|^exposure$").columns
        assert len(once)
        assert len(money)
        once[money] *= 2
        pd.testing.assert_frame_equal(once, twice, rtol=1e-14, obj=view)


@pytest.mark.parametrize("by_file", [False, True])
def test_a_position_added_today_changes_no_past_exception(folder, yesterday, by_file):
    new = position("EURUSD", sample("EURUSD", "2016-06-01", TODAY), 0 if by_file else 9e6)
    held = [position("SP500", SP500), position("NASDAQ", NASDAQ, -300_000), new]
    (folder / "positions.csv").write_text(f"date,asset,position\n{TODAY},EURUSD,9000000\n")
    finished = run(
        write_book(folder, held, positions="positions.csv" if by_file else None, **QUICK)
    )

    assert_past_stands(folder, yesterday)
    assert not said(finished, "restated")
    loss = latest(folder, "backtest", "asset = 'BOOK' and level = 0.99")["loss_money"].item()
    moves = SP500.pct_change()[TODAY], NASDAQ.pct_change()[TODAY]
    assert loss == pytest.approx(-1e6 * moves[0] + 3e5 * moves[1])
    assert book_var(folder)["exposure"] == 10_300_000
    assert latest(folder, "var_changes")["positions_money"].item() > 50_000


def test_an_asset_removed_while_held_keeps_its_past_and_is_missed(folder, yesterday):
    finished = run(write_book(folder, [position("SP500", SP500)], **QUICK))
    assert_past_stands(folder, yesterday)
    assert f"NASDAQ left book.toml while it was held, so its prices end on {BEFORE}" in said(
        finished, "book_incomplete"
    )
    assert set(latest(folder, "contributions")["asset"]) == {"SP500"}

    mended = run(
        write_book(folder, [position("SP500", SP500), position("NASDAQ", NASDAQ, 0)], **QUICK)
    )
    assert not said(mended, "book_incomplete")
    loss = latest(folder, "backtest", "asset = 'BOOK' and level = 0.99")["loss_money"].item()
    assert loss == pytest.approx(
        -1e6 * SP500.pct_change()[TODAY] + 3e5 * NASDAQ.pct_change()[TODAY]
    )


def test_a_flat_book_has_no_risk_and_its_capital_runs_off(folder):
    (folder / "positions.csv").write_text(
        "date,asset,position\n2018-12-19,SP500,0\n2018-12-19,NASDAQ,0"
    )
    held = [position("SP500", SP500), position("NASDAQ", NASDAQ, -300_000)]
    finished = run(write_book(folder, held, positions="positions.csv", **QUICK))
    assert finished.exit_status is ExitStatus.COMPLETE
    var = query(folder, "from capital where asset = 'BOOK' order by as_of")[-60:]
    assert var["as_of"].iloc[-1] == pd.Timestamp(TODAY)
    assert (var["var_money"] > 0).tolist() == [True] * 57 + [False] * 3
    capital = latest(folder, "book_capital").iloc[0]
    expected = capital["multiplier"] * var["var_money"].mean() * np.sqrt(10)
    assert capital["charge_1996_money"] == pytest.approx(expected)
    assert capital["stressed_var_money"] == 0 < capital["stressed_charge_money"]
    assert query(folder, "from contributions").empty


def test_a_young_asset_is_carried_back_and_the_report_says_how_far(folder, yesterday):
    young = position("YOUNG", sample("EURUSD", "2018-09-03", TODAY))
    held = [position("SP500", SP500), position("NASDAQ", NASDAQ, -300_000), young]
    finished = run(write_book(folder, held, stress_end=dt.date(2018, 6, 1), **QUICK))
    assert finished.exit_status is ExitStatus.COMPLETE
    assert "needs 250 daily returns and there are 79" in said(finished, "short_history")
    assert "43.5% of the exposure" in said(finished, "proxied")
    assert "100% of the stress period" in said(finished, "proxied")
    assert_past_stands(folder, yesterday)

    capital = latest(folder, "book_capital").iloc[0]
    assert capital[["charge_basel25_money", "equal_weight_var_money"]].gt(0).all()
    parts = latest(folder, "contributions", "level = 0.99").set_index("asset")
    assert parts["var_money"].sum() == pytest.approx(book_var(folder)["var_money"])
    assert parts["standalone_var_money"].gt(0).all()
    assert 'id="proxies"' in (folder / "reports" / "latest.html").read_text(encoding="utf-8")


def test_a_book_that_is_young_as_a_whole_has_no_figure_but_a_reason(tmp_path):
    finished = run(write_book(tmp_path, [position("YOUNG", SP500[-80:])], **QUICK))
    assert finished.exit_status is ExitStatus.GAPS
    assert "needs 250 daily returns and there are 79" in said(finished, "short_history")
    assert query(tmp_path, "from forecasts").empty


def test_the_desk_has_both_levels_and_a_reversed_ledger_is_noticed(tmp_path):
    closes = SP500[-400:]
    ledger = -1e6 * closes.pct_change().dropna()
    ledger.rename("pnl").to_csv(tmp_path / "pnl.csv")
    settings = QUICK | {"window": 100, "levels": [0.99], "actual_pnl": "pnl.csv"}
    finished = run(write_book(tmp_path, [position("SP500", closes)], **settings))
    assert "a loss as a negative number" in said(finished, "book_incomplete")

    desk = latest(tmp_path, "desk_backtest")
    assert desk["level"].tolist() == [0.975, 0.99]
    assert desk["official_exceptions"].isna().tolist() == [True, False]
    # Days before the first year of history are no part of the record, and so no exceptions.
    assert desk["observations"].tolist() == [149, 149]
    assert desk["is_within_limit"].isna().all()
