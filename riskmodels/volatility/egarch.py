"""Nelson's EGARCH: ln h = omega + alpha (|z| - sqrt(2/pi)) + gamma z + beta ln h."""

import math

import numpy as np

from riskmodels.compiled.functions import dot, exp, log
from riskmodels.compiled.jit import Kernel, subroutine
from riskmodels.compiled.lanes import (
    WIDTH,
    add_up,
    advance,
    blocks,
    first,
    load,
    spread,
    store,
    where,
)
from riskmodels.compiled.memory import Row, Rows
from riskmodels.volatility.base import (
    CARRY,
    IMPACT,
    LIFT,
    LOG_SIGMA,
    OPENING,
    OPENING_IMPACT,
    SHOCK,
    SIGMA,
    STATE,
    Volatility,
)

MEAN_SIZE = math.sqrt(2 / math.pi)
MOST_GROWTH = 2.0
_MOST_SWEEPS = 8
# The error left by a sweep is about the sum of its squared moves.
_SETTLED = 1e-10


@subroutine
def _refine(params: Row, rows: Rows, n: int, premium: float) -> bool:
    """Newton's method on the whole path of ln sigma, from the one that the last call left.

    Day by day, each exponential waits for the one before. Here they run side by side, and the
    optimiser's small steps leave two or three sweeps to do. False if the path does not settle.
    """
    omega, alpha, gamma, beta = params[0] / 2, params[1] / 2, params[2] / 2, params[3]
    shock, log_sigma = rows[SHOCK], rows[LOG_SIGMA]
    for _ in range(_MOST_SWEEPS):
        running, moves, before = spread(log_sigma[-1]), spread(0.0), load(log_sigma, -1)
        for t in blocks(n):
            gross = (load(shock, t - 1) + premium) * exp(-before)
            slope = where(gross < premium, gamma - alpha, gamma + alpha)
            news, news_slope = slope * (gross - premium) - alpha * MEAN_SIZE, -slope * gross
            if t == 0:  # the day before the first brings no news
                news, news_slope = news - first(1, news), news_slope - first(1, news_slope)
            push = omega + 0.5 * load(rows[LIFT], t) + news
            running = advance(beta + news_slope, push - news_slope * before, running)
            move = first(n - t, running - load(log_sigma, t))
            moves += move * move
            before = load(log_sigma, t + WIDTH - 1)
            store(log_sigma, t, running)
        moved = add_up(moves)
        if not _SETTLED < moved < 100.0 * n:
            return moved <= _SETTLED
    return False


@Kernel
def _recursion(variant: int, params: Row, rows: Rows, n: int, length: int, premium: float) -> float:
    omega, alpha, gamma, beta = params[0] / 2, params[1] / 2, params[2] / 2, params[3]
    shock, sigma, log_sigma = rows[SHOCK], rows[SIGMA], rows[LOG_SIGMA]
    log_sigma[-1] = 0.5 * math.log(dot(rows[OPENING], rows[OPENING], n) / n)
    today, drift = omega + beta * log_sigma[-1], omega - alpha * MEAN_SIZE
    # A forecast, which runs past the window, must not depend on an earlier call.
    if length > n or not _refine(params, rows, n, premium):
        for t in range(length):
            log_sigma[t] = today = today + 0.5 * rows[LIFT][t]
            z = (shock[t] + premium) * math.exp(-today) - premium
            today = (drift + beta * today) + (alpha * abs(z) + gamma * z)
    for t in blocks(length):
        deviation = exp(load(log_sigma, t))
        store(sigma, t, deviation)
        if premium != 0.0:
            store(shock, t, load(shock, t) - premium * (deviation - 1.0))
    return 0.0


@Kernel
def _sensitivity(
    variant: int, params: Row, rows: Rows, direct: Rows, n: int, has_mean: int
) -> float:
    alpha, gamma, beta = params[1] / 2, params[2] / 2, params[3]
    shock, sigma, log_sigma = rows[SHOCK], rows[SIGMA], rows[LOG_SIGMA]
    sigma[-1] = math.exp(log_sigma[-1])
    through_start = beta / (n * sigma[-1] * sigma[-1])
    for t in blocks(n):
        inverse = 1.0 / load(sigma, t - 1)
        z = load(shock, t - 1) * inverse
        slope = where(z < 0.0, gamma - alpha, gamma + alpha)
        store(direct[0], t, 0.5)
        store(direct[1], t, 0.5 * (abs(z) - MEAN_SIZE))
        store(direct[2], t, 0.5 * z)
        store(direct[3], t, load(log_sigma, t - 1))
        store(rows[CARRY], t, beta - slope * z)
        if has_mean:
            store(rows[IMPACT], t, slope * inverse)
            store(rows[OPENING_IMPACT], t, through_start * load(rows[OPENING], t))
    direct[1][0] = 0.0
    # With alpha negative the recursion can magnify its start instead of forgetting it. The
    # likelihood then goes on rising through a thicket of peaks that mean nothing.
    growth = spread(0.0)
    for t in blocks(n if alpha < 0 else 0):
        growth += first(n - t, log(abs(load(rows[CARRY], t))))
    return 1.0 if add_up(growth) > MOST_GROWTH else 0.0


@Kernel
def _step(constants: Row, rows: Rows, paths: int, lift: float) -> float:
    omega, alpha, gamma, beta = constants[0] + lift, constants[1], constants[2], constants[3]
    for path in blocks(paths):
        z = load(rows[SHOCK], path) / load(rows[SIGMA], path)
        state = omega + alpha * (abs(z) - MEAN_SIZE) + gamma * z + beta * load(rows[STATE], path)
        store(rows[STATE], path, state)
        store(rows[SIGMA], path, exp(0.5 * state))
    return 0.0


EGARCH = Volatility(
    _recursion,
    _sensitivity,
    _step,
    resume=lambda params, rows, days: (list(params), [2 * rows[LOG_SIGMA, -1]]),
    variant=0,
    own_rows=0,
    bounds=((-20.0, 20.0), (-5.0, 10.0), (-5.0, 5.0), (-0.99999, 0.99999)),
    starts=((0.0, 0.15, 0.0, 0.97), (0.0, 0.06, 0.0, 0.993), (0.0, 0.3, 0.0, 0.8)),
    named=lambda scale, omega, alpha, gamma, beta: {
        "omega": omega + 2 * (1 - beta) * np.log(scale),
        "alpha": alpha,
        "gamma": gamma,
        "beta": beta,
    },
    takes_any_lift=True,
)
