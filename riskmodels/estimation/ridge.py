"""Searches an ARMA likelihood along the ridge where its roots cancel.

With phi = -theta the model is white noise whatever their size, so the ridge is flat and peaks lie
just beside it. At points along it, the scores say how much one step off it would gain. The
optimiser then climbs from the points that promise the most.
"""

import math

from riskmodels.compiled.functions import dot, total
from riskmodels.compiled.jit import Kernel, subroutine
from riskmodels.compiled.memory import Row, Rows, Setup, call, offset, scratch
from riskmodels.compiled.optimiser import (
    CLIMBER,
    CONVERGED,
    MOST_PARAMETERS,
    OBJECTIVE,
    OUTCOME_SIZE,
    PARAMETERS,
    WORK_ROWS,
)
from riskmodels.compiled.optimiser import EVALUATIONS as CLIMB_EVALUATIONS
from riskmodels.estimation.layout import AVERAGES, LAGS
from riskmodels.estimation.screening import EVALUATIONS, LOGLIK, THETA

# Peaks crowd towards the unit roots.
_SIZES = (0.35, 0.65, 0.83, 0.92, 0.965, 0.985, 0.994, 0.999)
_ROOTS = (*(-size for size in reversed(_SIZES)), *_SIZES)
_POINTS = len(_ROOTS)
_ALL_POINTS = _POINTS * MOST_PARAMETERS
# A point is climbed from if it promises no less than this below the best peak, in log-likelihood.
_SLACK = 0.7
# Heavy tails inflate the scores' outer product, so a Newton step gains more than it promises.
_HOPE = 1.5
# In atanh of the root: about the gap between points.
_NEAR = 0.45


@subroutine
def _step_off(setup: Setup, theta: Row, box: Row, rows: Rows, n: int) -> float:
    """Moves the constant and phi by one Newton step, and returns the height that it promises."""
    size, scores = setup[PARAMETERS], offset(rows, setup[WORK_ROWS])
    for i in range(size):
        theta[i] = min(max(theta[i], box[i]), box[size + i])
    height = call(setup[OBJECTIVE], (setup, theta, rows, scores, n, 1))
    by_c, by_phi = total(scores[0], n), total(scores[1], n)
    cc, cross = dot(scores[0], scores[0], n), dot(scores[0], scores[1], n)
    pp = dot(scores[1], scores[1], n)
    determinant = cc * pp - cross * cross
    for_c, for_phi = pp * by_c - cross * by_phi, cc * by_phi - cross * by_c
    promised = height + _HOPE * 0.5 * (by_c * for_c + by_phi * for_phi) / determinant
    if not math.isfinite(promised):
        return -math.inf
    phi = min(max(theta[1] + for_phi / determinant, box[1]), box[size + 1])
    theta[0] = min(max(theta[0] + (by_c - cross * (phi - theta[1])) / cc, box[0]), box[size])
    theta[1] = phi
    return promised


@subroutine
def _cross_off(promises: Row, start: float, end: float) -> None:
    """A climb from one root to another has shown where the points between them would lead."""
    start, end = math.atanh(start), math.atanh(end)
    for index in range(_POINTS):
        if min(start, end) - _NEAR <= math.atanh(_ROOTS[index]) <= max(start, end) + _NEAR:
            promises[index] = -math.inf


@Kernel
def search_ridge(setup: Setup, box: Row, rows: Rows, n: int, report: Row) -> float:
    """Improves on the peak in `report`. Returns 1 if it did."""
    size, lags, best = setup[PARAMETERS], setup[LAGS], offset(report, THETA)
    points, promises, outcome = scratch(_ALL_POINTS), scratch(_POINTS), scratch(OUTCOME_SIZE)
    level = best[0] / ((1 - best[1]) * (1 - best[2] if lags == 2 else 1.0))
    for index in range(_POINTS):
        theta, root = offset(points, index * size), _ROOTS[index]
        for i in range(size):
            theta[i] = 0.0 if i <= lags + setup[AVERAGES] else best[i]
        theta[0], theta[1], theta[1 + lags] = level * (1 - root), root, -root
        promises[index] = _step_off(setup, theta, box, rows, n)
    report[EVALUATIONS] += _POINTS

    has_improved = 0.0
    _cross_off(promises, 0.0, -best[1 + lags])
    while True:
        chosen = 0
        for index in range(_POINTS):
            chosen = index if promises[index] > promises[chosen] else chosen
        if not promises[chosen] > report[LOGLIK] - _SLACK:
            return has_improved
        theta = offset(points, chosen * size)
        value = call(setup[CLIMBER], (setup, theta, box, rows, n, outcome))
        _cross_off(promises, _ROOTS[chosen], -theta[1 + lags])
        report[EVALUATIONS] += outcome[CLIMB_EVALUATIONS]
        if value > report[LOGLIK] + 1e-4 and outcome[CONVERGED]:
            report[LOGLIK], has_improved = value, 1.0
            for i in range(size):
                best[i] = theta[i]
