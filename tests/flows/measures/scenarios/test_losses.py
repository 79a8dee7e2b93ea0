import dataclasses
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flows.book.scenarios import EPISODES, Scenario
from flows.measures.scenarios import StressTests
from tests.books import sample
from tests.small_market import asset, closes, contract, day, value


def flat(price):
    return [price] * 5


def on_desk(desk, made):
    return dataclasses.replace(made[0], desk=desk), made[1]


def outcome(valuation, scenario, as_of=None):
    (found,) = StressTests(valuation).on(as_of or valuation.days[-1].item(), [scenario])
    return found


def shock(valuation, kind="shock", as_of=None, **shocks):
    return outcome(valuation, Scenario("S", kind, shocks), as_of)


def replay(valuation, start, end, as_of=None):
    start, end = (day(d) if isinstance(d, int) else pd.Timestamp(d).date() for d in (start, end))
    return outcome(valuation, Scenario("R", "replay", start=start, end=end), as_of).losses


def lost(found):
    return found.losses["BOOK"].money


def walk(moves, start="2010-01-04"):
    return pd.Series(100 * np.exp(np.cumsum(moves)), pd.bdate_range(start, periods=len(moves)))


def test_a_shock_compounds_with_a_rate_as_it_is_named():
    rate = asset("USDJPY", flat(100))
    shares = value(asset("N225", flat(20_000), 1e8, "JPY"), rate)
    assert lost(shock(shares, N225=-0.2, USDJPY=-0.1)) == pytest.approx(1e6 * (1 - 0.8 / 0.9))
    future = value(asset("N225", flat(20_000), 1e8, "JPY", kind="future"), rate)
    assert lost(shock(future, N225=-0.2, USDJPY=-0.1)) == pytest.approx(2e7 / 90)
    pair = value(asset("USDJPY", flat(100), 1e6, units=True))
    assert lost(shock(pair, USDJPY=-0.1)) == pytest.approx(1e6 * (100 - 90) / 90)


@pytest.mark.parametrize("order", [1, -1])
def test_cross_rates_and_duplicate_feeds_follow_a_shock(order):
    rates = [asset("EURUSD", flat(1.2)), asset("GBPUSD", flat(1.5)), asset("USDEUR", flat(1 / 1.2))]
    cross = asset("EURGBP", flat(0.8), 1e6, "EUR", units=True)
    book = value(*rates[::order], cross, contract("cash", 1e6, currency="EUR"))
    # A million euros in cash and a million against pounds each lose a tenth of 1.2m dollars.
    for shocks in ({"EURUSD": -0.1}, {"USDEUR": 1 / 0.9 - 1}, {"EURGBP": -0.1}):
        found = shock(book, **shocks)
        assert lost(found) == pytest.approx(240_000)
        assert found.move == pytest.approx({"EURUSD": 0.9, "USDEUR": 1 / 0.9, "EURGBP": 0.9})
    assert lost(shock(book, GBPUSD=-0.2)) == pytest.approx(-800_000 * 1.5 * 0.2)


def test_a_currency_that_is_reached_through_a_shocked_rate_moves_with_it():
    rates = asset("EURUSD", flat(1.2)), asset("EURGBP", flat(0.8))
    book = value(*rates, contract("cash", 1e6, currency="GBP"))
    assert lost(shock(book, EURUSD=-0.1)) == pytest.approx(150_000)
    assert lost(shock(book, EURGBP=0.25)) == pytest.approx(300_000)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.permutations(["EURUSD", "GBPUSD", "EURGBP", "USDJPY", "EURJPY", "GBPJPY"]),
    st.lists(st.floats(-0.5, 1), min_size=2, max_size=2),
)
def test_no_shock_opens_a_triangle(names, sizes):
    book = value(*(asset(name, flat(1.0), 1, units=True) for name in sorted(names)))
    move = dict.fromkeys(names, 1.0) | shock(book, **dict(zip(names, sizes, strict=False))).move
    assert [move[name] - 1 for name in names[:2]] == pytest.approx(sizes)
    assert move["EURGBP"] * move["GBPUSD"] == pytest.approx(move["EURUSD"])
    assert move["EURUSD"] * move["USDJPY"] == pytest.approx(move["EURJPY"])
    assert move["GBPUSD"] * move["USDJPY"] == pytest.approx(move["GBPJPY"])


def test_desks_add_up_and_a_desk_has_no_row_before_it_opens():
    book = value(
        on_desk("Equities/US", asset("A", flat(10), 1000)),
        on_desk("Equities/EU", asset("B", flat(10), {0: -300, 4: 0})),
        on_desk("New", asset("C", flat(10), {0: 0, 4: 50})),
    )

    def by_desk(number):
        found = shock(book, as_of=day(number), A=-0.1, B=-0.1, C=-1).losses
        return {desk: round(loss.money, 9) for desk, loss in found.items()}

    assert by_desk(3) == {"BOOK": 70, "Equities": 70, "Equities/EU": -30, "Equities/US": 100}
    assert by_desk(4) == {
        **{"BOOK": 150, "Equities": 100, "Equities/EU": 0, "Equities/US": 100, "New": 50}
    }


def test_a_replay_takes_out_splits_and_dividends():
    prices = closes([100, 90, 44, 40, 70], split=[1, 1, 2, 1, 1], dividend=[0, 3, 0, 0, 0])
    book = value(asset("A", prices, 1000, "EUR"), asset("EURUSD", [1.25, 1.2, 1.1, 1.0, 2.0]))
    # A share of 100 became two of 40, and 3 in cash. The euro fell by a fifth.
    assert replay(book, 1, 4)["BOOK"].money == pytest.approx(2000 * (1 - 0.83 * 0.8))


def test_a_replay_that_history_does_not_cover_has_a_reason_and_no_figure():
    whole = sample("SP500", "2008", "2009")
    holed = whole.drop(whole["2008-10-06":"2008-10-14"].index)
    book = value(on_desk("X", asset("A", whole, 100)), on_desk("Y", asset("B", holed, 100)))
    found = replay(book, "2008-09-12", "2008-10-10")
    assert found["X"].money == pytest.approx(100 * (1 - whole["2008-10-10"] / whole["2008-09-12"]))
    for loss, reason in (
        (found["Y"], "B has no close for 2008-10-10"),
        (found["BOOK"], "B has no close for 2008-10-10"),
        (replay(book, "2007-12-03", "2008-03-03")["BOOK"], "begin on 2008-01-02"),
        (replay(book, "2009-01-03", "2009-01-04")["BOOK"], "Nothing held has a close"),
        (replay(book, "2009-01-05", "2009-03-09", pd.Timestamp("2009-03-06").date())["X"], "ends"),
    ):
        assert math.isnan(loss.money)
        assert reason in loss.reason


def test_one_missing_close_is_told_of_and_never_taken_for_no_move():
    whole = sample("SP500", "2008", "2009")
    book = value(asset("A", whole.drop(pd.Timestamp("2008-10-10")), 100), asset("B", whole, 100))
    loss = replay(book, "2008-09-12", "2008-10-10")["BOOK"]
    left = (whole["2008-10-09"] + whole["2008-10-10"]) / whole["2008-09-12"]
    assert loss.money == pytest.approx(100 * (2 - left))
    assert loss.reason == "For want of a close, at the one before: A."
    assert math.isnan(replay(book, "2008-10-09", "2008-10-10")["BOOK"].money)


def test_a_replay_marks_what_rests_on_a_proxy():
    old = sample("SP500", "2006", "2012")
    young = old["2011":] ** 1.5
    book = value(
        on_desk("X", asset("OLD", old, 300)), on_desk("Y", asset("NEW", young, 100, proxy="OLD"))
    )
    found, fall = replay(book, "2008-09-12", "2008-10-10"), old["2008-10-10"] / old["2008-09-12"]
    assert found["Y"].money == pytest.approx(100 * (1 - fall**1.5))
    assert {desk: loss.proxied_share for desk, loss in found.items()} == {
        **{"BOOK": 0.25, "X": 0, "Y": 1}
    }
    assert found["BOOK"].reason == "Rests on proxies: OLD for NEW."
    assert replay(book, "2011-07-22", "2011-08-10")["BOOK"].proxied_share == 0


def test_episodes_show_only_where_covered_and_once_they_are_over():
    prices = sample("SP500", "2005", "2012")
    book = value(asset("A", prices, 100))

    def shown(as_of):
        return {o.scenario.name for o in StressTests(book).on(pd.Timestamp(as_of).date(), EPISODES)}

    assert shown("2008-11-19") == set()
    assert shown("2008-11-20") == {"Autumn 2008"}
    assert shown("2012-12-31") == {"Autumn 2008", "US downgrade and euro crisis, 2011"}


def test_implied_moves_follow_the_beta_of_stress_and_not_of_calm():
    rng = np.random.default_rng(1)
    is_wild = np.arange(3000) % 500 < 100
    index = rng.normal(size=3000) * np.where(is_wild, 0.02, 0.008)
    follower = np.where(is_wild, 1.5, 0.0) * index + rng.normal(size=3000) * 0.002
    book = value(asset("WATCHED", walk(index)), asset("HELD", walk(follower), 1000))
    assert lost(shock(book, WATCHED=-0.2)) == 0
    beta = math.log(shock(book, "implied", WATCHED=-0.2).move["HELD"]) / math.log(0.8)
    assert index @ follower / (index @ index) < 1 < 1.2 < beta < 1.55


def test_implied_moves_by_hand_with_cross_rates_in_line():
    index, noise = np.random.default_rng(2).normal(size=(2, 400)) * 0.01
    euro, pound = walk(0.5 * index), walk(-0.25 * index)
    rates = asset("EURUSD", euro), asset("GBPUSD", pound), asset("EURGBP", euro / pound, 1)
    book = value(asset("A", walk(index), 1), asset("B", walk(2 * index), 1, "EUR"), *rates)
    expected = {"A": 0.8, "B": 0.64, "EURUSD": 0.8**0.5, "GBPUSD": 0.8**-0.25, "EURGBP": 0.8**0.75}
    assert shock(book, "implied", A=-0.2).move == pytest.approx(expected)

    twins = asset("A", walk(index)), asset("TWIN", walk(index + noise / 100))
    book = value(*twins, asset("B", walk(index + noise), 1))
    assert 0.7 < shock(book, "implied", A=-0.2, TWIN=-0.1).move["B"] < 1


def test_nothing_is_implied_from_a_peg_or_from_a_few_days():
    moves = np.random.default_rng(3).normal(size=(2, 400)) * 0.01
    others = asset("PEG", walk(moves[1] / 100)), asset("NEW", walk(moves[1])[-50:])
    book = value(asset("A", walk(moves[0]), 1), *others)
    for name, reason in (("PEG", "never moved more than"), ("NEW", "there are 49")):
        loss = shock(book, "implied", **{name: -0.2}).losses["BOOK"]
        assert math.isnan(loss.money)
        assert reason in loss.reason
