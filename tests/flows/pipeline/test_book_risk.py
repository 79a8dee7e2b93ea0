"""A changing book in three currencies, through the real pipeline, against plain pandas."""

import datetime as dt
import shutil

import numpy as np
import pandas as pd
import pytest

from flows.book import load_book
from flows.errors import UsageError
from flows.pipeline.book_risk import add_day
from flows.warehouse import open_warehouse, runlog
from tests import plain_book
from tests.books import assert_same_figures, backfill, figures, query, run
from tests.plain_book import RISK_VIEWS, PlainBook, market

FIRST, TRADE, LAST = "2008-10-13", "2008-10-14", "2008-10-15"
MISSING = pd.to_datetime(["2008-05-06", "2008-05-07"])
ROOT_TEN = np.sqrt(10)


@pytest.fixture(scope="module")
def plain():
    return PlainBook(market())


@pytest.fixture(scope="module")
def ledger(plain):
    return (1.3 * plain.pnl["2008-01-02":]).round(2).drop(MISSING)


@pytest.fixture(scope="module")
def daily(tmp_path_factory, ledger):
    """Run day by day, from files that end on the day."""
    folder = tmp_path_factory.mktemp("daily")
    for day in (FIRST, TRADE, LAST):
        run(plain_book.write(folder, market(day), ledger[:day]))
    return folder


@pytest.fixture
def copy(daily, tmp_path):
    return shutil.copytree(daily, tmp_path / "copy")


def risk(folder, where="true"):
    return {v: query(folder, f"from {v} where {where} order by all") for v in RISK_VIEWS}


def on(folder, view, day, where="true"):
    return query(folder, f"from {view} where as_of = ? and {where} order by all", [day])


def last_change(folder):
    with open_warehouse(folder / "warehouse.duckdb") as warehouse:
        return runlog.last_change(warehouse)


def add(folder, day):
    with open_warehouse(folder / "warehouse.duckdb", write=True) as warehouse:
        add_day(warehouse, load_book(folder), dt.date.fromisoformat(day))


def test_var_and_hypothetical_pnl(daily, plain):
    scored = query(daily, "from backtest where asset = 'BOOK' and level = 0.99 order by date")
    assert scored["date"].tolist() == plain.pnl[:LAST].index[-len(scored) :].tolist()
    np.testing.assert_allclose(scored["loss_money"], -plain.pnl[scored["date"]], atol=1e-6)
    for row in scored[::-30].itertuples():
        expected = plain.riskmetrics_var(row.as_of, plain.held(row.as_of))
        assert row.var_money == pytest.approx(expected, rel=1e-5)


def test_the_larger_count_applies_and_a_missing_day_is_an_exception(daily, plain, ledger):
    year = query(daily, "from backtest where asset = 'BOOK' and level = 0.99 order by date")[-250:]
    var = year.set_index("date")["var_money"]
    hypothetical = (-plain.pnl[var.index] > var).sum()
    actual = (-ledger[:LAST] > var[ledger[:LAST].index]).sum() + len(MISSING)
    capital = on(daily, "capital", LAST, "asset = 'BOOK'").iloc[0]
    assert capital["hypothetical_exceptions"] == hypothetical < actual
    assert capital["actual_exceptions"] == capital["exceptions"] == actual
    told = on(daily, "notices", LAST, "kind = 'book_incomplete'")["message"].item()
    assert "nothing for 2008-05-06, 2008-05-07" in told


def test_contributions_add_up_and_positions_stand_alone_with_their_currency(daily, plain):
    for level in (0.975, 0.99):
        parts = on(daily, "contributions", TRADE, f"level = {level}").set_index("asset")
        whole = on(daily, "forecasts", TRADE, f"asset = 'BOOK' and level = {level}")
        for figure in ("var_money", "es_money"):
            assert parts[figure].sum() == pytest.approx(whole[figure].item(), rel=1e-14)

    held, pnl = plain.held(TRADE), plain.revalued(TRADE)
    moments = pnl.mul(pnl.sum(axis=1), axis=0).ewm(alpha=0.03).mean().iloc[-1]
    alone = {asset: plain.riskmetrics_var(TRADE, held[[asset]]) for asset in held.index}
    assert parts["exposure"].to_dict() == pytest.approx(held.to_dict())
    assert parts["share"].to_dict() == pytest.approx((moments / moments.sum()).to_dict())
    assert parts["standalone_var_money"].to_dict() == pytest.approx(alone, rel=1e-5)
    benefit = on(daily, "diversification", TRADE, "level = 0.99")["benefit_money"].item()
    assert benefit == pytest.approx(sum(alone.values()) - whole["var_money"].item(), rel=1e-5)


def test_var_moves_with_positions_only_on_the_day_of_a_trade(daily, plain):
    quiet, traded = (on(daily, "var_changes", day).iloc[0] for day in (FIRST, TRADE))
    assert quiet["positions_money"] == 0
    assert quiet["market_money"] == quiet["change_money"] != 0

    held = plain.held(TRADE)
    kept = plain.riskmetrics_var(TRADE, held.mask(held.index == "NASDAQ", -3e6))
    before, after = (plain.riskmetrics_var(day, plain.held(day)) for day in (FIRST, TRADE))
    assert traded["market_money"] == pytest.approx(kept - before, rel=1e-3)
    assert traded["positions_money"] == pytest.approx(after - kept, rel=1e-4)


@pytest.mark.parametrize("days", [1, 10])
def test_the_worst_losses(daily, plain, days):
    found = on(daily, "stress_losses", LAST, f"horizon_days = {days}")
    parts = plain.revalued(LAST, days=days)
    losses = -parts.sum(axis=1)
    assert len(found) == 5
    for row in found.itertuples():
        assert (row.end_date, row.loss_money) == (losses.idxmax(), pytest.approx(losses.max()))
        assert row.worst_asset == parts.loc[row.end_date].idxmin()
        end = parts.index.get_loc(row.end_date)
        assert row.start_date == parts.index[end - days]
        losses.iloc[end - days + 1 : end + days] = 0


def test_the_basel_25_charge_and_the_stressed_es(daily, plain):
    found = on(daily, "book_capital", LAST).iloc[0]
    official = on(daily, "capital", LAST, "asset = 'BOOK'").iloc[0]
    stressed = [plain.stressed_var(day) for day in plain.days[plain.days <= LAST][-60:]]
    charge = max(stressed[-1], official["multiplier"] * np.mean(stressed)) * ROOT_TEN
    assert found["stressed_var_money"] == pytest.approx(stressed[-1])
    assert found["charge_basel25_money"] == pytest.approx(official["charge_10d_money"] + charge)
    assert found["rwa_basel25_money"] == 12.5 * found["charge_basel25_money"]

    ten_days = plain.revalued(LAST, days=10).sum(axis=1)[: found["stress_end"]][-241:]
    assert plain.revalued(LAST)[: found["stress_end"]].index[-251] == found["stress_start"]
    assert found["stressed_es_10d_money"] == pytest.approx(-ten_days.nsmallest(6).mean())


def test_the_desk_backtest_and_the_equally_weighted_charge(daily, plain, ledger):
    days = plain.days[plain.days <= LAST][-251:]
    var = pd.DataFrame([plain.equal_weight_var(day) for day in days], days)
    for row in on(daily, "desk_backtest", LAST).itertuples():
        before = var[row.level].shift()[1:]
        hypothetical = (-plain.pnl[before.index] > before).sum()
        actual = (-ledger[:LAST] > before[ledger[:LAST].index]).sum() + len(MISSING)
        limit = {0.99: 12, 0.975: 30}[row.level]
        assert (row.hypothetical_exceptions, row.actual_exceptions) == (hypothetical, actual)
        assert (row.observations, row.exceptions) == (250, max(hypothetical, actual))
        assert row.is_within_limit == (row.exceptions <= limit)
    assert row.level == 0.99
    assert row.exceptions >= 10
    charge = on(daily, "book_capital", LAST)["equal_weight_charge_money"].item()
    assert charge == pytest.approx(4 * var[0.99][-60:].mean() * ROOT_TEN)


def test_a_backfill_gives_the_same_bits_and_sees_nothing_later(daily, ledger, tmp_path):
    first = query(daily, "select min(as_of) as day from forecasts")["day"][0]
    backfill(plain_book.write(tmp_path, market(), ledger), first, plain_book.END)
    assert query(tmp_path, "from book_capital").empty
    for day in (LAST, FIRST, TRADE):
        add(tmp_path, day)
    assert_same_figures(risk(tmp_path), risk(daily))
    span = f"asset = 'BOOK' and as_of >= '2008-01-01' and as_of < '{LAST}'"
    forecasts_and_scores = [figures(folder, span) for folder in (tmp_path, daily)]
    for one in forecasts_and_scores:
        one["capital"] = one["capital"][one["capital"]["as_of"] >= FIRST].reset_index(drop=True)
    assert_same_figures(*forecasts_and_scores)

    (tmp_path / "positions.csv").write_text(plain_book.POSITIONS.replace("-3000000", "-1"))
    add(tmp_path, LAST)
    with pytest.raises(UsageError, match=r"NASDAQ on 2008-03-03 .* `tailwatch run`"):
        add(tmp_path, "2008-10-16")


def test_a_rerun_changes_nothing(copy):
    before = last_change(copy)
    run(copy)
    assert last_change(copy) == before


def test_a_fit_that_raises_leaves_a_reason_and_is_tried_again(copy, ledger, monkeypatch):
    def out_of_memory(job):
        raise MemoryError("no room")

    def rerun():
        run(plain_book.write(copy, market(LAST), ledger[:LAST], levels=[0.99]))
        return on(copy, "contributions", TRADE), on(copy, "var_changes", TRADE)

    with monkeypatch.context() as patch:
        patch.setattr("flows.measures.forecasting.refit", out_of_memory)
        parts, change = rerun()
    assert parts["asset"][parts["standalone_var_money"].isna()].tolist() == ["GILT", "TOKYO"]
    assert "MemoryError: no room" in change["reason"].item()
    parts, change = rerun()
    assert parts["standalone_var_money"].notna().all()
    assert change["positions_money"].notna().all()


def test_a_revision_restates_earlier_days_as_if_they_were_caught_up_anew(copy, ledger, tmp_path):
    before, revised = risk(copy), market(LAST)
    revised["EURUSD"]["2008-09-29"] *= 0.99
    # A backfill of other days is enough to bring the reported ones up to date.
    backfill(plain_book.write(copy, revised, ledger[:LAST]), "2008-06-02", "2008-06-02")

    fresh = plain_book.write(tmp_path / "fresh", revised, ledger[:LAST])
    for day in (FIRST, LAST):
        run(fresh, day)
    after = risk(copy)
    assert_same_figures(after, risk(fresh))
    shares = [one["contributions"]["share"] for one in (before, after)]
    assert (shares[0] != shares[1]).all()


def test_a_given_stress_period_is_used_from_its_end_on(copy, plain, ledger):
    plain_book.write(copy, market(LAST), ledger[:LAST], stress_end=dt.date(2008, 10, 14))
    run(copy)
    early, _, late = query(copy, "from book_capital order by as_of").itertuples()
    assert np.isnan(early.charge_basel25_money)
    assert "nothing dated after" in early.stress_reason
    losses = -plain.revalued(LAST).sum(axis=1)[:TRADE][-250:]
    assert late.stressed_var_money == pytest.approx(losses.nlargest(3)[1:].mean())
    assert (late.stress_end, late.stressed_days) == (pd.Timestamp(TRADE), 2)
    assert late.is_stress_given
    assert late.is_provisional
