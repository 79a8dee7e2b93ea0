"""Names a run for its book and its days before it starts, so that one that fails has a name too."""

import datetime as dt
from contextlib import suppress

from flows.book import load_book
from flows.errors import TailwatchError
from flows.orchestration.states import book_folder, scheduled_day, this_flow_run
from flows.pipeline.failures import name_of


def daily_name() -> str:
    """A run of the latest close bears today's date until it has found that close."""
    flow_run = this_flow_run()
    day = flow_run.parameters.get("as_of")
    with suppress(TailwatchError):
        day = day or scheduled_day(load_book(book_folder(flow_run)))
    return f"{_book_name()} {day or (flow_run.expected_start_time or dt.datetime.now()).date()}"


def backfill_name() -> str:
    """Such as "Treasury backfill 2008-01-01 to 2008-12-31"."""
    parameters = this_flow_run().parameters
    return f"{_book_name()} backfill {parameters['start']} to {parameters['end']}"


def evaluation_name() -> str:
    """With the day on which it was made."""
    return f"{_book_name()} evaluation {dt.date.today()}"


def _book_name() -> str:
    return name_of(book_folder(this_flow_run()))
