"""The joint likelihood of any mean, volatility and law, with its analytic daily scores."""

from riskmodels.compiled.functions import dot
from riskmodels.compiled.jit import Kernel, subroutine
from riskmodels.compiled.lanes import add_up, advance, blocks, first, load, spread, store
from riskmodels.compiled.memory import Row, Rows, Setup, call, offset
from riskmodels.compiled.optimiser import HALT, PARAMETERS, WORK_ROWS
from riskmodels.estimation.layout import (
    COVARIATE_ROW,
    DENSITY,
    FILTER,
    HAS_CARRY,
    HAS_LOCATION,
    HAS_PREMIUM,
    MEAN_COVARIATES,
    MEAN_SIZE,
    RECURSION,
    RESPONSE,
    SENSITIVITY,
    VARIANCE_COVARIATES,
    VARIANT,
    VOLATILITY_SIZE,
)
from riskmodels.estimation.mean import fill_shocks, fill_slopes
from riskmodels.volatility.base import (
    CARRY,
    IMPACT,
    LIFT,
    LOG_SIGMA,
    OPENING,
    OPENING_IMPACT,
    RETURN,
    SHOCK,
    SIGMA,
)

# The last work rows, counted from the end. Before them lies one for each mean parameter.
_RESIDUAL, _DENSITY_SLOPE = -1, -2
OWN_ROWS = 2


@Kernel
def run_filter(setup: Setup, theta: Row, rows: Rows, n: int, length: int) -> float:
    """Fills SHOCK and SIGMA for `length` days, starting up from the first n. Returns kappa."""
    means, premium = setup[MEAN_SIZE], 0.0
    if means:
        fill_shocks(setup, theta, rows, n, length)
    else:
        rows[OPENING] = rows[RETURN]
    if setup[HAS_PREMIUM]:
        premium = theta[means - 1]
        for t in blocks(length):
            store(rows[SHOCK], t, load(rows[OPENING], t))
    else:
        rows[SHOCK] = rows[OPENING]
    lifts = setup[VARIANCE_COVARIATES]
    weights = offset(theta, means + setup[VOLATILITY_SIZE] - lifts)
    covariates = offset(rows, setup[COVARIATE_ROW] + setup[MEAN_COVARIATES])
    for t in blocks(length if lifts else 0):
        lift = spread(0.0)
        for index in range(lifts):
            lift += weights[index] * load(covariates[index], t)
        store(rows[LIFT], t, lift)
    call(setup[RECURSION], (setup[VARIANT], offset(theta, means), rows, n, length, premium))
    return premium


@subroutine
def _push_mean(setup: Setup, theta: Row, rows: Rows, slopes: Rows, scores: Rows, n: int) -> None:
    """Leaves d e in `slopes`, and in `scores` its direct effect on the next day's ln sigma."""
    means, sigma, impact = setup[MEAN_SIZE], rows[SIGMA], rows[IMPACT]
    fill_slopes(setup, theta, rows, slopes, n)
    if setup[RESPONSE]:
        own = offset(theta, means)
        for index in range(means):
            call(setup[RESPONSE], (setup[VARIANT], own, rows, slopes[index], 0, scores[index], n))
        return
    if setup[HAS_PREMIUM]:
        for t in blocks(n):
            store(slopes[means - 1], t, 1.0 - load(sigma, t))
            feedback = theta[means - 1] * load(impact, t) * load(sigma, t - 1)
            store(rows[CARRY], t, load(rows[CARRY], t) - feedback)
    for index in range(means):
        slope, score = slopes[index], scores[index]
        for t in blocks(n):
            store(score, t, load(impact, t) * load(slope, t - 1))
        if index < means - setup[HAS_PREMIUM]:
            score[0] = dot(rows[OPENING_IMPACT], slope, n)


@subroutine
def _push_lifts(setup: Setup, own: Row, rows: Rows, direct: Rows, n: int) -> None:
    """A covariate's weight acts as omega does, times the covariate."""
    lifts = setup[VARIANCE_COVARIATES]
    covariates = offset(rows, setup[COVARIATE_ROW] + setup[MEAN_COVARIATES])
    for index in range(lifts):
        covariate, score = covariates[index], direct[setup[VOLATILITY_SIZE] - lifts + index]
        if setup[RESPONSE]:
            call(setup[RESPONSE], (setup[VARIANT], own, rows, covariate, 1, score, n))
        else:
            for t in blocks(n):
                store(score, t, load(direct[0], t) * load(covariate, t))


@subroutine
def _carry_on(carries: Row, effects: Rows, count: int, n: int) -> None:
    """Adds to each day's direct effect on ln sigma what is carried over from the day before.

    The rows advance side by side, so that the products of the carries are worked out once.
    """
    for t in blocks(n):
        carry = load(carries, t)
        for index in range(count):
            effect = effects[index]
            store(effect, t, advance(carry, load(effect, t), spread(effect[t - 1] if t else 0.0)))


@Kernel
def objective(
    setup: Setup, theta: Row, rows: Rows, scores: Rows, n: int, with_scores: int
) -> float:
    """The log-likelihood of n scaled returns, with the daily scores if asked, as `climb` needs."""
    means, last = setup[MEAN_SIZE], setup[PARAMETERS] - 1
    dynamic, end = means + setup[VOLATILITY_SIZE], offset(rows, setup[WORK_ROWS])
    residual, density_slope = end[_RESIDUAL], end[_DENSITY_SLOPE]
    location = theta[last] if setup[HAS_LOCATION] else 0.0

    premium = call(setup[FILTER], (setup, theta, rows, n, n))
    shock, sigma, log_sigma = rows[SHOCK], rows[SIGMA], rows[LOG_SIGMA]
    log_sigmas = spread(0.0)
    for t in blocks(n):
        store(residual, t, load(shock, t) / load(sigma, t) - location)
        log_sigmas += first(n - t, load(log_sigma, t))
    arguments = (offset(theta, dynamic), residual, density_slope, offset(scores, dynamic), n)
    loglik = call(setup[DENSITY], arguments) - add_up(log_sigmas)
    if not with_scores:
        return loglik

    direct, slopes = offset(scores, means), offset(end, -OWN_ROWS - means)
    own = offset(theta, means)
    scores[0][HALT] = call(setup[SENSITIVITY], (setup[VARIANT], own, rows, direct, n, means))
    _push_lifts(setup, own, rows, direct, n)
    if means:
        _push_mean(setup, theta, rows, slopes, scores, n)

    # These two rows now take the likelihood's slopes in ln sigma and in e.
    by_log_sigma, by_shock = residual, density_slope
    for t in blocks(n):
        slope = load(density_slope, t)
        store(by_log_sigma, t, -1.0 - slope * (load(residual, t) + (location + premium)))
        if means:
            store(by_shock, t, slope / load(sigma, t))
        if setup[HAS_LOCATION]:
            store(scores[last], t, -slope)
    if setup[HAS_CARRY]:
        _carry_on(rows[CARRY], scores, dynamic, n)
    for index in range(dynamic):
        score = scores[index]
        for t in blocks(n):
            daily = load(score, t) * load(by_log_sigma, t)
            if index < means:
                daily += load(by_shock, t) * load(slopes[index], t)
            store(score, t, daily)
    return loglik
