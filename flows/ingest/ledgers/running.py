"""Tells a running total from daily figures, and turns one into the other."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

import numpy as np
import pandas as pd

from flows.ingest.ledgers.findings import Findings
from flows.ingest.ledgers.pnl_rows import Entry

# The words for a total that starts afresh, and pandas' name for its period.
_PERIODS = {"ytd": "Y", "year": "Y", "qtd": "Q", "quarter": "Q", "mtd": "M", "month": "M"}
_PERIODS |= {"wtd": "W", "week": "W"}
_FEWEST_TO_JUDGE_STEPS = 20
# Von Neumann's ratio: 2 for independent days, and near 0 for a running total of them.
_LARGEST_RATIO_OF_A_LEVEL = 0.5


def looks_like_a_level(values: Sequence[float]) -> bool:
    """Whether each value lies close to the one before, as those of daily P&L do not."""
    levels = np.array(values)
    steps = np.diff(levels)
    if len(levels) < 4 or 2 * np.count_nonzero(steps) <= len(steps):
        return False
    if (np.abs(steps) < 0.05 * np.abs(levels[1:])).all():
        return True
    is_smooth = np.mean(steps**2) < _LARGEST_RATIO_OF_A_LEVEL * np.var(levels)
    return len(levels) >= _FEWEST_TO_JUDGE_STEPS and bool(is_smooth)


def keeps_its_sign(values: Sequence[float]) -> bool:
    """Whether there are several days, and all are gains or all are losses."""
    return len(values) >= 5 and (min(values) > 0 or max(values) < 0)


def daily_changes(entries: Sequence[Entry], words: str, findings: Findings) -> list[Entry]:
    """Oldest first. The first day gives only the level that the second starts from."""
    period = next((_PERIODS[word] for word in words.split() if word in _PERIODS), None)
    by_label = defaultdict(list)
    for entry in entries:
        by_label[entry.labels].append(entry)
    changes = []
    for rows in by_label.values():
        if rows[0].day == entries[0].day:
            findings.skip(rows[0].line, "where the running total starts", [str(rows[0].day)])
        else:
            changes.append(rows[0])  # A desk that opens later starts from nothing.
        for before, entry in pairwise(rows):
            is_afresh = period and pd.Period(before.day, period) != pd.Period(entry.day, period)
            start = 0 if is_afresh else before.value or 0
            changes.append(entry._replace(value=(entry.value or Decimal(0)) - start))
    return sorted(changes, key=lambda entry: entry.day)
