"""A stored day as the report takes it."""

import datetime as dt

from flows.book import Book
from flows.controls.review import reviewed
from flows.controls.unattended import notices_of_prices
from flows.figures import DayFigures
from flows.pipeline.book_risk import add_day
from flows.pipeline.plan import Timelines, timelines_of
from flows.pipeline.positions import value_book
from flows.pipeline.tails import store_tails
from flows.report.sections import views_shown
from flows.warehouse import Warehouse, prices
from flows.warehouse import day as store


def read_day(
    warehouse: Warehouse, book: Book, as_of: dt.date, earlier: DayFigures | None = None
) -> DayFigures:
    """The day's figures as they stand, with its run's notices and what the figures show."""
    figures = store.stored_day(warehouse, book, as_of, views_shown(), earlier)
    if store.run_of(warehouse, as_of) is None:
        figures = figures.with_notices(notices_of_prices(figures, book))
    return reviewed(figures)


def complete_day(warehouse: Warehouse, book: Book, day: dt.date) -> None:
    """Stores what only a reported day has, for one that was backfilled or caught up."""

    def timelines() -> Timelines:
        closes = prices.closes(warehouse)
        return timelines_of(book, closes, value_book(warehouse, book, closes))

    add_day(warehouse, book, day)
    assets = store.assets_shown(warehouse, book, day)
    store_tails(warehouse, book, store.official_model(warehouse), day, assets, timelines)
