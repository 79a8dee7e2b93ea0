"""Tests of forecasts that are made every day for the sum of several days.

Neighbouring sums share all but one day, so even a true model's exceptions come in runs. Sums that
lie a whole horizon apart share none. So a test is run on each of the interleaved records that
do not overlap, and the worst is charged for being the worst of that many (Bonferroni's bound).
"""

from collections.abc import Callable
from dataclasses import replace
from numbers import Integral
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from riskmodels.evaluation.significance import Significance

Result = TypeVar("Result", bound=Significance)


def check_horizon(horizon: int, days: int) -> None:
    """Raises unless the record holds at least one sum of each phase."""
    if isinstance(horizon, bool) or not isinstance(horizon, Integral) or not 1 <= horizon <= days:
        raise ValueError(
            f"horizon must be a whole number of days from 1 to {days} here; got {horizon!r}."
        )


def without_overlap(test: Callable[..., Result], horizon: int, *daily: ArrayLike) -> Result:
    """Runs any test on every `horizon`-th day of the `daily` series, from each possible start.

    The result is the one with the lowest p-value, with that p-value multiplied by `horizon`.

    Units and sign: as `test` takes and gives them. `horizon` counts days.

    >>> one_bad_fortnight = np.isin(np.arange(1000), range(500, 510))
    >>> evaluation = riskmodels.evaluation
    >>> evaluation.without_overlap(evaluation.independence, 10, one_bad_fortnight).p_value
    1.0
    """
    series = [np.asarray(values) for values in daily]
    if len({len(values) for values in series}) != 1:
        raise ValueError("Give one or more daily series, all of one length.")
    check_horizon(horizon, len(series[0]))
    results = (test(*(values[start::horizon] for values in series)) for start in range(horizon))
    worst = min(results, key=lambda result: result.p_value)
    return replace(worst, p_value=min(horizon * worst.p_value, 1.0))
