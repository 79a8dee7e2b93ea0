"""The ECB source against a local server that answers in the data portal's layout."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import currency_converter
import pandas as pd
import pytest

from flows.ingest.sources import ecb

RATES = {
    "USD": {"2018-10-01": 1.1606, "2018-12-25": "", "2018-12-28": 1.1454, "2018-12-31": 1.145},
    "JPY": {"2018-12-28": 126.4, "2018-12-31": 125.85},
    "HRK": {"2022-12-29": 7.5365, "2022-12-30": 7.5365},
}


class Portal(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        currency = url.path.split(".")[1]
        [start] = parse_qs(url.query).get("startPeriod", [""])
        self.server.starts.append(start)
        self.send_response(self.server.statuses.pop(0) if self.server.statuses else 200)
        self.end_headers()
        rows = ["KEY,FREQ,CURRENCY,CURRENCY_DENOM,EXR_TYPE,EXR_SUFFIX,TIME_PERIOD,OBS_VALUE"] + [
            f"EXR.D.{currency}.EUR.SP00.A,D,{currency},EUR,SP00,A,{day},{rate}"
            for day, rate in RATES[currency].items()
            if day >= start
        ]
        self.wfile.write("\r\n".join(rows).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def portal(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Portal) as server:
        server.statuses, server.starts = [], []
        monkeypatch.setattr(ecb, "URL", f"http://127.0.0.1:{server.server_port}")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize(
    ("table", "close"),
    [
        ({"ecb": "USD"}, 1.145),
        ({"ecb": "EURUSD"}, 1.145),
        ({"ecb": "USDEUR"}, 1 / 1.145),
        ({"ecb": "USD", "invert": True}, 1 / 1.145),
        ({"ecb": "USDJPY"}, 125.85 / 1.145),
    ],
)
def test_rates_and_crosses(run, portal, table, close):
    run(**table)
    assert run.closes["2018-12-31"] == close
    assert "2018-12-25" not in run.closes


def test_a_later_run_asks_for_a_month_and_outlasts_an_outage(run, portal):
    run(ecb="USD")
    portal.statuses = [503, 429]
    run(ecb="USD")
    assert (len(run.closes), run.notices, portal.starts[-1]) == (3, [], "2018-12-01")
    portal.statuses = [429] * 4
    run(ecb="USD")
    assert (len(run.closes), run.notices) == (3, [("source_failed", "gap")])
    assert "rate limit" in run.said


def test_a_discontinued_currency_gives_its_past_and_names_its_last_day(run, portal):
    run(ecb="HRK")
    assert (len(run.closes), run.notices) == (2, [("flagged", "warning")])
    assert "discontinued HRK: its last rate is that of 2022-12-30" in run.said


def test_a_discontinued_fallback_names_its_last_day(run, portal):
    (run.folder / "a.csv").write_text("date,close\n2024-04-11,7.5\n2024-04-12,7.6\n")
    run(file="a.csv", fallback={"ecb": "HRK"})
    assert "2022-12-30" in run.said and portal.starts == []


def test_the_last_days_are_those_of_the_ecbs_own_history():
    rates = pd.read_csv(currency_converter.CURRENCY_FILE, index_col=0).sort_index()
    ends = {code: rates[code].last_valid_index() for code in rates if len(code) == 3}
    assert {code: day for code, day in ends.items() if day != rates.index[-1]} == ecb.LAST_DAYS
