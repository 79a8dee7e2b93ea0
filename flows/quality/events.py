"""Gathers an asset's splits, dividends and rolls, and lays them on its closes."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flows.ingest.events import EVENT_ACTIONS, Event
from flows.quality.corrections_file import FILE_NAME, Correction
from flows.series import Days, Floats, Indices

# A correction this near to a source's event of the same kind is the same event.
_SAME_EVENT_DAYS = 4


class Effects(NamedTuple):
    """What the events since the close before come to, at each close."""

    split: Floats
    dividend: Floats
    roll: Floats

    def growth(self, closes: Floats) -> Floats:
        """What a unit is worth at each close but the first, over its price at the one before."""
        worth = self.split * (closes + self.dividend - self.roll)
        before = closes[:-1]
        return np.divide(worth[1:], before, out=np.full(len(before), np.nan), where=before > 0)


def gathered(corrections: Sequence[Correction], reported: Sequence[Event]) -> list[Event]:
    """A person's events, and those of the source's that they leave standing."""
    declared = [
        Event(line.first.astype(dt.date), line.action, line.value, FILE_NAME)
        for line in corrections
        if line.action in EVENT_ACTIONS
    ]
    near = range(-_SAME_EVENT_DAYS, _SAME_EVENT_DAYS + 1) if reported else ()
    taken = {(event.action, event.date.toordinal() + days) for event in declared for days in near}
    return declared + [e for e in reported if (e.action, e.date.toordinal()) not in taken]


def places_of(events: Sequence[Event], days: Days) -> Indices:
    """Each event falls on the first close on or after its date; `len(days)` if none has come."""
    return np.searchsorted(days, np.array([event.date for event in events], dtype=days.dtype))


def effects_on(days: Days, events: Sequence[Event]) -> Effects:
    """Compounds the events that fall on one close. Cash is per unit after all of its splits."""
    effects = Effects(np.ones(len(days)), np.zeros(len(days)), np.zeros(len(days)))
    events = sorted(events, key=lambda event: (event.date, event.action != "split"))
    for place, event in zip(places_of(events, days).tolist(), events, strict=True):
        if place == len(days):
            break
        if event.action == "split":
            effects.split[place] *= event.value
            effects.dividend[place] /= event.value
            effects.roll[place] /= event.value
        elif place or event.date == days[0].item():
            getattr(effects, event.action)[place] += event.value
    return effects


def event_rows(asset: str, days: Days, events: Sequence[Event]) -> list[tuple[object, ...]]:
    """Asset, date, split, dividend, roll and source, for each usable close that has an event."""
    effects = effects_on(days, events)
    sources: dict[int, set[str]] = {}
    for place, event in zip(places_of(events, days).tolist(), events, strict=True):
        sources.setdefault(place, set()).add(event.source)
    has_event = (effects.split != 1) | (effects.dividend != 0) | (effects.roll != 0)
    return [
        (asset, days[place], *(of[place] for of in effects), ", ".join(sorted(sources[place])))
        for place in np.flatnonzero(has_event).tolist()
    ]
