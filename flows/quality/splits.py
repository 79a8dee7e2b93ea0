"""Squares declared splits with the prices, which a vendor may have adjusted for them already."""

import datetime as dt
import math
from collections.abc import Sequence

import numpy as np

from flows.ingest.events import Event, is_smoothed_over, leeway, split_like
from flows.quality.corrections import Corrected
from flows.quality.corrections_file import FILE_NAME
from flows.quality.events import places_of

KINDS_THAT_SPLIT = (None, "share", "fund")
LOOKS_LIKE_A_SPLIT = "It looks like a split."
# Where the jump of a split may lie instead: at the start of a short export that was adjusted
# for it, or a few closes after a date that was declared too early.
_CLOSES_BEFORE, _CLOSES_AFTER = 260, 5


def restore_traded_closes(
    rows: Corrected, events: Sequence[Event], is_adjusted: bool
) -> list[Event]:
    """Undoes, in `rows`, a backward adjustment for any split that a person has declared.

    Returns the events, with a split that was dated a little early moved to its jump.
    """
    splits = [event for event in events if event.action == "split"]
    settled = list(events)
    if not splits:
        return settled
    sound = np.flatnonzero(~rows.is_rejected & (rows.closes > 0) & np.isfinite(rows.closes))
    days, steps = rows.dates[sound], np.diff(np.log(rows.closes[sound]), prepend=np.nan)
    places = places_of(splits, days)
    is_unexplained = ~np.isin(np.arange(len(days)), places)
    for place, split in zip(places.tolist(), splits, strict=True):
        if split.source != FILE_NAME or split.value == 1 or not 0 < place < len(days):
            continue
        is_missing = is_smoothed_over(split.value, math.exp(steps[place]))
        if not (is_adjusted or (is_missing and not rows.is_accepted[sound[place]])):
            continue
        is_jump = np.abs(steps + math.log(split.value)) < leeway(split.value)
        jumps = np.flatnonzero(is_jump & is_unexplained & is_missing)
        after = jumps[(jumps > place) & (jumps <= place + _CLOSES_AFTER)]
        before = jumps[(jumps < place) & (jumps >= place - _CLOSES_BEFORE)]
        if len(after):
            settled[settled.index(split)] = split._replace(date=days[after[0]].item())
        else:
            start = sound[before[-1]] if len(before) else 0
            _multiply(rows, slice(start, np.searchsorted(rows.dates, days[place])), split)
    return settled


def _multiply(rows: Corrected, span: slice, split: Event) -> None:
    # A price that a person supplied is taken to be on the scale of its neighbours.
    rows.closes[span] *= split.value
    note = (
        f"Multiplied by {split.value:.10g}, back to the price that was traded: the source shows no "
        f"jump at the split of {split.date} in {FILE_NAME}, so it is adjusted for it."
    )
    rows.notes[span] = [f"{earlier} {note}".strip() for earlier in rows.notes[span]]


def split_advice(day: dt.date, growth: float) -> str:
    """The correction to add, if a price's jump is the size of a usual split; otherwise ""."""
    split = split_like(growth)
    if split is None:
        return ""
    line = f"with the date {day}, the action `split` and the value {split:.10g}"
    if 0.5 < split < 2:  # Real moves of that size are far commoner than such splits.
        return f"If it is a split, add it to {FILE_NAME} {line}."
    otherwise = "Accept the price only if the move is real."
    return f"{LOOKS_LIKE_A_SPLIT} If so, add it to {FILE_NAME} {line}. {otherwise}"
