"""The Yahoo source through yfinance itself, with only its HTTP request replaced."""

import datetime as dt
import json
import time
from types import SimpleNamespace

import pandas as pd
import pytest
import yfinance
from curl_cffi.requests.exceptions import ConnectionError as CurlConnectionError
from yfinance.data import YfData
from yfinance.exceptions import YFRateLimitError

from flows.ingest import parse_feed, refresh_once
from flows.ingest.sources import base, outages, yahoo_cache
from tests.reference_data import reference_file

DAYS = [f"{day:%Y-%m-%d}" for day in pd.bdate_range("2024-01-02", "2024-04-12")]
CLOSES = {day: 100.0 + n for n, day in enumerate(DAYS)}


def chart(closes, zone="America/New_York", opens="09:30", ends="16:00", kind="INDEX"):
    def stamp(day, clock):
        return int(pd.Timestamp(f"{day} {clock}", tz=zone).timestamp())

    values, last = list(closes.values()), max(closes)
    session = {
        "timezone": "X",
        "gmtoffset": 0,
        "start": stamp(last, opens),
        "end": stamp(last, ends),
    }
    quote = {
        "open": values,
        "close": values,
        "high": [close and close + 1 for close in values],
        "low": [close and close - 1 for close in values],
        "volume": [0] * len(values),
    }
    meta = {
        "currency": "USD",
        "instrumentType": kind,
        "exchangeTimezoneName": zone,
        "validRanges": ["1d", "5d", "max"],
        "currentTradingPeriod": {"regular": session},
    }
    result = {
        "meta": meta,
        "timestamp": [stamp(day, opens) for day in closes],
        "indicators": {"quote": [quote], "adjclose": [{"adjclose": [1.0] * len(values)}]},
    }
    return json.dumps({"chart": {"result": [result], "error": None}})


def error_reply(description):
    return json.dumps(
        {"chart": {"result": None, "error": {"code": "", "description": description}}}
    )


@pytest.fixture
def yahoo(monkeypatch, tmp_path):
    """Answers with `.troubles` in turn, then with `.reply`: a text, or closes by date."""
    server = SimpleNamespace(reply=CLOSES, troubles=[], starts=[], requests=0)

    def get(_self, url, params=None, timeout=None):
        server.requests += 1
        reply = server.troubles.pop(0) if server.troubles else server.reply
        if isinstance(reply, Exception):
            raise reply
        start = f"{pd.Timestamp((params or {}).get('period1', 0), unit='s'):%Y-%m-%d}"
        if "period1" in (params or {}):
            server.starts.append(start)
        if isinstance(reply, dict):
            reply = chart({day: close for day, close in reply.items() if day >= start})
        return SimpleNamespace(
            text=reply, json=lambda: json.loads(reply), status_code=200, raise_for_status=list
        )

    monkeypatch.setattr(YfData, "get", get)
    YfData.cache_get.cache_clear()
    monkeypatch.setattr(yahoo_cache, "cache_folder", lambda: tmp_path / "cache")
    # As in a new process, yfinance has not opened its cache yet.
    monkeypatch.setattr(yfinance.cache._TzCacheManager, "_tz_cache", None)
    yfinance.set_tz_cache_location(str(tmp_path / "cache"))
    return server


@pytest.mark.parametrize(
    ("name", "rows", "first", "last"),
    [
        ("gspc_index", 750, ("2023-04-21", 4133.52), ("2026-04-17", 7126.06)),
        ("n225_null_closes", 2442, ("2016-03-16", 16974.45), ("2026-03-16", 53751.15)),
        ("eurusd_fx", 3, ("2020-01-01", 1.122083), ("2020-01-03", 1.117144)),
    ],
)
def test_recorded_replies(run, yahoo, name, rows, first, last):
    yahoo.reply = reference_file(f"yahoo/{name}.json").read_text()
    run(last[0], yahoo="X")
    closes = list(run.closes.items())
    assert (len(run.raw), len(closes), run.notices) == (rows, rows, [])
    for found, expected in ((closes[0], first), (closes[-1], last)):
        assert found == (expected[0], pytest.approx(expected[1], rel=1e-6))


def test_the_recorded_reply_for_an_unknown_symbol(run, yahoo):
    yahoo.reply = reference_file("yahoo/not_found.json").read_text()
    run(yahoo="NOPE")
    assert "unknown or delisted" in run.said and "again later" not in run.said


@pytest.mark.parametrize("host_zone", ["America/Los_Angeles", "Pacific/Auckland"])
@pytest.mark.parametrize(
    ("zone", "opens", "kind"),
    [("Europe/London", "00:00", "CURRENCY"), ("Australia/Sydney", "10:00", "INDEX")],
)
def test_dates_are_the_exchanges_own_across_summer_time(run, yahoo, host_zone, zone, opens, kind):
    yahoo.reply = chart(CLOSES, zone, opens, kind=kind)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", host_zone)
        time.tzset()
        run(yahoo="X")
    time.tzset()
    assert run.closes == CLOSES


@pytest.mark.parametrize(
    ("market", "now", "last"),
    [
        ({}, "2024-04-12T15:00-04:00", "2024-04-11"),
        ({}, "2024-04-12T16:05-04:00", "2024-04-11"),
        ({}, "2024-04-12T16:30-04:00", "2024-04-12"),
        ({"zone": "Australia/Sydney"}, "2024-04-11T23:45Z", "2024-04-11"),
        ({"zone": "Australia/Sydney"}, "2024-04-12T07:00Z", "2024-04-12"),
        ({"zone": "Europe/London", "ends": "23:59"}, "2024-04-12T21:00Z", "2024-04-11"),
        ({"zone": "Europe/London", "ends": "23:59"}, "2024-04-12T23:30Z", "2024-04-12"),
    ],
)
def test_an_unfinished_bar_is_not_a_close(run, yahoo, market, now, last):
    yahoo.reply = chart(CLOSES, **market)
    run("2024-04-12", now, yahoo="X")
    assert max(run.closes) == last


def test_an_echo_a_null_and_a_weekend_quote_add_no_day(run, yahoo):
    extra = {"2024-04-15": CLOSES["2024-04-12"], "2024-04-16": None}
    yahoo.reply = CLOSES | extra
    assert list(run(yahoo="X").raw["raw_close"]) == list(CLOSES.values())
    yahoo.reply = chart(CLOSES | {"2024-04-13": 170.5}, kind="CURRENCY")
    assert list(run(yahoo="Y").raw["raw_close"]) == list(CLOSES.values())


def test_later_runs_fetch_the_recent_stretch_and_see_its_revisions(run, yahoo):
    run("2024-04-05", yahoo="X")
    assert max(run.closes) == "2024-04-05"
    yahoo.reply = CLOSES | {"2024-04-02": 150.5, "2024-04-03": None}
    run(yahoo="X")
    assert yahoo.starts[1:] == ["2024-03-06"]
    assert (run.closes, run.notices) == ({d: c for d, c in yahoo.reply.items() if c}, [])


def test_a_split_fetches_everything_again(run, yahoo):
    run(yahoo="X")
    yahoo.reply = {day: close / 4 for day, close in CLOSES.items()}
    run(yahoo="X")
    assert run.closes == yahoo.reply


def test_a_reply_full_of_holes_withdraws_nothing(run, yahoo):
    run(yahoo="X")
    yahoo.reply = CLOSES | dict.fromkeys(DAYS[-12:-2])
    run(yahoo="X")
    assert (run.closes, run.notices) == (CLOSES, [("flagged", "warning")])


TROUBLES = [
    (YFRateLimitError(), "rate limit"),
    (CurlConnectionError("Could not resolve host"), "network failure"),
    ("<html>Will be right back</html>", "not prices"),
    (error_reply("Internal Server Error"), "Internal Server Error"),
]


@pytest.mark.parametrize(("trouble", "words"), TROUBLES)
def test_lasting_trouble_is_called_what_it_is(run, yahoo, trouble, words):
    for stored in ({}, CLOSES):
        yahoo.reply = trouble
        run(yahoo="X")
        assert (run.closes, run.notices) == (stored, [("source_failed", "gap")])
        assert words in run.said and "unknown" not in run.said
        yahoo.reply = CLOSES
        assert run(yahoo="X").notices == []


@pytest.mark.parametrize("trouble", [trouble for trouble, _ in TROUBLES])
def test_passing_trouble_is_waited_out(run, yahoo, monkeypatch, trouble):
    run(yahoo="X")
    waits = []
    monkeypatch.setattr(base, "FIRST_WAIT_SECONDS", 1)
    monkeypatch.setattr("tenacity.nap.time", SimpleNamespace(sleep=waits.append))
    yahoo.troubles = [trouble] * 3
    assert run(yahoo="X").notices == []
    assert [int(wait) for wait in waits] == [1, 2, 4]


@pytest.mark.parametrize("reply", [dict.fromkeys(DAYS), error_reply("No data found")])
def test_an_empty_reply_erases_nothing(run, yahoo, reply):
    run(yahoo="X")
    yahoo.reply = reply
    run(yahoo="X")
    assert (run.closes, run.notices) == (CLOSES, [("source_failed", "gap")])


@pytest.mark.parametrize("trouble", [trouble for trouble, _ in TROUBLES])
def test_in_an_outage_all_symbols_stop_together_and_the_next_run_asks_again(run, yahoo, trouble):
    (run.folder / "spare.csv").write_text("date,close\n2024-04-11,5\n2024-04-12,6\n")
    yahoo.reply, asked = trouble, []
    for number in range(12):
        run(yahoo=f"S{number}")
        assert run.notices == [("source_failed", "gap")]
        asked.append(yahoo.requests)
    assert asked[2] == asked[-1] <= 11 * asked[0] / 4 + 3
    assert "asks no more" in run.said
    run(yahoo="S12", fallback={"file": "spare.csv"})
    assert (run.closes["2024-04-12"], yahoo.requests) == (6, asked[-1])
    yahoo.reply = CLOSES
    assert run(now="2026-06-01T13:00Z", yahoo="S0").notices == []


def test_a_blip_costs_a_batch_one_retry_and_few_requests(run, yahoo, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr(outages, "time", clock)
    monkeypatch.setattr(base, "FIRST_WAIT_SECONDS", 1)
    now = dt.datetime(2026, 6, 1, tzinfo=dt.UTC)
    feeds = [parse_feed({"yahoo": f"S{number}"}, run.folder) for number in range(6)]

    def attempt():
        return [refresh_once("A", feed, run.raw, None, None, now) for feed in feeds]

    yahoo.reply = YFRateLimitError()
    assert all(result.is_worth_retrying for result in attempt())
    assert yahoo.requests == 3
    yahoo.reply, clock.monotonic = CLOSES, lambda: 1
    assert [(len(result.raw), result.notices) for result in attempt()] == [(len(CLOSES), [])] * 6


def test_unknown_symbols_are_no_outage(run, yahoo):
    yahoo.reply = error_reply("No data found")
    for number in range(8):
        assert not run(yahoo=f"S{number}").is_worth_retrying
    yahoo.reply = CLOSES
    assert run(yahoo="X").notices == []


def test_a_damaged_cache_is_named_and_done_without(run, yahoo, tmp_path):
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache" / "tkr-tz.db").write_bytes(b"not a database" * 100)
    run(yahoo="X")
    assert (run.closes, run.notices) == (CLOSES, [("flagged", "warning")])
    assert f"Delete the folder {tmp_path / 'cache'}" in run.said and "Yahoo" not in run.said


def test_a_damaged_cache_in_another_place_is_not_blamed_on_yahoo(run, yahoo, tmp_path):
    (tmp_path / "tkr-tz.db").write_bytes(b"not a database" * 100)
    yfinance.set_tz_cache_location(str(tmp_path))
    assert not run(yahoo="X").is_worth_retrying
    assert "cache of yfinance" in run.said and "Yahoo" not in run.said
