"""What every store of tables provides."""

import datetime as dt
import re
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple, TypeVar

from flows.ingest.sources.base import SourceError

MAX_FILES = 50_000

WILDCARD = re.compile(r"[*?]|\[.+\]")
# Hidden files, a spreadsheet's lock, and the names that copying programs use until they are done.
_IN_PASSING = re.compile(r"^(?:\.|~\$)|(?:\.(?:tmp|part|partial|filepart|crdownload)|~)$", re.I)

_Result = TypeVar("_Result")


class Entry(NamedTuple):
    """One file of a store."""

    # For messages, so free of secrets.
    name: str
    path: str
    # Changes whenever the content does. None if only the content can tell.
    version: str | None = None
    modified: float = 0.0
    size: int | None = None


class Store(ABC):
    """Subclasses are frozen dataclasses, and neither their repr nor their errors hold a secret."""

    @property
    @abstractmethod
    def label(self) -> str:
        """Names the store in reports and messages."""

    @property
    def is_pattern(self) -> bool:
        """Whether it may hold several files."""
        return False

    @abstractmethod
    def absence(self) -> str | None:
        """Why the store cannot work, if that shows without calling out."""

    @abstractmethod
    def entries(self, now: dt.datetime) -> list[Entry]:
        """Its files by name, at least one, for the run that began `now`. Raises SourceError."""

    @abstractmethod
    def read(self, entry: Entry, now: dt.datetime) -> bytes:
        """A file's content. Raises SourceError, or ReadError if the fault is this file's alone."""


def is_delivered(file_name: str) -> bool:
    """Whether a file that matches a pattern is meant to be read."""
    return not _IN_PASSING.search(file_name)


def refuse_too_many_files(count: int, pattern: str) -> None:
    """Raises SourceError past the limit."""
    if count > MAX_FILES:
        raise SourceError(
            f"{pattern} matches more than {MAX_FILES:,} files, which is the limit. Narrow the "
            "pattern, or move old files away."
        )


def within(seconds: float, request: Callable[[], _Result]) -> _Result:
    """The result of `request`, or TimeoutError. Few drivers notice a peer that has gone silent."""
    outcome: Future[_Result] = Future()

    def work() -> None:
        try:
            outcome.set_result(request())
        except Exception as error:
            outcome.set_exception(error)

    # Unlike an executor's, this thread cannot keep the process from ending.
    threading.Thread(target=work, daemon=True).start()
    return outcome.result(seconds)
