"""Remembers which alert has reached which address.

It is a file beside the warehouse, since the warehouse's own failure is among the things to tell.
"""

import datetime as dt
import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flows.alerts.addresses import MOST_REFUSALS, Address, Message
from flows.alerts.choice import Alert
from flows.served import link_to
from flows.state_files import changing_state, read_state, write_state

REMEMBERED = dt.timedelta(days=60)

# Has topic, text, is_condition, last_seen, sent_to, is_pending and trouble. It may have the `page`
# of its report; `message`, which it shares with those first tried with it; and its `refusals`.
Entry = dict[str, Any]
Entries = dict[str, Entry]


@dataclass(frozen=True)
class Outbox:
    """A book's alerts, each to be sent once to each address."""

    folder: Path
    book_name: str
    addresses: Sequence[Address]

    def add(self, alerts: Iterable[Alert], is_whole_picture: bool = False, page: str = "") -> None:
        """With `is_whole_picture`, conditions that are not among `alerts` have cleared.

        `page` is the one of `reports/` to which they link.
        """
        with changing_state(self.folder, "alerts") as entries:
            self._enter(entries, alerts, is_whole_picture, page)

    def pending(self) -> list[Entry]:
        """Those that some address still lacks."""
        return [e for e in read_state(self.folder, "alerts").values() if e["is_pending"]]

    def send(self, alerts: Iterable[Alert] = ()) -> list[str]:
        """Sends what is new as one message, and each that failed before by itself.

        `alerts` go out even if the disk has no room to remember them. Returns lines for the log.
        """
        if not self.addresses:
            return []
        lines, troubles = [], []
        with changing_state(self.folder, "alerts") as entries:
            self._enter(entries, alerts)
            pending = [entry for entry in entries.values() if entry["is_pending"]]
            message = uuid.uuid4().hex
            for entry in pending:
                entry.setdefault("message", message)
            for address in self.addresses:
                for trouble in self._send_to(address, pending, entries):
                    troubles += [trouble] if trouble else []
                    lines.append(
                        f"warning: Alert not delivered: {trouble}. It will be tried again."
                        if trouble
                        else f"Alert sent to {address.label}."
                    )
            for entry in pending:
                reasons = "; ".join(dict.fromkeys(troubles))
                entry.update(is_pending=self._is_owed(entry), trouble=reasons)
        return list(dict.fromkeys(lines))

    def _send_to(
        self, address: Address, pending: list[Entry], entries: Entries
    ) -> Iterator[str | None]:
        """Yields each message's trouble. Those refused most often go last, and hold up no other."""
        messages: dict[str, list[Entry]] = defaultdict(list)
        for entry in pending:
            if address.mark not in entry["sent_to"]:
                messages[entry["message"]].append(entry)
        refusals = 0
        for due in sorted(messages.values(), key=lambda due: due[0].get("refusals", 0)):
            trouble = address.deliver(self._message(due))
            for entry in due:
                if trouble:
                    entry["refusals"] = entry.get("refusals", 0) + 1
                else:
                    entry["sent_to"].append(address.mark)
            write_state(self.folder, "alerts", entries)
            yield trouble
            if (refusals := refusals + bool(trouble)) == MOST_REFUSALS:
                return

    def _is_owed(self, entry: Entry) -> bool:
        return any(address.mark not in entry["sent_to"] for address in self.addresses)

    def _enter(
        self,
        entries: Entries,
        alerts: Iterable[Alert],
        is_whole_picture: bool = False,
        page: str = "",
    ) -> None:
        today = dt.datetime.now(dt.UTC).date()
        current = {alert.key: alert for alert in alerts}
        for key, entry in list(entries.items()):
            has_cleared = is_whole_picture and entry["is_condition"] and not entry["is_pending"]
            is_old = entry["last_seen"] < str(today - REMEMBERED)
            if key not in current and (has_cleared or is_old):
                del entries[key]
        for key, alert in current.items() if self.addresses else ():
            entry = entries.setdefault(key, {"sent_to": [], "is_pending": True, "trouble": ""})
            entry.update(topic=alert.topic, text=alert.text, is_condition=alert.is_condition)
            entry["page"] = page
            entry.update(
                last_seen=str(today), is_pending=entry["is_pending"] or self._is_owed(entry)
            )

    def _message(self, due: list[Entry]) -> Message:
        topics = ", ".join(dict.fromkeys(entry["topic"] for entry in due))
        # The first of each topic leads, so that no flood of one kind can hide another.
        firsts = {entry["topic"]: id(entry) for entry in reversed(due)}.values()
        lines = [entry["text"] for entry in sorted(due, key=lambda e: id(e) not in firsts)]
        footer = f"For more: tailwatch status --book {self.folder}"
        if page := max(entry.get("page", "") for entry in due):
            footer = f"Report: {link_to(self.folder, page)}\n{footer}"
        return Message(f"tailwatch, {self.book_name}: {topics}", lines, footer)
