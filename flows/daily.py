"""The daily flow: sources, checks, returns, refits, backtest, capital, report."""

import datetime as dt
from typing import Annotated, Any

from prefect import flow
from prefect.states import State
from pydantic import Field

from flows.book import Book, load_book
from flows.book.schema import MAX_WAIT_MINUTES
from flows.orchestration.artifacts import show_day
from flows.orchestration.naming import daily_name
from flows.orchestration.states import (
    alert_unless_told,
    final_state,
    scheduled_day,
    supervised,
    wait_deadline,
)
from flows.orchestration.strays import end_tasks_of
from flows.orchestration.tasks import PrefectTasks
from flows.pipeline.backtest import backtest
from flows.pipeline.capital import capital
from flows.pipeline.ingest import ingest_each_source
from flows.pipeline.plan import plan
from flows.pipeline.publish import one_transaction, publish
from flows.pipeline.refit import refit_each_asset_and_family
from flows.pipeline.returns import returns
from flows.pipeline.run import Run, start_run
from flows.pipeline.tasks import Tasks
from flows.pipeline.validate import validate
from flows.pipeline.wait import wait_for_prices

Minutes = Annotated[float, Field(ge=0, le=MAX_WAIT_MINUTES)]


def run_day(
    book: Book,
    tasks: Tasks,
    as_of: dt.date | None = None,
    restate_positions: bool = False,
    wait_until: dt.datetime | None = None,
) -> Run:
    """The stages in their order. With `tasks` other than Prefect's, it needs no server."""
    awaited = wait_for_prices(book, tasks, as_of, wait_until)  # before the book is locked
    book = load_book(book.folder) if wait_until else book  # It may have been edited meanwhile.
    with start_run("daily", book, tasks) as run, one_transaction(run) as commit:
        run.refuse_future(as_of)
        run.awaited = awaited
        prices = run.task(validate, ingest_each_source(run, as_of))
        valued = run.task(returns, prices, as_of, restate_positions)
        planned = run.task(plan, valued)
        forecasts = refit_each_asset_and_family(run, planned)
        scored = run.task(backtest, forecasts, as_of)
        figures = run.task(capital, scored)
        run.task(publish, figures, commit)
    return run


@flow(
    name="tailwatch-daily",
    flow_run_name=daily_name,
    persist_result=False,
    on_failure=[alert_unless_told],
    on_crashed=[alert_unless_told, end_tasks_of],
    on_cancellation=[end_tasks_of],
)
@supervised
def daily(
    book: str,
    as_of: dt.date | None = None,
    restate_positions: bool = False,
    wait_minutes: Minutes | None = None,
) -> State[Any]:
    """Take in prices, forecast tomorrow's VaR, update zones and capital, and publish the report.

    Args:
        book: The absolute path of the folder that holds book.toml.
        as_of: The day to run. If empty, a scheduled run does its own day, and any other the
            latest finished close.
        restate_positions: Apply the positions now in book.toml to every past day too.
        wait_minutes: How long to wait for prices that are due, in place of the book's setting.
    """
    settings = load_book(book)
    day = as_of or scheduled_day(settings)
    deadline = wait_deadline(settings, wait_minutes)
    run = run_day(settings, PrefectTasks(settings), day, restate_positions, deadline)
    show_day(run)
    return final_state(run)
