"""A mixture of two normals, q N(m1, s1^2) + (1 - q) N(0, s2^2), whose first part is the wider.

The paper's seven bins leave rival optima of near-equal merit, and a fit hops between them from day
to day. So by default every residual enters a likelihood, the parts cannot swap roles, and a weak
prior on q keeps either from shrinking onto a few days.
"""

import math

import numpy as np
from scipy.special import expit, ndtr, ndtri

from riskmodels.compiled.functions import LOG_ROOT_TWO_PI, exp, log
from riskmodels.compiled.jit import Kernel
from riskmodels.compiled.lanes import add_up, blocks, first, load, maximum, spread, store
from riskmodels.compiled.likelihood import Maxima, make_setup
from riskmodels.compiled.memory import Row, Rows, Setup
from riskmodels.flags import NO_FIT
from riskmodels.naming.options import Fixed
from riskmodels.tails.base import Named, row_sums
from riskmodels.tails.mixture_bins import fit_to_bins
from riskmodels.tails.normal import pdf
from riskmodels.tails.second_step import Estimate, Sample, TailFit

# The prior is as if so many more days were known to come from the wide part and from the other.
WIDE_DAYS, NARROW_DAYS = 2.0, 8.0
# The log-odds of q, m1, ln s2 and ln(s1 / s2), in units of the sample's root mean square.
_BOX = np.array([[-7.0, -5.0, math.log(0.1), 0.0], [3.0, 5.0, 0.5, 5.0]])
_STARTS = np.array([[-1.4, 0.0, -0.2, 0.6], [-1.4, 0.0, -1.5, 2.0]])


@Kernel
def _objective(
    setup: Setup, theta: Row, rows: Rows, scores: Rows, n: int, with_scores: int
) -> float:
    """The log-likelihood plus the log prior, of which each day's score takes an equal share."""
    q, log_s1, log_s2 = 1 / (1 + math.exp(-theta[0])), theta[2] + theta[3], theta[2]
    log_q, log_rest = math.log(q), math.log(1 - q)
    per_s1, per_s2, sums = math.exp(-log_s1), math.exp(-log_s2), spread(0.0)
    prior_score = (WIDE_DAYS - (WIDE_DAYS + NARROW_DAYS) * q) / n
    for t in blocks(n):
        z = load(rows[0], t)
        u1, u2 = (z - theta[1]) * per_s1, z * per_s2
        wide, narrow = (log_q - log_s1) - 0.5 * u1 * u1, (log_rest - log_s2) - 0.5 * u2 * u2
        higher = maximum(wide, narrow)
        of_wide, of_narrow = exp(wide - higher), exp(narrow - higher)
        sums += first(n - t, higher + log(of_wide + of_narrow))
        share = of_wide / (of_wide + of_narrow)
        by_log_s1 = share * (u1 * u1 - 1.0)
        store(scores[0], t, share + (prior_score - q))
        store(scores[1], t, share * u1 * per_s1)
        store(scores[2], t, by_log_s1 + (1.0 - share) * (u2 * u2 - 1.0))
        store(scores[3], t, by_log_s1)
    return add_up(sums) - n * LOG_ROOT_TWO_PI + WIDE_DAYS * log_q + NARROW_DAYS * log_rest


def lower_tail(
    p: np.ndarray, q: np.ndarray, m1: np.ndarray, s1: np.ndarray, s2: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The quantile at p of q N(m1, s1^2) + (1 - q) N(0, s2^2), and the mean below it."""

    def miss(x: np.ndarray) -> np.ndarray:
        return q * ndtr((x - m1) / s1) + (1 - q) * ndtr(x / s2) - p

    # The quantile lies between those of the two parts: narrow that span, then polish by Newton.
    ends = m1 + s1 * ndtri(p), s2 * ndtri(p)
    low, span = np.minimum(*ends), np.abs(ends[0] - ends[1])
    eighths = np.arange(1.0, 8.0).reshape(-1, *[1] * low.ndim)
    for _ in range(4):
        span = span / 8
        low = low + span * (miss(low + span * eighths) < 0).sum(axis=0)
    x = low + span / 2
    for _ in range(3):
        height = q * pdf((x - m1) / s1) / s1 + (1 - q) * pdf(x / s2) / s2
        x = np.minimum(np.maximum(x - miss(x) / (height + 1e-300), low), low + span)
    first = m1 * ndtr((x - m1) / s1) - s1 * pdf((x - m1) / s1)
    return x, (q * first - (1 - q) * s2 * pdf(x / s2)) / p


def _estimate(sample: Sample) -> Estimate:
    unit = np.sqrt(row_sums(sample.values * sample.values, sample.counts) / sample.counts)
    data = (sample.values / unit[:, None])[None]

    def name(odds: np.ndarray, m1: np.ndarray, log_s2: np.ndarray, wider: np.ndarray) -> Named:
        s1, s2 = unit * np.exp(log_s2 + wider), unit * np.exp(log_s2)
        return {"q": expit(odds), "m1": unit * m1, "s1": s1, "s2": s2}

    return Estimate(Maxima(make_setup(_objective, 4, 1), data, sample.counts, _BOX, _STARTS), name)


def fit_mixture(sample: Sample, mixture_fit: str = "likelihood", fixed: Fixed = ()) -> TailFit:
    """By likelihood, or with `mixture_fit="bins"` by the method of the paper."""
    if mixture_fit == "bins":
        estimates, params = [], fit_to_bins(sample.values, sample.counts)
        flags = NO_FIT * np.isnan(params["q"])
    else:
        estimates = [_estimate(sample).holding(fixed)]
        params = estimates[0].named() | {"moments_held": np.zeros(len(sample.counts))}
        flags = estimates[0].maxima.flags
    shape = sample.daily(*(params[name] for name in ("q", "m1", "s1", "s2")))
    return TailFit(
        lambda p: lower_tail(p, *shape), flags[sample.fit_of_day], params, estimates=estimates
    )
