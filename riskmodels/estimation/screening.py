"""Looks at a window before any model does, and at each forecast afterwards."""

import math

from riskmodels.compiled.jit import BriefEntry, subroutine
from riskmodels.compiled.lanes import (
    WIDTH,
    add_up,
    blocks,
    first,
    load,
    maximum,
    spread,
    store,
    where,
)
from riskmodels.compiled.memory import (
    AnyMatrix,
    InIntegers,
    InMatrix,
    OutCube,
    OutIntegers,
    OutMatrix,
    Row,
    scratch,
)
from riskmodels.flags import (
    FAILED,
    FLAT,
    HIGH,
    INFINITE_ES,
    JUMP,
    LOW,
    NOT_FINITE,
    ONE_SIDED,
    PEGGED,
    PRICES,
    SHORT,
    STALE,
    TOO_FEW,
    WILD,
)

# The columns of a first step's report, one row a day. Its parameters follow.
FLAGS, COUNT, CENTRE, SCALE, LARGEST, MEAN, SIGMA, LAST_RESIDUAL, LOGLIK, EVALUATIONS = range(10)
THETA = 10

_STALE_DAYS = 10


@subroutine
def screen(returns: Row, n: int, report: Row) -> int:
    """Flags a window, and reports its mean, root mean square and largest move."""
    sums = squares = steps = gains = losses = peaks = departures = spread(0.0)
    for t in blocks(n):
        r = first(n - t, load(returns, t))
        step = first(n - t - 1, load(returns, t + 1) - r)
        sums += r
        squares += r * r
        steps += step * step
        gains += where(r > 0.0, 1.0, 0.0)
        losses += where(r < 0.0, 1.0, 0.0)
        peaks = maximum(peaks, abs(r))
    mean, square = add_up(sums) / n, add_up(squares) / n
    if not math.isfinite(square):
        return NOT_FINITE
    for t in blocks(n):
        departure = first(n - t, load(returns, t) - mean)
        departures += departure * departure
    variance, rises, falls = add_up(departures) / n, add_up(gains), add_up(losses)

    lanes, largest = scratch(WIDTH), 0.0
    store(lanes, 0, peaks)
    for lane in range(WIDTH):
        largest = max(largest, lanes[lane])
    report[CENTRE], report[SCALE], report[LARGEST] = mean, math.sqrt(square), largest

    wanders = add_up(steps) < 0.5 * n * variance
    if rises == n and mean > 0.05 and (wanders or 400 * variance < mean * mean):
        return PRICES
    if variance <= 1e-20 * square or square < 1e-280:
        return FLAT
    unchanged = 0
    while unchanged < n and returns[n - 1 - unchanged] == 0.0:
        unchanged += 1
    last = returns[n - 1] * returns[n - 1]
    return (
        SHORT * (n < 100)
        | STALE * (unchanged >= _STALE_DAYS)
        | PEGGED * (2 * (rises + falls) < n)
        | ONE_SIDED * (rises == 0 or falls == 0)
        | JUMP * (last * (n - 1) > 100 * (n * square - last))
    )


@BriefEntry
def settle(
    report: InMatrix,
    quantiles: AnyMatrix,
    lower_means: AnyMatrix,
    tail_flags: InIntegers,
    sign: float,
    on_returns: int,
    needed: int,
    risk: OutCube,
    moments: OutMatrix,
    flags: OutIntegers,
) -> None:
    """Turns a tail's quantiles into VaR and ES, and judges them. The last level is the judged."""
    judged = quantiles.shape[1] - 1
    for day in range(len(report)):
        raised = int(report[day, FLAGS]) | TOO_FEW * (report[day, COUNT] < needed)
        mean, sigma = (0.0, 1.0) if on_returns else (sign * report[day, MEAN], report[day, SIGMA])
        if not raised & FLAT:
            raised |= tail_flags[day] if len(tail_flags) else 0
            var = -(mean + sigma * quantiles[day, judged])
            es = -(mean + sigma * lower_means[day, judged])
            largest = report[day, LARGEST]
            raised |= (
                WILD * (not -2 * largest <= var <= 10 * largest or math.isnan(es))
                | HIGH * (var > 3 * largest or 6 * largest < es < math.inf)
                | LOW * (var < 0.1 * report[day, SCALE])
                | INFINITE_ES * (es == math.inf)
            )
        for level in range(judged):
            if raised & FAILED:
                var = es = math.nan
            elif raised & FLAT:
                var = es = 0.0 - sign * report[day, CENTRE]
            else:
                var = 0.0 - (mean + sigma * quantiles[day, level])
                # A price that often stands still promises no gain. With a VaR just below zero,
                # each unchanged day would be an exception.
                if raised & (PEGGED | STALE):
                    var = max(var, 0.0)
                es = max(0.0 - (mean + sigma * lower_means[day, level]), var)
            risk[0, day, level], risk[1, day, level] = var, es
        flags[day] = raised
        moments[0, day] = math.nan if raised & FAILED else report[day, MEAN]
        moments[1, day] = math.nan if raised & FAILED else report[day, SIGMA]
