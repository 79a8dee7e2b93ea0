"""Tests of Expected Shortfall: Acerbi and Szekely's Z2, and McNeil and Frey's."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

from riskmodels.evaluation.coverage import exceptions
from riskmodels.evaluation.inputs import (
    Floats,
    as_forecasts,
    as_shortfalls,
    loss_and_var,
    tail_probability,
)
from riskmodels.evaluation.significance import SEED, Significance, draws_for, monte_carlo_p_value

# The grid on which losses, in units of ES, are summed.
_STEP = 0.004
_FEWEST_TO_RESAMPLE = 3


def acerbi_szekely(
    loss: ArrayLike, var: ArrayLike, es: ArrayLike, level: float = 0.975, dof: float | None = None
) -> Significance:
    """Z2 is zero on average under a true model, and negative when ES is understated.

    The p-value is one-sided, for this many days of normal losses, or of Student's t with `dof`
    degrees of freedom. An exception with no usable forecast counts as a loss of one ES, or as its
    loss over the record's lowest ES if that is more.

    Units and sign: `loss`, `var` and `es` share any one unit, and are positive for a loss. Z2 is a
    pure number.

    >>> loss = np.append(np.zeros(39), 6.0)
    >>> riskmodels.evaluation.acerbi_szekely(loss, np.full(40, 2.0), np.full(40, 3.0)).statistic
    -1.0
    """
    losses, forecasts = loss_and_var(loss, var)
    shortfalls, p = as_shortfalls(es, loss, forecasts), tail_probability(level)
    failed = np.isnan(forecasts) | np.isnan(shortfalls)
    lowest = shortfalls[~failed].min(initial=np.inf)
    in_es = np.where(failed, np.maximum(losses / lowest, 1), losses / shortfalls)
    total = in_es[exceptions(losses, forecasts)].sum()
    at_least = _chance_of_total(losses.size, p, dof)
    p_value = at_least[int(np.clip(np.rint(total / _STEP), 0, at_least.size - 1))]
    return Significance(float(1 - total / (losses.size * p)), float(p_value))


def z2_threshold(
    days: int, level: float = 0.975, size: float = 0.05, dof: float | None = None
) -> float:
    """The Z2 that a true model falls below with probability `size`.

    Units and sign: a pure number, negative for any small `size`.

    >>> round(riskmodels.evaluation.z2_threshold(250), 1)
    -0.7
    """
    if days < 1 or not 0 < size < 1:
        raise ValueError(f"days must be positive and size between 0 and 1; got {days}, {size}.")
    p = tail_probability(level)
    steps = np.count_nonzero(_chance_of_total(days, p, dof) > size)
    return float(1 - steps * _STEP / (days * p))


@lru_cache(maxsize=16)
def _chance_of_total(days: int, p: float, dof: float | None) -> Floats:
    """The chance that exceptions sum to at least each grid point, in units of ES.

    One day's law is convolved with itself by FFT, which needs no simulation and no seed.
    """
    expected = days * p
    points = int((expected + 10 * np.sqrt(expected) + 40) / _STEP)
    beyond = np.minimum(_chance_beyond((np.arange(points) + 0.5) * _STEP, p, dof), p)
    one_day = -np.diff(beyond, prepend=1.0, append=0.0)
    length = fft.next_fast_len(3 * points, real=True)
    all_days = fft.irfft(fft.rfft(one_day, length) ** days, length)
    return np.clip(np.cumsum(all_days[::-1])[::-1], 0, 1)


def _chance_beyond(multiples_of_es: Floats, p: float, dof: float | None) -> Floats:
    if dof is None:
        es = np.exp(-(special.ndtri(p) ** 2) / 2) / np.sqrt(2 * np.pi) / p
        return special.ndtr(-es * multiples_of_es)
    if not dof > 2:
        raise ValueError(f"dof must be above 2, or None for normal losses; got {dof}.")
    spread = 1 + special.stdtrit(dof, p) ** 2 / dof
    es = np.sqrt(dof) * spread ** ((1 - dof) / 2) / ((dof - 1) * special.beta(dof / 2, 0.5) * p)
    return special.stdtr(dof, -es * multiples_of_es)


def mcneil_frey(
    loss: ArrayLike, var: ArrayLike, es: ArrayLike, sigma: ArrayLike | None = None
) -> Significance:
    """Tests that the losses beyond VaR are on average no larger than ES, however many there are.

    Each exception's (loss - ES) is divided by `sigma`, the forecast volatility, or else by ES.
    The statistic is the t-ratio of their mean, and its one-sided p-value is from a bootstrap, so
    no law is assumed. Failed days are left out. Under three exceptions give no evidence.

    Units and sign: all four share any one unit, and are positive for a loss. The statistic is
    positive when ES is understated.

    >>> loss = np.random.default_rng(0).standard_t(3, 2000)
    >>> var, es = np.full(2000, 3.2), np.full(2000, 3.8)
    >>> riskmodels.evaluation.mcneil_frey(loss, var, es).p_value < 0.01
    True
    """
    losses, forecasts = loss_and_var(loss, var)
    shortfalls = as_shortfalls(es, loss, forecasts)
    scale = shortfalls if sigma is None else as_forecasts("sigma", sigma, loss)
    if (scale < 0).any():
        raise ValueError("sigma must not be negative: it is each day's forecast volatility.")
    counts = (losses > forecasts) & (shortfalls > 0) & (scale > 0)
    excess = (losses - shortfalls)[counts] / scale[counts]
    if excess.size < _FEWEST_TO_RESAMPLE:
        return Significance(0.0, 1.0)
    shape = draws_for(excess.size), excess.size
    resampled = np.random.default_rng(SEED).choice(excess - excess.mean(), shape)
    statistic = float(_t_ratio(excess))
    return Significance(statistic, monte_carlo_p_value(_t_ratio(resampled), statistic))


def _t_ratio(values: Floats) -> Floats:
    """Of the last axis. Equal values have no spread: the floor keeps their ratio finite."""
    deviation = np.maximum(values.std(axis=-1, ddof=1), 1e-9)
    return values.mean(axis=-1) / deviation * np.sqrt(values.shape[-1])
