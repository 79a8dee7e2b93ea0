"""The split of ES by the tail of volatility-scaled days."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from riskmodels.portfolio import risk_shares, tail_moves
from tests.books import sample


def shares(sizes, moves, level=0.99):
    parts = np.array(sizes) * tail_moves(sizes, moves, [level])[:, 0]
    return parts / parts.sum()


def test_normal_moves_give_the_shares_of_covariance():
    """For a normal law, Euler's split of ES is that of volatility. Today is an ordinary day."""
    root = np.linalg.cholesky([[1, 0.5], [0.5, 4]])
    moves = 0.01 * root @ np.random.default_rng(1).standard_normal((2, 100_000))
    moves[:, -300:] = 0.01 * np.array([[1], [2]])
    assert shares([1, 1], moves) == pytest.approx([1.5 / 6, 4.5 / 6], abs=0.02)


def test_a_pegged_currency_has_a_share_of_es_and_none_of_var():
    moves = np.random.default_rng(2).standard_normal((2, 2500)) * [[0.01], [0.0002]]
    moves[1, [500, 1500]] = -0.15
    assert abs(risk_shares(moves)[1]) < 0.01
    assert shares([1, 1], moves)[1] > 0.1


def test_a_price_that_has_turned_wild_takes_more():
    moves = 0.01 * np.random.default_rng(3).standard_normal((2, 2500))
    moves[0, -60:] *= 3
    assert shares([1, 1], moves)[0] > 0.8


def test_shares_are_steadier_than_those_of_var_through_2008():
    closes = pd.concat(
        {name: sample(name) for name in ("SP500", "NASDAQ", "EURUSD")}, axis=1, sort=True
    )
    moves, sizes = closes.dropna().pct_change()[1:][:"2008"].to_numpy().T, np.array([10, -3, 8])
    ends = range(moves.shape[1] - 120, moves.shape[1])
    of_es = [shares(sizes, moves[:, :end]) for end in ends]
    of_var = [risk_shares(sizes[:, None] * moves[:, :end]) for end in ends]
    assert np.abs(np.diff(of_es, axis=0)).mean() < np.abs(np.diff(of_var, axis=0)).mean()


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 99), st.integers(1, 400), st.floats(0.05, 0.95))
def test_cutting_a_position_in_two_changes_nothing(seed, days, cut):
    moves = 0.01 * np.random.default_rng(seed).standard_t(4, (2, days))
    whole = tail_moves([1, -2], moves, [0.99, 0.975])
    pieces = tail_moves([cut, 1 - cut, -2], moves[[0, 0, 1]], [0.99, 0.975])
    np.testing.assert_allclose(pieces, whole[[0, 0, 1]], rtol=1e-9)
