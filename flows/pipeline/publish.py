"""The stage `publish`: renders the day's report before the commit, and puts it in place after."""

import datetime as dt
import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from flows import __version__, quality, report
from flows.book import BOOK
from flows.controls.sign_off import lapse_notices
from flows.errors import TailwatchError
from flows.notices import Notice
from flows.pipeline.editions import put_in_place, stage_day
from flows.pipeline.failures import describe
from flows.pipeline.held import held_notices
from flows.pipeline.plan import Forecasts
from flows.pipeline.restatements import mark_outdated, unsign_outdated
from flows.pipeline.run import Run
from flows.warehouse import records, runlog


@contextmanager
def one_transaction(run: Run) -> Iterator[Callable[[], None]]:
    """A reader sees the whole run or none of it. Yields the function that commits."""
    with ExitStack() as transaction:
        transaction.enter_context(run.warehouse.transaction())
        yield transaction.close


def publish(run: Run, figures: Forecasts, commit: Callable[[], None]) -> None:
    """The figures are in the warehouse by now. A report that cannot be written undoes the run."""
    moved = _unsign_outdated(run, but=run.day)
    staged = _stage(run)
    run.mailing.owe(run.day)
    try:
        commit()
    except BaseException:
        if staged:
            staged.discard()
        raise
    if staged:
        put_in_place(run.warehouse, run.book, staged)
        _build_data_docs(run)
    _mark_outdated(run, moved)
    last_told = max((earlier.run_id for earlier in run.earlier), default=0)
    run.notices += lapse_notices(records.lapses_after(run.warehouse, last_told))


def mark_earlier_reports(run: Run) -> None:
    """For a backfill, which publishes nothing itself, and can outdate what is published."""
    with run.warehouse.transaction():
        moved = _unsign_outdated(run)
    _mark_outdated(run, moved)
    run.notices += lapse_notices(records.lapses_after(run.warehouse, run.run_id - 1))


def _unsign_outdated(run: Run, but: dt.date | None = None) -> dict[dt.date, str]:
    return unsign_outdated(run.warehouse, run.book, run.run_id, but)


def _mark_outdated(run: Run, moved: dict[dt.date, str]) -> None:
    try:
        mark_outdated(run.warehouse, run.book, run.run_id, moved)
    except TailwatchError as error:
        message = f"Earlier reports are outdated, and could not be marked so. {error}"
        run.notices.append(Notice("reports_unmarked", "gap", BOOK, message))
    run.notices += held_notices(run.book)


def _stage(run: Run) -> "report.Staged | None":
    day, folder = run.day, run.book.reports_folder
    reviewed, run.reviewed = run.reviewed, None
    run.revision = _revision(run, day)
    run.save()
    if report.published_revision(folder, day) == run.revision:
        run.tasks.log("Nothing changed, so the report stands.")
        return None
    # The report links to them only if they exist. Later ones wait until the run has committed.
    if not (folder / report.archive.DATA_DOCS).exists():
        _build_data_docs(run)
    return stage_day(run.warehouse, run.book, day, run.run_id, reviewed)


def _build_data_docs(run: Run) -> None:
    results, run.check_results = run.check_results, []
    if not results:
        return
    target = (run.book.reports_folder / report.archive.DATA_DOCS).parent
    try:
        quality.build_data_docs(results, target)
    except Exception as error:  # They are a courtesy, and not worth the night's report.
        run.tasks.log(f"warning: The Data Docs in {target} were not renewed. {describe(error)}")


def _revision(run: Run, day: dt.date) -> str:
    notices = sorted((notice.kind, notice.asset, notice.message) for notice in run.notices)
    state = [__version__, day, runlog.last_change(run.warehouse), run.book.settings, notices]
    return hashlib.sha256(json.dumps(state, default=str).encode()).hexdigest()[:16]
