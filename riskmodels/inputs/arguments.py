"""Checks what callers pass, and turns it into plain arrays."""

import functools
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from riskmodels.errors import ModelError, suggest
from riskmodels.naming.options import BUILT_IN_COVARIATES
from riskmodels.status import JUDGED_LEVEL

Levels = float | Sequence[float] | np.ndarray
_SIGNS = {"long": 1.0, "short": -1.0}


def sign_of(side: str) -> float:
    """1 for "long" and -1 for "short": a position's gain is this times the return."""
    if not isinstance(side, str) or side not in _SIGNS:
        raise ModelError(f"side must be 'long' or 'short', not {side!r}. {suggest(side, _SIGNS)}")
    return _SIGNS[side]


@functools.lru_cache(maxsize=256)
def _checked_levels(levels: tuple[float, ...]) -> tuple[tuple[float, ...], np.ndarray]:
    levels = tuple(map(float, levels))
    if not levels or not all(0.5 <= level <= 0.999999 for level in levels):
        raise ValueError
    return levels, 1 - np.array([*levels, JUDGED_LEVEL])


def read_levels(levels: Levels) -> tuple[tuple[float, ...], np.ndarray]:
    """The levels, and their tail probabilities followed by the one that is judged."""
    try:
        return _checked_levels(levels if isinstance(levels, tuple) else tuple(np.ravel(levels)))
    except (TypeError, ValueError):
        raise ModelError(
            f"levels must be confidence levels from 0.5 to 0.999999, such as 0.99, not {levels!r}."
        ) from None


def read_numbers(values: Any, what: str = "returns") -> np.ndarray:
    """One contiguous series of floats, which may share the caller's memory. NaN is let through."""
    try:
        if hasattr(values, "to_numpy"):
            values = values.to_numpy()
        if hasattr(values, "filled"):  # a masked array
            values = values.astype(float).filled(np.nan)
        array = np.asarray(values)
        if array.dtype.kind not in "fiuO":
            raise TypeError
        array = np.asarray(array, np.float64, order="C")
        if not array.flags.aligned:
            array = array.copy()
    except (TypeError, ValueError):
        raise ModelError(f"{what} must be numbers: a Series, an array or a list.") from None
    if array.ndim == 2 and array.shape[1] == 1:
        return array[:, 0]
    if array.ndim != 1:
        many = " `forecast` and `roll` take many, as a DataFrame." if what == "returns" else ""
        raise ModelError(f"{what} must be one series, not an array of shape {array.shape}.{many}")
    return array


def read_dates(dates: Any, count: int, what: str) -> np.ndarray:
    """Exactly `count` dates as datetime64[D]. An index with a time zone keeps its local dates."""
    if getattr(dates, "tz", None) is not None:
        dates = dates.tz_localize(None)
    try:
        days = np.asarray(dates, "datetime64[D]")
    except (TypeError, ValueError):
        raise ModelError(f"{what} must be dates, such as '2018-12-31'.") from None
    if days.shape != (count,) or np.isnat(days).any():
        raise ModelError(f"{what} must hold {count} dates, none of them missing.")
    return days


def dated_index(returns: Any) -> Any:
    """The returns' DatetimeIndex, if they have one. It must run forwards."""
    pandas, index = sys.modules.get("pandas"), getattr(returns, "index", None)
    if pandas is None or not isinstance(index, pandas.Index):
        return None
    if isinstance(index, pandas.PeriodIndex):
        index = index.to_timestamp()
    elif index.dtype == object and index.inferred_type in ("date", "datetime"):
        index = pandas.DatetimeIndex(index)
    if not isinstance(index, pandas.DatetimeIndex):
        return None
    if not index.is_monotonic_increasing:
        raise ModelError("the returns' dates must run from oldest to newest: use sort_index().")
    return index


def read_covariates(covariates: Any, count: int, index: Any = None) -> dict[str, np.ndarray]:
    """Series with dates are aligned on the returns' dates; anything else by position."""
    if covariates is None:
        return {}
    if not isinstance(covariates, Mapping) and not hasattr(covariates, "columns"):
        raise ModelError("covariates must be a mapping from names to series, or a DataFrame.")
    columns = {}
    for name, values in covariates.items():
        if name in BUILT_IN_COVARIATES:
            raise ModelError(f"covariate {name!r} has the name of a built-in one: rename it.")
        if index is not None and (own := dated_index(values)) is not None:
            if not own.is_unique:
                raise ModelError(f"covariate {name!r} has a date twice.")
            values = values.set_axis(own).reindex(index)
        columns[name] = read_numbers(values, f"covariate {name!r}")
        if len(columns[name]) != count:
            raise ModelError(
                f"covariate {name!r} has {len(columns[name])} values for {count} returns."
            )
    return columns
