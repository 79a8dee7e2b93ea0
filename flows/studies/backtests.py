"""Runs models over a study's test days and scores them, on the daily run's engine."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

import riskmodels
from flows.studies.results import Key, Results
from riskmodels import basel, evaluation
from riskmodels.evaluation.capital import ZONES

Given = TypeVar("Given")
Made = TypeVar("Made")

# 250 closes of a market with many holidays take more than a calendar year.
_LONGEST_TEST_YEAR = pd.Timedelta(days=450)
_DEGRADED_SHARE_TOLD = 0.05
_MEASURES = (
    *("days", "exceptions", "expected", "failed", "blf", "aqlf", "moc", "kupiec", "kupiec_p"),
    *("independence", "independence_p", "conditional_coverage", "conditional_coverage_p"),
)


@dataclass(frozen=True)
class Backtest:
    """A long position's losses, and for each level the VaR by day and model."""

    loss: pd.Series
    var: Mapping[float, pd.DataFrame]
    forecasts: Mapping[str, riskmodels.Forecasts]


def for_each(work: Callable[[Given], Made], parts: Mapping[str, Given]) -> dict[str, Made]:
    """On all cores: the compiled fits release the interpreter's lock."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return dict(zip(parts, pool.map(work, parts.values()), strict=True))


def run_models(
    returns: pd.Series,
    models: Sequence[str],
    window: int,
    levels: Sequence[float] = (basel.LEVEL,),
    *,
    refit: bool,
    options: Mapping[str, Mapping[str, float | str]] | None = None,
) -> Backtest:
    """Forecasts every return after the first `window`, refitting daily or never."""
    ends = np.arange(window, len(returns))
    found = riskmodels.forecast_days(
        returns.to_numpy(),
        [riskmodels.ModelSpec(name, window, (options or {}).get(name, {})) for name in models],
        ends,
        levels=levels,
        fit_ends=ends if refit else np.full_like(ends, window),
        dates=returns.index.to_numpy(),
    )
    loss, forecasts = -returns.iloc[window:], dict(zip(models, found, strict=True))
    var = {
        level: pd.DataFrame({name: f.var[:, at] for name, f in forecasts.items()}, loss.index)
        for at, level in enumerate(levels)
    }
    return Backtest(loss, var, forecasts)


def score(
    backtest: Backtest, where: Key, results: Results, peers: Sequence[str] | None = None
) -> None:
    """Adds every measure. Relative bias is among `peers`, by default all the models."""
    for level, var in backtest.var.items():
        at_level = where._replace(level=str(level))
        for model, forecasts in backtest.forecasts.items():
            found = evaluation.backtest(backtest.loss, var[model], level)
            figures = {name: found[name] for name in _MEASURES}
            figures["zone"] = ZONES.index(str(found["zone"]))
            figures["degraded"] = forecasts.status.count("degraded")
            if level == basel.LEVEL:
                # The papers charge a test year at the multiplier that the year itself earns.
                is_one_year = backtest.loss.index[-1] - backtest.loss.index[0] < _LONGEST_TEST_YEAR
                earned = basel.traffic_light(int(found["exceptions"])).multiplier
                multiplier = earned if is_one_year else None
                figures["amrc"] = evaluation.amrc(backtest.loss, var[model], multiplier)
            results.add(at_level._replace(model=model), figures)
        among = var[list(peers or var)]
        biases = evaluation.mrb(among), evaluation.mrsb(backtest.loss, among, level)
        for model, mrb, mrsb in zip(among, *biases, strict=True):
            results.add(at_level._replace(model=model), {"mrb": float(mrb), "mrsb": float(mrsb)})
    for model, forecasts in backtest.forecasts.items():
        place = f"{where.asset} {where.period}".strip()
        results.notes += [f"{place}: {model} {trouble}" for trouble in _troubles(forecasts)]


def _troubles(forecasts: riskmodels.Forecasts) -> Iterator[str]:
    days = len(forecasts.status)
    for (status, reason), count in Counter(
        zip(forecasts.status, forecasts.reason, strict=True)
    ).items():
        if status == "failed":
            yield f"failed on {count:,} of {days:,} days, which count as exceptions: {reason}."
        elif status == "degraded" and count > _DEGRADED_SHARE_TOLD * days:
            yield f"is degraded on {count:,} of {days:,} days: {reason}."


def add_fit(fit: riskmodels.Fit, where: Key, results: Results) -> None:
    """Adds the parameters, each one's standard error as `NAME_se`, and the log-likelihood."""
    errors = {f"{name}_se": error for name, error in fit.std_errors.items()}
    results.add(where._replace(model=fit.model), fit.params | errors | {"loglik": fit.loglik})
