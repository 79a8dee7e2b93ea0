"""The stage `refit`: a task for each asset and model family, and one writer for their results."""

import time
from collections.abc import Callable, Iterator

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

import riskmodels
from flows.measures.checked import Batch, check_the_rest, refit_and_check
from flows.measures.jobs import make_jobs
from flows.measures.plan import Covariates, Plan
from flows.measures.refit import Job, failed_job, refit
from flows.pipeline.desks.plan import has_desks, plan_desks
from flows.pipeline.plan import FIRST_RUN_DAYS, Forecasts
from flows.pipeline.run import Run
from flows.pipeline.tasks import Call, Outcomes
from flows.quality.suites import Suite, read_suite
from flows.warehouse import desks, runlog
from flows.warehouse import forecasts as store

# Validating and writing have a fixed cost, so finished jobs are gathered for a moment first.
_GATHER_SECONDS = 10.0
_GATHER_ROWS = 50_000
# A validation costs about the same for one forecast as for 50,000. So only a job of this many
# checks its own, which spares the writer. Smaller ones, such as an evening's, share a validation.
_LARGE_JOB = 20_000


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
    write: Callable[[Run, list[Batch], Suite], None],
) -> None:
    if not plan.size:
        return
    with run.stage("refit"):
        riskmodels.compile_kernels()
        suite = read_suite("forecasts", run.book.folder)
        calls = (_call(job, suite) for job in make_jobs(plan, covariates, chunk_days))
        with run.tasks.spread(calls, anywhere=True) as outcomes:
            for batches in _gathered(_results(run, outcomes, plan.size)):
                run.tasks.call("store forecasts", write, run, batches, suite)


def _call(job: Job, suite: Suite) -> Call:
    if job.size >= _LARGE_JOB:
        return Call(job.name, refit_and_check, (job, suite))
    return Call(job.name, refit, (job,))


def _store_desks(run: Run, batches: list[Batch], suite: Suite) -> None:
    """They pass the same checks, whose log is of assets only."""
    forecasts = pa.concat_tables(batch.forecasts for batch in check_the_rest(batches, suite))
    with run.chunk():
        desks.add_forecasts(run.warehouse, run.run_id, forecasts)
        run.fits += len(forecasts)


def _store(run: Run, batches: list[Batch], suite: Suite) -> None:
    checked = check_the_rest(batches, suite)
    forecasts = pa.concat_tables(batch.forecasts for batch in checked)
    checks = pd.concat(batch.checks for batch in checked)
    with run.chunk():
        store.add_forecasts(run.warehouse, run.run_id, forecasts)
        runlog.write_checks(run.warehouse, run.run_id, checks)
        run.fits += len(forecasts)
        run.rows_out += len(pc.list_flatten(forecasts["levels"]))
    run.checks.append(checks)
    run.check_results += [batch.results for batch in checked]


def _results(run: Run, outcomes: Outcomes, total: int) -> Iterator[Batch]:
    with run.tasks.progress("Refitting", total) as advance:
        for call, result in outcomes:
            if isinstance(result, Exception):
                reason = f"The task raised {type(result).__name__}: {result}"
                result = failed_job(call.arguments[0], reason)
            advance(len(result))
            yield result


def _gathered(batches: Iterator[Batch]) -> Iterator[list[Batch]]:
    waiting: list[Batch] = []
    since = time.monotonic()
    for batch in batches:
        waiting.append(batch)
        if time.monotonic() - since > _GATHER_SECONDS or sum(map(len, waiting)) > _GATHER_ROWS:
            yield waiting
            waiting, since = [], time.monotonic()
    if waiting:
        yield waiting
