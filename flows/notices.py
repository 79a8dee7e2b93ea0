"""What a run has to tell a person: one record for the report, `status`, alerts and the log."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

# A failure means that there is no report to rely on; a gap makes the run exit with status 3;
# a warning needs a look; info is for the record.
Severity = Literal["failure", "gap", "warning", "info"]

# Each has a line in flows/controls/kinds.py, which says what it does.
NoticeKind = Literal[
    "source_failed",
    "fallback_used",
    "sources_disagree",
    "held",
    "flagged",
    "corrected",
    "stale",
    "late",
    "short_history",
    "failed_fit",
    "degraded_fit",
    "restated",
    "positions_changed",
    "book_incomplete",
    "exception",
    "zone_change",
    "no_forecast",
    "zone_near",
    "red_zone",
    "desk_limit",
    "breach",
    "breach_passed",
    "breach_restated",
    "limit_unmeasured",
    "limit_near",
    "desk_unforecast",
    "desk_exception",
    "desk_backtest",
    "var_jump",
    "no_charge",
    "overshootings",
    "stale_exposure",
    "unused_feed",
    "position_read",
    "proxied",
    "upgraded",
    "no_report",
    "warehouse",
    "run_failed",
    "run_killed",
    "overdue",
    "report_missing",
    "alert_undelivered",
    "report_undelivered",
    "parquet_outdated",
    "file_held",
    "reports_unmarked",
    "signature_lapsed",
    "warehouse_held",
    "backfill_unfinished",
]


@dataclass(frozen=True)
class Notice:
    """Programs go by its fields, and never by the words of its message."""

    kind: NoticeKind
    severity: Severity
    # Empty if it is about no figure, as a failed run is.
    asset: str
    # Whole sentences in plain text, with the remedy. Shown after the asset's name.
    message: str
    date: dt.date | None = None
    # Tells it from another of the same kind, asset and date, so that each alerts. Never shown.
    change: str = ""
    # It alerts even if its kind and severity would not.
    is_urgent: bool = False
    # What the figures show is worked out again whenever the day is read, as they may be restated.
    origin: Literal["run", "figures"] = "run"


def first_few(names: Sequence[str], most: int) -> str:
    """A list for a message, such as "A, B and 3 more"."""
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most} more" if len(names) > most else shown
