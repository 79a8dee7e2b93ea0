"""The daily run, from sources to report."""

import datetime as dt
from collections.abc import Mapping

from flows.book import Book
from flows.errors import UsageError
from flows.pipeline import forecasts, ledgers, positions, price_notices
from flows.pipeline.backtest_notices import review_figures
from flows.pipeline.book_risk import update_book_risk
from flows.pipeline.prices import update_prices
from flows.pipeline.publish import one_transaction_then_report
from flows.pipeline.run import Run, start_run
from flows.pipeline.tasks import Tasks
from flows.series import Closes, Days, count_through, latest_through
from flows.warehouse import prices
from riskmodels import basel

# Enough for a zone on each of the days that capital averages over.
FIRST_RUN_DAYS = basel.BACKTEST_DAYS + basel.AVERAGE_DAYS


def run_day(
    book: Book, tasks: Tasks, as_of: dt.date | None = None, restate_positions: bool = False
) -> Run:
    with start_run("daily", book, tasks) as run, one_transaction_then_report(run):
        if as_of and as_of > run.today:
            raise UsageError(f"--as-of {as_of} is in the future. Today is {run.today}.")
        update_prices(run, as_of)
        _update_figures(run, as_of, restate_positions)
    return run


def _update_figures(run: Run, as_of: dt.date | None, restate_positions: bool) -> None:
    book = run.book
    with run.stage("returns"):
        closes = prices.closes(run.warehouse)
        day = run.as_of = _report_day(run, closes, as_of)
        revised = prices.revised_closes(run.warehouse, run.run_id)
        positions.declare_positions(run, day, restate_positions)
        valuation = positions.value_book(run.warehouse, book, closes)

    with run.stage("plan"):
        assets = forecasts.modelled_assets(book, valuation)
        timelines = forecasts.timelines_of(book, closes, valuation)
        spans = {a: (_first_day(run, forecasts.days_of(timelines[a]), day), day) for a in assets}
        covariates = ledgers.covariates(book)
        plan = forecasts.plan_forecasts(run, timelines, book.models, spans, revised, covariates)
    forecasts.make_forecasts(run, plan, covariates, chunk_days=FIRST_RUN_DAYS)

    with run.stage("backtest"):
        positions.store_valuation(run, valuation, plan.first_day)
        run.notices += price_notices.screening_notices(run, day, as_of)
        run.notices += price_notices.stale_notices(run, closes, day, as_of)
        run.notices += price_notices.revision_notices(revised)
        update_book_risk(run, valuation, covariates, day)
        review_figures(run, day, assets, timelines, valuation)


def _report_day(run: Run, closes: Mapping[str, Closes], as_of: dt.date | None) -> dt.date:
    """The latest close of any position, up to `as_of`."""
    priced = [asset for asset in run.book.assets if asset.name in closes]
    positioned = [asset for asset in priced if asset.amount is not None] or priced
    latest = [day for a in positioned if (day := latest_through(closes[a.name].dates, as_of))]
    if latest:
        return max(latest)
    raise price_notices.no_usable_price(run, as_of)


def _first_day(run: Run, days: Days, day: dt.date) -> dt.date:
    """Back to the days that capital needs, or to the last report if that is longer ago."""
    known = count_through(days, day)
    first = days[max(known - FIRST_RUN_DAYS, 0)].item() if known else day
    return min(first, run.last_published_day or first)
