"""What a person can say about a file of P&L or positions, beyond the reader's own settings."""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from flows.errors import UsageError, nearest_choice
from flows.ingest.reader import READ_KEYS, ReadSettings

# The parts that a column can play, as the keys of `columns`.
PARTS = {
    "pnl": ("date", "pnl", "debit", "credit", "side", "currency", "desk", "account", "scale"),
    "positions": (
        *("date", "asset", "units", "position", "side", "currency", "desk", "account", "type"),
        "scale",
    ),
}
OWN_KEYS = {
    "pnl": ("columns", "scale", "cumulative"),
    "positions": ("columns", "scale", "snapshot", "date"),
    "corrections": (),
}


@dataclass(frozen=True)
class LedgerSettings:
    """Everything left at its default is worked out from the file."""

    read: ReadSettings = field(default_factory=ReadSettings)
    # The heading of the column that plays each part. "" says that none does.
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)
    scale: float | None = None
    cumulative: bool | None = None
    snapshot: bool | None = None
    date: dt.date | None = None


def parse_settings(kind: str, table: Mapping[str, Any]) -> LedgerSettings:
    """The settings for a file of this kind: "pnl", "positions" or "corrections"."""
    allowed = [*READ_KEYS, *OWN_KEYS[kind]]
    for key in table:
        if key not in allowed:
            raise UsageError(f"`{key}` is not a setting here. {nearest_choice(key, allowed)}")
    for key in ("snapshot", "cumulative"):
        if not isinstance(table.get(key, False), bool):
            raise UsageError(f"`{key}` must be true or false, without quotes, not {table[key]!r}.")
    scale = table.get("scale", 1)
    if type(scale) not in (int, float) or not 0 < abs(scale) < math.inf:
        raise UsageError(f"`scale` must be a number without quotes, such as 1000, not {scale!r}.")
    if "date" in table and type(table["date"]) is not dt.date:
        raise UsageError(
            f"`date` must be a day without quotes, such as 2021-03-17, not {table['date']!r}. "
            "A column of dates is named by `date_column`."
        )
    _check_columns(kind, table.get("columns", {}))
    read = ReadSettings(**{key: table[key] for key in READ_KEYS if key in table})
    return LedgerSettings(read, **{key: table[key] for key in OWN_KEYS[kind] if key in table})


def _check_columns(kind: str, columns: Any) -> None:
    if not isinstance(columns, Mapping) or not all(isinstance(v, str) for v in columns.values()):
        raise UsageError(
            f'`columns` must be a table of headings in quotes, such as {{ date = "Day" }}, '
            f"not {columns!r}."
        )
    for part in columns:
        if part not in PARTS[kind]:
            raise UsageError(f"`columns` cannot have `{part}`. {nearest_choice(part, PARTS[kind])}")
