"""The backfill flow: forecasts for every day of a range, on the daily flow's engine."""

import datetime as dt
from typing import Annotated, Any

from prefect import flow
from prefect.states import State
from pydantic import Field

from flows.book import Book, load_book
from flows.orchestration.artifacts import show_backfill
from flows.orchestration.naming import backfill_name
from flows.orchestration.states import final_state, supervised
from flows.orchestration.strays import end_tasks_of
from flows.orchestration.tasks import PrefectTasks
from flows.pipeline.backfill import CHUNK_DAYS, Scope, backtest, plan
from flows.pipeline.capital import capital
from flows.pipeline.ingest import ingest_each_source
from flows.pipeline.publish import mark_earlier_reports
from flows.pipeline.refit import refit_each_asset_and_family
from flows.pipeline.returns import returns
from flows.pipeline.run import Run, start_run
from flows.pipeline.tasks import Tasks
from flows.pipeline.validate import validate

Days = Annotated[int, Field(ge=1)]


def run_backfill(book: Book, tasks: Tasks, scope: Scope) -> Run:
    """The stages in their order. With `tasks` other than Prefect's, it needs no server."""
    scope.models_in(book)  # A wrong name is refused before the book is locked.
    with start_run("backfill", book, tasks) as run:
        run.as_of = scope.end
        with run.chunk():
            # All prices, not only those up to the end: the last day is scored against the next.
            prices = run.task(validate, ingest_each_source(run, None))
            valued = run.task(returns, prices)
            planned = run.task(plan, valued, scope)
        forecasts = refit_each_asset_and_family(run, planned, scope.chunk_days)
        with run.chunk():
            scored = run.task(backtest, forecasts, scope)
            run.task(capital, scored)
        mark_earlier_reports(run)
    return run


@flow(
    name="tailwatch-backfill",
    flow_run_name=backfill_name,
    persist_result=False,
    on_crashed=[end_tasks_of],
    on_cancellation=[end_tasks_of],
)
@supervised
def backfill(
    book: str,
    start: dt.date,
    end: dt.date,
    assets: list[str] | None = None,
    models: list[str] | None = None,
    window: Days | None = None,
    refit_every: Days | None = None,
    chunk_days: Days = CHUNK_DAYS,
) -> State[Any]:
    """Forecast every day of a range. Interrupted, it resumes where it stopped.

    Args:
        book: The absolute path of the folder that holds book.toml.
        start: The first day to forecast from.
        end: The last day to forecast from.
        assets: Only these assets. BOOK is the whole book.
        models: These models in place of the book's; "all" is the catalogue.
        window: Days of returns in each fit, in place of the book's.
        refit_every: Days between refits, in place of the book's.
        chunk_days: About how many days one task forecasts.
    """
    settings = load_book(book)
    scope = Scope(start, end, assets or (), models or (), window, refit_every, chunk_days)
    run = run_backfill(settings, PrefectTasks(settings), scope)
    show_backfill(run)
    return final_state(run)
