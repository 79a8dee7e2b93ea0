"""Each instrument's worked line in the manual."""

import datetime as dt
import re

import pytest

from flows.currency import Amount, Pair, Rate
from flows.positions.instruments import INSTRUMENTS
from flows.positions.pnl import day_rows
from tests.reference_data import ROOT
from tests.small_market import EVE, asset, contract, day, value

EURO = asset("EURUSD", [1.2, 1.188])
FUTURE = asset("F", [15_000, 14_700], 4, "EUR", True, "future", {"multiplier": 25})
PENCE = asset("S", [450, 441], 10_000, "GBP", True, terms={"multiplier": 0.01})
FORWARD = contract("forward", -2e6, pair=("EUR", "USD"), rate=1.21, settles=dt.date(2021, 6, 1))
LINES = {
    "An index, share or fund": [asset("DAX", [100, 98], 1e6, "EUR"), EURO],
    "A share in pence": [PENCE, asset("GBPUSD", [1.25, 1.25])],
    "A future": [FUTURE, EURO],
    "A currency pair": [asset("USDJPY", [105, 102], 5e6, units=True)],
    "Cash": [contract("cash", 2e6, currency="EUR"), EURO],
    "A forward": [FORWARD, EURO],
}


@pytest.mark.parametrize("name", LINES)
def test_the_manuals_line(name):
    page = (ROOT / "docs" / "book.md").read_text(encoding="utf-8")
    line = re.search(rf"^\| {name} \|.*\| (.*) \|$", page, re.MULTILINE)[1]
    working, stated = line.translate(str.maketrans("×−", "*-", ",")).split(" = ")
    pnl = day_rows(value(*LINES[name]), EVE)["pnl"].iloc[-1]
    assert round(pnl) == round(eval(working)) == int(stated)


def test_every_instrument_has_a_line():
    shown = {type(holding.instrument) for line in LINES.values() for holding, _ in line}
    assert shown == set(INSTRUMENTS.values())


def test_a_future_has_no_currency_exposure_and_a_cross_has_two():
    assert value(FUTURE, EURO).snapshot(day(1)).by_currency() == {"EUR": 0}
    cross = value(asset("EURGBP", [0.9, 0.9], 1000, units=True), EURO).snapshot(day(1))
    assert cross.by_currency() == pytest.approx({"EUR": 1200, "GBP": -1200})


def test_a_pair_follows_its_own_rate_where_the_books_others_disagree():
    book = value(EURO, asset("GBPUSD", [1.5, 1.4]), asset("EURGBP", [0.79, 0.86], 1000, units=True))
    assert day_rows(book, EVE)["pnl"].iloc[-1] == pytest.approx(1000 * 0.07 * 1.4)


@pytest.mark.parametrize("kind", ["future", "priced"])
def test_a_foreign_price_through_zero(kind):
    prices, rates = [18.0, 0.0, -37.0, 10.0], [1.0, 1.1, 1.2, 1.3]
    book = value(asset("OIL", prices, 10, "EUR", True, kind), asset("EURUSD", rates))
    paid_at = rates[1:] if kind == "future" else rates[:-1]
    expected = [10 * (prices[n + 1] * rates[n + 1] - prices[n] * paid_at[n]) for n in range(3)]
    assert day_rows(book, EVE)["pnl"][1:].tolist() == pytest.approx(expected)


def test_a_rate_converts_either_of_its_currencies_and_no_other():
    rate = Rate(Pair("EUR", "USD"), 1.25)
    assert rate.convert(Amount("EUR", 4)) == Amount("USD", 5)
    assert rate.convert(Amount("USD", 5)) == Amount("EUR", 4)
    with pytest.raises(ValueError, match="EURUSD cannot convert GBP"):
        rate.convert(Amount("GBP", 1))
