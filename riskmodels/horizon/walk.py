"""The compiled walk of a mean and a volatility along many paths, eight at a time."""

from riskmodels.compiled.jit import Entry
from riskmodels.compiled.lanes import (
    add_up,
    blocks,
    first,
    load,
    maximum,
    minimum,
    spread,
    store,
    where,
)
from riskmodels.compiled.memory import (
    InMatrix,
    InVector,
    OutMatrix,
    OutVector,
    allocate,
    call,
    offset,
    pointer,
    release,
)
from riskmodels.volatility.base import CARRY, IMPACT, OPENING, RETURN, SHOCK, SIGMA, STATE

# Rows that no volatility's step reads: the mean's known terms for the next two days, and whether
# the path has met a bound.
NEXT_MEAN, LATER_MEAN, _HAS_MET_BOUND = OPENING, CARRY, IMPACT
# So many paths at a time stay in the processor's nearest cache.
_CHUNK = 256


@Entry
def walk(
    step: int,
    constants: InVector,
    opening: InVector,
    mean: InVector,
    shifts: InMatrix,
    most_sigma: float,
    most_shock: float,
    scale: float,
    count: int,
    paths: OutMatrix,
    variances: OutVector,
) -> float:
    """Turns the innovations in `paths` (days by paths) into returns. Says how many met a bound.

    `opening` has each row's value for the first day. `mean` is phi1, phi2, theta1, theta2 and
    kappa. `shifts` has, for each day, the constant of the next day's mean and what covariates add
    to its omega. Each day's variance is added to `variances` for the first `count` paths.
    """
    days, width = paths.shape
    phi1, phi2, theta1, theta2, kappa = mean[0], mean[1], mean[2], mean[3], mean[4]
    rows, bounded = allocate(max(len(opening), STATE), _CHUNK), spread(0.0)
    returns, shock, sigmas, has_met = rows[RETURN], rows[SHOCK], rows[SIGMA], rows[_HAS_MET_BOUND]
    next_mean, later_mean = rows[NEXT_MEAN], rows[LATER_MEAN]
    for start in range(0, width, _CHUNK):
        size = min(_CHUNK, width - start)
        for row in range(len(opening)):
            for path in blocks(size):
                store(rows[row], path, opening[row])
        for day in range(days):
            today, squares = offset(pointer(paths), day * width + start), spread(0.0)
            constant = shifts[0, day]
            for path in blocks(size):
                free = load(sigmas, path)
                sigma = minimum(free, most_sigma)
                unbounded = sigma * load(today, path)
                e = minimum(maximum(unbounded, -most_shock), most_shock)
                r = load(next_mean, path) + kappa * (sigma - 1.0) + e
                store(next_mean, path, constant + phi1 * r + theta1 * e + load(later_mean, path))
                store(later_mean, path, phi2 * r + theta2 * e)
                excess = maximum(free - most_sigma, abs(unbounded) - most_shock)
                store(has_met, path, where(excess > 0.0, 1.0, load(has_met, path)))
                store(sigmas, path, sigma)
                store(shock, path, e)
                store(returns, path, r)
                store(today, path, r * scale)
                squares += first(count - start - path, sigma * sigma)
            variances[day] += add_up(squares)
            call(step, (pointer(constants), rows, size, shifts[1, day]))
        for path in blocks(size):
            bounded += first(count - start - path, load(has_met, path))
    release(rows)
    return add_up(bounded)
