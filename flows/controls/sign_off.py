"""The rules for signing a day and for explaining an incident."""

import datetime as dt
from collections.abc import Iterator, Sequence

from flows import wording
from flows.book import BOOK
from flows.errors import UsageError, nearest_choice
from flows.figures import Row
from flows.notices import Notice

# The kinds of incident that stay listed until they are explained.
CHASED = ("exception", "breach")
LONGEST_NAME = 200
LONGEST_NOTE = 10_000
_MOST_GAPS_QUOTED = 5


def checked_text(text: str, flag: str, longest: int, is_needed: bool = True) -> str:
    """Without the space around it. Raises UsageError if it is blank, too long or not text."""
    text = text.strip()
    if is_needed and not text:
        raise UsageError(f"{flag} is blank. Give it some text.")
    if len(text) > longest:
        raise UsageError(f"{flag} has {len(text):,} characters, and may have {longest:,}.")
    if text.encode(errors="replace").decode() != text:
        raise UsageError(f"{flag} has bytes that are not text. Type it again, in UTF-8.")
    return text


def refuse_unless_signable(day: dt.date, moved: str, gaps: Sequence[Row], note: str) -> None:
    """An outdated report cannot be signed, and one with gaps only with a note."""
    if moved:
        raise UsageError(
            f"The report of {day} is outdated, so it was not signed. {moved} Publish the restated "
            f"one with `tailwatch report --as-of {day}`, read it, and sign that."
        )
    if gaps and not note:
        quoted = "".join(f"\n  {g['asset']}: {g['message']}" for g in gaps[:_MOST_GAPS_QUOTED])
        raise UsageError(
            f"The report of {day} has {wording.counted(len(gaps), 'gap')}, so signing it needs a "
            f"--note that says why its figures can stand.{quoted}"
        )


def chosen_incidents(found: Sequence[Row], desk: str | None, only: str | None) -> list[Row]:
    """Those of one desk or position, and of one kind or measure. Raises UsageError for none."""
    if desk is not None:
        desks = [row["desk"] for row in found]
        if desk not in desks:
            raise UsageError(
                f"--desk: {desk!r} has nothing to explain that day. {nearest_choice(desk, desks)}"
            )
        found = [row for row in found if row["desk"] == desk]
    if only is not None:
        words = [word for row in found for word in _words_for(row)]
        if only not in words:
            raise UsageError(f"--only: that day has no {only!r}. {nearest_choice(only, words)}")
        found = [row for row in found if only in _words_for(row)]
    return list(found)


def _words_for(incident: Row) -> tuple[str, ...]:
    """A limit's measure may be followed by its currency or its scenario."""
    if incident["kind"] == "breach":
        return "breach", incident["measure"], incident["measure"].partition(" ")[0]
    return ("exception",)


def describe_incident(incident: Row) -> str:
    """As part of a sentence."""
    whose = "the whole book" if incident["desk"] == BOOK else incident["desk"]
    if incident["kind"] == "breach":
        return f"the breach of the limit on {incident['measure']} of {whose}"
    return f"the exception of {whose}"


def lapse_notices(lapses: Sequence[Row]) -> Iterator[Notice]:
    """One for all the signatures that have just lapsed, since a revision can outdate years."""
    if not lapses:
        return
    days = list(dict.fromkeys(row["as_of"] for row in lapses))
    last = lapses[-1]
    message = f"What {last['signed_by']} signed for {last['as_of']} no longer holds. "
    message += last["what_moved"]
    if len(days) > 1:
        message += (
            f" So it is with {wording.counted(len(days) - 1, 'earlier day')}, from {days[0]}."
        )
    message += " Read the restated report and sign again."
    newest = max(row["signature_id"] for row in lapses)
    yield Notice("signature_lapsed", "warning", BOOK, message, days[-1], f"{newest} {len(lapses)}")
