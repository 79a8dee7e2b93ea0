"""Yahoo's splits, dividends and currency, through yfinance itself."""

import json

import numpy as np
import pandas as pd
import pytest

from flows.ingest import statement_in
from tests import books
from tests.flows.ingest.test_yahoo import DAYS, chart, yahoo  # noqa: F401  (a fixture)

SPLIT = "2024-04-08"
TRADED = {day: round((400.37 + n) / (3 if day >= SPLIT else 1), 2) for n, day in enumerate(DAYS)}
BEFORE = {day: close for day, close in TRADED.items() if day < SPLIT}
ADJUSTED = TRADED | {day: float(np.float32(close / 3)) for day, close in BEFORE.items()}


def reply(closes, split=None, dividends=(), currency="USD"):
    def stamp(day):
        return int(pd.Timestamp(f"{day} 09:30", tz="America/New_York").timestamp())

    document = json.loads(chart(closes, kind="EQUITY"))
    (result,) = document["chart"]["result"]
    result["meta"]["currency"] = currency
    paid = {day: {"date": stamp(day), "amount": amount} for day, amount in dividends}
    splits = {"1": {"date": stamp(split), "numerator": 3, "denominator": 1}} if split else {}
    result["events"] = {"dividends": paid, "splits": splits}
    return json.dumps(document)


def events(run):
    return [(str(e.date), e.action, e.value) for e in statement_in(run.signature).events]


@pytest.fixture
def server(yahoo):  # noqa: F811
    return yahoo


@pytest.mark.parametrize("split", [SPLIT, "2024-04-06"])
def test_a_split_changes_no_past_close_or_dividend(run, server, split):
    server.reply = reply(BEFORE, dividends=[("2024-02-01", 1.5)])
    run(yahoo="X")
    server.reply = reply(ADJUSTED, split, [("2024-02-01", 0.5), ("2024-04-10", 0.6)])
    run(yahoo="X")
    assert (run.closes, run.notices) == (TRADED, [])
    assert events(run) == [
        ("2024-02-01", "dividend", 1.5),
        (split, "split", 3),
        ("2024-04-10", "dividend", 0.6),
    ]


def test_a_day_before_the_split_is_as_it_was_traded(run, server):
    server.reply = reply(ADJUSTED, SPLIT)
    run("2024-04-05", yahoo="X")
    assert run.closes == pytest.approx(BEFORE, rel=1e-6)


def test_a_split_on_an_unfinished_day_is_undone(run, server):
    server.reply = reply({day: ADJUSTED[day] for day in DAYS if day <= SPLIT}, SPLIT)
    run(now=f"{SPLIT}T15:00Z", yahoo="X")
    assert run.closes == pytest.approx(BEFORE, rel=1e-6)


def test_a_split_that_yahoo_has_not_yet_applied_is_not_undone(run, server):
    server.reply = reply(TRADED, SPLIT)
    run(yahoo="X")
    assert (run.closes, events(run)) == (TRADED, [(SPLIT, "split", 3)])


@pytest.mark.parametrize("as_of", [None, "2024-02-15"])
def test_closes_that_an_earlier_release_stored_adjusted_are_all_restored(run, server, as_of):
    server.reply = reply(ADJUSTED)
    run(yahoo="X")
    kept = ("settings", "content", "through", "has_older_rows")
    run.signature = json.dumps({key: json.loads(run.signature)[key] for key in kept})
    server.reply = reply(ADJUSTED, SPLIT)
    run(as_of, yahoo="X")
    assert run.closes == pytest.approx(TRADED, rel=1e-6)


def test_events_outlast_a_short_reply_and_a_failure(run, server):
    server.reply = reply(BEFORE, dividends=[("2024-02-01", 1.5)])
    run(yahoo="X")
    for server.reply in (BEFORE, "<html>Down</html>"):
        run(yahoo="X")
        assert events(run) == [("2024-02-01", "dividend", 1.5)]


def test_a_dividend_in_another_currency_is_named_and_left_out(run, server):
    text = reply(BEFORE, dividends=[("2024-02-01", 1.5)], currency="GBp")
    server.reply = text.replace('"amount"', '"currency": "USD", "amount"')
    run(yahoo="X")
    assert events(run) == [] and "2024-02-01 in USD and the prices in GBp" in run.said


def test_the_book_gets_the_events_and_is_told_of_the_currency(tmp_path, server):
    server.reply = reply(ADJUSTED, SPLIT, [("2024-02-01", 0.5)], "GBp")
    share = {"name": "A", "yahoo": "X", "units": 100}
    books.write_book(tmp_path, [share], base_currency="GBP", **books.QUICK)
    (told,) = [n for n in books.run(tmp_path, DAYS[-1]).notices if n.kind == "sources_disagree"]
    assert told.severity == "gap" and "quoted in GBp, but the book has it in GBP" in told.message
    stored = books.query(tmp_path, "select split, dividend, source from events order by date")
    assert stored.to_numpy().tolist() == [[1, 1.5, "Yahoo"], [3, 0, "Yahoo"]]
    assert books.query(tmp_path, "from returns where asset = 'A'")["log_return"].abs().max() < 0.01
