"""Lets the assets of a run stop together when the service behind them is down.

Once a few assets have failed in a row, the others ask nothing. One request at a time probes the
service, at growing pauses, and if those fail too the service is given up for the rest of the run.
"""

import datetime as dt
import threading
import time
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache

from flows.ingest.sources import base
from flows.ingest.sources.base import LoginError, OutageError, SourceError, UnfinishedError

# Fewer could be trouble with those symbols or queries, and not with the service.
ASSETS_TO_PAUSE = 3
PROBES = 3

_LOCK = threading.Lock()


@dataclass
class _Streak:
    """One service's failures since it last answered."""

    subjects: set[Hashable] = field(default_factory=set)
    reason: str = ""
    probes_left: int = PROBES
    next_probe: float = 0.0
    refusal: SourceError | None = None

    def admit(self) -> None:
        if self.refusal:
            raise type(self.refusal)(str(self.refusal))
        if len(self.subjects) < ASSETS_TO_PAUSE:
            return
        if not self.probes_left:
            raise SourceError(
                f"{self.reason} That happened to several assets in a row, so this run asks no "
                "more. Run again later."
            )
        if time.monotonic() < self.next_probe:
            raise OutageError(self.reason)
        self.probes_left -= 1
        self._pause()

    def note_failure(self, subject: Hashable, reason: str) -> None:
        self.subjects.add(subject)
        self.reason = reason
        self._pause()

    def note_answer(self) -> None:
        self.subjects.clear()
        self.probes_left = PROBES

    def _pause(self) -> None:
        pause = base.FIRST_WAIT_SECONDS * 2 ** (PROBES - self.probes_left)
        self.next_probe = time.monotonic() + pause


@lru_cache(maxsize=256)
def _streak(service: Hashable, run: dt.datetime) -> _Streak:
    return _Streak()


@contextmanager
def guarded(service: Hashable, subject: Hashable, run: dt.datetime) -> Iterator[None]:
    """Surrounds one request for `subject`, by the run that started at `run`.

    Raises SourceError in place of the request while the service is taken to be down.
    """
    with _LOCK:
        streak = _streak(service, run)
        streak.admit()
    try:
        yield
    except SourceError as error:
        with _LOCK:
            if isinstance(error, OutageError):
                streak.note_failure(subject, str(error))
            elif isinstance(error, LoginError | UnfinishedError):
                # Hundreds more attempts could lock the account, or each wait for the same file.
                streak.refusal = error
            else:
                streak.note_answer()
        raise
    with _LOCK:
        streak.note_answer()


def forget_outages() -> None:
    """Lets every service be asked again."""
    _streak.cache_clear()
