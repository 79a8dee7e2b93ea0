"""Puts the forecasts of refits through the book's suite, in their own task or in the writer."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from flows.measures.refit import FORECAST_SCHEMA, Job, refit
from flows.quality.forecasts import check_against
from flows.quality.suites import Suite


@dataclass(frozen=True)
class Checked:
    """Forecasts that are ready to store, with the rows of `checks` and the Data Docs' results."""

    forecasts: pa.Table
    checks: pd.DataFrame
    results: Any

    def __len__(self) -> int:
        return len(self.forecasts)


# What a refit task hands back. A bare table has not been checked yet.
Batch: TypeAlias = Checked | pa.Table


def refit_and_check(job: Job, suite: Suite) -> Batch:
    """Fits the job's models and checks their forecasts. It needs no warehouse and no files."""
    forecasts = refit(job)
    try:
        return _check(forecasts, suite)
    except Exception:
        # Raised here, a mistake in the suite would be stored as failed fits. The writer meets it
        # again, and stops the run.
        return forecasts


def check_the_rest(batches: Sequence[Batch], suite: Suite) -> list[Checked]:
    """Those that are checked already, and all the others as one."""
    checked = [batch for batch in batches if isinstance(batch, Checked)]
    if rest := [batch for batch in batches if not isinstance(batch, Checked)]:
        checked.append(_check(pa.concat_tables(rest).combine_chunks(), suite))
    return checked


def _check(forecasts: pa.Table, suite: Suite) -> Checked:
    found = check_against(_by_level(forecasts), suite)
    return Checked(_without(forecasts, found.rejected), found.checks, found.results)


def _by_level(forecasts: pa.Table) -> pd.DataFrame:
    keys = forecasts.select(["asset", "model", "as_of", "status"])
    frame = keys.take(pc.list_parent_indices(forecasts["levels"])).to_pandas(date_as_object=False)
    for name, column in {"level": "levels", "var": "var", "es": "es"}.items():
        frame[name] = pc.list_flatten(forecasts[column]).to_numpy()
    return frame


def _without(forecasts: pa.Table, rejected: pd.DataFrame) -> pa.Table:
    """A forecast that fails validation becomes a failed fit, with the reason."""
    if rejected.empty:
        return forecasts
    reasons = {
        (row.asset, row.model, pd.Timestamp(row.as_of).date()): row.reason
        for row in rejected.itertuples()
    }
    rows = forecasts.to_pylist()
    for row in rows:
        if reason := reasons.get((row["asset"], row["model"], row["as_of"])):
            nothing = [None] * len(row["levels"])
            row.update(var=nothing, es=nothing, status="failed", reason=reason)
    return pa.Table.from_pylist(rows, FORECAST_SCHEMA)
