"""Are exceptions as rare as the level says, and do they come independently?

Each test gives the textbook chi-square p-value, which other packages print too. With `exact=True`
it gives one that holds at any length of record, and that is the one to judge a model by.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from riskmodels.evaluation import exact as laws
from riskmodels.evaluation.inputs import (
    Flags,
    Floats,
    as_flags,
    as_forecasts,
    loss_and_var,
    tail_probability,
)
from riskmodels.evaluation.predictability import true_records
from riskmodels.evaluation.significance import Significance, chi_square, monte_carlo_p_value
from riskmodels.evaluation.waits import duration_p_value, weibull_fits

_MOST_SIMULATED_LAGS = 30


def exceptions(loss: ArrayLike, var: ArrayLike) -> Flags:
    """The days whose loss is strictly above VaR, or whose forecast failed (VaR not finite).

    Units and sign: `loss` and `var` share any one unit, and are positive for a loss.

    >>> riskmodels.evaluation.exceptions([0.01, 0.03, -0.05], [0.02, 0.02, 0.02]).tolist()
    [False, True, False]
    """
    losses, forecasts = loss_and_var(loss, var)
    return ~(losses <= forecasts)


def _under(law: laws.Law, result: Significance) -> Significance:
    return replace(result, p_value=laws.exact_p_value(law, result.statistic))


def kupiec(hits: ArrayLike, level: float = 0.99, *, exact: bool = False) -> Significance:
    """Unconditional coverage. Two-sided: too few exceptions reject as well as too many.

    With `exact`, the p-value is from the binomial law in place of the chi-square.

    Units and sign: `hits` is True on an exception. The statistic is a pure number, 0 at best.

    >>> year = np.arange(250) < 7
    >>> round(riskmodels.evaluation.kupiec(year, 0.99, exact=True).p_value, 4)
    0.0137
    """
    flags, p = as_flags(hits), tail_probability(level)
    result = chi_square(laws.coverage_ratio(flags.size, int(flags.sum()), p), 1)
    return _under(laws.coverage_law(flags.size, p), result) if exact else result


def independence(hits: ArrayLike, *, exact: bool = False) -> Significance:
    """Christoffersen's test that an exception is no likelier on the day after another.

    With `exact`, the p-value is over every placing of this many exceptions among the days.

    Units and sign: `hits` is True on an exception. The statistic is a pure number, 0 at best.

    >>> in_a_row = np.isin(np.arange(250), [100, 101, 102])
    >>> riskmodels.evaluation.independence(in_a_row, exact=True).p_value < 0.001
    True
    """
    flags = as_flags(hits)
    result = chi_square(laws.markov_ratio(*np.bincount(2 * flags[:-1] + flags[1:], minlength=4)), 1)
    return _under(laws.independence_law(flags.size, int(flags.sum())), result) if exact else result


def conditional_coverage(
    hits: ArrayLike, level: float = 0.99, *, exact: bool = False
) -> Significance:
    """Christoffersen's joint test: Kupiec on all days, plus independence.

    With `exact`, the p-value is over every record that a true model could have had.

    Units and sign: `hits` is True on an exception. The statistic is a pure number, 0 at best.

    >>> in_a_row = np.isin(np.arange(250), [100, 101, 102])
    >>> round(riskmodels.evaluation.conditional_coverage(in_a_row, 0.99).statistic, 1)
    15.7
    """
    result = chi_square(kupiec(hits, level).statistic + independence(hits).statistic, 2)
    if not exact:
        return result
    return _under(laws.conditional_coverage_law(np.size(hits), tail_probability(level)), result)


def dynamic_quantile(
    hits: ArrayLike, var: ArrayLike, level: float = 0.99, lags: int = 4, *, exact: bool = False
) -> Significance:
    """Engle and Manganelli's test that neither VaR nor recent exceptions predict an exception.

    A regressor that never varies, such as the lags of a record with no exception, costs no
    degree of freedom. With `exact`, the p-value is from simulated records under this same VaR.
    Without it, a true 99% model is rejected about twice as often as claimed.

    Units and sign: `var` is in any unit. The statistic is a pure number, 0 at best.

    >>> in_a_row = np.isin(np.arange(250), [100, 101, 102])
    >>> riskmodels.evaluation.dynamic_quantile(in_a_row, np.ones(250), exact=True).p_value < 0.01
    True
    """
    if lags < 0:
        raise ValueError(f"lags must be zero or more; got {lags}.")
    if exact and lags > _MOST_SIMULATED_LAGS:
        raise ValueError(f"With exact=True, the most lags are {_MOST_SIMULATED_LAGS}; got {lags}.")
    p = tail_probability(level)
    surprise = as_flags(hits) - p
    forecasts = _unit_free(as_forecasts("var", var, hits))
    lags = min(lags, surprise.size - 1)
    days = surprise.size - lags
    lagged = [surprise[lags - lag : -lag] for lag in range(1, lags + 1)]
    design = np.column_stack([np.ones(days), forecasts[lags:], *lagged])
    coefficients, _, rank, _ = np.linalg.lstsq(design, surprise[lags:], rcond=1e-10)
    result = chi_square(np.sum((design @ coefficients) ** 2) / (p * (1 - p)), int(rank))
    if not exact:
        return result
    simulated = true_records(surprise.size, p, lags).statistics(forecasts)
    return replace(result, p_value=monte_carlo_p_value(simulated, result.statistic))


def _unit_free(var: Floats) -> Floats:
    """VaR at a scale near one, so the rank does not hang on its unit; failed days at the mean."""
    known = var[~np.isnan(var)]
    if not known.any():
        return np.zeros_like(var)
    return np.nan_to_num(var, nan=known.mean()) / np.abs(known).max()


@dataclass(frozen=True)
class DurationSignificance(Significance):
    """A Weibull `shape` below one means that exceptions cluster."""

    shape: float = 1.0


def duration(hits: ArrayLike, *, exact: bool = False) -> DurationSignificance:
    """Christoffersen and Pelletier's test that the wait for an exception has no memory.

    The waits before the first exception and after the last are censored. Fewer than two
    exceptions give no evidence: a statistic of zero. With `exact`, the p-value is from simulated
    placings of this many exceptions. Without it, true models are rejected far too often.

    Units and sign: `hits` is True on an exception. A `shape` below 1 means clusters.

    >>> bunched = np.isin(np.arange(1000), [100, 102, 105, 106, 700, 701, 704])
    >>> result = riskmodels.evaluation.duration(bunched, exact=True)
    >>> result.shape < 1, result.p_value < 0.05
    (True, True)
    """
    flags = as_flags(hits)
    days = np.flatnonzero(flags)
    if days.size < 2:
        return DurationSignificance(0.0, 1.0, 1)
    lulls = np.diff(days, prepend=-1, append=flags.size) - 1
    shape, ratio = (each.item() for each in weibull_fits(lulls[None]))
    if exact:
        p_value = duration_p_value(flags.size, days.size, shape, ratio)
    else:
        p_value = chi_square(ratio, 1).p_value
    return DurationSignificance(ratio, p_value, 1, shape)
