import datetime as dt

import numpy as np
import pandas as pd
import pytest

from flows.pipeline.ledger_notices import ledger_notices
from tests.books import sample

HYPOTHETICAL = 1e7 * sample("SP500", "2018").pct_change().dropna()
ACTUAL = HYPOTHETICAL + np.random.default_rng(1).normal(0, 30_000, len(HYPOTHETICAL))


def notices(actual):
    frames = (pd.DataFrame({"date": x.index, "pnl": x.to_numpy()}) for x in (HYPOTHETICAL, actual))
    return list(ledger_notices(*frames, dt.date(2018, 12, 31)))


@pytest.mark.parametrize("times", [1, 0.2, 5])
def test_a_ledger_with_trading_in_it_raises_nothing(times):
    assert notices(times * ACTUAL) == []


@pytest.mark.parametrize(
    ("actual", "words"),
    [
        (ACTUAL / 1000, "in thousands"),
        (ACTUAL * 110, "times the hypothetical"),
        (-ACTUAL, "opposite signs"),
        (ACTUAL.cumsum(), "cumulative"),
        (ACTUAL.groupby(ACTUAL.index.month).cumsum(), "cumulative"),
        (-ACTUAL.cumsum() / 1000, "cumulative"),
    ],
)
def test_figures_of_another_sort_are_a_gap(actual, words):
    (notice,) = notices(actual)
    assert notice.severity == "gap"
    assert words in notice.message
