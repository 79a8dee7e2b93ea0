"""What every price source provides."""

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from flows.currency import Pair
from flows.errors import TailwatchError
from flows.ingest.statement import Statement

ATTEMPTS = 4
FIRST_WAIT_SECONDS = 1.0
TIMEOUT_SECONDS = 20

_Result = TypeVar("_Result")


class SourceError(TailwatchError):
    """A source gave no prices. The message is a sentence or two with the remedy."""

    def __init__(self, message: str, is_setting_error: bool = False) -> None:
        super().__init__(message)
        self.is_setting_error = is_setting_error


class TransientError(SourceError):
    """Trouble that may pass, so the request is worth repeating."""


class OutageError(TransientError):
    """The trouble is the whole service's, so other assets will meet it too."""


class LoginError(SourceError):
    """The service refused the credentials, and will refuse them again."""


class UnfinishedError(SourceError):
    """A file is still being written, or is only part of one."""


@dataclass(frozen=True)
class Cut:
    """A file that breaks off, or may, before its end."""

    message: str
    # The price in doubt, if the broken line gave one.
    date: dt.date | None = None
    close: float | None = None
    # No price up to this day can have been lost.
    sound_through: dt.date | None = None
    # Otherwise it counts as cut only if the file used to end with a line end.
    is_evident: bool = True


@dataclass(frozen=True)
class Quotes:
    """Finished closes, oldest first."""

    dates: np.ndarray  # datetime64[D]
    closes: np.ndarray
    warnings: tuple[str, ...] = ()
    # The prices that these doubt are among `closes`: `fetch_rows` holds them back.
    cuts: tuple[Cut, ...] = ()
    ends_line: bool = False
    # A day that is absent has not been withdrawn, as when old files leave a drop folder.
    is_partial: bool = False
    statement: Statement = field(default_factory=Statement)


class Source(ABC):
    """Subclasses are frozen dataclasses. Equal sources give equal prices."""

    description: ClassVar[str]
    # Further keys of an [[asset]] table that this source reads, with their descriptions.
    options: ClassVar[Mapping[str, str]] = {}
    # It is a live service that is asked for a recent stretch, not a table that is read whole.
    is_remote: ClassVar[bool] = True
    # Its replies have the splits and dividends.
    has_events: ClassVar[bool] = False
    # Its key's value is a table, which `parse` checks, and not text.
    takes_table: ClassVar[bool] = False

    @classmethod
    @abstractmethod
    def parse(cls, name: str, options: Mapping[str, Any], folder: Path) -> Self:
        """Builds the source from its key's value, or raises UsageError."""

    @property
    @abstractmethod
    def label(self) -> str:
        """Names the source in reports and beside each stored price."""

    @abstractmethod
    def fetch(self, start: dt.date | None, now: dt.datetime) -> Quotes:
        """At least the closes from `start` on, or all of them. One attempt, or SourceError."""

    @property
    def calendar(self) -> str | None:
        """The code of its trading calendar, if the source knows it."""
        return None

    @property
    def pair(self) -> Pair | None:
        """The exchange rate that it gives, if its name says so."""
        return None

    def absence(self) -> str | None:
        """Why the source cannot work, if that shows without fetching."""
        return None

    def fingerprint(self) -> str | None:
        """A value that stays the same while the prices do, if there is a cheap one."""
        return None


def with_retries(
    attempt: Callable[[], _Result], is_worth_retrying: Callable[[_Result], bool] = lambda _: False
) -> _Result:
    """Repeats `attempt` while it raises TransientError or its result is worth retrying.

    For callers outside a Prefect task. Inside one, Prefect does the repeating.
    """
    import tenacity

    retrying = tenacity.Retrying(
        retry=tenacity.retry_if_exception_type(TransientError)
        | tenacity.retry_if_result(is_worth_retrying),
        stop=tenacity.stop_after_attempt(ATTEMPTS),
        wait=tenacity.wait_exponential(FIRST_WAIT_SECONDS)
        + tenacity.wait_random(0, FIRST_WAIT_SECONDS / 2),
        retry_error_callback=lambda state: state.outcome and state.outcome.result(),
    )
    return retrying(attempt)
