"""Checks the arrays that the measures take."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

# Fewer days than this show nothing plainly.
_FEWEST_TO_TELL_A_SIGN = 10


def tail_probability(level: float) -> float:
    """1 - level. Raises ValueError unless the level lies strictly between 0.5 and 1."""
    if not 0.5 < level < 1:
        raise ValueError(f"level must lie between 0.5 and 1, such as 0.99; got {level!r}.")
    # Rounded, so that 1 - 0.9 of ten days is one day and not 0.99999.
    return round(1 - level, 15)


def as_series(name: str, values: ArrayLike) -> Floats:
    """One or more floats in one dimension, NaN allowed. `name` is for the error's message."""
    try:
        series = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from None
    if series.ndim != 1 or not series.size:
        raise ValueError(f"{name} must hold one value for each day; got shape {series.shape}.")
    return series


def as_finite(name: str, values: ArrayLike) -> Floats:
    """As `as_series`, but a missing or infinite value is refused, with its position."""
    series = as_series(name, values)
    missing = np.flatnonzero(~np.isfinite(series))
    if missing.size:
        remedy = "Supply the value or drop the day."
        if missing.tolist() == [0] and np.isnan(series[0]):
            remedy = "diff() and pct_change() leave a NaN first: add .dropna()."
        raise ValueError(
            f"{name} is {series[missing[0]]} at position {missing[0]} ({missing.size} such in "
            f"all). {remedy}"
        )
    return series


def as_flags(hits: ArrayLike) -> Flags:
    """Exceptions as booleans, one a day. Anything but 0 and 1 is refused."""
    series = as_series("hits", hits)
    if not ((series == 0) | (series == 1)).all():
        raise ValueError("hits must be True or False for each day: pass exceptions(loss, var).")
    return series.astype(bool)


def as_forecasts(name: str, values: ArrayLike, outcomes: ArrayLike) -> Floats:
    """One forecast for each outcome, with NaN wherever the forecast is not a finite number."""
    forecasts, days = as_series(name, values), np.size(outcomes)
    if forecasts.size != days:
        raise ValueError(f"{name} has {forecasts.size} values for {days} days; give one a day.")
    if (
        isinstance(values, pd.Series)
        and isinstance(outcomes, pd.Series)
        and not values.index.equals(outcomes.index)
    ):
        raise ValueError(
            f"{name} is not indexed like the outcomes. Label each forecast with the day that it "
            "is for, or pass arrays to match them by position."
        )
    return np.where(np.isfinite(forecasts), forecasts, np.nan)


def loss_and_var(loss: ArrayLike, var: ArrayLike) -> tuple[Floats, Floats]:
    """Finite losses, and a VaR or NaN for each.

    A VaR that plainly has the wrong sign is refused.
    """
    losses, forecasts = as_finite("loss", loss), as_forecasts("var", var, loss)
    known = ~np.isnan(forecasts)
    if _has_wrong_sign(losses[known], forecasts[known]):
        raise ValueError(
            f"var has the wrong sign: it is negative on {np.sum(forecasts < 0):,} of "
            f"{known.sum():,} days, as a quantile of returns would be. Here VaR and loss are both "
            "positive for a loss: pass -var, and for a long position the negated returns as loss."
        )
    return losses, forecasts


def _is_nearly_all_negative(forecasts: Floats) -> bool:
    return forecasts.size >= _FEWEST_TO_TELL_A_SIGN and bool(np.mean(forecasts < 0) >= 0.9)


def _has_wrong_sign(losses: Floats, var: Floats) -> bool:
    """A position that nearly always gains, such as a deposit, has a negative VaR by rights."""
    return _is_nearly_all_negative(var) and bool(
        np.mean(losses > 0) >= 0.1 and np.mean(np.abs(losses) < -var) >= 2 / 3
    )


def as_shortfalls(es: ArrayLike, loss: ArrayLike, var: Floats) -> Floats:
    """ES divides in every measure of it, so one that is not positive counts as failed too."""
    shortfalls = as_forecasts("es", es, loss)
    if _is_nearly_all_negative(shortfalls[(var > 0) & ~np.isnan(shortfalls)]):
        raise ValueError(
            "es has the wrong sign: it is negative where var is positive. Both are positive for a "
            "loss: pass -es."
        )
    return np.where(shortfalls > 0, shortfalls, np.nan)


def failures_at_highest(var: Floats) -> Floats:
    """For measures of cost: a failed day takes the record's highest VaR, so it saves nothing."""
    failed = ~np.isfinite(var)
    return np.where(failed, np.inf if failed.all() else var[~failed].max(), var)
