"""How a run hands out work. Tasks that run side by side only compute; one at a time writes."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol, TypeVar

from flows.errors import TailwatchError

Result = TypeVar("Result")

# Seconds before each further try of a task whose trouble may pass.
RETRY_DELAYS = (1, 2, 4)


class Call(NamedTuple):
    """A task to be run. The first word of its name is its kind."""

    name: str
    function: Callable[..., Any]
    arguments: tuple[Any, ...]


# Each call as it ends, with its result or with what it raised.
Outcomes = Iterator[tuple[Call, Any]]


class Shortfall(TailwatchError):
    """A task did only part of its work. It ends as failed, and the run goes on with a gap."""

    def __init__(self, message: str, may_pass: bool = False) -> None:
        super().__init__(message)
        self.may_pass = may_pass


def is_worth_retrying(outcome: object) -> bool:
    """Of what a task returned or raised."""
    return isinstance(outcome, Shortfall) and outcome.may_pass


class Tasks(Protocol):
    """Each task follows those that ended before it was handed out."""

    def call(self, name: str, function: Callable[..., Result], *arguments: Any) -> Result:
        """Runs one named task here and now."""

    def spread(
        self, calls: Iterable[Call], anywhere: bool = False
    ) -> AbstractContextManager[Outcomes]:
        """Runs calls in parallel, for as long as the block lasts.

        `anywhere` says that they need no file of the book, so a cluster may run them. The others
        read sources, and are tried again while that `is_worth_retrying`.
        """

    def progress(self, title: str, total: int) -> AbstractContextManager[Callable[[int], None]]:
        """Yields a function to be called with each amount of work done."""

    def log(self, message: str) -> None:
        """One line for whoever watches the run."""
