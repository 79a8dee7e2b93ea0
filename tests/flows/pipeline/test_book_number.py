"""The whole book's P&L and risk through the real pipeline, against sums worked by hand."""

import datetime as dt
import json
import shutil

import currency_converter
import numpy as np
import pandas as pd
import pytest

from flows.errors import ExitStatus
from tests.books import QUICK, position, query, run, sample, write_book
from tests.plain_ledger import plain_pnl, random_book
from tests.reference_data import reference_prices

SHORT = QUICK | {"window": 100}
ECB = pd.read_csv(currency_converter.CURRENCY_FILE, index_col=0, parse_dates=True).sort_index()
SCORED = "from backtest where asset = 'BOOK' and level = 0.99 order by date"


def rate(pair, end):
    per_euro = ECB.assign(EUR=1.0)[:end][-130:]
    return {"name": pair, "closes": per_euro[pair[3:]] / per_euro[pair[:3]]}


def pnl(folder):
    return -query(folder, SCORED).set_index("date")["loss_money"]


def said(finished, kind):
    return " ".join(notice.message for notice in finished.notices if notice.kind == kind)


def correct(folder, *lines):
    rows = "".join(f"{','.join(map(str, line))},Test\n" for line in lines)
    (folder / "corrections.csv").write_text("asset,date,action,value,reason\n" + rows)


@pytest.mark.parametrize(
    ("pair", "size", "expected"),
    [
        ("USDJPY", {"currency": "JPY", "units": 5_000_000}, -137_489),
        ("USDJPY", {"units": 5_000_000}, -137_489),
        ("USDJPY", {"position": 5_000_000}, -137_489),
        ("EURUSD", {"currency": "EUR", "position": 2_000_000}, 24_000),
    ],
)
def test_a_pair_on_9_march_2020(tmp_path, pair, size, expected):
    run(write_book(tmp_path, [rate(pair, "2020-03-09") | size], **SHORT))
    assert round(pnl(tmp_path)["2020-03-09"]) == expected
    part = query(tmp_path, "from contributions where level = 0.99").iloc[0]
    assert part["standalone_var_money"] == pytest.approx(part["var_money"]) != 0


def test_the_ftse_hedged_for_the_brexit_vote(tmp_path):
    ftse = position("FTSE", reference_prices("FTSE")["2016":"2016-06-24"], 5e6, currency="GBP")
    hedge = rate("GBPUSD", "2016-06-24") | {"currency": "GBP", "position": -5e6}
    run(write_book(tmp_path, [ftse, hedge], **SHORT))
    assert round(pnl(tmp_path)["2016-06-24"]) == -215_568
    latest = query(tmp_path, "from currency_exposures order by as_of").iloc[-1]
    assert (latest["currency"], latest["exposure"]) == ("GBP", 0)


@pytest.mark.parametrize("seed", range(4))
def test_random_books_agree_with_a_plain_ledger(tmp_path, seed):
    book = random_book(seed)
    settings = {"cash": book.cash, "forward": book.forwards, "positions": "positions.csv"}
    calendar = "XLON" if seed % 3 == 2 else None
    write_book(
        tmp_path, book.assets, base_currency=book.base, calendar=calendar, **settings, **SHORT
    )
    rows = pd.DataFrame(book.positions, columns=["date", "asset", "units"])
    rows.to_csv(tmp_path / "positions.csv", index=False)
    correct(tmp_path, *((name, day.date(), *event) for name, day, *event in book.events))
    run(tmp_path)

    scored = query(tmp_path, SCORED)
    assert len(scored) > 130
    assert scored["as_of"][1:].tolist() == scored["date"][:-1].tolist()
    expected = [plain_pnl(book, row.as_of, row.date) for row in scored.itertuples()]
    np.testing.assert_allclose(-scored["loss_money"], expected, rtol=1e-9, atol=1e-4)
    parts = query(tmp_path, "select sum(var_money) from contributions where level = 0.99")
    whole = query(tmp_path, "from capital where asset = 'BOOK' order by as_of")["var_money"]
    assert parts.iat[0, 0] == pytest.approx(whole.iloc[-1])


def test_one_exposure_has_one_var_however_it_is_written(tmp_path):
    yen, day = rate("USDJPY", "2020-03-09"), dt.date(2020, 6, 1)
    owed = 5e6 * yen["closes"].iloc[-1]
    forward = {"pair": "USDJPY", "units": 4e6, "rate": owed / 4e6, "settles": day}
    books = [
        ([yen | {"units": 5e6}], {}),
        ([yen | {"position": owed, "currency": "JPY"}], {}),
        ([{"name": "JPYUSD", "closes": 1 / yen["closes"], "position": -5e6}], {}),
        (
            [yen],
            {"cash": [{"currency": "JPY", "amount": -owed}, {"currency": "USD", "amount": 9e6}]},
        ),
        ([yen], {"forward": [forward]}),
    ]
    figures = []
    for number, (assets, tables) in enumerate(books):
        folder = write_book(tmp_path / str(number), assets, **tables, **SHORT)
        finished = run(folder)
        assert finished.exit_status is ExitStatus.COMPLETE
        assert "holds nothing" not in said(finished, "no_forecast")
        report = json.loads((folder / "reports" / "latest.json").read_text(encoding="utf-8"))
        assert report["currency_exposures"][0]["exposure"] == pytest.approx(-5e6)
        figures.append([report["summary"][0][name] for name in ("var_money", "es_money")])
    assert "valued at spot" in said(finished, "position_read")
    np.testing.assert_allclose(figures, [figures[0]] * len(books), rtol=1e-9)


def test_a_cross_counted_in_its_second_currency_is_owned_outright_and_warns(tmp_path):
    cross, euro = rate("GBPEUR", "2016-06-24"), rate("EURUSD", "2016-06-24")
    (old, new), (was, now) = (one["closes"].iloc[-2:] for one in (cross, euro))
    expected = {True: 1e6 * (new * now - old * was), False: 1e6 * (new - old) * now}
    for outright in (None, True, False):
        terms = {"currency": "EUR", "units": 1e6} | (
            {} if outright is None else {"outright": outright}
        )
        finished = run(write_book(tmp_path, [cross | terms, euro], **SHORT))
        assert pnl(tmp_path).iloc[-1] == pytest.approx(expected[outright is not False])
        assert ("outright = true" in said(finished, "position_read")) == (outright is None)


def test_oil_below_zero(tmp_path):
    closes = sample("SP500")[-130:]
    closes = (closes * 18.27 / closes.iloc[-3]).set_axis(
        pd.bdate_range(end="2020-04-21", periods=130)
    )
    closes.iloc[-2:] = -37.63, 10.01
    oil = {"name": "WTI", "closes": closes, "kind": "future", "multiplier": 1000, "units": 10}
    below = run(write_book(tmp_path, [oil], **SHORT), "2020-04-20")
    assert below.exit_status is ExitStatus.GAPS
    assert "WTI closed at -37.63" in said(below, "book_incomplete")
    run(tmp_path)
    last = query(tmp_path, SCORED)[-2:]
    assert (-last["loss_money"]).tolist() == pytest.approx([-559_000, 476_400])
    assert last["is_exception"].tolist() == [True, False]


def test_a_split_changes_no_past_figure_and_the_units_follow_it(tmp_path):
    closes = sample("SP500", "2018-06", "2018-12-21")
    share, other = {"name": "S", "kind": "share", "units": 100}, position("B", closes * 2, 0)
    run(
        write_book(tmp_path, [share | {"closes": closes[:"2018-12-18"]}, other], **SHORT),
        "2018-12-18",
    )
    past = "from exposures where as_of <= '2018-12-18' order by all"
    before, whole = query(tmp_path, past), closes.copy()
    closes["2018-12-19":] /= 4
    correct(tmp_path, ("S", "2018-12-19", "split", 4))

    # An edit of something else does not count the share's units anew.
    for day, units, others in (
        ("2018-12-19", 100, 0),
        ("2018-12-20", 100, 1),
        ("2018-12-21", 400, 1),
    ):
        held = [share | {"closes": closes, "units": units}, other | {"position": others}]
        finished = run(write_book(tmp_path, held, **SHORT), day)
        assert ("400 are taken to be held" in said(finished, "position_read")) == (units == 100)
    pd.testing.assert_frame_equal(query(tmp_path, past), before)
    np.testing.assert_allclose(pnl(tmp_path)[-5:], 100 * whole.diff()[-5:], atol=0.05)
    assert query(tmp_path, "from var_changes order by as_of")["positions_money"].iloc[-1] == 0


def test_a_halted_share_loses_when_it_reopens(tmp_path):
    closes = sample("SP500", "2018-01", "2018-12-21")
    closes["2018-12-20":] *= 0.4 * closes["2018-11-14"] / closes["2018-12-20"]
    halted = closes.drop(closes["2018-11-15":"2018-12-19"].index)
    run(write_book(tmp_path, [position("S", halted)], **SHORT))
    assert pnl(tmp_path)["2018-12-20"] == pytest.approx(-600_000)
    assert query(tmp_path, "select max(var) from forecasts where asset = 'BOOK'").iat[0, 0] < 0.1


class TestFeedsThatStop:
    LARGE, SMALL = sample("NASDAQ", "2018", "2018-12-21"), sample("SP500", "2018", "2018-12-21")

    @classmethod
    def write(cls, folder, large, **terms):
        large = position("LARGE", cls.LARGE[:large], 9.1e6) | terms
        return write_book(folder, [large, position("SMALL", cls.SMALL, 9e5)], **SHORT)

    @pytest.fixture(scope="class")
    @classmethod
    def healthy(cls, tmp_path_factory):
        folder = cls.write(tmp_path_factory.mktemp("healthy"), "2018-12-18")
        run(folder, "2018-12-18")
        return folder

    @pytest.fixture
    def folder(self, healthy, tmp_path):
        return shutil.copytree(healthy, tmp_path / "book")

    def whole_pnl(self, day):
        return 9.1e6 * self.LARGE.pct_change()[day] + 9e5 * self.SMALL.pct_change()[day]

    def test_the_first_missed_day_is_a_gap_and_is_restated(self, folder):
        assert run(folder, "2018-12-19").exit_status is ExitStatus.GAPS
        assert query(folder, SCORED)["is_incomplete"][-2:].tolist() == [False, True]
        page = (folder / "reports" / "latest.html").read_text(encoding="utf-8")
        assert "USD 9,100,000 of exposure, 91% of the book" in page
        assert "No exception<" not in page

        mended = run(self.write(folder, "2018-12-20"), "2018-12-20")
        assert mended.exit_status is ExitStatus.COMPLETE
        assert said(mended, "restated")
        assert not query(folder, SCORED)["is_incomplete"].any()
        assert pnl(folder)["2018-12-19"] == pytest.approx(self.whole_pnl("2018-12-19"))

    def test_a_closed_position_needs_no_prices(self, folder):
        finished = run(self.write(folder, "2018-12-18", position=0))
        assert finished.exit_status is ExitStatus.COMPLETE
        assert "No position needs it now" in said(finished, "unused_feed")

    @pytest.mark.parametrize("is_said_at_once", [True, False])
    def test_a_renamed_asset_keeps_its_history_and_the_days_pnl(
        self, folder, healthy, is_said_at_once
    ):
        if not is_said_at_once:
            run(self.write(folder, "2018-12-19", name="NEW"), "2018-12-19")
        self.write(folder, "2018-12-19", name="NEW", was="LARGE")
        # The new file has only the latest days.
        self.LARGE["2018-12-10":"2018-12-19"].rename("close").to_csv(folder / "prices0.csv")
        assert run(folder, "2018-12-19").exit_status is ExitStatus.COMPLETE
        assert pnl(folder)["2018-12-19"] == pytest.approx(self.whole_pnl("2018-12-19"))
        past = """select * exclude (asset) from backtest
            where asset = ? and date <= '2018-12-18' order by all"""
        pd.testing.assert_frame_equal(query(folder, past, ["NEW"]), query(healthy, past, ["LARGE"]))
        assert query(folder, "from forecasts where asset = 'LARGE'").empty
        assert len(query(folder, "from published where asset = 'LARGE'")) == 1
