"""What surrounds a flow's body: how long it waits for its book, and the state in which it ends."""

import datetime as dt
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

from prefect import get_run_logger
from prefect.client.schemas import FlowRun
from prefect.context import FlowRunContext
from prefect.states import Completed, Failed, State

from flows import schedule
from flows.book import Book
from flows.controls.kinds import as_line
from flows.errors import ExitStatus, TailwatchError, UsageError
from flows.orchestration.endings import endings
from flows.orchestration.logs import log
from flows.orchestration.strays import noted_for_serve
from flows.pipeline.failures import report_failure
from flows.pipeline.outcome import outcome_of
from flows.pipeline.run import Run, utc_now
from flows.warehouse.lock import Patience, waiting_with

# Nobody is at the keyboard: a deployed run queues behind any run, and outwaits a long query.
_DEPLOYED_PATIENCE = Patience(for_a_run=24 * 3600, for_others=3600, say=log)
_MOST_NOTICES_LOGGED = 200


def supervised(body: Callable[..., Any]) -> Callable[..., Any]:
    """Goes under `@flow`. An expected error ends as Failed, with its message and no traceback."""

    @functools.wraps(body)
    def run(*arguments: Any, **parameters: Any) -> Any:
        return _supervise(functools.partial(body, *arguments, **parameters))

    return run


def _supervise(body: Callable[[], Any]) -> Any:
    flow_run = this_flow_run()
    patience = _DEPLOYED_PATIENCE if flow_run.deployment_id else Patience(say=log)
    with waiting_with(patience), noted_for_serve(book_folder(flow_run), flow_run):
        try:
            ending = body()
        except TailwatchError as error:
            get_run_logger().error("%s", error)
            ending = Failed(message=str(error), data=error)
    if (seen := endings.get()) is not None:
        seen.append(ending.data if isinstance(ending, State) else ending)
    return ending


def final_state(run: Run) -> State[Any]:
    """Logs the run's notices. A run with gaps has a state name of its own in Prefect's UI."""
    logger, result = get_run_logger(), outcome_of(run)
    gaps_first = sorted(run.notices, key=lambda notice: notice.severity != "gap")
    for notice in gaps_first[:_MOST_NOTICES_LOGGED]:
        write = {"gap": logger.error, "warning": logger.warning}.get(notice.severity, logger.info)
        write("%s", as_line(notice))
    times = ", ".join(f"{stage} {seconds:.1f} s" for stage, seconds in run.stage_seconds.items())
    logger.info("Run %d made %d forecasts. Time: %s.", run.run_id, run.fits, times)
    if run.exit_status is ExitStatus.GAPS:
        assets = ", ".join(dict.fromkeys(n.asset for n in run.notices if n.severity == "gap"))
        return Completed(name="CompletedWithGaps", message=f"Gaps: {assets:.500}", data=result)
    return Completed(message="Complete.", data=result)


def scheduled_day(book: Book) -> dt.date | None:
    """The day that this run was scheduled to do, however late it is. None for a run by hand."""
    flow_run = this_flow_run()
    due, made = flow_run.expected_start_time, flow_run.created
    if due and made and (flow_run.auto_scheduled or due < made - dt.timedelta(minutes=1)):
        return schedule.day_of(book, due)
    return None


def wait_deadline(book: Book, minutes: float | None) -> dt.datetime | None:
    """Until when prices are waited for. None if they are not.

    A run of the schedule counts from when it was due, so missed evenings do not each wait anew.
    """
    minutes = book.wait_minutes if minutes is None else minutes
    flow_run, start = this_flow_run(), utc_now()
    if flow_run.auto_scheduled and flow_run.expected_start_time:
        start = flow_run.expected_start_time
    return start + dt.timedelta(minutes=minutes) if minutes else None


def alert_unless_told(flow: Any, flow_run: FlowRun, state: State[Any]) -> None:
    """For a deployed run that never got to tell: a broken book.toml, or a killed process."""
    if not flow_run.deployment_id:
        return
    error = getattr(state.data, "result", None)
    if isinstance(error, UsageError) and flow_run.parameters.get("as_of"):
        return  # A person typed that date, and is looking at the answer.
    if not isinstance(error, Exception):
        error = TailwatchError(state.message or "It crashed.")
    report_failure(book_folder(flow_run), error, log)


def book_folder(flow_run: FlowRun) -> Path:
    """The run's `book` may also name book.toml itself."""
    path = Path(flow_run.parameters.get("book", "")).expanduser()
    return path.parent if path.name == "book.toml" else path


def this_flow_run() -> FlowRun:
    """For use inside a flow."""
    context = FlowRunContext.get()
    assert context is not None and context.flow_run is not None
    return context.flow_run
