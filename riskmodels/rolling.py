"""A model's forecasts through history, as a frame."""

from typing import Any

import numpy as np
import pandas as pd

from riskmodels.engine import run_plans
from riskmodels.errors import ModelError
from riskmodels.inputs.arguments import Levels, read_dates, read_levels, sign_of
from riskmodels.inputs.request import Request
from riskmodels.naming.ensembles import DEFAULT_MODEL
from riskmodels.naming.options import is_whole
from riskmodels.naming.plans import ModelSpec
from riskmodels.schedule import check_refit_every, refit_ends


def labels_of(returns: Any) -> pd.Index:
    is_labelled = isinstance(returns, pd.Series | pd.DataFrame)
    return returns.index if is_labelled else pd.RangeIndex(len(returns))


def forecast_frame(
    request: Request,
    labels: pd.Index,
    ends: np.ndarray,
    fit_ends: np.ndarray,
    levels: Levels,
    side: str,
) -> pd.DataFrame:
    levels, p = read_levels(levels)
    (days,) = run_plans([request.plan], request.days(ends, fit_ends), p, sign_of(side))
    day = np.repeat(np.arange(len(ends)), len(levels))
    return pd.DataFrame(
        {
            "as_of": labels[ends[day] - 1],
            "level": np.tile(levels, len(ends)),
            "var": days.var.ravel(),
            "es": days.es.ravel(),
            "status": pd.array(days.status, dtype="str")[day],
            "reason": pd.array(days.reason, dtype="str")[day],
            "mean": days.mean[day],
            "sigma": days.sigma[day],
        }
    )


def _first_row(start: Any, labels: pd.Index, dated: pd.DatetimeIndex | None) -> int:
    try:
        if dated is None:
            return int(labels.searchsorted(start + 0 if labels.dtype.kind in "iu" else start))
        if is_whole(start):
            raise TypeError
        moment = pd.Timestamp(start)
        return int(dated.searchsorted(moment.tz_localize(None).tz_localize(dated.tz)))
    except (TypeError, ValueError):
        kind = "a position or label, as the returns have no dates" if dated is None else "a date"
        raise ModelError(f"start must be {kind}, not {start!r}.") from None


def roll(
    returns: Any,
    model: str | ModelSpec = DEFAULT_MODEL,
    window: int | None = None,
    levels: Levels = (0.99,),
    start: Any = None,
    refit_every: int = 1,
    *,
    side: str = "long",
    covariates: Any = None,
    **options: Any,
) -> pd.DataFrame:
    """A forecast as of each day, from `start` or the first full window: a row per day and level.

    `as_of` is the label (or for an array, the position) of the last return that the forecast saw.
    Between refits the parameters are held while the recursion runs on. Without a `window` the
    model takes its default, and one that adapts to short history begins as soon as it can.
    """
    check_refit_every(refit_every)
    request = Request.read(returns, model, window, covariates, options, is_rolling=True)
    plan, labels, count = request.plan, labels_of(returns), len(request.returns)
    first = plan.min_history if window is None else plan.window
    if count < first:
        raise ModelError(
            f"{plan.name!r} needs {first} returns for its first forecast, and there are {count}. "
            "Pass more, or a shorter window."
        )
    if start is not None:
        first = max(_first_row(start, labels, request.dated) + 1, plan.min_history)
    ends = np.arange(first, count + 1, dtype=np.int64)
    if request.dated is None:
        fit_ends = ends - (ends - plan.min_history) % refit_every
    else:
        dates = read_dates(request.dated, count, "the returns' index")
        fit_ends = refit_ends(dates, ends, refit_every, plan.min_history)
    return forecast_frame(request, labels, ends, fit_ends, levels, side)
