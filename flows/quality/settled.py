"""Finds how far the stored verdicts on an asset still hold, so that only the rest is judged.

A verdict follows from a row and its measures. Those are worked out for the rows as they were and as
they are, and compared. So nothing rests on a change reaching only forwards: a split that shows the
source to be adjusted, or a new majority among the first rows, moves earlier verdicts too.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from flows.quality.corrections import Corrected
from flows.series import Days

Columns = Mapping[str, np.ndarray]

_ROW_FIELDS = ("dates", "raw_closes", "sources", "closes", "is_accepted", "is_rejected", "notes")


class Judged(NamedTuple):
    """An asset's raw rows whose verdicts are stored, and were reached under today's rules."""

    raw: pd.DataFrame
    # The dates among them that have no usable price.
    unusable: Days


class Measured(NamedTuple):
    """An asset's rows, and the measures of those that are not rejected."""

    rows: Corrected
    columns: Columns

    def since(self, day: np.datetime64) -> "Measured":
        """A copy of the part from that day on."""
        is_kept, is_measured = self.rows.dates >= day, self.columns["date"] >= day
        arrays = {name: v[is_kept] for name, v in vars(self.rows).items() if name != "unused"}
        columns = {name: values[is_measured] for name, values in self.columns.items()}
        return Measured(Corrected(**arrays, unused=self.rows.unused), columns)


def first_unsettled_day(judged: Judged, before: Measured, now: Measured) -> np.datetime64:
    """Every row before it is as it was, with the measures that it had."""
    # A price that a correction supplies for a later day may have been held as one of the future.
    days = [judged.raw["date"].to_numpy().max() + np.timedelta64(1, "D")]
    rows = [{name: getattr(one.rows, name) for name in _ROW_FIELDS} for one in (before, now)]
    for (one, other), dates in ((rows, "dates"), ((before.columns, now.columns), "date")):
        alike = rows_alike(one, other)
        days += [*one[dates][alike : alike + 1], *other[dates][alike : alike + 1]]
    return min(day.astype("datetime64[D]") for day in days)


def rows_alike(one: Columns, other: Columns) -> int:
    """How many rows two tables have in common at their start. NaN is like NaN."""
    count = min(len(next(iter(table.values()))) for table in (one, other))
    for name in one:
        left, right = one[name][:count], other[name][:count]
        differs = left != right
        if left.dtype.kind == "f":
            differs &= ~(np.isnan(left) & np.isnan(right))
        if differs.any():
            count = int(differs.argmax())
    return count
