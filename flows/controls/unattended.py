"""What can still be said about the prices of a day that had no run of its own."""

from collections.abc import Iterator

from flows.book import Book
from flows.figures import DayFigures, row_at, rows_of
from flows.ingest import stale_notice
from flows.notices import Notice, Severity
from flows.wording import some_names


def notices_of_prices(figures: DayFigures, book: Book) -> Iterator[Notice]:
    """The series that had stopped by then, and the day's own held and flagged prices."""
    day = figures.as_of
    calendars = {asset.name: asset.feed.calendar for asset in book.assets}
    for asset, last_close in figures.last_close_of.items():
        if notice := stale_notice(asset, last_close, day, calendars.get(asset)):
            yield notice
    scored = row_at(figures.backtest_of.get(figures.whole_book), -1)
    if scored and scored["date"] == day and scored["is_incomplete"]:
        lagging = [name for name, last in figures.last_close_of.items() if last < day]
        message = (
            f"The whole book is valued at older prices for {some_names(lagging) or 'a position'}, "
            "so the day's result and its verdict are incomplete, and the risk misses the latest "
            "moves."
        )
        yield Notice("stale_exposure", "gap", figures.whole_book, message, day)
    for row in rows_of(figures.price_notes):
        if row["date"] == day and row["state"] in ("held", "flagged"):
            severity: Severity = "gap" if row["state"] == "held" else "warning"
            message = f"The day's price of {row['raw_close']} is {row['state']}. {row['reason']}"
            yield Notice(row["state"], severity, row["asset"], message, day)
