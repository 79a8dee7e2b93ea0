import datetime as dt

import numpy as np
import pytest
from arch.data import sp500
from hypothesis import given, settings
from hypothesis import strategies as st

from flows.quality.slips import slip_factors
from flows.quality.splits import split_advice

REAL = sp500.load()["Close"]["2008-06":"2009-05"].to_numpy()


def held(closes):
    dates = np.datetime64("2008-06-02") + np.arange(len(closes))
    return np.flatnonzero(slip_factors(dates, np.array(closes, dtype=float)) != 1).tolist()


@settings(max_examples=300)
@given(
    st.integers(6, len(REAL) - 1),
    st.sampled_from([1, 2, 30, len(REAL)]),
    st.sampled_from([10, 100, 1000, 1e6, 0.1, 0.01, 0.001]),
)
def test_exactly_the_slipped_prices_of_a_crash_year_are_held(start, length, factor):
    closes = REAL.copy()
    closes[start : start + length] *= factor
    assert held(closes) == list(range(start, min(start + length, len(REAL))))


@pytest.mark.parametrize("factor", [0.5, 0.3, 0.2, 0.15, 0.05, 2, 3, 6, 25])
@pytest.mark.parametrize("length", [1, len(REAL)])
def test_a_real_shock_flows_through(factor, length):
    closes = REAL.copy()
    closes[20 : 20 + length] *= factor
    assert held(closes) == []


@pytest.mark.parametrize(
    ("closes", "expected"),
    [
        ([612.2, 609.6, 5.854, 5.872], [2, 3]),
        ([282.7, 2248.4, 236.83], [1]),  # ten times too large on 19 October 1987
        ([100, 1000, 10_000, 101], [1, 2]),
        ([100, 99_999, 3, 101], [1, 2]),
        ([100, 1400, 101, 102], []),  # the way back from a spike is no slip
        ([100, 5100, 104, 103], [1]),
        (list(1.5 ** np.arange(60)), []),  # a collapsing currency
        # Slipped prices that drift back to the old level are still in the wrong units.
        ([100] * 8 + list(10 * 1.1 ** np.arange(30)), list(range(8, 38))),
        ([1, *REAL], [0]),
        ([*REAL[:3] * 100, *REAL[3:]], [0, 1, 2]),
        ([REAL[0], 14, *REAL[2:]], [1]),
        ([5], []),
    ],
)
def test_cases(closes, expected):
    assert held(closes) == expected


def test_a_slip_that_is_no_split_is_not_to_be_accepted():
    advice = split_advice(dt.date(2018, 12, 6), 10.0)
    assert advice.endswith("the value 0.1. Accept the price only if the move is real.")


def test_a_series_starts_afresh_after_years_of_silence():
    dates = np.array(["2008-12-08", "2008-12-09", "2018-02-01"], dtype="datetime64[D]")
    assert set(slip_factors(dates, np.array([10.0, 11, 105]))) == {1}


@settings(max_examples=200)
@given(st.lists(st.sampled_from([1, 1, 1, 0.5, 4, 10, 14, 0.1, 60, 0.01]), max_size=40), st.data())
def test_later_prices_change_no_verdict(factors, data):
    closes = REAL[: 6 + len(factors)] * np.r_[np.ones(6), factors]
    cut = data.draw(st.integers(6, len(closes)))
    assert held(closes[:cut]) == [row for row in held(closes) if row < cut]
