"""A model's forecasts through history, as a frame."""

from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from riskmodels.engine import run_plans
from riskmodels.errors import ModelError, TooFewReturns
from riskmodels.horizon.settings import INNOVATIONS, PATHS, SEED, Simulation, read_horizon
from riskmodels.inputs.arguments import Levels, read_dates, read_levels, sign_of
from riskmodels.inputs.columns import for_each_column
from riskmodels.inputs.request import Request
from riskmodels.naming.ensembles import DEFAULT_MODEL
from riskmodels.naming.plans import ModelSpec
from riskmodels.schedule import check_refit_every, refit_ends


def labels_of(returns: Any) -> pd.Index:
    """The index of a Series or a DataFrame, and for anything else the positions from 0."""
    is_labelled = isinstance(returns, pd.Series | pd.DataFrame)
    return returns.index if is_labelled else pd.RangeIndex(len(returns))


def forecast_frame(
    request: Request,
    labels: pd.Index,
    ends: np.ndarray,
    fit_ends: np.ndarray,
    levels: Levels,
    side: str,
    simulation: Simulation,
) -> pd.DataFrame:
    """The frame of `roll`: a row for each end and level, labelled by the last return seen."""
    levels, p = read_levels(levels)
    (days,) = run_plans([request.plan], request.days(ends, fit_ends), p, sign_of(side), simulation)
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
        | ({"horizon": simulation.days} if simulation.days > 1 else {})
    )


def _row_of(name: str, edge: Any, labels: pd.Index, dated: pd.DatetimeIndex | None) -> int:
    """How many rows come before the "start", or up to and including the "end"."""
    side: Literal["left", "right"] = "left" if name == "start" else "right"
    try:
        if dated is None:
            return int(labels.searchsorted(edge + 0 if labels.dtype.kind in "iu" else edge, side))
        if isinstance(edge, Real) or pd.isna(moment := pd.Timestamp(edge)):
            raise TypeError
        if name == "end" and isinstance(edge, str):  # as in pandas, "2015" runs to that year's end
            moment = pd.Period(edge).end_time.floor(dated.unit)
        elif name == "end" and moment == moment.normalize():
            moment = moment.tz_localize(None).to_period("D").end_time.floor(dated.unit)
        return int(dated.searchsorted(moment.tz_localize(None).tz_localize(dated.tz), side))
    except (TypeError, ValueError):
        kind = "a position or label, as the returns have no dates" if dated is None else "a date"
        raise ModelError(f"{name} must be {kind}, not {edge!r}.") from None


@for_each_column
def roll(
    returns: Any,
    model: str | ModelSpec = DEFAULT_MODEL,
    window: int | None = None,
    levels: Levels = (0.99,),
    start: Any = None,
    refit_every: int = 1,
    *,
    end: Any = None,
    side: str = "long",
    covariates: Any = None,
    horizon: int = 1,
    paths: int = PATHS,
    seed: int = SEED,
    innovations: str = INNOVATIONS,
    **options: Any,
) -> pd.DataFrame:
    """A forecast as of each day, from `start` or the first full window: a row per day and level.

    `as_of` is the label (or for an array, the position) of the last return that the forecast saw.
    Between refits the parameters are held while the recursion runs on. Without a `window` the
    model takes its default, and one that adapts to short history begins as soon as it can.
    `end` is the last `as_of`. With a `horizon`, as in `forecast`, each row is for the sum of so
    many returns after its `as_of`, and the frame gains the column `horizon`.

    A DataFrame of two or more series gives their frames one after another, with the column
    `series`. Each is rolled without the days on which it is blank.

    Units and sign: VaR and ES are in the returns' unit, and positive for a loss on either side.
    `mean` is the expected return, negative for a fall.

    >>> frame = riskmodels.roll(returns, "garch-t", start="2018-12-27")
    >>> frame["as_of"].dt.day.tolist(), frame["status"].tolist()
    ([27, 28, 31], ['ok', 'ok', 'ok'])
    """
    check_refit_every(refit_every)
    request = Request.read(returns, model, window, covariates, options, is_rolling=True)
    plan, labels, count = request.plan, labels_of(returns), len(request.returns)
    first = plan.min_history if window is None else plan.window
    if count < first:
        raise TooFewReturns(
            f"{plan.name!r} needs {first} returns for its first forecast, and there are {count}. "
            "Pass more, or a shorter window."
        )
    if start is not None:
        first = max(_row_of("start", start, labels, request.dated) + 1, plan.min_history)
    last = count if end is None else _row_of("end", end, labels, request.dated)
    if end is not None and last < first <= count:
        raise TooFewReturns(
            f"end is {end!r}, which comes before the first forecast, as of {labels[first - 1]}."
        )
    simulation = read_horizon([plan], horizon, paths, seed, innovations)
    ends = np.arange(first, last + 1, dtype=np.int64)
    if request.dated is None:
        fit_ends = ends - (ends - plan.min_history) % refit_every
    else:
        dates = read_dates(request.dated, count, "the returns' index")
        fit_ends = refit_ends(dates, ends, refit_every, plan.min_history)
    return forecast_frame(request, labels, ends, fit_ends, levels, side, simulation)
