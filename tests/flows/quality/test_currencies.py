from pathlib import Path

import numpy as np
import pytest

from flows.book import load_book
from flows.currency import pair_named
from flows.errors import UsageError
from flows.ingest import parse_feed
from flows.ingest.statement import Statement
from flows.quality.currencies import DatedRate, pair_notices, price_notices, triangle_notices
from tests.books import QUICK, sample, write_book

USD, GBP, JPY = (sample(f"EUR{code}", "2018-12-01") for code in ("USD", "GBP", "JPY"))


def feed(**table):
    return parse_feed(table, Path(), must_exist=False)


def rate(name, closes):
    dates = closes.index.to_numpy().astype("datetime64[D]")
    return DatedRate(pair_named(name), dates, closes.to_numpy())


@pytest.mark.parametrize(
    ("name", "source", "remedy"),
    [
        ("USDEUR", {"yahoo": "EURUSD=X"}, "Add `invert = true`, or name the asset EURUSD"),
        ("USDEUR", {"ecb": "USD"}, "Add `invert = true`"),
        ("JPYUSD", {"yahoo": "JPY=X"}, "Add `invert = true`"),
        ("USDJPY", {"yahoo": "JPY=X", "invert": True}, "Remove `invert`"),
        ("USDEUR", {"yahoo": "EUR=X", "fallback": {"ecb": "USD"}}, "`fallback`.*Add `invert"),
    ],
)
def test_a_source_the_other_way_up_is_refused_and_its_remedy_works(tmp_path, name, source, remedy):
    asset = {"name": name, "units": 1, **source}
    with pytest.raises(UsageError, match=remedy):
        load_book(write_book(tmp_path, [asset], **QUICK))
    wrong = asset.get("fallback", asset)
    wrong["invert"] = not wrong.get("invert")
    assert load_book(write_book(tmp_path, [asset], **QUICK)).assets[0].pair == pair_named(name)


@pytest.mark.parametrize(
    ("stated", "declared", "is_gap"),
    [("GBp", "GBP", True), ("GBP", "GBp", True), ("JPY", "USD", True), ("GBp", "GBX", False)],
)
def test_a_stated_currency_is_the_books(stated, declared, is_gap):
    said = [n.message for n in price_notices("A", feed(yahoo="X"), stated, declared, True)]
    assert [f"in {stated}, but the book has it in {declared}" in m for m in said] == [True] * is_gap


@pytest.mark.parametrize(
    ("name", "table", "stated", "closes", "severity"),
    [
        ("EURUSD", {"file": "a.csv"}, {"heading": "EURUSD"}, USD, None),
        ("USDEUR", {"file": "a.csv"}, {"heading": "EURUSD Close"}, USD, "gap"),
        ("USDEUR", {"file": "a.csv"}, {"heading": "USD per EUR"}, USD, "gap"),
        ("USDEUR", {"file": "a.csv", "invert": True}, {"heading": "EURUSD"}, 1 / USD, None),
        ("EURUSD", {"file": "a.csv", "invert": True}, {"heading": "EURUSD"}, 1 / USD, "gap"),
        ("EURUSD", {"file": "a.csv"}, {"heading": "USD/EUR"}, USD, "warning"),
        ("USDEUR", {"file": "eurusd.csv"}, {"heading": "close"}, USD, "warning"),
        ("EURJPY", {"file": "a.csv"}, {"heading": "JPY/EUR"}, JPY, None),
        ("EURJPY", {"file": "a.csv", "invert": True}, {}, 1 / JPY, "gap"),
        ("EURGBP", {"ecb": "USD"}, {}, USD, "gap"),
        ("USDEUR", {"yahoo": "EURUSD=X", "invert": True}, {"currency": "USD"}, 1 / USD, None),
        ("USDEUR", {"yahoo": "6E=F"}, {"currency": "USD"}, USD, "gap"),
    ],
)
def test_signs_that_a_rate_is_not_its_pair(name, table, stated, closes, severity):
    told = pair_notices(name, feed(**table), Statement(**stated), rate(name, closes))
    assert [notice.severity for notice in told] == [severity] * bool(severity)


@pytest.mark.parametrize("upside_down", [None, "EURUSD", "EURGBP", "GBPUSD"])
def test_a_triangle_names_the_rate_that_is_upside_down(upside_down):
    closes = {"EURUSD": USD, "EURJPY": JPY, "EURGBP": GBP, "GBPUSD": np.round(USD / GBP, 2)}
    rates = {n: rate(n, 1 / c if n == upside_down else c) for n, c in closes.items()}
    told = list(triangle_notices(rates))
    assert [n.severity for n in told] == ["gap"] * bool(upside_down)
    assert all(upside_down in n.message.partition("would agree")[2] for n in told)
