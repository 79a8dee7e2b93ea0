"""Sends each published version of a day's report to `report_to`, once to each address."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from flows.alerts.addresses import MOST_REFUSALS, Address, Message, addresses_of
from flows.alerts.outbox import REMEMBERED
from flows.book import BOOK
from flows.errors import TailwatchError
from flows.notices import Notice
from flows.state_files import changing_state, read_state, write_state

SETTING = "TAILWATCH_REPORT_TO"

_STATE = "reports-sent"
_AGAIN = "It will be tried again."


class Version(NamedTuple):
    """A day's report as it is published now."""

    digest: str
    # Called only if someone lacks it.
    message: Callable[[], Message]


def readers_of(in_book: Iterable[str]) -> list[Address]:
    """The addresses of `report_to`, then those of the environment."""
    return addresses_of(in_book, SETTING, "`report_to`")


@dataclass(frozen=True)
class Mailing:
    """Remembers, by day, the version that each address has and the one that all of them have."""

    folder: Path
    addresses: Sequence[Address]

    def owe(self, day: dt.date) -> None:
        """Comes before the day is published, so that a kill cannot lose its mail."""
        if self.addresses:
            with changing_state(self.folder, _STATE) as days:
                entry = days.setdefault(str(day), {"sent": {}, "refusals": 0, "trouble": ""})
                entry.update(settled=None, since=str(dt.date.today()))

    def undelivered(self) -> list[Notice]:
        """A notice for each day whose report was tried and has not reached everyone."""
        notices = []
        for day, entry in sorted(read_state(self.folder, _STATE).items()):
            if entry["trouble"]:
                message = f"The report of {day} was not delivered: {entry['trouble']}. {_AGAIN}"
                date = dt.date.fromisoformat(day)
                notices.append(Notice("report_undelivered", "warning", BOOK, message, date))
        return notices

    def send(self, published: Callable[[dt.date], Version | None]) -> list[str]:
        """Sends what is owed, and any later version of those days. Returns lines for the log."""
        if not (self.addresses or read_state(self.folder, _STATE)):
            return []
        lines: list[str] = []
        refusals: dict[Address, list[str]] = {address: [] for address in self.addresses}
        with changing_state(self.folder, _STATE) as days:
            oldest = str(dt.date.today() - REMEMBERED)
            for day in [day for day, entry in days.items() if entry["since"] < oldest]:
                del days[day]
            # Those that are refused again and again go last, and so hold up no other.
            for day in sorted(days, key=lambda day: (days[day]["refusals"], day)):
                date = dt.date.fromisoformat(day)
                for line in self._send_day(date, published(date), days[day], refusals):
                    lines.append(line)
                    write_state(self.folder, _STATE, days)
        return lines

    def _send_day(
        self,
        day: dt.date,
        version: Version | None,
        entry: dict[str, Any],
        refusals: dict[Address, list[str]],
    ) -> Iterator[str]:
        if version is None or version.digest == entry["settled"]:
            entry["trouble"] = ""
            return
        troubles = []
        for address, refused in refusals.items():
            if entry["sent"].get(address.mark) == version.digest:
                continue
            if len(refused) >= MOST_REFUSALS:
                troubles.append(refused[-1])
            elif trouble := _deliver(address, version):
                troubles.append(trouble)
                refused.append(trouble)
                entry["refusals"] += 1
                yield f"warning: The report of {day} was not delivered: {trouble}. {_AGAIN}"
            else:
                entry["sent"][address.mark] = version.digest
                yield f"The report of {day} was sent to {address.label}."
        entry.update(trouble="; ".join(troubles), settled=None if troubles else version.digest)


def _deliver(address: Address, version: Version) -> str | None:
    try:
        return address.deliver(version.message())
    except TailwatchError as error:  # Its files are damaged.
        return str(error).rstrip(".")
