"""Refit and forecast: plans the work, fans it out, validates the results and stores them."""

import datetime as dt
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

import riskmodels
from flows import quality
from flows.book import BOOK, Book, Model
from flows.measures.jobs import make_jobs
from flows.measures.plan import Covariates, Plan, Request, make_plan
from flows.measures.refit import FORECAST_SCHEMA, failed_job, refit
from flows.measures.timelines import AssetTimeline, BookTimeline, Timeline
from flows.pipeline.run import Run
from flows.pipeline.tasks import Call
from flows.positions.valuation import Valuation
from flows.series import Closes, Days
from flows.warehouse import forecasts as store
from flows.warehouse import runlog

# Validating and writing have a fixed cost, so finished jobs are gathered for a moment first.
_GATHER_SECONDS = 10.0
_GATHER_ROWS = 50_000

Timelines = Mapping[str, Sequence[Timeline]]


def timelines_of(book: Book, closes: Mapping[str, Closes], valuation: Valuation) -> Timelines:
    calendars = {asset.name: asset.feed.calendar for asset in book.assets}
    timelines: dict[str, Sequence[Timeline]] = {
        BOOK: [BookTimeline(valuation, held, columns) for held, columns in valuation.epochs()]
    }
    for holding in valuation.holdings:
        name = holding.asset
        has_prices = name in closes
        timelines[name] = (
            [AssetTimeline(holding, closes[name], calendars.get(name))] if has_prices else []
        )
    return timelines


def modelled_assets(book: Book, valuation: Valuation) -> list[str]:
    """BOOK, then the assets in the book's order, less rates that serve for conversion only."""
    ever_held = {holding.asset for holding in valuation.holdings if holding.amounts.any()}
    names = [a.name for a in book.assets if a.amount is not None or a.name in ever_held]
    return [BOOK, *names] if ever_held else names


def days_of(parts: Sequence[Timeline]) -> Days:
    return np.concatenate([np.array([], "datetime64[D]"), *(part.days for part in parts)])


def plan_forecasts(
    run: Run,
    timelines: Timelines,
    models: Sequence[Model],
    spans: Mapping[str, tuple[dt.date, dt.date]],
    revised: pd.DataFrame,
    covariates: Covariates,
) -> Plan:
    """Plans the missing and outdated forecasts, and retires the outdated ones."""
    store.register_models(run.warehouse, models)
    added = revised[revised["before"].isna()]
    added_days = {
        str(asset): rows["date"].to_numpy().astype("datetime64[D]")
        for asset, rows in [*added.groupby("asset"), (BOOK, added)]
    }
    plan = make_plan(
        timelines,
        store.stored_models(run.warehouse),
        Request({model.label for model in models}, spans, added_days),
        store.stored_records(run.warehouse),
        covariates,
    )
    store.retire_forecasts(run.warehouse, run.run_id, plan.outdated)
    outdated = sum(map(len, plan.outdated.values()))
    run.tasks.log(f"{plan.size:,} forecasts to make; {outdated:,} stored ones were outdated.")
    return plan


def make_forecasts(
    run: Run,
    plan: Plan,
    covariates: Covariates,
    chunk_days: int,
    commit: Callable[[], AbstractContextManager[None]] = nullcontext,
) -> None:
    """Each batch of whole jobs is written inside `commit`."""
    if not plan.size:
        return
    with run.stage("refit"):
        riskmodels.compile_kernels()
        calls = (Call(job.name, refit, (job,)) for job in make_jobs(plan, covariates, chunk_days))
        for forecasts in _gathered(_results(run, calls, plan.size)):
            checked = run.tasks.call(
                "validate forecasts", quality.check_forecasts, _by_level(forecasts), run.book.folder
            )
            with commit():
                store.add_forecasts(
                    run.warehouse, run.run_id, _without(forecasts, checked.rejected)
                )
                runlog.write_checks(run.warehouse, run.run_id, checked.checks)
                run.fits += len(forecasts)
                run.rows_out += len(pc.list_flatten(forecasts["levels"]))
            run.checks.append(checked.checks)
            run.check_results.append(checked.results)


def _results(run: Run, calls: Iterator[Call], total: int) -> Iterator[pa.Table]:
    with run.tasks.progress("Refitting", total) as advance:
        for call, result in run.tasks.spread(calls, anywhere=True):
            if isinstance(result, Exception):
                reason = f"The task raised {type(result).__name__}: {result}"
                result = failed_job(call.arguments[0], reason)
            advance(len(result))
            yield result


def _gathered(tables: Iterator[pa.Table]) -> Iterator[pa.Table]:
    waiting: list[pa.Table] = []
    since = time.monotonic()
    for table in tables:
        waiting.append(table)
        if time.monotonic() - since > _GATHER_SECONDS or sum(map(len, waiting)) > _GATHER_ROWS:
            yield pa.concat_tables(waiting).combine_chunks()
            waiting, since = [], time.monotonic()
    if waiting:
        yield pa.concat_tables(waiting).combine_chunks()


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
