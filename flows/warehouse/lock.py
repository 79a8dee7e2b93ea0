"""One writer to a book at a time, and how long to wait for whoever is in the way."""

import datetime as dt
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple, TypeVar

import filelock

from flows.errors import TailwatchError, UsageError
from flows.plaintext import for_terminal
from flows.state_files import is_alive, read_state, state_folder, this_process, write_state

WAIT_SETTING = "TAILWATCH_WAIT_SECONDS"

_SECONDS_BETWEEN_TRIES = 0.2
# `tailwatch status` opens the warehouse for a moment, which is not worth a word.
_SECONDS_OF_SILENCE = 1.0

Result = TypeVar("Result")


class Busy(TailwatchError):
    """Someone else has the book or its warehouse. The message says who."""


class Patience(NamedTuple):
    """Seconds to wait for another tailwatch command, and for any other program."""

    for_a_run: float = 600
    for_others: float = 60
    say: Callable[[str], None] = lambda message: print(for_terminal(message), file=sys.stderr)


_patience: ContextVar[Patience | None] = ContextVar("patience", default=None)


@contextmanager
def waiting_with(patience: Patience) -> Iterator[None]:
    """Sets the patience of all that opens a warehouse meanwhile."""
    token = _patience.set(patience)
    try:
        yield
    finally:
        _patience.reset(token)


def say(message: str) -> None:
    """To whoever is waiting for the warehouse: on the terminal, or in the flow's log."""
    (_patience.get() or Patience()).say(message)


def patiently(attempt: Callable[[], Result], book_folder: Path) -> Result:
    """Repeats `attempt` for as long as it raises Busy and patience lasts."""
    patience = _patience.get() or Patience()
    started, has_spoken = time.monotonic(), False
    while True:
        try:
            return attempt()
        except Busy as busy:
            waited = time.monotonic() - started
            is_a_run = run_in_progress(book_folder) is not None
            limit = _limit(patience.for_a_run if is_a_run else patience.for_others)
            if waited >= limit:
                remedy = "Let it finish" if is_a_run else "Have it close the file"
                aside = "" if is_a_run else " Dashboards can read reports/parquet/ instead."
                raise Busy(
                    f"{busy} Gave up after {waited:.0f} s, and changed nothing. {remedy} and run "
                    f"again, or raise {WAIT_SETTING}.{aside}"
                ) from None
            if waited > _SECONDS_OF_SILENCE and not has_spoken:
                patience.say(f"{busy} Waiting up to {dt.timedelta(seconds=round(limit))}.")
                has_spoken = True
        time.sleep(_SECONDS_BETWEEN_TRIES)


def _limit(default: float) -> float:
    text = os.environ.get(WAIT_SETTING, "").strip()
    if text and not (text.isdecimal() and len(text) < 10):
        raise UsageError(f"{WAIT_SETTING} must be a whole number of seconds, not {text!r}.")
    return int(text) if text else default


@contextmanager
def book_lock(book_folder: Path, purpose: str) -> Iterator[None]:
    """The system frees the lock when its holder dies, so a killed run blocks nobody."""
    lock = filelock.FileLock(state_folder(book_folder) / "lock")

    def acquire() -> None:
        try:
            lock.acquire(blocking=False)
        except filelock.Timeout:
            holder = run_in_progress(book_folder) or "a tailwatch command"
            raise Busy(
                f"Another run is in progress: {book_folder} is locked by {holder}."
            ) from None

    patiently(acquire, book_folder)
    try:
        since = f"{dt.datetime.now(dt.UTC):%Y-%m-%d %H:%M:%S} UTC"
        write_state(book_folder, "holder", {"purpose": purpose, "since": since, **this_process()})
        yield
    finally:
        write_state(book_folder, "holder", {})
        lock.release()


def run_in_progress(book_folder: Path) -> str | None:
    """Words for the other process that holds the book's lock, if there is one."""
    holder = read_state(book_folder, "holder")
    if holder and not this_process().items() <= holder.items() and is_alive(holder):
        return "{purpose} (PID {pid} on {host}, running since {since})".format(**holder)
    return None
