"""A book's schedule: when runs are due, and which day's close each one is for."""

import datetime as dt
import zoneinfo
from collections.abc import Iterator

from flows.book import Book
from flows.book.cron import times

_NOON = dt.time(12)
# Clocks change by no more than this, so a search that starts so much earlier misses nothing.
_CLOCK_CHANGE = dt.timedelta(hours=2)


def local_time(book: Book, time: dt.datetime) -> dt.datetime:
    """In the book's time zone."""
    return time.astimezone(zoneinfo.ZoneInfo(book.timezone))


def today(book: Book, now: dt.datetime) -> dt.date:
    """The latest date that it is in UTC, on this host, or in the book's time zone."""
    return max(now.astimezone(dt.UTC).date(), now.astimezone().date(), local_time(book, now).date())


def day_of(book: Book, scheduled: dt.datetime) -> dt.date:
    """A run due before noon, in the book's time zone, is for the close of the day before."""
    local = local_time(book, scheduled)
    return local.date() - dt.timedelta(days=local.time() < _NOON)


def next_due(book: Book, after: dt.datetime) -> dt.datetime | None:
    """The first scheduled time after `after`, in the book's time zone."""
    dues = _dues(book, after - _CLOCK_CHANGE, backwards=False)
    return next((due for due in dues if due.timestamp() > after.timestamp()), None)


def last_due(book: Book, before: dt.datetime) -> dt.datetime | None:
    """The last scheduled time before `before`, in the book's time zone."""
    dues = _dues(book, before + _CLOCK_CHANGE, backwards=True)
    return next((due for due in dues if due.timestamp() < before.timestamp()), None)


def _dues(book: Book, start: dt.datetime, backwards: bool) -> Iterator[dt.datetime]:
    """As in Prefect, a time that the clocks repeat counts once, and one they skip comes later."""
    zone = zoneinfo.ZoneInfo(book.timezone)
    for time in times(book.cron, start.astimezone(zone), backwards):
        yield time.replace(tzinfo=zone, fold=0).astimezone(dt.UTC).astimezone(zone)
