"""Lets a function of one series take a DataFrame of many, and return one tidy frame."""

import functools
import inspect
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ParamSpec

from riskmodels.errors import ModelError, TooFewReturns
from riskmodels.inputs.arguments import dated_index, read_levels
from riskmodels.status import FAILED

if TYPE_CHECKING:
    import pandas as pd

Arguments = ParamSpec("Arguments")
_MOST_SERIES = 100_000
_COLUMNS = ("series", "as_of", "level", "var", "es", "status", "reason", "mean", "sigma")


def _tidy(function: Callable[..., Any], given: dict[str, Any]) -> "pd.DataFrame":
    import pandas as pd

    frame, options = given.pop("returns"), given.pop("options")
    if not frame.columns.is_unique:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise ModelError(f"two series are named {twice!r}: give each column its own name.")
    if len(frame.columns) > _MOST_SERIES:
        raise ModelError(f"at most {_MOST_SERIES:,} series fit in one call. Are the days in rows?")
    dated_index(frame)
    for name, kind in frame.dtypes.items():
        if kind.kind in "Mm" or isinstance(kind, pd.StringDtype | pd.CategoricalDtype):
            raise ModelError(
                f"column {name!r} holds no returns. Give each series a column, and put the dates "
                "in the index: see set_index and pivot."
            )
    parts = []
    for name, column in frame.items():
        series = column.dropna()
        try:
            found = function(series, **given, **options)
        except TooFewReturns as error:
            # One young series must not cost the others their forecasts, nor vanish.
            levels = read_levels(given["levels"])[0]
            found = pd.DataFrame({"level": levels, "status": FAILED, "reason": str(error)})
        rows = found if isinstance(found, pd.DataFrame) else found.to_frame()
        if "as_of" not in rows:
            rows = rows.assign(as_of=(series if len(series) else frame).index.max())
        parts.append(rows.assign(series=[name] * len(rows)))
    tidy = pd.concat(parts, ignore_index=True).reindex(columns=_COLUMNS)
    return tidy.assign(horizon=given["horizon"]) if given["horizon"] > 1 else tidy


def for_each_column(function: Callable[Arguments, Any]) -> Callable[Arguments, Any]:
    """Each column is a series of its own, without the days on which it is blank."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def on_one_or_many(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Any:
        returns: Any = args[0] if args else kwargs.get("returns")
        pandas = sys.modules.get("pandas")
        if not (pandas and isinstance(returns, pandas.DataFrame) and returns.shape[1] > 1):
            return function(*args, **kwargs)
        bound = signature.bind(*args, **kwargs)
        bound.apply_defaults()
        return _tidy(function, dict(bound.arguments))

    return on_one_or_many
