"""Finds the day of a table of holdings in its titles, its sheet's name or its file's name."""

import datetime as dt
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from flows.ingest.reader.dates import spell
from flows.ingest.reader.settings import ReadError, listed
from flows.ingest.reader.words import mentions, spaced_out, vocabulary

_MONTH = r"[^\W\d_]{3,10}\.?"
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_WRITTEN = [
    re.compile(rf"(?<!\d)(?:{pattern})(?![\d:])")
    for pattern in (
        r"\d{4}[-/._年]\d\d?[-/._月]\d\d?日?",
        r"\d\d?([-/._])\d\d?\1(?:\d{4}|\d\d)",
        rf"(?<![:\d]){_DAY}[-._ /]{{0,2}}(?:de )?{_MONTH}[-_, /]{{0,2}}(?:de )?\d{{4}}",
        rf"(?<![^\W\d_]){_MONTH}[-_ /]?{_DAY}[-_, /]{{1,2}}\d{{4}}",
        rf"\d\d?-?{_MONTH}-?\d\d",
    )
]
_DIGITS = re.compile(r"(?<!\d)(?:(\d{8})(?:\d{4}|\d{6})?|(\d{6}))(?!\d)")
_AS_OF = vocabulary("""as of, asof, as at, as on, per, period, cob, close, valuation, report date
    position date, business date, statement date, effective, stand, stichtag, au""")
_MADE = vocabulary("""generated, printed, downloaded, created, run, exported, produced, extracted
    erstellt, updated""")
_OF_SOMETHING_ELSE = vocabulary("""inception, since, launch, launched, maturity, expiry, opened
    previous, prior, established, settlement, rates, ratings, from""")


class Mention(NamedTuple):
    """A date as it is written, and where."""

    text: str
    place: str


def mentioned_days(
    titles: Iterable[Sequence[str]], notes: Iterable[Sequence[str]], sheet: str, file: str
) -> list[list[Mention]]:
    """In groups, the most trustworthy first. When a file was made is the last resort."""
    above, below = list(_cued(titles)), list(_cued(notes))
    name = file.replace("\\", "/").rpartition("/")[2]
    groups = [
        [Mention(text, "a title") for text, cue in above if cue == "as of"],
        [Mention(text, "a title") for text, cue in above if not cue],
        [Mention(text, "the sheet's name") for text in _in_name(sheet)],
        [Mention(text, "the file's name") for text in _in_name(name) or _in_name(file)],
        [Mention(text, "a note") for text, cue in below if cue == "as of"],
        [Mention(text, "when the file was made") for text, cue in above + below if cue == "made"],
    ]
    return [group for group in groups if group]


def has_day(row: Sequence[str]) -> bool:
    """Whether a title says of which day the rows under it are."""
    return any(cue != "made" for _, cue in _cued([row]))


def choose_day(groups: Sequence[Sequence[Mention]], order: str | None) -> tuple[dt.date, str]:
    """The day and where it was found. A date elsewhere in the file may settle 03/04/2021."""
    if not groups:
        raise ReadError(
            "nothing says of which day these holdings are: no column of dates, no title and not "
            "the file's name. Name the file like holdings_2021-03-17.csv, or set `date`.",
            "date",
        )
    readings = [[_readings(mention.text, order) for mention in group] for group in groups]
    certain = {min(days) for group in readings for days in group if len(days) == 1}
    days = {day for own in readings[0] for day in (own & certain or own)}
    first = groups[0][0]
    if len(days) == 1:
        return days.pop(), first.place
    if len({mention.text for mention in groups[0]}) > 1:
        raise ReadError(
            f"{first.place} has several dates: {listed(mention.text for mention in groups[0])}. "
            "Leave only the day of the holdings, or set `date`.",
            "date",
        )
    raise ReadError(
        f"{first.place} has {first.text!r}, which is "
        f"{' or '.join(f'{day:%d %B %Y}' for day in sorted(days))}, and nothing settles it. "
        'Set `date_order` to "dmy", "mdy" or "ymd".',
        "date_order",
    )


def _readings(text: str, order: str | None) -> set[dt.date]:
    found = spell(text)
    readings = found.readings if found else {}
    if order in readings:
        return {readings[order]}
    # Between separators a year of two digits comes last; only bare digits may start with it.
    likely = {day for way, day in readings.items() if way != "ymd" or text.isdecimal()}
    return likely or set(readings.values())


def _written(text: str) -> list[tuple[int, str]]:
    found = []
    for pattern in _WRITTEN:
        for match in pattern.finditer(text):
            if spell(date := match[0].replace("_", "-")):
                found.append((match.start(), date))
                text = text[: match.start()] + "\0" * len(match[0]) + text[match.end() :]
    return sorted(found)


def _in_name(name: str) -> list[str]:
    if written := _written(name):
        return [text for _, text in written]
    digits = [match[1] or match[2] for match in _DIGITS.finditer(name)]
    dates = [text for text in digits if spell(text)]
    return [text for text in dates if len(text) == 8] or dates


def _cued(rows: Iterable[Sequence[str]]) -> Iterator[tuple[str, str]]:
    """Each date with what the words before it make of it: "as of", "made" or ""."""
    for row in rows:
        text = " | ".join(filter(None, row))[:500]
        dates = _written(text)
        # Bare digits may be an account's number, so they count only after a word for a date.
        if not dates and (bare := re.search(r"(?i)(?:date|as of|as at|cob)[ :|]+(\d{8})\b", text)):
            dates = [(bare.start(1), bare[1])] if spell(bare[1]) else []
        start = 0
        for place, date in dates:
            words = spaced_out(text[start:place])
            start = place + len(date)
            is_start_of_span = (
                re.match(r"\s*(?:-|–|to|through|bis)\s", text[start:]) and place < dates[-1][0]
            )
            nearest = " ".join(words.split()[-3:])
            if is_start_of_span or mentions(nearest, _OF_SOMETHING_ELSE):
                continue
            if mentions(nearest, _MADE):
                yield date, "made"
            else:
                yield date, "as of" if mentions(words, _AS_OF) else ""
