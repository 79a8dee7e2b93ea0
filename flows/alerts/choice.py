"""Which of a run's notices deserve an alert, and what makes two alerts the same one."""

import datetime as dt
import json
import re
from collections.abc import Iterable
from typing import NamedTuple

from flows.controls.kinds import as_line, kind_of, needs_a_person
from flows.notices import Notice


class Alert(NamedTuple):
    """One line of a message. It is sent once for each `key`."""

    key: str
    topic: str
    text: str
    # A state, not an event: once it has cleared, it is news when it comes back.
    is_condition: bool


def alerts_for(notices: Iterable[Notice]) -> list[Alert]:
    """For those that need a person."""
    return [_alert(notice) for notice in notices if needs_a_person(notice)]


def failure_alert(message: str, day: dt.date) -> Alert:
    """For a daily run that published nothing."""
    # Process ids, times and the like differ between tries that fail for one reason.
    key = json.dumps(["failed", str(day), re.sub(r"\d+", "", message)[:300]])
    return Alert(key, "run failed", f"The daily run failed on {day}. {message:.2000}", True)


def _alert(notice: Notice) -> Alert:
    kind = kind_of(notice.kind)
    day = None if kind.alerts == "spell" else notice.date
    key = json.dumps([notice.kind, notice.asset, str(day), notice.change])
    return Alert(key, kind.topic, as_line(notice), day is None)
