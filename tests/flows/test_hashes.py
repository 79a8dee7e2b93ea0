import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from flows.hashes import running_hashes

DATES = np.datetime64("2020-01-01") + np.arange(60)


def window_hashes(dates, values, width=10):
    running = running_hashes(dates, values)
    return running[width:] - running[:-width]


@given(st.integers(0, 2**32), st.integers(0, 59))
def test_the_last_bit_of_one_value_changes_just_the_windows_that_hold_it(seed, row):
    values = np.random.default_rng(seed).normal(size=60)
    nudged = values.copy()
    nudged[row] = np.nextafter(values[row], np.inf)
    differs = window_hashes(DATES, values) != window_hashes(DATES, nudged)
    assert list(np.flatnonzero(differs)) == list(range(max(row - 9, 0), min(row, 50) + 1))


@given(st.integers(0, 2**32), st.integers(1, 40))
def test_a_windows_hash_does_not_depend_on_where_the_series_begins(seed, start):
    values = np.random.default_rng(seed).normal(size=60)
    assert list(window_hashes(DATES[start:], values[start:])) == list(
        window_hashes(DATES, values)[start:]
    )


def test_order_and_dates_matter():
    values = np.arange(60.0)
    hashes = [
        running_hashes(dates, series)[-1]
        for dates, series in [(DATES, values), (DATES, values[::-1]), (DATES + 1, values)]
    ]
    assert len(set(hashes)) == 3
