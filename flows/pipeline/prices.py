"""Ingest and validate: reads every source, screens what changed, and stores the verdicts."""

import datetime as dt
from collections.abc import Sequence

import pandas as pd

from flows import ingest, quality
from flows.book import Asset
from flows.errors import UsageError
from flows.measures.jobs import batch_name, batches
from flows.notices import Notice
from flows.pipeline.run import Run
from flows.pipeline.tasks import Call
from flows.warehouse import prices as store
from flows.warehouse import runlog
from flows.warehouse.prices import FeedState

_Reading = tuple[Asset, pd.DataFrame, str | None]
_NEVER_READ = FeedState("", None, None)
_SCREENING_BATCH_ROWS = 250_000  # Bounds the memory that a wide book needs.


def update_prices(run: Run, as_of: dt.date | None) -> None:
    with run.stage("ingest"):
        known = store.feed_states(run.warehouse)
        stored = store.raw_prices(run.warehouse, [asset.name for asset in run.book.assets])
        fresh = _read_sources(run, stored, known, as_of)
    with run.stage("validate"):
        rules = quality.rules_signature(run.book.folder)
        changed, states = {}, {}
        for asset in run.book.assets:
            name, before = asset.name, known.get(asset.name, _NEVER_READ)
            raw, signature = fresh.get(name, (stored[name], before.feed_signature))
            state = FeedState(asset.feed.label, signature, _rules_for(asset, raw, rules, run.today))
            if state.rules_signature != before.rules_signature or not _same_rows(raw, stored[name]):
                changed[name] = raw
            if state != before:
                states[name] = state
        _screen(run, changed)
        store.write_feed_states(run.warehouse, states)
    run.tasks.log(
        f"Read {run.rows_in:,} prices; {len(changed)} of {len(stored)} assets needed checking."
    )


def _refresh(
    readings: Sequence[_Reading], as_of: dt.date | None, now: dt.datetime
) -> list[ingest.Refreshed | Exception]:
    results: list[ingest.Refreshed | Exception] = []
    for asset, stored, signature in readings:
        try:
            results.append(ingest.refresh(asset.name, asset.feed, stored, signature, as_of, now))
        except Exception as error:  # One bad asset must not stop the others of its batch.
            results.append(error)
    return results


def _read_sources(
    run: Run, stored: dict[str, pd.DataFrame], known: dict[str, FeedState], as_of: dt.date | None
) -> dict[str, tuple[pd.DataFrame, str | None]]:
    assets = {asset.name: asset for asset in run.book.assets}
    calls = [
        Call(
            f"ingest {batch_name(names)}",
            _refresh,
            (
                [(assets[n], stored[n], known.get(n, _NEVER_READ).feed_signature) for n in names],
                as_of,
                run.started_at,
            ),
        )
        for names in batches(list(assets))
    ]
    results = {}
    for call, batch in run.tasks.spread(calls):
        for index, (asset, _, _) in enumerate(call.arguments[0]):
            results[asset.name] = batch if isinstance(batch, Exception) else batch[index]

    fresh = {}
    for name, asset in assets.items():
        result = results[name]
        if isinstance(result, Exception):
            message = f"{asset.feed.label} could not be read: {type(result).__name__}: {result}"
            run.notices.append(Notice("source_failed", "gap", name, message))
            continue
        has_worked = len(stored[name]) and known.get(name, _NEVER_READ).label == asset.feed.label
        if result.is_setting_error and not has_worked:
            reasons = " ".join(notice.message for notice in result.notices)
            raise UsageError(f"{run.book.folder / 'book.toml'}: asset {name!r}: {reasons}")
        run.notices += result.notices
        run.rows_in += result.rows_in
        fresh[name] = result.raw, result.signature
    return fresh


def _rules_for(asset: Asset, raw: pd.DataFrame, rules: str, today: dt.date) -> str:
    # A price held for its future date has to be looked at again as the days pass.
    is_ahead = len(raw) and raw["date"].max().date() > today
    return f"{rules} {asset.feed.calendar} {today if is_ahead else ''}"


def _same_rows(fresh: pd.DataFrame, stored: pd.DataFrame) -> bool:
    return fresh is stored or (
        len(fresh) == len(stored)
        and all((fresh[c].to_numpy() == stored[c].to_numpy()).all() for c in stored.columns)
    )


def _screen(run: Run, changed: dict[str, pd.DataFrame]) -> None:
    book = run.book
    calendars = {asset.name: asset.feed.calendar for asset in book.assets}
    rows_so_far = pd.Series({name: len(raw) for name, raw in changed.items()}, dtype=int).cumsum()
    for _, batch in rows_so_far.groupby(rows_so_far // _SCREENING_BATCH_ROWS):
        raw = {name: changed[name] for name in batch.index}
        screened = run.tasks.call(
            "validate prices",
            quality.screen_prices,
            raw,
            calendars,
            book.folder,
            run.today,
            list(calendars),
        )
        store.write_prices(run.warehouse, run.run_id, list(raw), screened.prices)
        runlog.write_checks(run.warehouse, run.run_id, screened.checks)
        run.checks.append(screened.checks)
        run.check_results.append(screened.results)
