"""Gives every raw price a state: ok, flagged, held, corrected or rejected."""

import datetime as dt
import hashlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from flows import __version__
from flows.ingest.events import Event
from flows.quality.corrections import apply_corrections
from flows.quality.corrections_file import FILE_NAME, Correction, corrections_path, read_corrections
from flows.quality.events import event_rows, gathered
from flows.quality.measures import COLUMNS, is_possible, measure
from flows.quality.settled import Judged, Measured, first_unsettled_day
from flows.quality.splits import KINDS_THAT_SPLIT, restore_traded_closes, split_advice
from flows.quality.suites import (
    SUITES,
    Validation,
    as_checks,
    check_table,
    is_shipped,
    read_suite,
    suite_path,
    validate,
)

_PRICE_COLUMNS = {
    "asset": str,
    "date": "datetime64[us]",
    "raw_close": float,
    "source": str,
    "close": float,
    "state": str,
    "reason": str,
}
_EVENT_COLUMNS = {
    "asset": str,
    "date": "datetime64[us]",
    **dict.fromkeys(("split", "dividend", "roll"), float),
    "source": str,
}
# Raise it when the same raw prices would get other verdicts or events.
_RULES_VERSION = 2
_STATES = ("ok", "flagged", "corrected", "held", "rejected")
_IMPOSSIBLE = "A price must be positive, the only one of its date, and not in the future."


class Traits(NamedTuple):
    """What the checks need to know of an asset, beyond its rows and its calendar."""

    kind: str | None = None
    # As its source reported them.
    events: Sequence[Event] = ()
    # Its prices are a vendor's adjusted closes, which have the events in them.
    is_adjusted: bool = False


def _table(rows: Sequence[tuple[Any, ...]], columns: Mapping[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(columns)).astype(columns)


@dataclass(frozen=True)
class Screened:
    """Every row with its verdict, the checks' outcomes, and the events on the usable closes."""

    prices: pd.DataFrame
    checks: pd.DataFrame
    # For build_data_docs. None if there was nothing to validate.
    results: Any
    events: pd.DataFrame = field(default_factory=lambda: _table([], _EVENT_COLUMNS))
    # The assets of which `prices` has only a part, and the day from which it has them.
    since: Mapping[str, dt.date] = field(default_factory=dict)


def rules_signature(folder: Path) -> str:
    """Changes whenever the same raw prices might get another verdict."""
    digest = hashlib.sha256(f"{__version__} {_RULES_VERSION}".encode())
    for path in (corrections_path(folder), *(suite_path(name, folder) for name in SUITES)):
        digest.update(hashlib.sha256(path.read_bytes() if path.is_file() else b"").digest())
    return digest.hexdigest()[:16]


def screen_prices(
    raw: Mapping[str, pd.DataFrame],
    calendars: Mapping[str, str | None],
    folder: Path,
    today: dt.date,
    assets: Collection[str],
    traits: Mapping[str, Traits] | None = None,
    earlier_names: Mapping[str, str] | None = None,
    judged_before: Mapping[str, Judged] | None = None,
) -> Screened:
    """Applies the corrections to each asset's raw rows, and judges them.

    Rows whose verdicts of `judged_before` still hold are left out. With a book's own suite none
    is, since its rules may compare one row with others.
    """
    corrections = read_corrections(folder, assets, earlier_names)
    known = {asset: (traits or {}).get(asset, Traits()) for asset in raw if len(raw[asset])}
    if not known:
        return Screened(_table([], _PRICE_COLUMNS), as_checks([]), None)
    earlier = (judged_before or {}) if is_shipped("prices", folder) else {}
    corrected, measured, events, remarks, since, settled_days = {}, [], {}, {}, {}, {}
    for asset in known:
        rules = (corrections.get(asset, []), known[asset], calendars.get(asset), today)
        now, events[asset], remarks[asset] = _measured(raw[asset], *rules)
        if asset in earlier:
            before, _, _ = _measured(earlier[asset].raw, *rules)
            day = first_unsettled_day(earlier[asset], before, now)
            if events[asset]:
                days = now.rows.dates[now.rows.dates < day]
                settled_days[asset] = np.setdiff1d(days, earlier[asset].unusable)
            now, since[asset] = now.since(day), day.astype(dt.date)
        corrected[asset] = now.rows
        measured.append(now.columns)

    def stacked(field: str) -> np.ndarray:
        return np.concatenate([getattr(rows, field) for rows in corrected.values()])

    columns = {name: np.concatenate([part[name] for part in measured]) for name in measured[0]}
    sizes = [len(rows.dates) for rows in corrected.values()]
    names = pd.Categorical.from_codes(np.repeat(np.arange(len(sizes)), sizes), list(corrected))
    is_rejected, notes = stacked("is_rejected"), stacked("notes")
    judged = np.flatnonzero(~is_rejected)
    batch = pd.DataFrame({"asset": names[judged], **columns}, columns=list(COLUMNS), copy=False)
    suite = read_suite("prices", folder)
    validation = validate(suite, batch, ("asset", "date")) if len(batch) else None

    is_held, is_flagged = np.zeros((2, len(notes)), dtype=bool)
    is_corrected = notes != ""
    held, flagged = _objections(
        validation, batch, stacked("is_accepted")[judged], is_possible(columns)
    )
    for is_marked, reasons in ((is_flagged, flagged), (is_held, held)):
        for place, reason in reasons.items():
            row = judged[place]
            is_marked[row] = True
            notes[row] = f"{notes[row]} {reason}".strip()
    jumps = columns["jump"]
    for place in held.keys() | flagged.keys():
        row = judged[place]
        if known[names[row]].kind in KINDS_THAT_SPLIT and not columns["is_rebound"][place]:
            day = columns["date"][place].item().date()
            notes[row] = f"{notes[row]} {split_advice(day, jumps[place])}".strip()
    states = np.select([is_rejected, is_held, is_corrected, is_flagged], [4, 3, 2, 1], 0)
    prices = pd.DataFrame(
        {
            "asset": names.categories.take(names.codes),
            "date": stacked("dates").astype("datetime64[us]"),
            "raw_close": stacked("raw_closes"),
            "source": pd.array(stacked("sources"), dtype=str),
            "close": np.where(is_rejected | is_held, np.nan, stacked("closes")),
            "state": pd.array(_STATES, dtype=str).take(states),
            "reason": pd.array(notes, dtype=str),
        }
    )
    checks = pd.concat([check_table(validation, batch, "date"), _unused(remarks)])
    is_usable = np.split(~(is_rejected | is_held), np.cumsum(sizes)[:-1])
    placed = []
    for (asset, rows), usable in zip(corrected.items(), is_usable, strict=True):
        if events[asset]:
            days = np.r_[settled_days.get(asset, rows.dates[:0]), rows.dates[usable]]
            placed += event_rows(asset, days, events[asset])
    document = validation and validation.document
    checks = checks.reset_index(drop=True)
    return Screened(prices, checks, document, _table(placed, _EVENT_COLUMNS), since)


def _measured(
    raw: pd.DataFrame,
    corrections: Sequence[Correction],
    traits: Traits,
    calendar: str | None,
    today: dt.date,
) -> tuple[Measured, list[Event], list[str]]:
    """An asset's rows and events, and a remark on each correction that did nothing."""
    doubled = [c for c in corrections if traits.is_adjusted and c.action in ("dividend", "roll")]
    rows = apply_corrections(raw, corrections)
    lines = {correction.line for correction in doubled}
    events = gathered([c for c in corrections if c.line not in lines], traits.events)
    remarks = [f"{FILE_NAME} line {c.line}: no such price on {c.first}" for c in rows.unused] + [
        f"{FILE_NAME} line {c.line}: the {c.action} of {c.first} is not applied, because the "
        "prices are adjusted closes, which include it"
        for c in doubled
    ]
    events = restore_traded_closes(rows, events, traits.is_adjusted)
    columns = measure(rows, calendar, today, events, traits.kind)
    # A jump that undoes the one before it is no split.
    both = columns["jump"] * np.roll(columns["jump"], 1)
    return Measured(rows, columns | {"is_rebound": (both > 0.8) & (both < 1.25)}), events, remarks


def _objections(
    validation: Validation | None, batch: pd.DataFrame, is_accepted: np.ndarray, can_be: np.ndarray
) -> tuple[dict[int, str], dict[int, str]]:
    """The reasons to hold and to flag, by position in the batch. A row gets the first of each."""
    held: dict[int, str] = {}
    flagged: dict[int, str] = {}
    verdicts = validation.verdicts if validation else []
    for severity, reasons in (("critical", held), ("warning", flagged)):
        for verdict in verdicts:
            if verdict.severity != severity:
                continue
            failing = verdict.failing[~(is_accepted & can_be)[verdict.failing]]
            places = [p for p in failing.tolist() if p not in held and p not in reasons]
            for place, row in zip(places, batch.iloc[places].to_dict("records"), strict=True):
                reasons[place] = verdict.explain(row)
    for place in np.flatnonzero(~can_be).tolist():
        held.setdefault(place, _IMPOSSIBLE)
    return held, flagged


def _unused(remarks: Mapping[str, list[str]]) -> pd.DataFrame:
    return as_checks(
        [
            ("corrections", "Each correction matches a price", "warning", asset, False, 1, remark)
            for asset, of_asset in remarks.items()
            for remark in of_asset
        ]
    )
