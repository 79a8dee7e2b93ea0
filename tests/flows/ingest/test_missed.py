import datetime as dt

import exchange_calendars
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flows.ingest import due_close, missed_trading_days
from flows.ingest.exchanges import recognise
from flows.ingest.missed import spacing_name, sparse_closes
from tests.books import sample
from tests.reference_data import reference_prices

day = dt.date.fromisoformat


def days_of(index):
    return index.to_numpy().astype("datetime64[D]")


def plain(last, week="Mon Tue Wed Thu Fri", first="2015-01-01"):
    return days_of(pd.bdate_range(first, last, freq="C", weekmask=week))


def traded(name, last):
    return days_of(sample(name, None, last).index)


@pytest.mark.parametrize(
    ("dates", "calendar", "last_quiet", "first_gap", "found"),
    [
        (plain("2018-07-03"), "XNYS", "2018-07-04", "2018-07-05", "XNYS"),
        (traded("SP500", "2018-07-03"), None, "2018-07-04", "2018-07-05", "XNYS"),
        (traded("EURUSD", "2018-03-29"), None, "2018-04-02", "2018-04-03", "TARGET"),
        (plain("2018-03-09", "1111111"), None, "2018-03-09", "2018-03-10", "24/7"),
        (plain("2018-03-08", "1111001"), None, "2018-03-11", "2018-03-12", None),
        (plain("2018-03-09"), None, "2018-03-12", "2018-03-13", None),
        # It has never shut for Lunar New Year; a young feed may.
        (plain("2018-02-14"), None, "2018-02-15", "2018-02-16", None),
        (plain("2018-02-14", first="2017-09-01"), None, "2018-02-26", "2018-02-27", None),
        # Before the calendar begins.
        (plain("1995-03-10", first="1993-01-01"), "XTKS", "1995-03-13", "1995-03-14", "XTKS"),
    ],
)
def test_when_a_dead_feed_becomes_a_gap(dates, calendar, last_quiet, first_gap, found):
    assert not missed_trading_days(dates, day(last_quiet), calendar).is_gap
    missed = missed_trading_days(dates, day(first_gap), calendar)
    assert (missed.is_gap, missed.calendar, str(missed.trailing[-1])) == (True, found, first_gap)


def test_past_a_calendars_end_the_second_missed_day_is_a_gap():
    year = type(exchange_calendars.get_calendar("XSES")).bound_max().year + 1
    dates = plain(f"{year}-06-15", first=f"{year - 2}-01-01")
    found = [missed_trading_days(dates[:-n], dates[-1].item(), "XSES").is_gap for n in (1, 2)]
    assert found == [False, True]


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.sets(st.integers(1, 120), max_size=4), st.integers(1, 120))
def test_the_days_taken_out_are_the_days_missed_whatever_comes_later(taken, end):
    whole = traded("SP500", "2018-12-31")
    gone, through = whole[[-n for n in taken]], whole[-end]
    missed = missed_trading_days(
        np.setdiff1d(whole, gone), through.item(), None, None, day("2018-01-01")
    )
    assert missed.days.tolist() == sorted(gone[gone <= through].tolist())
    assert missed.is_gap == (through in gone)


@pytest.mark.parametrize(("clock", "due"), [("19:00", "2018-07-03"), ("20:30", "2018-07-05")])
def test_a_close_is_not_due_before_the_bell(clock, due):
    now = dt.datetime.fromisoformat(f"2018-07-05T{clock}Z")
    assert due_close(traded("SP500", "2018-07-03"), None, now.date(), now) == day(due)


@pytest.mark.parametrize(
    ("name", "code"), [("NIKKEI", "XTKS"), ("TAIEX", "XTAI"), ("HSI", "XHKG"), ("FTSE", "XLON")]
)
def test_real_feeds_are_recognised_and_their_holidays_raise_nothing(name, code):
    dates = days_of(reference_prices(name).index)
    assert recognise(dates) == code
    shut = np.setdiff1d(plain("2022-12-30", first="2012-01-01"), dates).tolist()
    spring = [holiday for holiday in shut if holiday.month <= 5]
    assert len(spring) > 40
    assert not [d for d in spring if missed_trading_days(dates, d, None, since=d).is_gap]


@pytest.mark.parametrize("code", ["XETR", "XSWX", "XASX", "XTSE", "BVMF", "XSHG", "XTAE"])
def test_an_exchanges_own_days_are_recognised(code):
    sessions = exchange_calendars.get_calendar(code, "2021-06-01", "2024-06-01").sessions
    assert recognise(days_of(sessions)) == code


@pytest.mark.parametrize(("step", "name"), [("W-FRI", "weekly"), ("BME", "monthly")])
def test_sparse_closes_are_named(step, name):
    dates = days_of(pd.date_range("2018-01-01", periods=12, freq=step))
    assert (len(sparse_closes(dates)), spacing_name(dates)) == (9, name)
    assert not len(sparse_closes(traded("SP500", None)))
