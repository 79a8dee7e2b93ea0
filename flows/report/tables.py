"""A day's figures as the published tables. The page and every export are made from these."""

import hashlib
import json
from collections.abc import Iterator, Sequence

import pandas as pd

from flows.controls.exceptions import exceptions_of
from flows.controls.kinds import most_urgent_first
from flows.controls.standing import standings
from flows.figures import DayFigures, Marks, Row, Tables, plain, row_at, rows_of
from flows.report.challengers import model_tests
from flows.report.fields import RECORD_TABLES
from flows.report.sections import ALL_TABLES, in_use


def tables_of(figures: DayFigures) -> Tables:
    """Every table, each with its declared fields."""
    tables = leading_tables(figures)
    forecasts = rows_of(figures.forecasts)
    place = {name: index for index, name in enumerate(figures.assets)}
    forecasts.sort(key=lambda row: (place[row["asset"]], figures.models.index(row["model"])))
    others = {
        **{name: rows_of(frame) for name, frame in figures.book_views.items()},
        "forecasts": forecasts,
        "tests": model_tests(figures),
        "book_backtest": rows_of(figures.backtest[figures.backtest["asset"] == figures.whole_book]),
        "parameters": list(_parameters(figures)),
        "sources": rows_of(figures.sources),
        "price_notes": rows_of(figures.price_notes),
    }
    tables |= {name: _as_declared(name, rows) for name, rows in others.items()}
    tables |= record_tables(figures.marks)
    return {name: tables[name] for name in ALL_TABLES}


def record_tables(marks: Marks) -> Tables:
    """What people have recorded about the day."""
    rows = {"sign_offs": marks.signatures, "incidents": marks.incidents or ()}
    return {name: _as_declared(name, rows[name]) for name in RECORD_TABLES}


def leading_tables(figures: DayFigures) -> Tables:
    """The tables behind the first screen, which are quick to make."""
    notices = most_urgent_first(figures.noticed)
    exceptions = [row for asset in figures.assets for row in exceptions_of(figures, asset)]
    return {
        "summary": _as_declared("summary", standings(figures)),
        "attention": _as_declared("attention", [vars(notice) for notice in notices]),
        "exceptions": _as_declared("exceptions", exceptions),
    }


def digest_of(figures: DayFigures, tables: Tables) -> str:
    """Covers all that the report says about the day, but not which run or program said it."""
    # A held price is a gap only for the run that first meets it, which makes no new version.
    told = sorted((item["kind"], item["asset"], item["message"]) for item in tables["attention"])
    shown = {name: rows for name, rows in in_use(tables).items() if name not in RECORD_TABLES}
    said = [figures.book_name, shown | {"attention": told}]
    digest = hashlib.sha256(json.dumps(said, default=str).encode())
    for frame in (figures.history, figures.backtest):
        digest.update(pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes())
    return digest.hexdigest()[:16]


def _as_declared(table: str, rows: Sequence[Row]) -> list[Row]:
    names = [field.name for field in ALL_TABLES[table]]
    return [{name: plain(row.get(name)) for name in names} for row in rows]


def _parameters(figures: DayFigures) -> Iterator[Row]:
    for asset in figures.assets:
        latest = row_at(figures.history_of.get(asset), -1)
        for name, value in json.loads(latest.get("params") or "{}").items():
            yield {"asset": asset, "parameter": name, "value": value}
