"""Gives every raw price a state: ok, flagged, held, corrected or rejected."""

import datetime as dt
import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flows import __version__
from flows.quality.corrections import Corrected, apply_corrections
from flows.quality.corrections_file import FILE_NAME, corrections_path, read_corrections
from flows.quality.measures import COLUMNS, is_possible, measure
from flows.quality.suites import (
    SUITES,
    Validation,
    as_checks,
    check_table,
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
_STATES = ("ok", "flagged", "corrected", "held", "rejected")
_IMPOSSIBLE = "A price must be positive, the only one of its date, and not in the future."


@dataclass(frozen=True)
class Screened:
    prices: pd.DataFrame
    checks: pd.DataFrame
    # For build_data_docs. None if there was nothing to validate.
    results: Any


def rules_signature(folder: Path) -> str:
    """Changes whenever the same raw prices might get another verdict."""
    digest = hashlib.sha256(__version__.encode())
    for path in (corrections_path(folder), *(suite_path(name, folder) for name in SUITES)):
        digest.update(hashlib.sha256(path.read_bytes() if path.is_file() else b"").digest())
    return digest.hexdigest()[:16]


def screen_prices(
    raw: Mapping[str, pd.DataFrame],
    calendars: Mapping[str, str | None],
    folder: Path,
    today: dt.date,
    assets: Collection[str],
) -> Screened:
    corrections = read_corrections(folder, assets)
    corrected = {
        asset: apply_corrections(rows, corrections.get(asset, []))
        for asset, rows in raw.items()
        if len(rows)
    }
    if not corrected:
        empty = pd.DataFrame(columns=list(_PRICE_COLUMNS)).astype(_PRICE_COLUMNS)
        return Screened(empty, as_checks([]), None)

    def stacked(field: str) -> np.ndarray:
        return np.concatenate([getattr(rows, field) for rows in corrected.values()])

    measured = [measure(rows, calendars.get(asset), today) for asset, rows in corrected.items()]
    columns = {name: np.concatenate([part[name] for part in measured]) for name in measured[0]}
    sizes = [len(rows.dates) for rows in corrected.values()]
    names = pd.Categorical.from_codes(np.repeat(np.arange(len(sizes)), sizes), list(corrected))
    is_rejected, notes = stacked("is_rejected"), stacked("notes")
    judged = np.flatnonzero(~is_rejected)
    batch = pd.DataFrame({"asset": names[judged], **columns}, columns=list(COLUMNS), copy=False)
    validation = validate("prices", batch, folder, ("asset", "date")) if len(batch) else None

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
    checks = pd.concat([check_table(validation, batch, "date"), _unused(corrected)])
    return Screened(prices, checks.reset_index(drop=True), validation and validation.document)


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


def _unused(corrected: Mapping[str, Corrected]) -> pd.DataFrame:
    return as_checks(
        [
            (
                *("corrections", "Each correction matches a price", "warning", asset, False, 1),
                f"{FILE_NAME} line {unused.line}: no such price on {unused.first}",
            )
            for asset, rows in corrected.items()
            for unused in rows.unused
        ]
    )
