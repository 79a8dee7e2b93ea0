"""The generalised extreme value law, fitted to the largest loss of each block of days."""

import math

import numpy as np
from scipy.special import exprel

from riskmodels.compiled.functions import exp, log1p_ratio
from riskmodels.compiled.jit import Kernel
from riskmodels.compiled.lanes import add_up, blocks, first, load, spread, store
from riskmodels.compiled.likelihood import Maxima, make_setup
from riskmodels.compiled.memory import Row, Rows, Setup
from riskmodels.flags import TOO_FEW_EXTREMES
from riskmodels.naming.options import Fixed
from riskmodels.tails.base import Named, row_sums, weighted_sum
from riskmodels.tails.second_step import Estimate, Sample, TailFit

_FEWEST_DISTINCT_MAXIMA = 8
_BOX = np.array([[-10.0, -10.0, -0.9], [10.0, 5.0, 3.0]])
_STARTS = np.array([[-0.45, -0.3, 0.1], [-0.45, -0.25, 0.0]])
_TERMS = np.arange(1.0, 25.0)
_SERIES = np.array([(-1) ** k / math.factorial(k + 1) for k in range(len(_TERMS))])


@Kernel
def _objective(
    setup: Setup, theta: Row, rows: Rows, scores: Rows, n: int, with_scores: int
) -> float:
    shrink, xi, sums = math.exp(-theta[1]), theta[2], spread(0.0)
    for t in blocks(n):
        y = (load(rows[0], t) - theta[0]) * shrink
        ratio, ratio_slope = log1p_ratio(xi * y)
        gumbel = y * ratio
        rate = exp(-gumbel)
        sums += first(n - t, (1 + xi) * gumbel + rate)
        by_gumbel = rate - (1 + xi)
        by_y = by_gumbel / (1.0 + xi * y)
        store(scores[0], t, -by_y * shrink)
        store(scores[1], t, -1.0 - by_y * y)
        store(scores[2], t, by_gumbel * y * y * ratio_slope - gumbel)
    return -add_up(sums) - n * theta[1]


def _lower_tail(
    p: np.ndarray, block: int, loc: np.ndarray, scale: np.ndarray, xi: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    rate = -np.log1p(-p)
    depth = -np.log(block * rate)
    reduced = depth * exprel(xi * depth)
    # The incomplete gamma function's series, arranged to stay exact as xi passes through zero.
    terms = (_TERMS * reduced[..., None] + 1) / (_TERMS - xi[..., None])
    reduced_mean = weighted_sum(terms, _SERIES * np.exp(_TERMS * np.log(rate)[:, None])) / p
    return -(loc + scale * reduced), np.where(xi < 1, -(loc + scale * reduced_mean), -np.inf)


def fit_gev(sample: Sample, block: int = 21, fixed: Fixed = ()) -> TailFit:
    """A GEV law on the largest loss of each `block` days.

    The oldest days that fill no block are dropped.
    """
    counts, oldest = np.divmod(sample.counts, block)
    days = oldest[:, None] + np.arange(max(counts.max(), 1) * block)
    kept = np.take_along_axis(sample.values, np.minimum(days, sample.values.shape[1] - 1), axis=1)
    worst = -kept.reshape(len(counts), -1, block).min(axis=2)
    worst[np.arange(worst.shape[1]) >= counts[:, None]] = np.nan
    distinct = 1 + np.count_nonzero(np.diff(np.sort(worst, axis=1), axis=1) > 0, axis=1)
    is_thin = distinct < _FEWEST_DISTINCT_MAXIMA

    centre = row_sums(worst, counts) / counts
    centred = worst - centre[:, None]
    unit = np.sqrt(row_sums(centred * centred, counts) / counts)
    data = (centred / unit[:, None])[None]
    maxima = Maxima(make_setup(_objective, 3, 1), data, counts * ~is_thin, _BOX, _STARTS)

    def name(loc: np.ndarray, log_scale: np.ndarray, xi: np.ndarray) -> Named:
        return {"loc": centre + unit * loc, "scale": unit * np.exp(log_scale), "xi": xi}

    estimate = Estimate(maxima, name).holding(fixed)
    maxima, params = estimate.maxima, estimate.named()
    return TailFit(
        lambda p: _lower_tail(p, block, *sample.daily(*params.values())),
        flags=(maxima.flags | TOO_FEW_EXTREMES * is_thin)[sample.fit_of_day],
        params=params,
        loglik=maxima.loglik - counts * np.log(unit),
        estimates=[estimate],
        is_whole_law=False,
    )
