"""A day's status and reason, from its flags."""

import functools

from riskmodels import flags

OK, DEGRADED, FAILED = "ok", "degraded", "failed"
# Every forecast is also made at this level and judged there, whatever levels were asked for.
JUDGED_LEVEL = 0.99

_REASONS = {
    flags.TOO_FEW: "too few returns: {count:.0f}, where the model needs {needed}",
    flags.NOT_FINITE: (
        "the window holds a missing or infinite return (if it is the NaN that diff() or "
        "pct_change() leaves first, add .dropna())"
    ),
    flags.PRICES: "these look like prices, not returns: pass the differences of their logarithms",
    flags.LEFT_FLAT: "the series has moved since a fit on a window with no movement",
    flags.NO_COVARIATE: "a covariate was not given, or has a missing value on a day that counts",
    flags.NEGATIVE_COVARIATE: (
        "a covariate of the variance is negative: pass its square or size, or use egarch"
    ),
    flags.OUT_OF_RANGE: (
        "a fixed value is out of its parameter's range on this window: check its unit"
    ),
    flags.TOO_FEW_EXTREMES: "too few exceedances or distinct maxima for the model's parameters",
    flags.NO_FIT: "the fit found no finite likelihood",
    flags.WILD: "the 99% VaR is not finite, or is out of all proportion to the window's moves",
    flags.FLAT: "every return in the window is the same, so it shows no risk",
    flags.SHORT: "the window has fewer than 100 returns",
    flags.STALE: "the price has not moved for 10 days or more",
    flags.PEGGED: "the price is unchanged on more than half of the window's days",
    flags.ONE_SIDED: "the window has only gains or only losses",
    flags.JUMP: "the last return is over 10 times the deviation of those before it",
    flags.NOT_CONVERGED: "the optimiser stopped before it converged",
    flags.SIGMA_CAPPED: "the volatility was capped at twice the window's largest move",
    flags.GUARDED: "a guard held a time-varying parameter within its range",
    flags.EMPIRICAL_TAIL: "fewer than 10 losses exceed the threshold, so the tail is empirical",
    flags.INFINITE_ES: "the fitted tail has no mean (xi is 1 or more), so ES is infinite",
    flags.NO_DATES: "the returns have no dates, so the calendar covariates were left out",
    flags.IDLE_COVARIATE: "a covariate never varies over the exceedances, and was left out",
    flags.HIGH: "the 99% VaR is over 3 times the window's largest move, or its ES over 6 times",
    flags.LOW: "the 99% VaR is under a tenth of the window's deviation",
    flags.CONSTANT_COVARIATE: "a covariate never varies over the window, and was left out",
    flags.PATHS_BOUNDED: "over 2% of the simulated paths grew until a bound held them",
    flags.FAR_FROM_SCALED: (
        "the simulated risk is over 3 times the one-day figure scaled by the root of time, or "
        "under a fifth of it"
    ),
}


@functools.lru_cache(maxsize=1024)
def _words(raised: int) -> tuple[str, str]:
    failures = raised & flags.FAILED
    if failures:
        # The first failure is the cause of any others.
        return FAILED, _REASONS[failures & -failures]
    if raised & flags.FLAT:
        return DEGRADED, _REASONS[flags.FLAT]
    reason = "; ".join(text for flag, text in _REASONS.items() if raised & flag)
    return DEGRADED if raised else OK, reason


def explain(raised: int, count: float, needed: int) -> tuple[str, str]:
    """The status and the reason for a day's flags. `count` returns were there, of `needed`."""
    status, reason = _words(raised)
    return status, reason.format(count=count, needed=needed) if raised & flags.TOO_FEW else reason
