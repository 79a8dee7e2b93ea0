"""Is the book being looked after? Freshness, the last runs and open problems, without Prefect."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, get_args

from flows import schedule
from flows.alerts import Mailing, Outbox, readers_of
from flows.book import BOOK, Book
from flows.errors import ExitStatus, TailwatchError
from flows.ingest import stale_notice
from flows.notices import Notice, Severity
from flows.pipeline.failures import LAST_ATTEMPT
from flows.pipeline.held import held_notices
from flows.state_files import is_alive, read_state
from flows.warehouse.lock import Busy, run_in_progress
from flows.warehouse.opening import glance_at
from flows.warehouse.overview import read_overview

# How long after its time, and its wait for prices, a scheduled run must have published.
GRACE = dt.timedelta(hours=2)

_NOTHING_YET: dict[str, Any] = {"report": None, "notices": [], "runs": [], "last_closes": {}}


@dataclass(frozen=True)
class Health:
    """What `tailwatch status` says. Only a failure or a gap changes its exit status."""

    report_day: dt.date | None
    next_run: dt.datetime | None
    running: str | None
    last_closes: dict[str, str | None]
    runs: list[dict[str, Any]]
    problems: list[Notice]

    @property
    def exit_status(self) -> ExitStatus:
        """That of its worst problem."""
        severities = {problem.severity for problem in self.problems}
        if "failure" in severities:
            return ExitStatus.FAILED
        return ExitStatus.GAPS if "gap" in severities else ExitStatus.COMPLETE


def check_health(book: Book, now: dt.datetime) -> Health:
    """It never waits for the warehouse, and changes nothing."""
    overview, problems = _overview(book)
    report = overview["report"]
    day = dt.date.fromisoformat(report["as_of"]) if report else None
    problems += _last_attempt(book, overview["runs"])
    if day:
        problems += _lateness(book, overview, day, now)
    elif not problems:
        message = "No report has been published yet. Start with `tailwatch run`."
        problems.append(Notice("no_report", "failure", "", message))
    problems += _deliveries(book, day)
    problems += [
        Notice(notice["kind"], notice["severity"], notice["asset"], notice["message"])
        for notice in overview["notices"]
        if notice["kind"] != "file_held"  # The folder knows whether it still is.
        if notice["kind"] != "report_undelivered"  # It may have gone since.
    ]
    return Health(
        report_day=day,
        next_run=schedule.next_due(book, now),
        running=run_in_progress(book.folder),
        last_closes={a.name: overview["last_closes"].get(a.name) for a in book.assets},
        runs=overview["runs"],
        problems=sorted(problems, key=lambda p: get_args(Severity).index(p.severity)),
    )


def _overview(book: Book) -> tuple[dict[str, Any], list[Notice]]:
    """From the warehouse, or, if that cannot be read now, as the last run left it."""
    if not book.warehouse_path.exists():
        return _NOTHING_YET, []
    problems = []
    try:
        with glance_at(book.warehouse_path) as warehouse:
            return read_overview(warehouse), []
    except Busy as busy:
        if not run_in_progress(book.folder):
            message = f"{busy} A run would have to wait until it is closed."
            problems.append(Notice("warehouse_held", "warning", "", message))
    except TailwatchError as error:
        problems.append(Notice("warehouse", "failure", "", str(error)))
    return read_state(book.folder, "overview") or _NOTHING_YET, problems


def _last_attempt(book: Book, runs: list[dict[str, Any]]) -> Iterator[Notice]:
    attempt = read_state(book.folder, LAST_ATTEMPT)
    daily = next((run for run in runs if run["kind"] == "daily"), None)
    if not attempt and daily and daily["outcome"] == "failed":
        attempt = {"at": daily["started_at"], "error": daily["message"]}
    if attempt.get("error"):
        message = f"The daily run failed at {attempt['at']:.16} UTC. {attempt['error']}"
        yield Notice("run_failed", "failure", "", message)
    elif "process" in attempt and not is_alive(attempt["process"]):
        message = f"The daily run of {attempt['at']:.16} UTC was killed. Run it again."
        yield Notice("run_killed", "failure", "", message)
    backfill = next((run for run in runs if run["kind"] == "backfill"), None)
    is_cut_short = backfill and backfill["outcome"] in ("failed", "unfinished")
    if is_cut_short and not run_in_progress(book.folder):
        message = "The last backfill did not finish. The same command resumes it."
        yield Notice("backfill_unfinished", "warning", "", message)


def _lateness(
    book: Book, overview: dict[str, Any], day: dt.date, now: dt.datetime
) -> Iterator[Notice]:
    due = schedule.last_due(book, now - GRACE - dt.timedelta(minutes=book.wait_minutes))
    due_day = schedule.day_of(book, due) if due else now.date()
    started = dt.datetime.fromisoformat(overview["report"]["started_at"]).replace(tzinfo=dt.UTC)
    # On a holiday the run is on time, though its report is of an earlier day.
    if due and started < due - dt.timedelta(minutes=1) and day < due_day:
        message = (
            f"The run due at {due:%Y-%m-%d %H:%M} {book.timezone} has not published. Check that "
            "`tailwatch serve` or the worker is up, and run `tailwatch run`."
        )
        yield Notice("overdue", "failure", "", message)
    # A run compares files with each other, so it cannot tell that all of them have stopped.
    told = {notice["asset"] for notice in overview["notices"] if notice["kind"] == "stale"}
    closes, stale = overview["last_closes"], []
    for asset in book.assets:
        if asset.name in closes and asset.name not in told:
            last = dt.date.fromisoformat(closes[asset.name])
            if notice := stale_notice(asset.name, last, due_day, asset.feed.calendar):
                stale.append(Notice("stale", "gap", asset.name, notice.message))
    if len(stale) == len(book.assets) > 1:
        message = (
            f"All prices are stale: the newest close is of {max(closes.values())}, and that of "
            f"{due_day} is due. Check the sources."
        )
        stale = [Notice("stale", "gap", BOOK, message)]
    yield from stale
    if not stale and not told and stale_notice(BOOK, day, due_day, None):
        message = f"The latest report is of {day}, though newer prices are in. Run `tailwatch run`."
        yield Notice("stale", "gap", BOOK, message)


def _deliveries(book: Book, day: dt.date | None) -> Iterator[Notice]:
    if day and not (page := book.reports_folder / "latest.html").is_file():
        message = f"{page} is missing. `tailwatch report` publishes it again."
        yield Notice("report_missing", "failure", "", message)
    if pending := Outbox(book.folder, book.name, ()).pending():
        reason = pending[0]["trouble"] or "its run ended first"
        message = f"Alerts not yet delivered: {len(pending)} ({reason}). The next run tries again."
        yield Notice("alert_undelivered", "gap", "", message)
    for notice in Mailing(book.folder, readers_of(book.report_to)).undelivered():
        yield replace(notice, severity="gap")
    yield from held_notices(book)
    if error := read_state(book.folder, "copies").get("error"):
        yield Notice("parquet_outdated", "gap", "", error)
