import datetime as dt

import pandas as pd
import pytest

from flows.ingest import parse_feed, refresh
from flows.ingest.sources import base, outages


class Runs:
    """Successive runs for one asset, which hand back what the last one stored."""

    def __init__(self, folder):
        self.folder, self.signature = folder, None
        self.raw = pd.DataFrame(columns=["date", "raw_close", "source"])

    def __call__(self, as_of=None, now="2026-06-01T12:00Z", **table):
        feed = parse_feed(table, self.folder, must_exist=False)
        day = as_of and dt.date.fromisoformat(as_of)
        moment = dt.datetime.fromisoformat(now)
        result = refresh("A", feed, self.raw, self.signature, day, moment)
        self.raw, self.signature = result.raw, result.signature
        self.notices = [(notice.kind, notice.severity) for notice in result.notices]
        self.said = " ".join(notice.message for notice in result.notices)
        return result

    @property
    def closes(self):
        return {f"{day:%Y-%m-%d}": close for day, close, _ in self.raw.itertuples(index=False)}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr(base, "FIRST_WAIT_SECONDS", 0)
    outages.forget_outages()
    return Runs(tmp_path)
