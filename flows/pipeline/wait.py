"""Waits for closes that are due and have not come. It holds no lock and stores nothing."""

import datetime as dt
import time
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from flows import schedule
from flows.book import Book
from flows.ingest.missed import due_close, missed_trading_days
from flows.notices import Notice, first_few
from flows.pipeline.ingest import Reading, stored_readings
from flows.pipeline.run import Run, utc_now
from flows.pipeline.tasks import Tasks
from flows.series import Closes, Days, latest_through
from flows.warehouse import open_warehouse

# By asset, the close that it should have.
Awaited = Mapping[str, dt.date]

_SHORTEST_PAUSE_SECONDS = 2.0
_LONGEST_PAUSE_SECONDS = 30.0
_LONGEST_REMOTE_PAUSE_SECONDS = 300.0
# Files that all ended so long ago are an archive: today's close is not expected of them.
_ARCHIVE_AGE = dt.timedelta(days=30)
_MOST_NAMES_SHOWN = 5


def wait_for_prices(
    book: Book, tasks: Tasks, as_of: dt.date | None, deadline: dt.datetime | None
) -> Awaited:
    """In a task of its own, if there is a deadline. Returns what had not come by then."""
    if deadline is None or (as_of and as_of > schedule.today(book, utc_now())):
        return {}
    return tasks.call("wait for prices", _wait, book, tasks, as_of, deadline)


def _wait(book: Book, tasks: Tasks, as_of: dt.date | None, deadline: dt.datetime) -> Awaited:
    started = utc_now()
    readings = _stored(book)
    # What is stored already need not be asked for.
    asked = [one for one in readings if not (as_of and _is_in(_dates(one, started), as_of))]
    _look(asked)
    if any(one.is_wrongly_set for one in asked):
        return {}  # The run will say what to correct.
    day = as_of or _day_due(book, readings, started)
    told: Awaited = {}
    while True:
        now = utc_now()
        due = {one.asset.name: _lacking(one, day, bool(as_of), deadline) for one in asked}
        awaited = {name: close for name, close in due.items() if close}
        asked = [one for one in asked if one.asset.name in awaited]
        names = first_few(list(awaited), _MOST_NAMES_SHOWN)
        if not awaited:
            tasks.log("All prices that are due have come.")
            return awaited
        if now >= deadline:
            tasks.log(f"warning: The wait is over, and the run goes on without {names}.")
            return awaited
        if awaited != told:
            local = schedule.local_time(book, deadline)
            tasks.log(f"Waiting until {local:%H:%M} {book.timezone} for {day}'s close of {names}.")
            told = awaited
        time.sleep(min(_pause(asked, now - started), (deadline - now).total_seconds()))
        _look(asked)


def _stored(book: Book) -> list[Reading]:
    if not book.warehouse_path.exists():
        return stored_readings(book, None)
    with open_warehouse(book.warehouse_path) as warehouse:
        return stored_readings(book, warehouse)


def _look(readings: Sequence[Reading]) -> None:
    now = utc_now()  # One for all, so that they stop together if their service is down.
    for reading in readings:
        reading.read(None, now)


def _dates(reading: Reading, now: dt.datetime) -> Days:
    """Without any whose year is mistyped into the future."""
    rows = reading.fresh.raw if reading.fresh else reading.stored
    dates = np.unique(rows["date"].to_numpy().astype("datetime64[D]"))
    return dates[dates <= np.datetime64(now.date(), "D") + 1]


def _is_in(dates: Days, day: dt.date) -> bool:
    """A source that has gone past the day will not come back to it."""
    return bool(len(dates)) and dates[-1].item() >= day


def _day_due(book: Book, readings: Sequence[Reading], now: dt.datetime) -> dt.date:
    today = schedule.day_of(book, now)
    lasts = [dates[-1].item() for one in readings if len(dates := _dates(one, now))]
    newest = max(lasts, default=today)
    return newest if newest < today - _ARCHIVE_AGE else today


def _lacking(reading: Reading, day: dt.date, is_asked: bool, by: dt.datetime) -> dt.date | None:
    """The close that is due by then, unless it has come."""
    dates, calendar = _dates(reading, by), reading.asset.feed.calendar
    if not len(dates):
        return day
    due = due_close(dates, calendar, day, by)
    missed = missed_trading_days(dates, day, calendar, since=day)
    # No exchange tells when it closes, but whoever asked for the day takes it to be over.
    if is_asked and missed.calendar is None and len(missed.trailing):
        due = missed.trailing[-1].item()
    return None if due is None or _is_in(dates, due) else due


def _pause(readings: Sequence[Reading], waited: dt.timedelta) -> float:
    """Grows as the wait goes on. A service is asked about once a second at most."""
    remote = sum(one.asset.feed.is_remote for one in readings)
    longest = _LONGEST_REMOTE_PAUSE_SECONDS if remote else _LONGEST_PAUSE_SECONDS
    return max(_SHORTEST_PAUSE_SECONDS, remote, min(waited.total_seconds() / 4, longest))


def late_notices(run: Run, closes: Mapping[str, Closes]) -> Iterator[Notice]:
    """A gap for each close that was waited for in vain, unless another notice says why."""
    explained = {notice.asset for notice in run.notices if notice.severity == "gap"}
    for name in (asset.name for asset in run.book.assets if asset.name in run.awaited):
        due = run.awaited[name]
        last = latest_through(closes[name].dates, due) if name in closes else None
        if name not in explained and last != due:
            message = (
                f"Its close of {due} had not come when the wait was over. Run again when it has. "
                "If its market was shut, give the asset a `calendar`."
            )
            yield Notice("late", "gap", name, message, due)
