"""Which days refit, when not every day does."""

import numpy as np

from riskmodels.errors import ModelError
from riskmodels.naming.options import is_whole

_EPOCH = np.datetime64("1970-01-05")  # a Monday


def check_refit_every(refit_every: int) -> None:
    """Raises ModelError unless it is a whole number from 1 up."""
    if not is_whole(refit_every) or refit_every < 1:
        raise ModelError(f"refit_every must be a whole number from 1 up, not {refit_every!r}.")


def refit_ends(
    dates: np.ndarray, ends: np.ndarray, refit_every: int, min_history: int
) -> np.ndarray:
    """For each day that sees returns[:end], the end of the window that it was last fitted on.

    Weekdays are counted in blocks of `refit_every` from a fixed Monday, and the first row of each
    block refits, so the answer does not depend on where a run began. No fit has fewer than
    `min_history` returns, unless the day itself has fewer.

    Units and sign: `ends` and the result count returns, and `refit_every` counts weekdays.

    >>> week = np.arange("2018-12-07", "2018-12-12", dtype="datetime64[D]")[[0, 3, 4]]
    >>> riskmodels.refit_ends(week, [1, 2, 3], refit_every=5, min_history=1).tolist()
    [1, 2, 2]
    """
    check_refit_every(refit_every)
    ends = np.array(ends, np.int64)
    if refit_every == 1 or not len(dates):
        return ends
    # A weekend's session belongs with the Friday before.
    weekdays = np.busday_offset(np.asarray(dates, "datetime64[D]"), 0, roll="backward")
    block = np.busday_count(_EPOCH, weekdays) // refit_every
    first_rows = np.searchsorted(block, block[ends - 1])
    return np.minimum(np.maximum(first_rows + 1, min_history), ends)
