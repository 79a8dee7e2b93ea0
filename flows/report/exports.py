"""The published tables as CSV and JSON, and back from JSON."""

import csv
import datetime as dt
import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from flows import __version__
from flows.figures import DayFigures, Row, Tables
from flows.plaintext import for_spreadsheet
from flows.report.edition import Edition
from flows.report.sections import ALL_TABLES


def head_of(figures: DayFigures, edition: Edition) -> dict[str, Any]:
    """What the files say about themselves, beside their tables."""
    return {
        "book": figures.book_name,
        "as_of": figures.as_of,
        "currency": figures.currency,
        "model": figures.model,
        "report_version": edition.version,
        "tailwatch_version": __version__,
        "digest": edition.digest,
        "settings": dict(figures.settings),
    }


def csv_bytes(rows: list[Row]) -> bytes:
    """UTF-8, with the first row's keys as headings, and no live formula."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(rows[0])
    writer.writerows(map(for_spreadsheet, row.values()) for row in rows)
    return text.getvalue().encode()


def json_bytes(head: Mapping[str, Any], tables: Tables) -> bytes:
    """One row a line, which is easy to read and to compare, and quick to write."""
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=str).encode
    entries = [f"{encode(key)}: {encode(value)}" for key, value in head.items()]
    for name, rows in tables.items():
        lines = ",".join(f"\n    {encode(row)}" for row in rows)
        entries.append(f"{encode(name)}: [{lines}\n  ]")
    return ("{\n  " + ",\n  ".join(entries) + "\n}\n").encode()


def read_document(path: Path) -> dict[str, Any]:
    """A published JSON file, with its dates as dates again."""
    document: dict[str, Any] = json.loads(path.read_bytes())
    for name, fields in ALL_TABLES.items():
        dated = [field.name for field in fields if field.kind == "date"]
        for row in document.get(name, ()):
            row |= {key: dt.date.fromisoformat(row[key]) for key in dated if row.get(key)}
    return document


def split_document(document: Mapping[str, Any]) -> tuple[dict[str, Any], Tables]:
    """Its head and its tables."""
    tables = {name: rows for name, rows in document.items() if name in ALL_TABLES}
    head = {key: value for key, value in document.items() if key not in tables}
    return head | {"as_of": dt.date.fromisoformat(head["as_of"])}, tables
