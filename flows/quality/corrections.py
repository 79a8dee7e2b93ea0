"""Applies the corrections by which a person accepts, rejects, replaces or rescales prices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flows.frames import shared_strings
from flows.quality.corrections_file import FILE_NAME, Correction


@dataclass
class Corrected:
    """One asset's rows by date, with the corrections applied."""

    dates: np.ndarray
    raw_closes: np.ndarray
    sources: np.ndarray
    closes: np.ndarray
    is_accepted: np.ndarray
    # Accepted in a way that speaks for a price of zero or less.
    is_sign_accepted: np.ndarray
    is_rejected: np.ndarray
    notes: np.ndarray  # what was done to a row, and why; "" if nothing
    unused: list[Correction]


def apply_corrections(raw: pd.DataFrame, corrections: Sequence[Correction]) -> Corrected:
    """Leaves the events among the corrections to `flows.quality.events`."""
    dates = raw["date"].to_numpy().astype("datetime64[D]")
    closes, sources = raw["raw_close"].to_numpy(dtype=float), shared_strings(raw["source"])
    replaced = np.array([c.first for c in corrections if c.action == "replace"], dtype=dates.dtype)
    if len(replaced) and len(supplied := replaced[~np.isin(replaced, dates)]):
        dates, closes = np.r_[dates, supplied], np.r_[closes, np.full(len(supplied), np.nan)]
        sources = np.r_[sources, np.full(len(supplied), FILE_NAME, dtype=object)]
    is_in_order = (dates[1:] > dates[:-1]).all()
    order = np.arange(len(dates)) if is_in_order else np.lexsort((closes, dates))
    rows = Corrected(
        dates[order],
        closes[order],
        sources[order],
        closes[order],
        is_accepted=np.zeros(len(order), dtype=bool),
        is_sign_accepted=np.zeros(len(order), dtype=bool),
        is_rejected=np.zeros(len(order), dtype=bool),
        notes=np.full(len(order), "", dtype=object),
        unused=[],
    )
    # The more particular action comes later, and so has the last word.
    for action in ("rescale", "reject", "replace", "accept"):
        for correction in corrections:
            if correction.action == action:
                _apply(correction, rows)
    return rows


def _apply(correction: Correction, rows: Corrected) -> None:
    action, value = correction.action, correction.value
    dated = np.arange(*np.searchsorted(rows.dates, [correction.first, correction.last + 1]))
    chosen = dated
    if action in ("accept", "reject") and not math.isnan(value):
        # A verdict on one value lapses when the source revises it.
        prices = np.array([rows.raw_closes[dated], rows.closes[dated]])
        chosen = dated[np.isclose(prices, value, rtol=1e-6, atol=0).any(axis=0)]
    if not len(chosen):
        if len(rows.dates) and rows.dates[0] <= correction.first <= rows.dates[-1]:
            rows.unused.append(correction)
        return
    why = f"in {FILE_NAME}: {correction.reason.rstrip('.')}."
    if action == "rescale":
        rows.closes[chosen] *= value
        rows.notes[chosen] = f"Multiplied by {value:.10g} {why}"
    elif action == "reject":
        rows.is_rejected[chosen] = True
        rows.notes[chosen] = f"Rejected {why}"
    elif action == "replace":
        rows.closes[chosen[0]] = value
        rows.is_rejected[chosen] = chosen != chosen[0]
        rows.notes[chosen] = f"Replaced by {value:.10g} {why}"
    else:
        rivals = np.setdiff1d(dated[np.isin(rows.dates[dated], rows.dates[chosen])], chosen)
        rows.is_rejected[rivals] = True
        rows.notes[rivals] = f"Another price of this date is accepted {why}"
        rows.is_accepted[chosen] = True
        # Sources write 0 for a missing price, so accepting a whole stretch does not cover it.
        is_particular = correction.first == correction.last or not math.isnan(value)
        rows.is_sign_accepted[chosen] |= is_particular | (rows.closes[chosen] != 0)
        rows.notes[chosen] = [f"{note} Accepted {why}".strip() for note in rows.notes[chosen]]
