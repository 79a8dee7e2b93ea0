"""Keeps impossible forecasts out of the figures."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flows.quality.suites import Suite, check_table, read_suite, validate

_KEYS = ["asset", "model", "as_of"]


@dataclass(frozen=True)
class ForecastChecks:
    """The outcome of validating a run's forecasts."""

    # asset, model, as_of and reason: one row for each forecast that must count as failed.
    rejected: pd.DataFrame
    checks: pd.DataFrame
    # For build_data_docs. None if there was nothing to validate.
    results: Any


def check_forecasts(forecasts: pd.DataFrame, folder: Path) -> ForecastChecks:
    """With the suite of the book in `folder`."""
    return check_against(forecasts, read_suite("forecasts", folder))


def check_against(forecasts: pd.DataFrame, suite: Suite) -> ForecastChecks:
    """Forecasts that have already failed carry no figures, and are not checked."""
    given = forecasts.loc[forecasts["status"] != "failed", [*_KEYS, "level", "var", "es", "status"]]
    given = given.reset_index(drop=True)
    batch = given.assign(
        as_of=pd.to_datetime(given["as_of"]), es_over_var=given["es"] - given["var"]
    )
    validation = validate(suite, batch, _KEYS) if len(batch) else None
    reasons: dict[int, str] = {}
    for verdict in validation.verdicts if validation else ():
        if verdict.severity == "critical":
            rows = batch.iloc[verdict.failing].to_dict("records")
            for place, row in zip(verdict.failing.tolist(), rows, strict=True):
                reasons.setdefault(place, verdict.explain(row))
    places = np.array(sorted(reasons), dtype=int)
    rejected = given.iloc[places][_KEYS].assign(
        reason=pd.array([reasons[place] for place in places], dtype=str)
    )
    return ForecastChecks(
        rejected.drop_duplicates(_KEYS).reset_index(drop=True),
        check_table(validation, batch, "as_of"),
        validation and validation.document,
    )
