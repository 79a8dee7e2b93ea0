"""One run on one book: the open warehouse, what the run has found, and its entry in the log."""

import datetime as dt
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd
import pyarrow as pa

from flows import schedule
from flows.alerts import Mailing, Outbox, addresses_of, alerts_for, readers_of
from flows.book import Book
from flows.controls.kinds import kind_of
from flows.errors import ExitStatus, UsageError
from flows.figures import DayFigures
from flows.notices import Notice
from flows.pipeline.deliver import send_alerts, send_reports
from flows.pipeline.failures import LAST_ATTEMPT, describe, report_failure
from flows.pipeline.report_mail import page_of
from flows.pipeline.tasks import Result, Tasks
from flows.state_files import read_state, this_process, write_state
from flows.warehouse import Warehouse, open_warehouse, runlog
from flows.warehouse.copies import write_copies
from flows.warehouse.overview import read_overview
from flows.warehouse.trouble import explained

Kind = Literal["daily", "backfill"]


def utc_now() -> dt.datetime:
    """With its time zone."""
    return dt.datetime.now(dt.UTC)


@dataclass
class Run:
    """What the stages share."""

    kind: Kind
    book: Book
    warehouse: Warehouse
    tasks: Tasks
    run_id: int
    started_at: dt.datetime
    # The daily runs before this one that reached their report.
    earlier: list[runlog.PublishedRun]
    as_of: dt.date | None = None
    # By asset, the close that had not come when the run stopped waiting.
    awaited: Mapping[str, dt.date] = field(default_factory=dict)
    revision: str | None = None
    notices: list[Notice] = field(default_factory=list)
    checks: list[pd.DataFrame] = field(default_factory=list)
    check_results: list[Any] = field(default_factory=list)
    # The day as it was read for its review, until the report is made of it.
    reviewed: DayFigures | None = None
    rows_in: int = 0
    rows_out: int = 0
    fits: int = 0
    # A backfill's stored forecasts: asset, model, first, last, days, degraded, failed.
    coverage: list[dict[str, object]] = field(default_factory=list)
    stage_seconds: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    @property
    def day(self) -> dt.date:
        """`as_of`, for the stages that come after it is known."""
        assert self.as_of is not None
        return self.as_of

    @property
    def today(self) -> dt.date:
        """The latest date that it is in UTC, on this host, or in the book's time zone."""
        return schedule.today(self.book, self.started_at)

    @property
    def mailing(self) -> Mailing:
        """To those who are sent the book's reports."""
        return Mailing(self.book.folder, readers_of(self.book.report_to))

    @property
    def last_published_day(self) -> dt.date | None:
        """The latest day that an earlier run reported."""
        return max((run.as_of for run in self.earlier), default=None)

    @property
    def is_latest(self) -> bool:
        """False if a later day has been published."""
        return self.as_of is not None and self.as_of >= (self.last_published_day or self.as_of)

    @property
    def exit_status(self) -> ExitStatus:
        """Of a run that reached its end."""
        has_gaps = any(notice.severity == "gap" for notice in self.notices)
        return ExitStatus.GAPS if has_gaps else ExitStatus.COMPLETE

    def task(self, stage: Callable[..., Result], *arguments: Any) -> Result:
        """Runs `stage(run, *arguments)` as a task that is named for it."""
        name, with_remedies = stage.__name__, explained(self.book.warehouse_path)(stage)
        with self.stage(name):
            return self.tasks.call(name, with_remedies, self, *arguments)

    @contextmanager
    def chunk(self) -> Iterator[None]:
        """A backfill commits what is written inside. A daily run is one transaction already."""
        if self.kind == "daily":
            yield
            return
        with self.warehouse.transaction():
            yield
            self.save()

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Adds the time taken inside to the run's log."""
        start = time.perf_counter()
        try:
            yield
        finally:
            # Arrow would keep a stage's freed memory, which DuckDB and Python cannot reuse.
            pa.default_memory_pool().release_unused()
            self.stage_seconds[name] += time.perf_counter() - start

    def refuse_future(self, as_of: dt.date | None) -> None:
        """Raises UsageError for a day that has not come."""
        if as_of and as_of > self.today:
            raise UsageError(f"--as-of {as_of} is in the future. Today is {self.today}.")

    def save(self) -> None:
        """Logs the run so far. If it is killed after the next commit, this is what remains."""
        self._write("unfinished")

    def finish(self) -> None:
        """Logs the run as complete, or as having gaps."""
        with self.warehouse.transaction():
            outcome = "gaps" if self.exit_status is ExitStatus.GAPS else "complete"
            self._write(outcome, finished_at=self._stop_the_clock())

    def log_time(self) -> None:
        """Moves the end of a finished run to now, for work that followed its commit."""
        runlog.write_time(self.warehouse, self.run_id, self._stop_the_clock(), self.stage_seconds)

    def fail(self, error: BaseException) -> None:
        """Logs the run as failed."""
        message = describe(error)
        self.revision = None
        with self.warehouse.transaction():
            self._write("failed", finished_at=self._stop_the_clock(), message=message)

    def _stop_the_clock(self) -> dt.datetime:
        """The time now. What no stage accounts for is `other`, so that they add up to the run."""
        now = utc_now()
        self.stage_seconds.pop("other", None)
        rest = (now - self.started_at).total_seconds() - sum(self.stage_seconds.values())
        self.stage_seconds["other"] = max(rest, 0.0)
        return now.replace(tzinfo=None)

    def _write(self, outcome: str, **ending: Any) -> None:
        runlog.write_run(
            self.warehouse,
            self.run_id,
            self.book.settings,
            self.stage_seconds,
            kind=self.kind,
            as_of=self.as_of,
            started_at=self.started_at.replace(tzinfo=None),
            outcome=outcome,
            rows_in=self.rows_in,
            rows_out=self.rows_out,
            fits=self.fits,
            revision=self.revision,
            **ending,
        )
        if outcome != "failed":
            runlog.write_notices(self.warehouse, self.run_id, self.notices)


@contextmanager
def start_run(kind: Kind, book: Book, tasks: Tasks) -> Iterator[Run]:
    """Holds the book for the run, logs how it ends, and tells those who need to know."""
    outbox = Outbox(book.folder, book.name, addresses_of(book.alerts))
    purpose = "a daily run" if kind == "daily" else "a backfill"
    try:
        with open_warehouse(book.warehouse_path, write=True, purpose=purpose) as warehouse:
            run_id, earlier = runlog.next_run_id(warehouse), runlog.published_runs(warehouse)
            run = Run(kind, book, warehouse, tasks, run_id, utc_now(), earlier)
            with _logged(run):
                yield run
                # Before the run counts as finished, so that the next one sees to it if need be.
                if kind == "daily":
                    run.notices += send_reports(run.mailing, tasks)
                if kind == "daily" and run.is_latest:
                    outbox.add(alerts_for(_news(run)), is_whole_picture=True, page=page_of(run.day))
            _copy_views(run)
    except BaseException as error:
        if kind == "daily" and not isinstance(error, UsageError):
            report_failure(book.folder, error, tasks.log)
        raise
    if kind == "daily":
        send_alerts(outbox, tasks)


@contextmanager
def _logged(run: Run) -> Iterator[None]:
    folder = run.book.folder
    before = read_state(folder, LAST_ATTEMPT)
    if run.kind == "daily":
        write_state(folder, LAST_ATTEMPT, {"at": run.started_at, "process": this_process()})
    try:
        with explained(run.book.warehouse_path):
            yield
            run.finish()
        if run.kind == "daily":
            write_state(folder, LAST_ATTEMPT, {"at": run.started_at})
    except UsageError:
        write_state(folder, LAST_ATTEMPT, before)  # A wrong call is no failure of the pipeline.
        raise
    except BaseException as error:
        # What stopped the run may stop its log too, and the first error is the one to tell.
        with suppress(Exception):
            run.fail(error)
        raise
    finally:
        # For `tailwatch status` to answer from while the next run holds the warehouse.
        with suppress(Exception):
            write_state(folder, "overview", read_overview(run.warehouse))


def _news(run: Run) -> list[Notice]:
    last_finished = max((earlier.run_id for earlier in run.earlier), default=0)
    untold = runlog.notices_left_behind(run.warehouse, last_finished, run.run_id)
    return [n for n in untold if kind_of(n.kind).alerts == "event"] + run.notices


def _copy_views(run: Run) -> None:
    """The report is out by now, so trouble here is told, and is no failure of the run."""
    folder, trouble = run.book.reports_folder / "parquet", None
    try:
        with explained(run.book.warehouse_path):
            with run.stage("copies"):
                write_copies(run.warehouse, folder)
            run.log_time()
    except Exception as error:
        trouble = describe(error)
        run.tasks.log(f"warning: {trouble}")
    write_state(run.book.folder, "copies", {"error": trouble})
