"""The stage `validate`: screens the prices that changed, and stores the verdicts."""

import datetime as dt
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flows import quality
from flows.book import Asset
from flows.ingest import statement_in
from flows.pipeline.ingest import Reading
from flows.pipeline.run import Run
from flows.quality.settled import Judged, rows_alike
from flows.series import Closes
from flows.warehouse import prices as store
from flows.warehouse import runlog
from flows.warehouse.prices import FeedState

_SCREENING_BATCH_ROWS = 250_000  # Bounds the memory that a wide book needs.
_NO_DAYS = np.array([], "datetime64[D]")


@dataclass(frozen=True)
class Prices:
    """The closes that may be used, by asset, and those of them that this run added or changed."""

    closes: Mapping[str, Closes]
    revised: pd.DataFrame


def validate(run: Run, readings: Sequence[Reading]) -> Prices:
    """An asset is screened again from its first changed price, or whole if the rules changed."""
    rules = quality.rules_signature(run.book.folder)
    unusable = store.unusable_days(run.warehouse)
    changed, judged, states, traits = {}, {}, {}, {}
    for reading in readings:
        asset, before, fresh = reading.asset, reading.state, reading.fresh
        raw = fresh.raw if fresh else reading.stored
        signature = fresh.signature if fresh else before.feed_signature
        stated, kind = statement_in(signature), "fx" if asset.pair else asset.kind
        traits[asset.name] = quality.Traits(kind, stated.events, stated.is_adjusted)
        own_rules = _rules_for(asset, raw, rules, traits[asset.name], run.today)
        state = FeedState(asset.feed.label, signature, own_rules)
        if state.rules_signature != before.rules_signature:
            changed[asset.name] = raw
        elif not _same_rows(raw, reading.stored):
            changed[asset.name] = raw
            if len(reading.stored):
                judged[asset.name] = Judged(reading.stored, unusable.get(asset.name, _NO_DAYS))
        if state != before:
            states[asset.name] = state
    _screen(run, changed, judged, traits)
    store.write_feed_states(run.warehouse, states)
    run.tasks.log(
        f"Read {run.rows_in:,} prices; {len(changed)} of {len(readings)} assets needed checking."
    )
    return Prices(store.closes(run.warehouse), store.revised_closes(run.warehouse, run.run_id))


def _rules_for(
    asset: Asset, raw: pd.DataFrame, rules: str, traits: quality.Traits, today: dt.date
) -> str:
    # A price held for its future date has to be looked at again as the days pass.
    is_ahead = len(raw) and raw["date"].max().date() > today
    digest = hashlib.sha256(repr(traits).encode()).hexdigest()[:16]
    return f"{rules} {asset.feed.calendar} {digest} {today if is_ahead else ''}"


def _same_rows(fresh: pd.DataFrame, stored: pd.DataFrame) -> bool:
    return fresh is stored or (
        len(fresh) == len(stored)
        and all((fresh[c].to_numpy() == stored[c].to_numpy()).all() for c in stored.columns)
    )


def _rows_to_judge(raw: pd.DataFrame, judged: Judged | None) -> int:
    """An estimate, by which the batches are sized."""
    if judged is None:
        return len(raw)
    now, before = ({"close": rows["raw_close"].to_numpy()} for rows in (raw, judged.raw))
    return len(raw) - rows_alike(now, before)


def _screen(
    run: Run,
    changed: Mapping[str, pd.DataFrame],
    judged: Mapping[str, Judged],
    traits: Mapping[str, quality.Traits],
) -> None:
    book = run.book
    calendars = {asset.name: asset.feed.calendar for asset in book.assets}
    earlier_names = {asset.was: asset.name for asset in book.assets if asset.was}
    sizes = {name: _rows_to_judge(raw, judged.get(name)) for name, raw in changed.items()}
    rows_so_far = pd.Series(sizes, dtype=int).cumsum()
    for _, batch in rows_so_far.groupby(rows_so_far // _SCREENING_BATCH_ROWS):
        raw = {name: changed[name] for name in batch.index}
        screened = quality.screen_prices(
            raw, calendars, book.folder, run.today, list(calendars), traits, earlier_names, judged
        )
        store.write_prices(run.warehouse, run.run_id, list(raw), screened.prices, screened.since)
        store.write_events(run.warehouse, run.run_id, list(raw), screened.events)
        runlog.write_checks(run.warehouse, run.run_id, screened.checks)
        run.checks.append(screened.checks)
        run.check_results.append(screened.results)
