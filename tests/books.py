"""Builds books for tests, and runs the real pipeline on them without a Prefect server."""

import datetime as dt
import json
from contextlib import contextmanager, nullcontext
from pathlib import Path

import pandas as pd

import flows
from flows.backfill import run_backfill
from flows.book import load_book
from flows.daily import run_day
from flows.pipeline.backfill import Scope
from flows.pipeline.tasks import RETRY_DELAYS, is_worth_retrying
from flows.warehouse import open_warehouse

SAMPLE = Path(flows.__file__).parent / "sample"
QUICK = {"model": "riskmetrics", "challengers": [], "window": 250}


class InlineTasks:
    """Runs each task in this thread, and remembers its name and what it logged."""

    def __init__(self):
        self.names, self.logged = [], []

    def call(self, name, function, *arguments):
        self.names.append(name)
        return function(*arguments)

    def spread(self, calls, anywhere=False):
        return nullcontext(self._outcomes(calls))

    def _outcomes(self, calls):
        for call in calls:
            for _ in range(1 + len(RETRY_DELAYS)):
                try:
                    result = self.call(call.name, call.function, *call.arguments)
                except Exception as error:
                    result = error
                if not is_worth_retrying(result):
                    break
            yield call, result

    @contextmanager
    def progress(self, title, total):
        yield lambda amount: None

    def log(self, message):
        self.logged.append(message)


def sample(name, start=None, end=None):
    closes = pd.read_csv(SAMPLE / f"{name}.csv", index_col="date", parse_dates=True)["close"]
    return closes[start:end].copy()


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if isinstance(value, dt.date):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False)


def write_book(folder, assets, **settings):
    """Each asset is a dict of its settings. A Series under `closes` is written as its file."""
    folder.mkdir(parents=True, exist_ok=True)
    lines = [f"{key} = {_toml(value)}" for key, value in settings.items() if value is not None]
    for number, asset in enumerate(map(dict, assets)):
        if (closes := asset.pop("closes", None)) is not None:
            asset.setdefault("file", f"prices{number}.csv")
            closes.rename("close").to_csv(folder / asset["file"], index_label="date")
        lines += ["[[asset]]", *(f"{key} = {_toml(value)}" for key, value in asset.items())]
    (folder / "book.toml").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder


def position(name, closes, amount=1_000_000, **more):
    return {"name": name, "closes": closes, "position": amount, **more}


def _day(day):
    return None if day is None else pd.Timestamp(day).date()


def run(folder, as_of=None, **options):
    """The finished `Run`: see `.notices`, `.exit_status`, `.fits` and `.tasks.names`."""
    return run_day(load_book(folder), InlineTasks(), _day(as_of), **options)


def backfill(folder, start, end, **scope):
    return run_backfill(load_book(folder), InlineTasks(), Scope(_day(start), _day(end), **scope))


def query(folder, sql, params=None):
    with open_warehouse(folder / "warehouse.duckdb") as warehouse:
        return warehouse.frame(sql, params)


def view_names(folder):
    sql = "select view_name from duckdb_views() where schema_name = 'main' and not internal"
    return sorted(query(folder, sql)["view_name"])


def figures(folder, where="true"):
    """Every current figure, in a fixed order, for comparing two warehouses bit for bit."""
    views = ("forecasts", "backtest", "capital")
    return {v: query(folder, f"select * from {v} where {where} order by all") for v in views}


def assert_same_figures(one, other):
    for view in one:
        assert len(one[view]), f"{view} is empty"
        pd.testing.assert_frame_equal(one[view], other[view], check_exact=True, obj=view)
