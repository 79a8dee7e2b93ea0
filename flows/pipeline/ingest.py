"""The stage `ingest`: reads every source, in a task for each."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from flows.book import Asset, Book
from flows.errors import UsageError
from flows.ingest import Refreshed, refresh_once
from flows.measures.jobs import batch_name, batches
from flows.notices import Notice
from flows.pipeline.run import Run
from flows.pipeline.tasks import Call, Shortfall
from flows.quality.corrections_file import Correction, read_corrections
from flows.warehouse import Warehouse
from flows.warehouse import prices as store
from flows.warehouse.prices import FeedState
from flows.warehouse.renaming import rename_asset

_NEVER_READ = FeedState("", None, None)
_NO_PRICES = pd.DataFrame(columns=["date", "raw_close", "source"])


@dataclass
class Reading:
    """What is stored of an asset's prices, and what its source has now."""

    asset: Asset
    stored: pd.DataFrame
    state: FeedState
    # The days that a correction rules on, and the price that it is meant for, if only one.
    confirmed: Mapping[dt.date, float | None]
    fresh: Refreshed | None = None
    # Why there is nothing fresh.
    error: Exception | None = None

    @property
    def is_worth_retrying(self) -> bool:
        """Whether the source's trouble may pass within seconds."""
        return bool(self.fresh and self.fresh.is_worth_retrying)

    @property
    def is_wrongly_set(self) -> bool:
        """A source that has worked may fail. One that never has is a mistake in the book."""
        has_worked = len(self.stored) and self.state.label == self.asset.feed.label
        return bool(self.fresh and self.fresh.is_setting_error and not has_worked)

    @property
    def notices(self) -> list[Notice]:
        """What the source gave cause for."""
        if self.fresh:
            return self.fresh.notices
        cause = f"{type(self.error).__name__}: {self.error}"
        message = f"{self.asset.feed.label} could not be read: {cause}"
        return [Notice("source_failed", "gap", self.asset.name, message)]

    def read(self, as_of: dt.date | None, now: dt.datetime) -> None:
        """Asks the source, once."""
        name, feed, signature = self.asset.name, self.asset.feed, self.state.feed_signature
        try:
            self.fresh = refresh_once(
                name, feed, self.stored, signature, as_of, now, self.confirmed
            )
        except Exception as error:  # One bad asset must not stop the others of its batch.
            self.fresh, self.error = None, error


def stored_readings(book: Book, warehouse: Warehouse | None) -> list[Reading]:
    """One for each asset, with its source not yet asked."""
    names = {asset.name: [asset.name, *filter(None, [asset.was])] for asset in book.assets}
    corrections = read_corrections(book.folder, [name for own in names.values() for name in own])
    confirmed = {
        asset: _confirmed([line for name in own for line in corrections.get(name, ())])
        for asset, own in names.items()
    }
    if warehouse is None:
        return [Reading(a, _NO_PRICES, _NEVER_READ, confirmed[a.name]) for a in book.assets]
    states = store.feed_states(warehouse)
    stored = store.raw_prices(warehouse, [asset.name for asset in book.assets])
    return [
        Reading(a, stored[a.name], states.get(a.name, _NEVER_READ), confirmed[a.name])
        for a in book.assets
    ]


def _confirmed(corrections: Sequence[Correction]) -> dict[dt.date, float | None]:
    """Only a line for that very day settles a price that looks cut."""
    return {
        line.first.astype(dt.date): None
        if line.action == "replace" or math.isnan(line.value)
        else line.value
        for line in corrections
        if line.action in ("accept", "reject", "replace") and line.first == line.last
    }


def ingest_each_source(run: Run, as_of: dt.date | None) -> list[Reading]:
    """A source that fails costs its task and leaves a notice. The run goes on."""
    with run.stage("ingest"):
        _take_over_earlier_names(run)
        readings = {one.asset.name: one for one in stored_readings(run.book, run.warehouse)}
        calls = (
            Call(
                f"ingest {batch_name(names)}",
                ingest,
                ([readings[name] for name in names], as_of, run.started_at),
            )
            for names in batches(list(readings))
        )
        with run.tasks.spread(calls) as outcomes:
            for _, outcome in outcomes:
                if isinstance(outcome, Exception) and not isinstance(outcome, Shortfall):
                    raise outcome
    for reading in readings.values():
        if reading.is_wrongly_set:
            reasons = " ".join(notice.message for notice in reading.notices)
            where = f"{run.book.folder / 'book.toml'}: asset {reading.asset.name!r}"
            raise UsageError(f"{where}: {reasons}")
        run.notices += reading.notices
        run.rows_in += reading.fresh.rows_in if reading.fresh else 0
    return list(readings.values())


def _take_over_earlier_names(run: Run) -> None:
    for asset in run.book.assets:
        if asset.was and rename_asset(run.warehouse, run.run_id, asset.was, asset.name):
            run.tasks.log(f"{asset.name} has taken over the history of {asset.was}.")


def ingest(readings: Sequence[Reading], as_of: dt.date | None, now: dt.datetime) -> None:
    """Fills in the readings. Tried again, it asks only the sources whose trouble may pass."""
    for reading in readings:
        if reading.is_worth_retrying or not (reading.fresh or reading.error):
            reading.read(as_of, now)
    failures = [n for reading in readings for n in reading.notices if n.kind == "source_failed"]
    if failures:
        message = " ".join(f"{notice.asset}: {notice.message}" for notice in failures)
        raise Shortfall(message, any(reading.is_worth_retrying for reading in readings))
