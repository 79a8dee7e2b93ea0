"""Reads a cron line as Prefect does, since Prefect starts the runs."""

import datetime as dt
from collections.abc import Iterator
from contextlib import suppress

from croniter import CroniterBadDateError, croniter

from flows.errors import UsageError


def checked_cron(line: str) -> str:
    """The line to give to Prefect. Raises UsageError for one that names no time.

    A sixth field is the second. Where only the first could be that, it is moved to the end.
    """
    fields = line.split()
    readings = [fields, [*fields[1:], fields[0]]] if len(fields) == 6 else [fields]
    is_random = any(field[0] in "RrHh" for field in fields)
    for reading in () if is_random else filter(croniter.is_valid, map(" ".join, readings)):
        if next(times(reading, dt.datetime(2000, 1, 1)), None):
            return reading
    raise UsageError(f'{line!r} names no time. Write it like "30 22 * * 1-5".')


def times(line: str, start: dt.datetime, backwards: bool = False) -> Iterator[dt.datetime]:
    """The times on a wall clock that come after `start`, or before it."""
    cron = croniter(line, start.replace(tzinfo=None))
    with suppress(CroniterBadDateError):
        while True:
            yield cron.get_prev(dt.datetime) if backwards else cron.get_next(dt.datetime)
