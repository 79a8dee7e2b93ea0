"""The stage `refit`: a task for each asset and model family, and one writer for their results."""

import time
from collections.abc import Callable, Iterator

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

import riskmodels
from flows import quality
from flows.measures.jobs import make_jobs
from flows.measures.plan import Covariates, Plan
from flows.measures.refit import FORECAST_SCHEMA, failed_job, refit
from flows.pipeline.desks.plan import has_desks, plan_desks
from flows.pipeline.plan import FIRST_RUN_DAYS, Forecasts
from flows.pipeline.run import Run
from flows.pipeline.tasks import Call, Outcomes
from flows.warehouse import desks, runlog
from flows.warehouse import forecasts as store

# Validating and writing have a fixed cost, so finished jobs are gathered for a moment first.
_GATHER_SECONDS = 10.0
_GATHER_ROWS = 50_000


def refit_each_asset_and_family(
    run: Run, planned: Forecasts, chunk_days: int = FIRST_RUN_DAYS
) -> Forecasts:
    """Makes the planned forecasts, then the desks'. A task that raises is stored as failed fits."""
    _refit(run, planned.plan, planned.covariates, chunk_days, _store)
    if has_desks(run, planned):
        _refit(run, run.task(plan_desks, planned), planned.covariates, chunk_days, _store_desks)
    return planned


def _refit(
    run: Run,
    plan: Plan,
    covariates: Covariates,
    chunk_days: int,
    write: Callable[[Run, pa.Table], None],
) -> None:
    if not plan.size:
        return
    with run.stage("refit"):
        riskmodels.compile_kernels()
        calls = (Call(job.name, refit, (job,)) for job in make_jobs(plan, covariates, chunk_days))
        with run.tasks.spread(calls, anywhere=True) as outcomes:
            for forecasts in _gathered(_results(run, outcomes, plan.size)):
                run.tasks.call("store forecasts", write, run, forecasts)


def _store_desks(run: Run, forecasts: pa.Table) -> None:
    """They pass the same checks, whose log is of assets only."""
    rejected = quality.check_forecasts(_by_level(forecasts), run.book.folder).rejected
    with run.chunk():
        desks.add_forecasts(run.warehouse, run.run_id, _without(forecasts, rejected))
        run.fits += len(forecasts)


def _store(run: Run, forecasts: pa.Table) -> None:
    checked = quality.check_forecasts(_by_level(forecasts), run.book.folder)
    with run.chunk():
        store.add_forecasts(run.warehouse, run.run_id, _without(forecasts, checked.rejected))
        runlog.write_checks(run.warehouse, run.run_id, checked.checks)
        run.fits += len(forecasts)
        run.rows_out += len(pc.list_flatten(forecasts["levels"]))
    run.checks.append(checked.checks)
    run.check_results.append(checked.results)


def _results(run: Run, outcomes: Outcomes, total: int) -> Iterator[pa.Table]:
    with run.tasks.progress("Refitting", total) as advance:
        for call, result in outcomes:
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
