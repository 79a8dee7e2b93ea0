"""The IMCC against a plain calculation from the closes."""

import datetime as dt
import math

import numpy as np
import pandas as pd
import pytest

from flows.book.capital import CapitalSettings, Classification
from flows.measures.capital.internal import shortfall_of
from tests.books import sample
from tests.small_market import asset, contract, value

TODAY = dt.date(2018, 12, 21)
CLOSES = pd.concat(
    {name: sample(name, None, str(TODAY)) for name in ("SP500", "NASDAQ", "EURUSD")},
    axis=1,
    join="inner",
)
CHANGES = (CLOSES / CLOSES.shift(10) - 1)[CLOSES.index.to_series().shift(9) >= "2007"]
SETTINGS = CapitalSettings(
    assets={
        "Large": Classification("equity", "Large", horizon=10),
        "Small": Classification("equity", "Small", horizon=20),
        "Oil": Classification("commodity", "Oil"),
    }
)
LARGE = asset("Large", CLOSES["SP500"], 100)


def shortfall(*held, stress_end=None):
    valuation = value(*held)
    return shortfall_of(valuation.snapshot(TODAY), valuation.market, SETTINGS, stress_end)


def es(pnl):
    return pnl.rolling(241).apply(lambda year: -np.sort(year)[:6].mean(), raw=True).dropna()


def test_a_foreign_small_cap_against_a_large_one():
    small = asset("Small", CLOSES["NASDAQ"], -40 / CLOSES["EURUSD"].iloc[-1], "EUR")
    large, price, euro = 100 * CHANGES["SP500"], CHANGES["NASDAQ"], CHANGES["EURUSD"]
    whole = np.hypot(es(large - 40 * ((1 + price) * (1 + euro) - 1)), es(-40 * price))
    equity = np.hypot(es(large - 40 * price), es(-40 * price))
    by_hand = (whole + equity + es(-40 * euro)) / 2
    held = LARGE, small, asset("EURUSD", CLOSES["EURUSD"])
    found = shortfall(*held)
    assert found.money == pytest.approx(by_hand.max()) == by_hand[str(found.end)]
    assert (found.reason, found.reduced_share) == ("", 1)
    assert [name for name, _ in found.drivers] == ["Large", "Small"]
    given = shortfall(*held, stress_end=dt.date(2012, 6, 1))
    assert given.money == pytest.approx(by_hand["2012-06-01"])


def test_the_search_stops_at_2007():
    closes = CLOSES["SP500"].copy()
    closes["2002-07-15":] /= 3
    assert shortfall(asset("Large", closes, 100)).money == pytest.approx(shortfall(LARGE).money)
    assert "begin in 2012" in shortfall(asset("Large", closes["2012":], 100)).reason


def test_a_young_price_is_outside_the_reduced_set():
    found = shortfall(LARGE, asset("Small", CLOSES["NASDAQ"]["2015":], 50))
    large, small = 100 * CHANGES["SP500"], 50 * CHANGES["NASDAQ"]
    share = (es(large) / np.hypot(es(large + small), es(small))).iloc[-1]
    assert (found.money, found.reduced_share) == pytest.approx((es(large).max() / share, share))
    assert "leaves out Small" in found.reason


@pytest.mark.parametrize(("days", "times"), [(7, 1), (60, math.sqrt(2))])
def test_an_illiquid_currency_has_twenty_days_unless_it_settles_sooner(days, times):
    settles = TODAY + dt.timedelta(days)
    forward = contract("forward", 100, pair=("PLN", "USD"), rate=1.1, settles=settles)
    ten_days = es(100 * CLOSES["EURUSD"].iloc[-1] * CHANGES["EURUSD"]).max()
    found = shortfall(asset("PLNUSD", CLOSES["EURUSD"]), forward)
    assert found.money == pytest.approx(times * ten_days)


def test_no_figure_comes_with_its_reason():
    for found, words in [
        (shortfall(LARGE, asset("Oil", CLOSES["NASDAQ"], 1)), "`liquidity_horizon` for Oil"),
        (shortfall(asset("Large", CLOSES["SP500"]["2018-06":], 1)), "250 daily moves"),
        (shortfall(LARGE, stress_end=dt.date(2019, 1, 1)), "stress_end"),
    ]:
        assert math.isnan(found.money) and words in found.reason
    assert shortfall(LARGE, asset("Large", CLOSES["SP500"], -100)).money == 0
