"""Keeps stored prices on the scale on which they were traded when a source rescales its own."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from flows.ingest.events import Event, split_like
from flows.ingest.rows import log_ratios

# An adjusted price is rounded: to single precision at best, and to cents at worst.
_PRECISION, _HALF_CENT, _MOST_ROUNDING = 1e-6, 0.00501, 1e-3


def steadied(fresh: pd.DataFrame, stored: pd.DataFrame, events: Sequence[Event]) -> pd.DataFrame:
    """`fresh`, with the stored price wherever undoing a split gave it back but for rounding."""
    splits = [event for event in events if event.action == "split"]
    if not splits or stored.empty:
        return fresh
    closes, factors = fresh["raw_close"].to_numpy(), np.ones(len(fresh))
    for split in splits:
        factors[(fresh["date"] < pd.Timestamp(split.date)).to_numpy()] *= split.value
    by_date = stored.drop_duplicates("date", keep=False).set_index("date")["raw_close"]
    known = by_date.reindex(fresh["date"]).to_numpy()
    rounding = np.minimum(_HALF_CENT * factors, _MOST_ROUNDING * closes) + _PRECISION * closes
    is_same = (factors != 1) & (np.abs(closes - known) <= rounding)
    return fresh.assign(raw_close=np.where(is_same, known, closes))


def false_jump(
    rows: pd.DataFrame, stored: pd.DataFrame, start: pd.Timestamp
) -> pd.Timestamp | None:
    """The day from which `rows` has stored prices adjusted for a split, if earlier ones are not.

    `start` is where the latest delivery begins. Elsewhere, a price or two that moved are revisions.
    """
    ratios = log_ratios(rows, stored)
    moved = np.flatnonzero(ratios.abs() > math.log(1.2))
    if not len(moved) or moved[0] == 0:
        return None
    day, shifts = ratios.index[moved[0]], ratios.iloc[moved[0] : moved[0] + 3]
    is_stretch = len(shifts) == 3 and shifts.max() - shifts.min() < 0.02
    before, after = rows[rows["date"] < day], rows[rows["date"] >= day]
    jump = after["raw_close"].iat[0] / (before["raw_close"].iat[-1] or math.nan)
    split = split_like(math.exp(shifts.iat[0]))
    return day if split and split == split_like(jump) and (is_stretch or day == start) else None
