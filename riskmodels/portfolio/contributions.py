"""Splits a book's risk among its positions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from riskmodels.errors import ModelError

# A shorter memory follows a conditional model more closely, and jumps more from day to day.
DECAY = 0.97
# A risk's past is rescaled by no more than this beyond the book's, either way. So a rate that is
# pegged today keeps its old jumps, and one that has just jumped does not multiply them.
_MOST_RESCALED = 3.0
_FIRST_DAYS = 30


def risk_shares(pnl: ArrayLike, decay: float = DECAY) -> NDArray[np.float64]:
    """Each position's covariance with the book, over the book's variance. They add up to one.

    `pnl` is positions x days. Moments are about zero, and each day weighs `decay` times the next.
    This is Euler's allocation of volatility, and so of any VaR or ES that is a multiple of it.
    A hedge has a negative share. A book that never moved has no shares: all are NaN.
    """
    table = np.asarray(pnl, float)
    if table.ndim != 2 or not np.isfinite(table).all():
        raise ModelError("pnl must be a table of finite numbers, with a row for each position.")
    if not 0 < decay <= 1:
        raise ModelError(f"decay must be above 0 and at most 1, not {decay!r}.")
    weighted_book = table.sum(axis=0) * decay ** np.arange(table.shape[1])[::-1]
    covariances = (table * weighted_book).sum(axis=1)
    variance = covariances.sum()
    return covariances / variance if variance > 0 else np.full(len(table), np.nan)


def tail_moves(
    exposures: ArrayLike, moves: ArrayLike, levels: Sequence[float]
) -> NDArray[np.float64]:
    """Each risk's mean move on the book's worst days, with past days scaled to today's volatility.

    `moves` is risks x days of simple returns, and the result is risks x levels. An exposure times
    its move is its part of the tail's mean P&L: Euler's allocation of ES. A day's weight fades with
    its rank, from half the tail's length to one and a half, so that no single day jolts the parts.
    """
    sizes, table = np.asarray(exposures, float), np.asarray(moves, float)
    if table.ndim != 2 or sizes.shape != table.shape[:1] or not np.isfinite(table).all():
        raise ModelError("moves must be a table of finite numbers, with a row for each exposure.")
    if not table.size:
        return np.zeros((len(table), len(levels)))
    whole = _to_today((sizes[:, None] * table).sum(axis=0, keepdims=True))
    scaled = table * np.clip(_to_today(table), whole / _MOST_RESCALED, whole * _MOST_RESCALED)
    worst_first = np.argsort((sizes[:, None] * scaled).sum(axis=0), kind="stable")
    found = np.empty((len(table), len(levels)))
    for column, level in enumerate(levels):
        length = max((1 - level) * len(worst_first), 1.0)
        ranks = np.arange(min(int(1.5 * length) + 1, len(worst_first))) + 0.5
        weights = np.clip(1.5 - ranks / length, 0, 1)
        tail = scaled[:, worst_first[: len(ranks)]]
        found[:, column] = (tail * weights).sum(axis=1) / weights.sum()
    return found


def _to_today(moves: NDArray[np.float64]) -> NDArray[np.float64]:
    """Today's volatility over that on the eve of each day."""
    squares = moves**2
    first = squares[:, :_FIRST_DAYS].mean(axis=1, keepdims=True)
    smoothed = pd.DataFrame(np.hstack([first, squares]).T).ewm(alpha=1 - DECAY, adjust=False).mean()
    # A price that had stood still would make its next move boundless.
    floor = squares.mean(axis=1, keepdims=True) / 100 + np.finfo(float).tiny
    variances = np.maximum(smoothed.to_numpy().T, floor)
    return np.sqrt(variances[:, -1:] / variances[:, :-1])
