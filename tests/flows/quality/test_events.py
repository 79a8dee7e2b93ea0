"""The checks on prices, where there are splits, dividends, rolls or prices below zero."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flows.ingest.events import Event
from flows.ingest.statement import Statement
from flows.quality import Traits, screen_prices
from flows.quality.events import effects_on
from tests.books import sample

REAL = sample("SP500", "2017-01-03", "2017-06-30")
DAY = "2017-03-15"


def split(by, day=DAY):
    return REAL.where(REAL.index < day, REAL / by)


@pytest.fixture
def screen(tmp_path):
    def screen(closes, *lines, **traits):
        rows = ["asset,date,action,value,reason", *(f"A,{line},Why" for line in lines)]
        (tmp_path / "corrections.csv").write_text("\n".join(rows) if lines else "")
        raw = {"date": closes.index, "raw_close": closes.to_numpy(), "source": "p.csv"}
        today, known = dt.date(2026, 6, 1), {"A": Traits(**traits)}
        return screen_prices({"A": pd.DataFrame(raw)}, {}, tmp_path, today, ["A"], known)

    return screen


def doubted(screened):
    rows = screened.prices[screened.prices["state"].isin(["held", "flagged"])]
    return {f"{row.date:%Y-%m-%d}": row.state for row in rows.itertuples()}


def events(screened):
    return [(f"{row[2]:%Y-%m-%d}", *row[3:6]) for row in screened.events.itertuples()]


@pytest.mark.parametrize(("by", "state"), [(2, "flagged"), (10, "held"), (0.125, "held")])
def test_a_split_is_named_until_it_is_declared(screen, by, state):
    undeclared = screen(split(by))
    assert doubted(undeclared)[DAY] == state
    (advice,) = [reason for reason in undeclared.prices["reason"] if "split" in reason]
    assert f"the date {DAY}, the action `split` and the value {by}" in advice
    declared = screen(split(by), f"{DAY},split,{by}")
    assert (doubted(declared), events(declared)) == ({}, [(DAY, by, 0, 0)])


def test_a_dividend_of_nine_tenths_is_no_slip(screen):
    assert doubted(screen(split(10), f"{DAY},dividend,2146.7")) == {}


def test_events_on_a_held_day_fall_on_the_next_close(screen):
    closes = split(4)
    closes[DAY] /= 100
    screened = screen(closes, "2017-03-14,roll,-3", f"{DAY},dividend,6", f"{DAY},split,4")
    assert doubted(screened) == {DAY: "held"}
    assert events(screened) == [("2017-03-14", 1, 0, -3), ("2017-03-16", 4, 6, 0)]


@pytest.mark.parametrize("adjusted_from", ["2017-01-01", "2017-02-15", "2017-03-14"])
def test_prices_that_are_adjusted_for_a_declared_split_are_restored(screen, adjusted_from):
    screened = screen(split(4, adjusted_from), f"{DAY},split,4")
    assert screened.prices["close"].tolist() == split(4).tolist()
    assert (doubted(screened), events(screened)) == ({}, [(DAY, 4, 0, 0)])


def test_a_split_dated_too_early_falls_on_its_jump(screen):
    screened = screen(split(4), "2017-03-13,split,4")
    assert screened.prices["close"].tolist() == split(4).tolist()
    assert events(screened) == [(DAY, 4, 0, 0)]


def test_an_adjusted_close_gets_no_event_twice(screen):
    screened = screen(REAL, "2017-02-01,dividend,9", f"{DAY},split,1.05", is_adjusted=True)
    assert events(screened) == [(DAY, 1.05, 0, 0)]
    assert screened.prices["close"].to_numpy() == pytest.approx(1.05 * split(1.05).to_numpy())
    assert "dividend of 2017-02-01 is not applied" in screened.checks["detail"].iat[-1]


def test_which_headings_are_adjusted_closes():
    adjusted = ["Adj Close", "adjusted_close", "AAPL.Adjusted", "AAPL adjClose"]
    traded = ["Close", "", "Unadjusted close", "Close (not adjusted)", "Split-adjusted price"]
    assert [h for h in adjusted + traded if Statement(heading=h).is_adjusted] == adjusted


def test_a_correction_takes_the_place_of_the_sources_event(screen):
    reported = [Event(dt.date(2017, 3, 14), "split", 2, "Yahoo")]
    assert events(screen(split(4), f"{DAY},split,4", events=reported)) == [(DAY, 4, 0, 0)]


@pytest.mark.parametrize(
    ("kind", "lines", "is_used"),
    [
        ("future", [], True),
        (None, [], False),
        (None, ["2020-04-20,accept,-37.63"], True),
        ("fx", ["2020-04-20,accept,"], False),
    ],
)
def test_a_price_below_zero(screen, kind, lines, is_used):
    oil = pd.Series([19.87, 18.27, -37.63, 10.01], pd.bdate_range("2020-04-16", periods=4))
    closes = screen(oil, *lines, kind=kind).prices["close"].dropna().tolist()
    assert closes == [close for close in oil if close > 0 or is_used]


_EVENTS = st.tuples(
    st.integers(1, 9), st.sampled_from(["split", "dividend", "roll"]), st.floats(0.1, 10)
)


@settings(derandomize=True, deadline=None)
@given(st.lists(_EVENTS, max_size=6))
def test_events_between_two_closes_come_to_what_a_holder_has(happenings):
    units, cash, start = 1.0, 0.0, dt.date(2020, 1, 1)
    for _, action, value in sorted(happenings, key=lambda h: (h[0], h[1] != "split")):
        if action == "split":
            units *= value
        else:
            cash += units * value * (1 if action == "dividend" else -1)
    dated = [Event(start + dt.timedelta(days), action, value) for days, action, value in happenings]
    effects = effects_on(np.array([start, "2020-01-10"], dtype="datetime64[D]"), dated)
    growth = effects.growth(np.array([100.0, 90.0]))
    assert growth == pytest.approx([(units * 90 + cash) / 100])
