"""The compiled loop over days: screen the window, fit it if it is new, run the recursion on."""

import math

from riskmodels.compiled.jit import Entry, subroutine
from riskmodels.compiled.lanes import blocks, load, store
from riskmodels.compiled.memory import (
    MARGIN,
    InIntegers,
    InMatrix,
    InVector,
    OutCube,
    OutMatrix,
    Row,
    Rows,
    Setup,
    allocate,
    call,
    offset,
    pointer,
    release,
    scratch,
)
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
from riskmodels.estimation.layout import (
    COVARIATE_ROW,
    DOUBT,
    FILTER,
    MEAN_SIZE,
    RIDGE,
    SURE_STARTS,
    VOLATILITY_SIZE,
)
from riskmodels.estimation.screening import (
    CENTRE,
    COUNT,
    EVALUATIONS,
    FLAGS,
    LARGEST,
    LAST_RESIDUAL,
    LOGLIK,
    MEAN,
    SCALE,
    SIGMA,
    THETA,
    screen,
)
from riskmodels.flags import (
    FAILED,
    FLAT,
    JUMP,
    LEFT_FLAT,
    NO_FIT,
    NOT_CONVERGED,
    SIGMA_CAPPED,
    STALE,
    TOO_FEW,
)
from riskmodels.volatility.base import KEPT_DAYS, LOG_SIGMA, RETURN, SHOCK
from riskmodels.volatility.base import SIGMA as SIGMA_ROW

# What is kept of each fitted window for a second step, in the caller's units.
RETURNS_PATH, RESIDUALS_PATH, SIGMA_PATH = range(3)
# A climb of more evaluations per parameter than this has crossed rough ground.
_HARD = 10


@subroutine
def _search(setup: Setup, table: Row, starts: int, rows: Rows, n: int, report: Row) -> int:
    """Climbs from the first start, and from each other one that might lead to a higher peak.

    `table` holds the lower bounds, the upper bounds and then the starts. Later starts differ in
    the volatility's parameters alone, and take the others from the best peak so far.
    """
    size, scores = setup[PARAMETERS], offset(rows, setup[WORK_ROWS])
    theta, outcome = scratch(MOST_PARAMETERS), scratch(OUTCOME_SIZE)
    report[LOGLIK], report[EVALUATIONS], raised, was_hard = -math.inf, 0, NO_FIT, False
    for t in blocks(n):
        store(rows[LOG_SIGMA], t, 0.0)
    for start in range(starts):
        for i in range(size):
            is_own = raised == NO_FIT or 0 <= i - setup[MEAN_SIZE] < setup[VOLATILITY_SIZE]
            theta[i] = table[(2 + start) * size + i] if is_own else report[THETA + i]
        if raised != NO_FIT and not was_hard and start >= setup[SURE_STARTS]:
            report[EVALUATIONS] += 1
            height = call(setup[OBJECTIVE], (setup, theta, rows, scores, n, 0))
            if not height > report[LOGLIK] - setup[DOUBT]:
                continue
        value = call(setup[CLIMBER], (setup, theta, table, rows, n, outcome))
        report[EVALUATIONS] += outcome[CLIMB_EVALUATIONS]
        if start == 0:
            was_hard = outcome[CONVERGED] == 1 and outcome[CLIMB_EVALUATIONS] > _HARD * size
        if value > report[LOGLIK] + 1e-4:
            report[LOGLIK], raised = value, 0 if outcome[CONVERGED] else NOT_CONVERGED
            for i in range(size):
                report[THETA + i] = theta[i]
    if setup[RIDGE] and raised != NO_FIT and call(setup[RIDGE], (setup, table, rows, n, report)):
        return 0
    return raised


@subroutine
def _set_returns(rows: Rows, raw: Row, scale: float, n: int) -> None:
    returns = rows[RETURN]
    for t in blocks(n):
        store(returns, t, load(raw, t) * (1 / scale))
    returns[KEPT_DAYS] = 0


@subroutine
def _forecast(setup: Setup, rows: Rows, n: int, length: int, report: Row) -> int:
    """Tomorrow's mean and sigma, after `length` days of which the first n were fitted."""
    rows[RETURN][length] = 0.0
    call(setup[FILTER], (setup, offset(report, THETA), rows, n, length + 1))
    shock, sigma, cap = rows[SHOCK], rows[SIGMA_ROW], 2 * report[LARGEST]
    report[MEAN], report[SIGMA] = 0.0 - shock[length] * report[SCALE], sigma[length] * report[SCALE]
    report[LAST_RESIDUAL] = shock[length - 1] / sigma[length - 1]
    if report[SIGMA] > cap:
        report[SIGMA] = cap
        return SIGMA_CAPPED
    return 0


@Entry
def run_windows(
    returns: InVector,
    ends: InIntegers,
    fit_ends: InIntegers,
    window: int,
    fewest: int,
    setup: InIntegers,
    table: InMatrix,
    covariates: InMatrix,
    reports: OutMatrix,
    paths: OutCube,
) -> None:
    """Fills a report for each day and, if `paths` has room, the paths of each distinct fit.

    A setup with no parameters only screens the windows. `covariates` run from the first day of
    the window, which all days must then share.
    """
    size, width, longest = setup[PARAMETERS], reports.shape[1], 0
    for day in range(len(ends)):
        longest = max(longest, ends[day] - max(fit_ends[day] - window, 0))
    rows = allocate(setup[WORK_ROWS] + size + 1, longest + MARGIN)
    raw, fit, fit_flags = rows[setup[WORK_ROWS] + size], -1, 0

    for index in range(len(covariates)):
        for t in range(covariates.shape[1]):
            rows[setup[COVARIATE_ROW] + index][t] = covariates[index, t]

    for day in range(len(ends)):
        report = offset(pointer(reports), day * width)
        start = max(fit_ends[day] - window, 0)
        n, length = fit_ends[day] - start, ends[day] - start
        is_new = day == 0 or fit_ends[day] != fit_ends[day - 1]
        for column in range(width):
            report[column] = math.nan if is_new else report[column - width]
        source = offset(pointer(returns), start)
        for t in range(length):
            raw[t] = source[t]

        if is_new:
            fit += 1
            fit_flags = TOO_FEW if n < fewest else screen(raw, n, report)
            if size and not fit_flags & (FAILED | FLAT):
                _set_returns(rows, raw, report[SCALE], n)
                fit_flags |= _search(
                    pointer(setup), pointer(table), len(table) - 2, rows, n, report
                )
        raised = fit_flags
        if (length > n or not is_new) and not raised & FAILED:
            scale = report[SCALE]
            since = screen(raw, length, report)
            report[SCALE] = scale
            raised = (raised & ~(STALE | JUMP)) | since
            if fit_flags & FLAT and not since & FLAT:
                raised |= LEFT_FLAT
        report[MEAN], report[SIGMA] = 0.0, report[SCALE]
        if raised & FLAT:
            report[MEAN], report[SIGMA] = report[CENTRE], 0.0
        is_fitted = not fit_flags & (FAILED | FLAT)
        if size and is_fitted:
            _set_returns(rows, raw, report[SCALE], length)
            raised |= _forecast(pointer(setup), rows, n, length, report)
        elif is_fitted:
            report[LAST_RESIDUAL] = raw[length - 1]
        report[FLAGS], report[COUNT] = raised, n

        if is_new and len(paths):
            kept = n if is_fitted else 0
            for t in range(kept):
                paths[RETURNS_PATH, fit, t] = raw[t]
            shock, sigma = rows[SHOCK if size else RETURN], rows[SIGMA_ROW if size else RETURN]
            for t in range(kept if size else 0):
                paths[RESIDUALS_PATH, fit, t] = shock[t] / sigma[t]
                paths[SIGMA_PATH, fit, t] = sigma[t] * report[SCALE]
    release(rows)


@Entry
def filter_window(setup: InIntegers, theta: InVector, n: int, found: OutMatrix) -> None:
    """Runs the recursions over the data in `found`, and leaves their work rows there."""
    count, length = found.shape
    rows = allocate(count, length + MARGIN)
    for row in range(count):
        for t in range(length):
            rows[row][t] = found[row, t]
    call(setup[FILTER], (pointer(setup), pointer(theta), rows, n, length))
    for row in range(count):
        for t in range(length):
            found[row, t] = rows[row][t]
    release(rows)
