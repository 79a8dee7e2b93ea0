import math

import pytest

from flows.book.capital import CapitalSettings, Classification
from flows.measures.capital.standardised import Standardised
from tests.small_market import asset, contract, day, value

FLAT = [100, 100]
INDEX = Classification("equity", "Index", "US", 12, (("A", 1.0),), True, 10)
ASSETS = {
    "Index": INDEX,
    "Front": INDEX._replace(expiries=()),
    "Dated": INDEX._replace(expiries=(day(1), day(2 + 146))),
    "Expired": INDEX._replace(expiries=(day(1),)),
    "Oil": Classification("commodity", "Brent"),
    "Bars": Classification("commodity", "gold"),
}
EURO = asset("EURUSD", [1.25, 1.25])


def standardised(*held, base="USD", **choices):
    snapshot = value(*held, base=base).snapshot(day(2))
    settings = CapitalSettings(assets=ASSETS, **choices)
    return Standardised.of(snapshot.legs if snapshot else [], settings, base, day(2))


def charged(*held, **choices):
    return {name: money for name, money in standardised(*held, **choices).charges.items() if money}


def missing(found):
    return {name for name, money in found.charges.items() if math.isnan(money)}


def test_a_lone_index():
    assert charged(asset("Index", FLAT, 100)) == pytest.approx(
        {"simplified_equity": 35, "simplified": 35}
        | {"frtb_equity": 15, "frtb_sensitivities": 15, "frtb_default": 3, "frtb": 18}
    )
    assert charged(asset("Index", FLAT, 100), share_months=3)["frtb_default"] == 0.75


def test_doubling_doubles_splitting_changes_nothing_and_flat_is_free():
    def book(*times):
        return charged(
            EURO,
            *(asset("Index", FLAT, 100 * n, "EUR") for n in times),
            *(asset("Dated", FLAT, -30 * n, kind="future") for n in times),
            *(
                contract("forward", -50 * n, pair=("EUR", "USD"), rate=1.3, settles=day(200))
                for n in times
            ),
        )

    assert len(whole := book(1)) == 10
    assert book(2) == pytest.approx({name: 2 * money for name, money in whole.items()})
    assert book(0.25, 0.75) == pytest.approx(whole) == book(3, -2)
    assert book(1, -1) == book(0) == {}


@pytest.mark.parametrize(("name", "years", "band"), [("Front", 0.25, 0.002), ("Dated", 0.4, 0.004)])
def test_a_future_nets_with_its_index_but_for_its_maturity(name, years, band):
    found = charged(asset("Index", FLAT, 100), asset(name, FLAT, -100, kind="future"))
    rates, default = 1.3 * band * 100, 3 * (1 - years)
    assert found == pytest.approx(
        {"simplified_rates": rates, "simplified": rates, "frtb_default": default, "frtb": default}
    )


def test_a_foreign_future_has_no_currency_risk():
    assert "simplified_fx" not in charged(EURO, asset("Front", FLAT, 100, "EUR", kind="future"))


def test_a_cross_is_two_rates_against_the_base():
    cross = asset("EURGBP", [0.8, 0.8], 80, "EUR", units=True)
    found = charged(EURO, cross, fx_relief=False)
    assert found["simplified"] == pytest.approx(9.6)
    assert found["frtb"] == pytest.approx(15 * math.sqrt(2 - 2 * 0.45))


def test_the_dollar_is_foreign_to_a_euro_book():
    found = charged(asset("EURUSD", [1.25, 1.25], 100, units=True), base="EUR")
    assert (found["simplified"], found["frtb"]) == pytest.approx((9.6, 15 / math.sqrt(2)))


def test_a_settled_forward_is_cash():
    forward = contract("forward", 80, pair=("EUR", "USD"), rate=1.3, settles=day(2))
    assert charged(EURO, forward) == charged(EURO, contract("cash", 80, currency="EUR"))


def test_commodities_are_in_the_simplified_approach_only():
    gold = asset("XAUUSD", FLAT, 0.2, units=True)
    found = standardised(asset("Oil", FLAT, 100), asset("Bars", FLAT, -50), gold)
    assert found.charges["simplified_commodity"] == pytest.approx(1.9 * 18)
    assert found.charges["simplified_fx"] == pytest.approx(0.096 * 30)
    assert {"frtb", "frtb_sensitivities", "frtb_fx"} <= missing(found)
    assert "commodities" in found.reason and "Bars, Oil, XAUUSD" in found.reason
    assert {one.approach for one in found.buckets()} == {"simplified"}


def test_what_lacks_a_setting_is_named_and_never_left_out():
    unknown = standardised(asset("Index", FLAT, 100), asset("{0} plc", FLAT, 1e-3))
    assert {"simplified", "frtb", "frtb_default"} <= missing(unknown)
    assert "`market` for {0} plc" in unknown.reason
    assert not unknown.buckets() and not list(unknown.terms())
    expired = standardised(asset("Expired", FLAT, 1, kind="future"))
    assert missing(expired) == {"simplified_rates", "simplified", "frtb_default", "frtb"}
    assert "`expires` for Expired" in expired.reason
    assert charged(asset("Other", FLAT, 5), asset("Other", FLAT, -5)) == {}
