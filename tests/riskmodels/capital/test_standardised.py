import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from riskmodels import ModelError, capital
from riskmodels.capital import EquityPosition, Jump, RateLeg, Reporting, Sensitivity
from riskmodels.capital.indices import INDICES

USD = Reporting("USD")
NAMES = st.sampled_from("ABC")
CURRENCIES = st.sampled_from(["EUR", "JPY", "PHP"])
YEARS = st.sampled_from([0.05, 0.2, 0.22, 0.7, 1.5, 2.5, 6.0])
FACTORS = st.one_of(
    st.tuples(st.just("equity"), st.integers(1, 13), NAMES, st.sampled_from(["spot", "repo"])),
    st.tuples(st.just("fx"), CURRENCIES, st.just(""), st.just("spot")),
    st.tuples(st.just("rates"), CURRENCIES, NAMES, st.sampled_from([0.25, 1, 30, "basis"])),
)


def simplified_equity(rows):
    markets = capital.equity_charges(EquityPosition(*row) for row in rows)
    return capital.SCALING["equity"] * math.fsum(one.total for one in markets.values())


def delta(rows, reporting=USD):
    return capital.delta_charge((Sensitivity(*row) for row in rows), reporting)


RULES = {
    "delta": (FACTORS, lambda rows: delta(rows).total),
    "default": (
        st.tuples(NAMES, st.sampled_from(["A", "B", "unrated"]), YEARS),
        lambda rows: capital.default_charge(Jump(*row) for row in rows).total,
    ),
    "equity": (st.tuples(NAMES, NAMES, st.booleans()), simplified_equity),
    "fx": (st.tuples(CURRENCIES), capital.fx_charge),
    "commodity": (st.tuples(NAMES), capital.commodity_charge),
    "ladder": (st.tuples(YEARS), lambda rows: capital.ladder_charge(RateLeg(*r) for r in rows)),
}


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=30, derandomize=True, deadline=None)
@given(data=st.data())
def test_doubling_doubles_splitting_changes_nothing_and_flat_is_free(rule, data):
    keys, charge = RULES[rule]
    book = data.draw(st.lists(st.tuples(keys, st.integers(-(10**6), 10**6)), max_size=8))

    def scaled(*factors):
        return [(*key, amount * factor) for factor in factors for key, amount in book]

    whole = charge(scaled(1))
    assert whole >= 0
    assert charge(scaled(2)) == pytest.approx(2 * whole, rel=1e-12)
    assert charge(scaled(3, -2)) == pytest.approx(whole, rel=1e-9, abs=1e-6)
    assert charge(scaled(1)[::-1]) == whole
    assert charge(scaled(1, -1)) == 0


def test_a_lone_index_costs_35_percent_and_a_lone_share_56():
    assert simplified_equity([("US", "S&P 500", True, -100)]) == pytest.approx(35)
    assert simplified_equity([("US", "Acme", False, 100)]) == pytest.approx(56)


def test_one_scenario_serves_all_classes():
    hedged = [("equity", 12, "A", "spot", 1000), ("equity", 12, "B", "spot", -1000)]
    charge = delta([*hedged, ("fx", "PHP", "", "spot", 1000), ("fx", "THB", "", "spot", 1000)])
    assert charge.scenario == "low"
    assert charge.total == pytest.approx(150 * (math.sqrt(2 - 1.2) + math.sqrt(2 + 0.9)))


@pytest.mark.parametrize(
    ("reporting", "fx", "rates"),
    [
        (USD, 15 / math.sqrt(2), 1.6 / math.sqrt(2)),
        (Reporting("USD", fx_relief=False), 15, 1.6 / math.sqrt(2)),
        (Reporting("USD", rates_relief=False), 15 / math.sqrt(2), 1.6),
        (Reporting("PHP"), 15, 1.6 / math.sqrt(2)),
    ],
)
def test_reliefs(reporting, fx, rates):
    assert delta([("fx", "EUR", "", "spot", 100)], reporting).total == pytest.approx(fx)
    own = ("rates", reporting.currency, "", 1, 100)
    assert delta([own], reporting).total == pytest.approx(rates)


@pytest.mark.parametrize(
    ("years", "expected"),
    [(0.1, {0.25: -10}), (0.5, {0.5: -50}), (0.6, {0.5: -48, 1: -12}), (40, {30: -4000})],
)
def test_a_payment_is_split_between_tenors(years, expected):
    found = {one.factor: one.amount for one in capital.rate_sensitivities("EUR", years, 100)}
    assert found == pytest.approx(expected)


def test_the_ladder_by_hand():
    # Weighted, in order: nothing; +20 and -8; -28; +50; -65.
    legs = [(0.05, 9e9), (0.2, 1e4), (0.25, -4e3), (1, -4e3), (1.5, 4e3), (5, -2e3)]
    band, zone, first_with_second, second_with_third, net = 0.8, 0.4 * 12, 0.4 * 16, 0.4 * 34, 31
    assert capital.ladder_charge(RateLeg(*leg) for leg in legs) == pytest.approx(
        band + zone + first_with_second + second_with_third + net
    )
    assert capital.ladder_charge([RateLeg(1, 1e4), RateLeg(5, -2e3)]) == pytest.approx(65 + 5)


def test_a_commodity_pays_on_its_net_and_its_gross():
    assert capital.commodity_charge([("June", 100), ("July", -60)]) == pytest.approx(6 + 4.8)


def test_agencies_ratings_fall_into_the_rules_grades():
    ratings = ["AA+", "bbb-", "Baa3", "Ba1", "Aaa", "CC", "NR", "Unrated", "D"]
    grades = ["AA", "BBB", "BBB", "BB", "AAA", "CCC", "unrated", "unrated", "defaulted"]
    assert [capital.grade(one) for one in ratings] == grades


@pytest.mark.parametrize(
    "call",
    [
        lambda: delta([("equity", 14, "A", "spot", 1)]),
        lambda: delta([("fx", "USD", "", "spot", 1)]),
        lambda: delta([("rates", "USD", "", 0.75, 1)]),
        lambda: delta([("credit", 1, "A", "spot", 1)]),
        lambda: capital.fx_charge([("EUR", math.nan)]),
        lambda: capital.fx_charge([], gold=math.inf),
        lambda: capital.grade("good"),
        lambda: capital.default_charge([Jump("A", "A", math.nan, 1)]),
        lambda: capital.ladder_charge([RateLeg(-1, 1)]),
        lambda: capital.rate_sensitivities("USD", math.nan, 1),
        lambda: capital.absolute_limit(0.9),
    ],
)
def test_nonsense_is_refused(call):
    with pytest.raises(ModelError):
        call()


def test_indices_are_known_by_any_of_their_names_and_shares_are_not():
    for index in INDICES:
        assert {capital.known_index(name) for name in (index.name, *index.aliases)} == {index}
    assert capital.known_index("sp500")[1:3] == ("US", 12)
    assert capital.known_index("NIFTY")[1:3] == ("IN", 13)
    assert not any(map(capital.known_index, ["DOW", "ES", "IBEX", "STI", "AAPL"]))
    assert {capital.market_code(one) for one in ("uk", "GB", "United Kingdom")} == {"GB"}


def test_the_ucits_limit_at_other_levels_and_horizons():
    assert capital.absolute_limit() == pytest.approx(0.20)
    assert capital.absolute_limit(0.99, 1) == pytest.approx(0.0447, abs=5e-5)
    assert capital.absolute_limit(0.95, 20) == pytest.approx(0.1414, abs=5e-5)
    assert capital.twenty_day_var(capital.absolute_limit(0.99, 1)) == pytest.approx(0.20)
