"""The valuation against sums done by hand, on a few days of made-up prices."""

import datetime as dt

import numpy as np
import pytest

from flows.errors import UsageError
from flows.positions.pnl import day_rows
from flows.positions.trades import parse_trade, with_trades
from tests.small_market import EVE, assert_pnl, asset, day, value


def test_a_market_value_is_rebalanced_and_units_follow_the_price():
    prices = [100, 110, 99]
    assert_pnl(value(asset("A", prices, 1000)), {1: None, 2: 100, 3: -100})
    assert_pnl(value(asset("A", prices, -1000)), {1: None, 2: -100, 3: 100})
    assert_pnl(value(asset("A", prices, 10, units=True)), {1: None, 2: 100, 3: -110})


def test_the_two_currency_example_in_the_manual():
    book = value(asset("DAX", [100, 98], 1_000_000, "EUR"), asset("EURUSD", [1.2, 1.188]))
    assert book.exposures.gross[0] == pytest.approx(1_200_000)
    assert_pnl(book, {1: None, 2: -35_760})


@pytest.mark.parametrize(
    "rates",
    [
        {"JPYUSD": [0.01, 0.008]},
        {"USDJPY": [100, 125]},
        {"EURJPY": [120, 137.5], "EURUSD": [1.2, 1.1]},
        {"GBPJPY": [150, 200], "EURGBP": [0.8, 0.75], "USDEUR": [1 / 1.2, 1 / 1.2]},
    ],
)
def test_direct_inverted_and_crossed_rates_agree(rates):
    book = value(
        asset("N225", [20_000, 22_000], -5, "JPY", units=True),
        *(asset(name, prices) for name, prices in rates.items()),
    )
    np.testing.assert_allclose(book.exposures.net, [-1000, -880])
    assert_pnl(book, {1: None, 2: 120})


def test_a_rate_that_left_the_book_gives_way_to_a_longer_live_chain():
    book = value(
        asset("N225", [100, 100], 1000, "JPY"),
        asset("EURJPY", [120, 150]),
        asset("EURUSD", [1.2, 1.2]),
        asset("USDJPY", [100], is_in_book=False),
    )
    assert_pnl(book, {1: None, 2: -2})


def test_a_currency_without_a_rate_is_named():
    with pytest.raises(UsageError, match="N225 is or was held in JPY"):
        value(asset("N225", [100], 1000, "JPY"))


def test_a_closed_market_catches_up_and_a_rate_alone_makes_no_day():
    book = value(
        asset("US", [100, None, 110, None, 121], 10, units=True),
        asset("EU", [50, 55, None, None, 44], 10, "EUR", units=True),
        asset("EURUSD", [1.0, None, 1.2, 1.3, 1.5]),
    )
    assert_pnl(book, {1: None, 2: 50, 3: 100 + 110, 5: 110 + 0})
    snapshot = book.snapshot(day(5))
    assert snapshot.scenarios.starts.tolist() == [day(1), day(2), day(3)]
    np.testing.assert_allclose(snapshot.pnl(snapshot.scenarios.moves), [66, 121 + 132, 121])


def test_the_jump_over_a_month_long_gap_is_in_the_pnl_and_not_in_the_history():
    gappy = asset("A", {1: 100, 2: 110, 39: 220, 40: 198}, 1000)
    assert_pnl(value(gappy), {1: None, 2: 100, 39: 1000, 40: -100})
    np.testing.assert_allclose(value(gappy).snapshot(day(40)).scenarios.moves, [[0.1, -0.1]])

    steady = asset("B", {1: 10, 2: 10, 19: 11, 39: 11, 40: 11}, 100)
    assert_pnl(value(gappy, steady), {1: None, 2: 100, 19: 10, 39: 1000, 40: -100})


def test_a_gap_ends_with_its_pnl_even_if_the_other_market_is_still_shut():
    book = value(
        asset("A", {1: 100, 40: 220, 41: 220}, 1000),
        asset("B", {1: 10, 41: 30}, 1000, "EUR"),
        asset("EURUSD", {1: 1.0, 20: 1.2, 40: 1.5, 41: 1.5}),
    )
    assert_pnl(book, {1: None, 40: 1200 + 500, 41: 3000})


def test_pnl_is_that_of_the_previous_closes_positions():
    book = value(asset("A", [100, 110, 121, 133.1], {0: 1000, 2: -3000, 3: 0}))
    assert_pnl(book, {1: None, 2: 100, 3: -300, 4: 0})


def test_a_position_closed_on_its_holiday_is_not_carried_to_the_next_opening():
    book = value(
        asset("A", [100, None, 110, 200, 400, 400], {0: 1000, 2: 0}),
        asset("B", [10, 10, 10, 10, 10, 11], {0: 0, 5: 500}),
    )
    assert_pnl(book, {1: None, 3: 100, 4: 0, 5: 0, 6: 50})


def test_days_on_which_the_book_has_no_value_do_not_make_one_long_day():
    book = value(
        asset("A", [100, 110, 120, 130, 143], 1000),
        asset("NEW", [None, None, None, 10, 11], {0: 0, 2: 500}),
    )
    assert book.unpriced(day(3)) == ["NEW"]
    assert_pnl(book, {1: None, 4: None, 5: 150})


def test_files_that_begin_together_share_the_days_of_the_later():
    book = value(
        asset("OLD", [100, 101, 102, 103, 104, 105], 1000),
        asset("LATER", [None, None, 10, 11, 12, 13], {0: 0, 5: 500, 6: 0}),
    )
    assert [len(book.snapshot(day(n)).scenarios.dates) for n in (4, 5, 6)] == [3, 2, 5]
    assert not book.snapshot(day(5)).scenarios.proxies


def test_a_hedge_leaves_no_rounding_error():
    prices = np.array([100, 103.7, 91.3, 97.1])
    book = value(asset("A", list(prices), 1e9), asset("B", list(prices * 0.37), -1e9))
    assert not book.snapshot(day(4)).log_returns().any()
    assert not day_rows(book, EVE)["pnl"][1:].any()


def test_a_move_in_price_or_rate_is_no_trade():
    book = value(
        asset("A", [100, 110, 120], {0: 10, 3: 20}, "EUR", units=True),
        asset("EURUSD", [1.0, 1.5, 2.0]),
    )
    np.testing.assert_array_equal(book.exposures.by_asset[0], [1000, 1650, 4800])
    np.testing.assert_array_equal(
        book.untraded(np.arange(3)).exposures.by_asset[0], [1000, 1650, 2400]
    )


def test_trades_are_in_the_assets_currency_or_in_units():
    book = value(asset("A=1", [0.1], 3, "EUR", units=True), asset("EURUSD", [2.0]))

    def after(*texts, is_units=False):
        trades = [parse_trade(text, is_units) for text in texts]
        return with_trades(book, 0, trades).exposures.by_asset[0, 0]

    assert after("A=1=1_000", "A=1 = -2e2") == pytest.approx(1600.6)
    assert after("A=1=+7", is_units=True) == pytest.approx(2)
    assert after("A=1=-0.3") == 0


@pytest.mark.parametrize("text", ["SP500", "=5", "SP500=", "SP500=1,500", "SP500=nan", "A=1e400"])
def test_a_trade_that_cannot_be_read_is_refused(text):
    with pytest.raises(UsageError, match="Write it like --trade"):
        parse_trade(text, is_units=False)


def test_there_is_no_snapshot_before_the_first_price():
    assert value(asset("A", [100], 1000)).snapshot(dt.date(2020, 1, 1)) is None
