"""Progress with time left: a bar on a terminal, log lines elsewhere, and a bar in Prefect's UI."""

import datetime as dt
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import cast
from uuid import UUID

from prefect.artifacts import create_progress_artifact, update_progress_artifact
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from flows.orchestration.artifacts import if_the_server_answers

_SECONDS_BETWEEN_REPORTS = 10.0


@contextmanager
def show_progress(
    title: str, total: int, log: Callable[[str], None]
) -> Iterator[Callable[[int], None]]:
    """Yields a function to be called with each amount of work done."""
    artifact = None
    with if_the_server_answers():
        artifact = cast(UUID, create_progress_artifact(0.0, description=title))
    is_terminal = sys.stderr.isatty()
    started = reported = time.monotonic()
    done = 0
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, disable=not is_terminal)
    task = bar.add_task(title, total=total)

    def show(percent: float) -> None:
        nonlocal artifact
        # One failure ends the updates, since each may take its time to fail.
        shown, artifact = artifact, None
        if shown:
            with if_the_server_answers():
                update_progress_artifact(shown, percent)
                artifact = shown

    def advance(amount: int) -> None:
        nonlocal done, reported
        done += amount
        bar.advance(task, amount)
        now = time.monotonic()
        if now - reported > _SECONDS_BETWEEN_REPORTS and 0 < done < total:
            reported = now
            show(100 * done / total)
            left = dt.timedelta(seconds=round((now - started) * (total - done) / done))
            if not is_terminal:
                log(f"{title}: {done:,} of {total:,}, about {left} left.")

    with bar:
        yield advance
    show(100.0)
