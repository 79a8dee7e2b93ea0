"""The mixture as its paper fits it: to seven bins of |z|, while holding the sample's moments.

Given q, the mean fixes m1, and the variance and kurtosis fix s1 and s2 in two ways: either part
may be the wide one. So the search is along q, on two branches. Holding the skewness as well
leaves a few points at most; letting the kurtosis go adds a dimension.
"""

import math

import numpy as np

from riskmodels.compiled.jit import Entry, subroutine
from riskmodels.compiled.memory import (
    InIntegers,
    InMatrix,
    OutMatrix,
    Row,
    offset,
    pointer,
    scratch,
)
from riskmodels.tails.base import Named

_BINS, _BIN_WIDTH = 7, 0.5
# A sample's summary, in standard deviations: raw moments, then the share in each bin.
_MEAN, _THIRD, _FOURTH, _SHARES = range(4)
_SUMMARY_SIZE = _SHARES + _BINS
# q is searched on a grid of its log-odds, from -_REACH to _REACH.
_REACH, _GRID = 7.0, 56
_STEP = 2 * _REACH / _GRID
_HELD = -1.0
# The bins cannot tell a narrower part from a spike.
_NARROWEST = 0.1
_GOLDEN = (math.sqrt(5) - 1) / 2


@subroutine
def _solve(summary: Row, spread: float, odds: float, branch: float) -> tuple[float, ...]:
    """q, m1, s1 and s2 for these log-odds, or NaN if there are none.

    `spread` is the standard deviation of the two parts' second moments, or _HELD for whatever
    gives the sample's kurtosis.
    """
    q = 1 / (1 + math.exp(-odds))
    m1, second = summary[_MEAN] / q, 1 + summary[_MEAN] * summary[_MEAN]
    if spread == _HELD:
        spread = math.sqrt((summary[_FOURTH] + 2 * q * m1 * m1 * m1 * m1) / 3 - second * second)
    gap = branch * spread * math.sqrt(q * (1 - q))
    return q, m1, math.sqrt(second + gap / q - m1 * m1), math.sqrt(second - gap / (1 - q))


@subroutine
def _merit(summary: Row, spread: float, odds: float, branch: float) -> float:
    q, m1, s1, s2 = _solve(summary, spread, odds, branch)
    if not (s1 > _NARROWEST and s2 > _NARROWEST):
        return -math.inf
    merit, outside = 0.0, 1.0
    for index in range(_BINS):
        edge, shift = (index + 1) * _BIN_WIDTH / math.sqrt(2), m1 / math.sqrt(2)
        first = 0.5 * (math.erfc((edge - shift) / s1) + math.erfc((edge + shift) / s1))
        beyond = q * first + (1 - q) * math.erfc(edge / s2) if index < _BINS - 1 else 0.0
        merit += summary[_SHARES + index] * math.log(max(outside - beyond, 1e-300))
        outside = beyond
    return merit


@subroutine
def _skew_miss(summary: Row, odds: float, branch: float) -> float:
    _, m1, s1, _ = _solve(summary, _HELD, odds, branch)
    return summary[_MEAN] * (m1 * m1 + 3 * s1 * s1) - summary[_THIRD]


@subroutine
def _holding_skewness(summary: Row) -> tuple[float, float, float]:
    """The best (merit, log-odds, branch) among the points that hold all four moments."""
    best = (-math.inf, 0.0, 0.0)
    for branch in (1.0, -1.0):
        for cell in range(_GRID):
            low, high = -_REACH + cell * _STEP, -_REACH + (cell + 1) * _STEP
            miss = _skew_miss(summary, low, branch)
            if miss * _skew_miss(summary, high, branch) < 0:
                for _ in range(50):
                    middle = (low + high) / 2
                    is_short = miss * _skew_miss(summary, middle, branch) > 0
                    low, high = (middle, high) if is_short else (low, middle)
                merit = _merit(summary, _HELD, low, branch)
                if merit > best[0]:
                    best = (merit, low, branch)
    return best


@subroutine
def _along_q(summary: Row, spread: float) -> tuple[float, float, float]:
    """The best (merit, log-odds, branch): each branch's best on the grid, then golden sections."""
    best = (-math.inf, 0.0, 0.0)
    for branch in (1.0, -1.0):
        merit, odds = -math.inf, 0.0
        for cell in range(1, _GRID, 2):
            trial = _merit(summary, spread, -_REACH + cell * _STEP, branch)
            if trial > merit:
                merit, odds = trial, -_REACH + cell * _STEP
        near, far = odds - 2 * _STEP, odds + 2 * _STEP
        for _ in range(36):
            if abs(near - odds) > abs(far - odds):
                near, far = far, near
            probe = far + _GOLDEN * (odds - far)
            trial = _merit(summary, spread, probe, branch)
            if trial > merit:
                near, odds, merit = odds, probe, trial
            else:
                far = probe
        if merit > best[0]:
            best = (merit, odds, branch)
    return best


@subroutine
def _summarise(values: Row, n: int, summary: Row) -> float:
    """Returns the standard deviation."""
    mean = variance = 0.0
    for t in range(n):
        mean += values[t] / n
    for t in range(n):
        variance += (values[t] - mean) * (values[t] - mean) / n
    for index in range(_SUMMARY_SIZE):
        summary[index] = 0.0
    deviation = math.sqrt(variance)
    for t in range(n):
        z = values[t] / deviation
        summary[_MEAN] += z / n
        summary[_THIRD] += z * z * z / n
        summary[_FOURTH] += z * z * z * z / n
        place = abs(z) / _BIN_WIDTH
        summary[_SHARES + (int(place) if place < _BINS - 1 else _BINS - 1)] += 1 / n
    return deviation


@Entry
def _fit_each(values: InMatrix, counts: InIntegers, found: OutMatrix) -> None:
    summary = scratch(_SUMMARY_SIZE)
    for fit in range(len(counts)):
        if counts[fit] == 0:
            continue
        deviation = _summarise(offset(pointer(values), fit * values.shape[1]), counts[fit], summary)
        best, spread, held = _holding_skewness(summary), _HELD, 4
        if best[0] == -math.inf:
            best, held = _along_q(summary, _HELD), 3
        if best[0] == -math.inf:
            held, spread, step = 2, 0.6, 0.2
            for _ in range(6):
                centre = spread
                for notch in range(-3, 4):
                    trial = _along_q(summary, abs(centre + notch * step))
                    if trial[0] > best[0]:
                        best, spread = trial, abs(centre + notch * step)
                step /= 4
        if best[0] > -math.inf:
            q, m1, s1, s2 = _solve(summary, spread, best[1], best[2])
            found[fit, 0], found[fit, 1], found[fit, 4] = q, m1 * deviation, held
            found[fit, 2], found[fit, 3] = s1 * deviation, s2 * deviation


def fit_to_bins(values: np.ndarray, counts: np.ndarray) -> Named:
    """Each row's parameters, or NaN if no mixture has its mean and variance."""
    found = np.full((len(counts), 5), np.nan)
    _fit_each(values, counts, found)
    return dict(zip(("q", "m1", "s1", "s2", "moments_held"), found.T, strict=True))
