"""Where messages go, and the sending itself. An address is a secret, never shown or stored."""

import hashlib
import logging
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

SETTING = "TAILWATCH_ALERTS"

# An address that refuses so many messages is down, and is left alone until the next round.
MOST_REFUSALS = 3

_MOST_LINES = 40
# Less would say too little. A service that takes less, such as SMS, gets it in parts.
_LEAST_ROOM = 600
# An address may hold commas and spaces itself, so only one before a scheme separates.
_SEPARATOR = re.compile(r"[\s,;]+(?=[A-Za-z][A-Za-z0-9+]*://)")


@dataclass(frozen=True)
class Message:
    """Its lines are in order of importance, since the last may have to be left out."""

    title: str
    lines: Sequence[str]
    footer: str = ""
    # By the name that the reader sees.
    files: Mapping[str, Path] = field(default_factory=dict)

    def body(self, room: int) -> str:
        """As many whole lines as fit in `room` characters, and always the footer."""
        for count in range(min(len(self.lines), _MOST_LINES), 0, -1):
            left_out = len(self.lines) - count
            more = f"\nAnd {left_out} more, in the report." if left_out else ""
            text, ending = "\n".join(self.lines[:count]), f"{more}\n\n{self.footer}".rstrip()
            if len(text) + len(ending) <= room:
                return text + ending
        return f"{text[: max(room - len(ending), _LEAST_ROOM // 4) - 3]}...{ending}"


@dataclass(frozen=True)
class Address:
    """An Apprise URL."""

    # How to point at it in a message.
    label: str
    url: str = field(repr=False)

    @property
    def mark(self) -> str:
        """Tells addresses apart, and is too short to test guesses of a password against."""
        return hashlib.sha256(self.url.encode(errors="replace")).hexdigest()[:6]

    def send(self, title: str, body: str) -> str | None:
        """Returns what went wrong, if anything did."""
        return self.deliver(Message(title, [body]))

    def deliver(self, message: Message) -> str | None:
        """Fits the message to the service. Returns what went wrong, if anything did."""
        import apprise

        # Its log quotes addresses and servers' replies.
        logging.getLogger("apprise").disabled = True
        if missing := [path for path in message.files.values() if not path.is_file()]:
            return f"{missing[0]} is missing"
        try:
            sender = apprise.Apprise()
            if not sender.add(self.url):
                return f"{self.label} is not one that Apprise understands"
            if _notify(sender, message):
                return None
        except Exception as error:  # Its text could quote the address too.
            return f"{self.label} raised {type(error).__name__}"
        return f"{self.label} could not be reached, or refused the message"


def _notify(sender: Any, message: Message) -> bool:
    import apprise
    from apprise.attachment.file import AttachFile

    for service in sender:
        # By default Apprise sends a text of any length, and the service refuses it.
        if service.overflow_mode == apprise.OverflowMode.UPSTREAM:
            service.overflow_mode = apprise.OverflowMode.SPLIT
    # Some services count the title, and Apprise's marks around it, as part of the body.
    room = min(service.body_maxlen for service in sender) - len(message.title) - 20
    files = apprise.AppriseAttachment()
    for name, path in message.files.items():
        files.add(AttachFile(str(path), name=name))
    # A server of one's own may take less than Apprise believes, so a brief text has a try too.
    rooms = [max(room, _LEAST_ROOM), *([] if message.files else [_LEAST_ROOM])]
    return any(
        sender.notify(
            body,
            " ".join(message.title.split()),
            body_format=apprise.NotifyFormat.TEXT,
            attach=files or None,
        )
        for body in dict.fromkeys(map(message.body, rooms))
    )


def addresses_of(
    in_book: Iterable[str], variable: str = SETTING, setting: str = "book.toml"
) -> list[Address]:
    """Those of the book, then those of the environment."""
    in_environment = _SEPARATOR.split(os.environ.get(variable, "").strip(" \t\r\n,;"))
    found: dict[str, Address] = {}
    for place, urls in ((setting, in_book), (variable, in_environment)):
        for number, url in enumerate(filter(None, map(str.strip, urls)), start=1):
            found.setdefault(url, Address(f"address {number} in {place}", url))
    return list(found.values())
