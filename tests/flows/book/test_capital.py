import datetime as dt

import pytest

from flows.book import load_book
from flows.book.capital import Classification
from flows.errors import UsageError
from tests.books import write_book


@pytest.fixture
def load(tmp_path):
    def load_assets(*assets, **settings):
        (tmp_path / "p.csv").write_text("date,close\n2020-01-02,1\n", encoding="utf-8")
        tables = [
            {"name": "A", "position": 1} | ({} if "yahoo" in one else {"file": "p.csv"}) | one
            for one in assets
        ]
        return load_book(write_book(tmp_path, tables, **settings))

    return load_assets


@pytest.mark.parametrize(
    ("asset", "expected"),
    [
        ({}, (None, "A")),
        ({"name": "SP500"}, ("equity", "S&P 500", "US", 12, (), True, 10)),
        ({"yahoo": "^NSEI"}, ("equity", "Nifty 50", "IN", 13, (), True, 10)),
        ({"name": "NASDAQ", "yahoo": "NDAQ"}, (None, "NASDAQ")),
        ({"name": "DAX", "kind": "share"}, ("equity", "DAX")),
        (
            {"name": "FTSE", "market": "jp", "frtb_bucket": 9},
            ("equity", "FTSE 100", "JP", 9, (), False, 20),
        ),
        ({"kind": "index", "market": "UK"}, ("equity", "A", "GB", None, (), True)),
        ({"kind": "index", "diversified": False}, ("equity", "A")),
        (
            {"rating": {"A+": 0.6, "Baa1": 0.4}},
            ("equity", "A", None, None, (("A", 0.6), ("BBB", 0.4))),
        ),
        ({"name": "Gold", "kind": "commodity"}, ("commodity", "gold", None, None, (), False, 20)),
        (
            {"kind": "future", "commodity": "Brent"},
            ("commodity", "Brent", None, None, (), False, None, ()),
        ),
    ],
)
def test_classification(load, asset, expected):
    assert list(load(asset).capital.assets.values()) == [Classification(*expected)]


def test_a_future_takes_its_underlyings_settings(load):
    day = dt.date(2027, 3, 19)
    future = {"name": "ES", "kind": "future", "underlying": "SP500", "expires": day}
    assets = load({"name": "SP500", "rating": "A"}, future).capital.assets
    assert assets["ES"] == assets["SP500"]._replace(expiries=(day,))
    assert load(future).capital.assets["ES"] == assets["ES"]._replace(ratings=())


def test_only_a_book_that_says_something_wants_the_charges(load):
    assert not load({"name": "SP500", "kind": "index"}).capital.is_wanted
    assert load({"rating": "A"}).capital.is_wanted
    assert load({}, capital={"fx_relief": False}).capital.is_wanted


@pytest.mark.parametrize(
    ("asset", "settings", "words"),
    [
        ({"frtb_bucket": 14}, {}, ["'A'", "frtb_bucket", "1 to 13"]),
        ({"rating": "good"}, {}, ["'A'", "rating", "unrated"]),
        ({"rating": 3}, {}, ["'A'", "rating must be"]),
        ({"rating": {"A": 60, "BBB": 40}}, {}, ["'A'", "rating must be", "0.6"]),
        ({"rating": {"A": 0.6}}, {}, ["rating", "0.6", "add up to 1"]),
        ({"kind": "share", "frtb_bucket": 12}, {}, ["frtb_bucket", "1 to 11"]),
        ({"kind": "commodity", "frtb_bucket": 2}, {}, ["frtb_bucket", "equities"]),
        ({"underlying": "SP50"}, {}, ["underlying", "SP50"]),
        ({"underlying": "A"}, {}, ["underlying itself"]),
        ({"expires": dt.date(2027, 1, 1)}, {}, ["expires", "future"]),
        ({"name": "EURUSD", "rating": "A"}, {}, ["exchange rate", "rating"]),
        ({}, {"capital": {"share_months": 6}}, ["[capital]", "3 or 12"]),
        ({}, {"fund": {"rule": "ucits"}}, ["[fund]", "nav is missing"]),
        ({}, {"fund": {"rule": "ucits", "nav": 0}}, ["[fund]", "nav must be"]),
        ({}, {"fund": {"rule": "ucits", "nav": "5e7"}}, ["[fund]", "no file", "without quotes"]),
        ({}, {"fund": {"rule": "ucits", "nav": 1, "reference": "B"}}, ["reference", "'B'"]),
        ({}, {"fund": {"rule": "ucits", "nav": 1, "reference": {"A": 0.5}}}, ["add up to 1"]),
        ({}, {"fund": {"rule": "ucits", "nav": 1, "closed_end": True}}, ["closed_end", "18f-4"]),
    ],
)
def test_mistakes_name_the_setting_and_the_remedy(load, asset, settings, words):
    with pytest.raises(UsageError) as refusal:
        load(asset, **settings)
    assert [word for word in words if word not in str(refusal.value)] == []
