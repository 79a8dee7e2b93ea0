"""A daily run that fails is noted beside the warehouse and alerted, whatever else is broken."""

import datetime as dt
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from flows.alerts import Mailing, Outbox, addresses_of, failure_alert, readers_of
from flows.book.types import WAREHOUSE_FILE
from flows.errors import TailwatchError, UsageError
from flows.state_files import write_state

# The state file of the latest daily run. It has `process` while that runs, `error` if it failed.
LAST_ATTEMPT = "last-daily"


def describe(error: BaseException) -> str:
    """An error in words for a person."""
    if isinstance(error, TailwatchError):
        return str(error)
    if isinstance(error, Exception):
        return f"{type(error).__name__}: {error}"
    return "It was interrupted."


def report_failure(folder: Path, error: BaseException, log: Callable[[str], None]) -> None:
    """Once for each error. Whoever interrupts a run needs no alert about it."""
    if getattr(error, "is_reported", False):
        return
    vars(error)["is_reported"] = True
    now = dt.datetime.now(dt.UTC)
    write_state(folder, LAST_ATTEMPT, {"at": now, "error": describe(error)})
    if isinstance(error, Exception):
        for line in outbox_of(folder).send([failure_alert(describe(error), now.date())]):
            log(line)


@contextmanager
def reporting_failure(
    folder: Path, log: Callable[[str], None], is_unattended: bool
) -> Iterator[None]:
    """Around a whole command. A mistake in the settings counts only if nobody is there to see."""
    try:
        yield
    except Exception as error:
        is_mistake = isinstance(error, UsageError)
        if not is_mistake or (is_unattended and (folder / WAREHOUSE_FILE).exists()):
            report_failure(folder, error, log)
        raise


def outbox_of(folder: Path) -> Outbox:
    """With as much of book.toml as can be read: a mistake in it may be the thing to tell."""
    return Outbox(folder, name_of(folder), addresses_of(_urls(folder, "alerts")))


def mailing_of(folder: Path) -> Mailing:
    """With the addresses that book.toml has now."""
    return Mailing(folder, readers_of(_urls(folder, "report_to")))


def _urls(folder: Path, setting: str) -> Iterator[str]:
    named = _readable_settings(folder).get(setting, [])
    return map(str, named if isinstance(named, list) else [named])


def name_of(folder: Path) -> str:
    """The book's name, even if its settings have a mistake."""
    return str(_readable_settings(folder).get("name", folder.name))


def _readable_settings(folder: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        content = (folder / "book.toml").read_bytes()
        is_utf16 = content[:2] in (b"\xff\xfe", b"\xfe\xff")
        return tomllib.loads(content.decode("utf-16" if is_utf16 else "utf-8-sig"))
    return {}
