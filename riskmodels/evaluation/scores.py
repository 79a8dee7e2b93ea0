"""Loss functions, for which lower is better, and a test of the gap between two models."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from riskmodels.evaluation.coverage import exceptions
from riskmodels.evaluation.inputs import (
    Floats,
    as_series,
    as_shortfalls,
    loss_and_var,
    tail_probability,
)
from riskmodels.evaluation.significance import Significance


def blf(loss: ArrayLike, var: ArrayLike) -> float:
    """Binary loss function: the share of days that are exceptions.

    Units and sign: `loss` and `var` share any one unit, and are positive for a loss. The share lies
    from 0 to 1.

    >>> riskmodels.evaluation.blf([1.0, 3.0], [2.0, 2.0])
    0.5
    """
    return float(exceptions(loss, var).mean())


def aqlf(loss: ArrayLike, var: ArrayLike) -> float:
    """Average quadratic loss function: 1 + (loss - VaR)^2 on an exception, else 0.

    A failed forecast covers none of its day's loss.

    Units and sign: `loss` and `var` share any one unit, and are positive for a loss. The result
    depends on that unit: the papers use plain returns, not percent.

    >>> riskmodels.evaluation.aqlf([1.0, 4.0], [2.0, 2.0])
    2.5
    """
    losses, forecasts = loss_and_var(loss, var)
    excess = np.maximum(losses - np.nan_to_num(forecasts, nan=0.0), 0)
    return float(np.mean(exceptions(losses, forecasts) * (1 + excess**2)))


def quantile_loss(loss: ArrayLike, var: ArrayLike, level: float = 0.99) -> Floats:
    """Each day's pinball loss, whose mean is least for the true VaR.

    A failed day takes the worst score that any forecast of the record would have had on it.

    Units and sign: `loss` and `var` share any one unit, and are positive for a loss. The score is
    in that unit, and never negative.

    >>> riskmodels.evaluation.quantile_loss([1.0, 3.0], [2.0, 2.0], 0.99).tolist()
    [0.01, 0.99]
    """
    p = tail_probability(level)
    return _scored(lambda x, v: ((x > v) - p) * (x - v), *loss_and_var(loss, var))


def fissler_ziegel_loss(
    loss: ArrayLike, var: ArrayLike, es: ArrayLike, level: float = 0.975
) -> Floats:
    """Each day's FZ0 loss, whose mean is least for the true VaR and ES together.

    Gaps between models do not depend on the unit. Failed days are scored as in `quantile_loss`.

    Units and sign: all three share any one unit, and are positive for a loss. The score may be
    negative, and lower is better.

    >>> riskmodels.evaluation.fissler_ziegel_loss([0.0], [0.5], [1.0]).tolist()
    [-0.5]
    """
    p = tail_probability(level)

    def score(x: Floats, v: Floats, e: Floats) -> Floats:
        return (np.maximum(x - v, 0) / p + v) / e + np.log(e) - 1

    losses, forecasts = loss_and_var(loss, var)
    return _scored(score, losses, forecasts, as_shortfalls(es, loss, forecasts))


def _scored(score: Callable[..., Floats], losses: Floats, *forecasts: Floats) -> Floats:
    scores = score(losses, *forecasts)
    failed = np.isnan(scores)
    if failed.all():
        return np.full_like(losses, np.inf)
    record = [series[~failed] for series in forecasts]
    scores[failed] = [score(x, *record).max() for x in losses[failed]]
    return scores


def diebold_mariano(
    scores: ArrayLike, benchmark: ArrayLike, lags: int | None = None
) -> Significance:
    """Do two models' daily scores differ on average? Negative: `scores` is the better.

    Two-sided, with a Newey-West variance over `lags` days (default: 4 (T / 100)^(2/9)).
    Scores of overlapping sums need more: give at least twice their horizon.

    Units and sign: the scores share any one unit, and lower is better. The statistic is a pure
    number.

    >>> ours, theirs = np.random.default_rng(0).exponential([[1.0], [1.5]], (2, 500))
    >>> riskmodels.evaluation.diebold_mariano(ours, theirs).statistic < -1.96
    True
    """
    ours, theirs = as_series("scores", scores), as_series("benchmark", benchmark)
    if ours.size != theirs.size or np.isnan(ours).any() or np.isnan(theirs).any():
        raise ValueError("scores and benchmark must each hold a score for the same days.")
    if lags is not None and lags < 0:
        raise ValueError(f"lags must be zero or more; got {lags}.")
    if np.isinf(ours).any() or np.isinf(theirs).any():
        worse = int(np.isinf(ours).any()) - int(np.isinf(theirs).any())
        return Significance(worse * np.inf, 0.0) if worse else Significance(0.0, 1.0)
    gaps = ours - theirs
    if gaps.size < 2 or not gaps.any():
        return Significance(0.0, 1.0)
    lags = int(4 * (gaps.size / 100) ** (2 / 9)) if lags is None else lags
    # Squared moving sums give the Bartlett-weighted autocovariances, and cannot go negative.
    sums = np.convolve(gaps - gaps.mean(), np.ones(lags + 1))
    with np.errstate(divide="ignore"):
        statistic = gaps.sum() / np.sqrt(sums @ sums / (lags + 1))
    return Significance(float(statistic), float(2 * ndtr(-abs(statistic))))
