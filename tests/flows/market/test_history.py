"""A book's days and its history: what matters decides them, and a sliver decides nothing."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flows.book import Model
from flows.measures.forecasting import Forecaster, Series
from flows.measures.stress import Replay
from flows.positions.pnl import day_rows
from riskmodels import DEFAULT_MODEL, ModelSpec
from tests.books import position, query, run, sample, write_book
from tests.reference_data import reference_prices
from tests.small_market import asset, value

SP500, NASDAQ = sample("SP500", "2004"), sample("NASDAQ", "2004")
END = SP500.index[-1]
WEEKS = ["Mon Tue Wed Thu Fri", "Sun Mon Tue Wed Thu", "Mon Tue Wed Thu Fri Sat Sun"]
OFFICIAL = Forecaster(Model(DEFAULT_MODEL, ModelSpec(DEFAULT_MODEL), (0.99,)), {})


def wild(week, days, seed=0):
    dates = pd.bdate_range(END - pd.Timedelta(days=days), END, freq="C", weekmask=week)
    moves = 0.03 * np.random.default_rng(seed).standard_t(5, len(dates))
    return pd.Series(100 * np.exp(moves.cumsum()), dates)


def risk(valuation, day=END):
    snapshot = valuation.snapshot(day.date())
    series = Series.of(snapshot)
    return np.array(
        [series.in_money(OFFICIAL.forecast(series).var[0]), Replay(snapshot).stressed(None).var]
    )


def own_days(valuation):
    return pd.DatetimeIndex(valuation.days[valuation.own_days])


BOOKS = {
    "long": [asset("SP500", SP500, 1e7)],
    "neutral": [asset("SP500", SP500, 5e6), asset("EURUSD", sample("EURUSD", "2004"), -5e6)],
    "half young": [asset("SP500", SP500, 5e6), asset("NASDAQ", NASDAQ["2017":], 5e6)],
    "all young": [asset("NASDAQ", NASDAQ["2017-06":], -1e7)],
}


@settings(max_examples=30)
@given(
    book=st.sampled_from(list(BOOKS)),
    week=st.sampled_from(WEEKS),
    age=st.one_of(st.integers(3, 120), st.integers(120, 9000)),
    amount=st.sampled_from([1000, -1000]),
    seed=st.integers(0, 1000),
)
def test_a_ten_thousandth_of_the_book_moves_nothing(book, week, age, amount, seed):
    without, with_it = (
        value(*BOOKS[book]),
        value(*BOOKS[book], asset("A", wild(week, age, seed), amount)),
    )
    assert own_days(with_it).equals(own_days(without))
    for day in (END, pd.Timestamp("2018-10-10")):
        np.testing.assert_allclose(risk(with_it, day), risk(without, day), rtol=0.005)


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alone")
    run(write_book(folder, [position("SP500", SP500, 1e7)], challengers=[]))
    return folder


@pytest.mark.parametrize(("week", "age"), [(WEEKS[2], 900), (WEEKS[1], 90)])
def test_nor_does_it_move_capital_or_an_exception_count(alone, tmp_path, week, age):
    held = [position("SP500", SP500, 1e7), position("A", wild(week, age), 1000)]
    assert run(write_book(tmp_path, held, challengers=[])).exit_status == 0
    figures = (
        "stressed_var_money, charge_1996_money, charge_basel25_money, equal_weight_charge_money"
    )
    counts = "select as_of, exceptions, zone from capital where asset = 'BOOK' order by as_of"
    was, now = (query(one, f"select {figures} from book_capital") for one in (alone, tmp_path))
    np.testing.assert_allclose(now, was, rtol=0.005)
    for sql in (counts, "select level, exceptions from desk_backtest order by all"):
        pd.testing.assert_frame_equal(query(tmp_path, sql), query(alone, sql))


@pytest.mark.parametrize(
    ("week", "share", "weekdays"),
    [
        (WEEKS[2], 0.5, {0, 1, 2, 3, 4}),
        (WEEKS[2], 0.6, {0, 1, 2, 3, 4, 5, 6}),
        (WEEKS[1], 0.3, {0, 1, 2, 3, 4}),
        (WEEKS[1], 0.9, {6, 0, 1, 2, 3}),
    ],
)
def test_the_week_is_that_of_most_of_the_book(week, share, weekdays):
    book = value(asset("SP500", SP500["2017":], 1 - share), asset("A", wild(week, 720), share))
    assert set(own_days(book)[-300:].day_of_week) == weekdays


@pytest.mark.parametrize("calendar", [None, "XLON"])
def test_moves_on_other_days_join_the_next_and_none_is_lost(calendar):
    closes, other = SP500["2018":], wild(WEEKS[2], 400)
    book = value(
        asset("S", closes, 100, units=True), asset("A", other, 3, units=True), calendar=calendar
    )
    rows = day_rows(book, np.datetime64("2018-02-01"))
    first, last = rows["date"].iloc[[0, -1]]
    made = sum(units * (x.asof(last) - x.asof(first)) for units, x in ((100, closes), (3, other)))
    assert rows["pnl"].sum() == pytest.approx(made)
    # Independence Day, and the August bank holiday.
    is_a_day = [pd.Timestamp(day) in own_days(book) for day in ("2018-07-04", "2018-08-27")]
    assert is_a_day == ([True, False] if calendar else [False, True])


@pytest.mark.parametrize("months", [30, 13])
@pytest.mark.parametrize("name", ["NASDAQ", "DJI", "FTSE"])
@pytest.mark.parametrize(("side", "least", "most"), [(1, 0.8, 1.25), (-1, 0.6, 1.6)])
def test_a_series_cut_short_has_about_its_whole_risk(name, months, side, least, most):
    whole = NASDAQ if name == "NASDAQ" else reference_prices(name)["2004":END]
    cut = whole[END - pd.DateOffset(months=months) :]
    true, proxied = (
        risk(value(asset("SP500", SP500, 1e6), asset(name, x, side * 1e6))) for x in (whole, cut)
    )
    assert (least <= proxied / true).all()
    assert (proxied / true <= most).all()


@pytest.mark.parametrize("age", [1, 10, 100])
def test_a_young_series_is_never_a_perfect_hedge_of_its_proxy(age):
    book = value(asset("SP500", SP500, 1e6), asset("NASDAQ", NASDAQ[-age:], -1e6))
    snapshot = book.snapshot(END.date())
    proxy, young = snapshot.pnl_by_asset(snapshot.scenarios.moves)[::-1, :-200]
    assert 0.5 < -np.corrcoef(proxy, young)[0, 1] < 0.99


def test_the_likest_series_is_chosen_unless_one_is_named():
    old = [asset("A", wild(WEEKS[0], 5500)["2004":], 5e6), asset("SP500", SP500, 1e6)]
    for named, expected in ((None, "SP500"), ("A", "A")):
        book = value(*old, asset("NASDAQ", NASDAQ["2018":], 1e6, proxy=named))
        assert book.snapshot(END.date()).scenarios.proxies["NASDAQ"].name == expected


def test_a_named_proxy_carries_back_a_book_that_is_all_young():
    book = value(asset("NASDAQ", NASDAQ["2018-06":], 1e6, proxy="SP500"), asset("SP500", SP500))
    assert Replay(book.snapshot(END.date())).stressed(None).start.year == 2008


def test_a_young_rate_does_not_cut_an_old_asset_short():
    book = value(asset("A", SP500, 1e6, "EUR"), asset("EURUSD", sample("EURUSD", "2017")))
    assert Replay(book.snapshot(END.date())).stressed(None).start.year == 2008


@pytest.mark.parametrize("day", ["2017-01-20", "2017-03-15", "2017-05-03", "2018-02-07"])
def test_a_proxy_sees_nothing_later(day):
    def moves(end):
        book = value(asset("SP500", SP500[:end], 1e6), asset("NASDAQ", NASDAQ["2017":end], 1e6))
        (first,) = [at for at, run in book.epochs() if np.datetime64(day) in book.days[run]]
        return book.history.scenarios(first).through(pd.Timestamp(day).date()).moves

    np.testing.assert_array_equal(moves(day), moves(END))
