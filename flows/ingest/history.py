"""Brings an asset's stored raw history up to date with its source."""

import datetime as dt
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from flows import __version__
from flows.ingest.fallback import cover, is_stand_in
from flows.ingest.feed import Feed
from flows.ingest.memory import Memory
from flows.ingest.rows import as_rows, fetch_rows, joined, log_ratios, span
from flows.ingest.scales import false_jump, steadied
from flows.ingest.sources import (
    Cut,
    Quotes,
    SourceError,
    TransientError,
    UnfinishedError,
    with_retries,
)
from flows.ingest.statement import Statement
from flows.notices import Notice, Severity

# A remote source is asked again for this stretch, so that its revisions are seen.
OVERLAP = pd.Timedelta(days=30)
# Where more stored prices than this go missing at once, the source is at fault, not the prices.
_MOST_WITHDRAWN = 5


@dataclass
class Refreshed:
    """An asset's raw history after its source was asked, and what happened on the way."""

    raw: pd.DataFrame
    signature: str
    notices: list[Notice] = field(default_factory=list)
    rows_in: int = 0
    is_setting_error: bool = False
    # A source failed in a way that may pass within seconds.
    is_worth_retrying: bool = False
    # A file is still growing or looks cut, so the rest of it may yet come.
    is_unfinished: bool = False


def refresh(
    asset: str,
    feed: Feed,
    stored: pd.DataFrame,
    signature: str | None,
    as_of: dt.date | None,
    now: dt.datetime,
) -> Refreshed:
    """As `refresh_once`, but a failure that may pass is tried a few more times."""
    return with_retries(
        lambda: refresh_once(asset, feed, stored, signature, as_of, now),
        lambda result: result.is_worth_retrying,
    )


def refresh_once(
    asset: str,
    feed: Feed,
    stored: pd.DataFrame,
    signature: str | None,
    as_of: dt.date | None,
    now: dt.datetime,
    confirmed: Mapping[dt.date, float | None] | None = None,
) -> Refreshed:
    """The complete new raw history. A source's trouble is a notice, never an exception.

    A price that looks cut is held back, unless a person has `confirmed` its day: at that
    price, or with None at any.
    """
    stored = as_rows(stored)
    memory, through = Memory.parse(signature), str(as_of or dt.date.max)
    settings = hashlib.sha256(repr((feed.source, feed.invert)).encode()).hexdigest()[:16]
    fingerprint = feed.source.fingerprint()
    content = fingerprint and f"{__version__} {fingerprint}"
    is_unchanged = content and (memory.settings, memory.content) == (settings, content)
    is_covered_already = memory.statement is not None and through <= memory.through
    if is_unchanged and is_covered_already and len(stored) and not feed.fallback:
        return Refreshed(stored, str(memory))

    may_be_adjusted = feed.source.has_events and memory.statement is None and len(stored) > 0
    if may_be_adjusted and as_of:
        # Adjusted and traded closes must not meet, so all that is stored is fetched again.
        as_of = max(as_of, stored["date"].max().date())
    is_later = stored["date"].to_numpy() > np.datetime64(as_of or dt.date.max)
    past, later = (stored[~is_later], stored[is_later]) if is_later.any() else (stored, stored[:0])
    update = _Update(asset, feed, past, as_of, now, confirmed or {}, memory.ends_line)
    failure = None
    try:
        update.run(
            is_continued=memory.settings in (settings, None),
            is_recent=bool(memory.settings) and not may_be_adjusted,
            stated=Statement.from_plain(memory.statement),
        )
    except SourceError as error:
        failure = error
    else:
        update.note_older_rows("info" if memory.has_older_rows else "warning")
        # Later rows that were kept through a change of scale must be fetched again next time.
        is_mixed = len(later) > 0 and update.is_replaced
        content = None if update.has_warnings else content
        fetched_as = "mixed" if is_mixed else settings
        memory = Memory(
            fetched_as,
            content,
            through,
            len(update.older) > 0,
            update.ends_line,
            update.statement.to_plain(),
        )

    result = Refreshed(update.rows, "", update.notices, update.rows_in)
    result.is_setting_error = bool(failure and failure.is_setting_error)
    result.is_worth_retrying = isinstance(failure, TransientError)
    result.is_unfinished = update.is_cut or isinstance(failure, UnfinishedError)
    is_covered = False
    if feed.fallback and not result.is_setting_error:
        covered = cover(asset, feed, feed.fallback, update.rows, bool(failure), as_of, now)
        result.raw, is_covered = covered.rows, covered.is_sound
        result.notices += covered.notices
        result.rows_in += covered.rows_in
        result.is_worth_retrying |= covered.is_worth_retrying
        memory = replace(memory, content=None)
    if failure:
        if not is_covered and (absence := feed.source.absence()):
            failure, result.is_setting_error = SourceError(absence), True
        message = f"{failure} The stored prices are kept." if len(stored) else str(failure)
        message += " Run again later." if isinstance(failure, TransientError) else ""
        severity: Severity = "warning" if is_covered else "gap"
        result.notices.insert(0, Notice("source_failed", severity, asset, message))
    result.raw, result.signature = joined(result.raw, later), str(memory)
    return result


def _begins_with(rows: pd.DataFrame, others: pd.DataFrame, column: str) -> bool:
    return np.array_equal(rows[column].to_numpy()[: len(others)], others[column].to_numpy())


class _Update:
    """One fetch from the asset's own source, merged into the rows stored up to `as_of`."""

    def __init__(
        self,
        asset: str,
        feed: Feed,
        stored: pd.DataFrame,
        as_of: dt.date | None,
        now: dt.datetime,
        confirmed: Mapping[dt.date, float | None],
        ends_line: bool,
    ) -> None:
        self.confirmed, self.ends_line = confirmed, ends_line
        self.asset, self.feed, self.as_of, self.now = asset, feed, as_of, now
        self.today = pd.Timestamp(now.date())
        self.rows, self.older = stored, stored[:0]
        self._stored = stored
        self.notices: list[Notice] = []
        self.rows_in = 0
        self.statement = Statement()
        self.is_replaced = self.has_warnings = self.is_cut = False

    @cached_property
    def own(self) -> pd.DataFrame:
        return self._stored[~is_stand_in(self._stored)]

    def run(self, is_continued: bool, is_recent: bool, stated: Statement) -> None:
        start = None
        if is_continued and is_recent and self.feed.source.is_remote and len(self.own):
            start = (min(self.own["date"].max(), self.today) - OVERLAP).date()
        fresh, quotes = self._fetch(start)
        if start and len(fresh) and self._is_rescaled(fresh, if_unknown=True):
            start, self.is_replaced = None, True
            fresh, quotes = self._fetch(None)
        self.rows_in = len(fresh)
        self.statement = quotes.statement
        if is_continued and len(quotes.dates):
            self.statement = self.statement.after(stated, quotes.dates[0].item())
        delivered = fresh
        for cut in quotes.cuts:
            self.is_cut = self.has_warnings = True
            self.notices.append(Notice("held", "gap", self.asset, cut.message, cut.date))
        self.ends_line = self.ends_line if self.is_cut else quotes.ends_line
        if is_continued and (self.is_cut or quotes.is_partial):
            absent = self.own[~self.own["date"].isin(fresh["date"])]
            fresh = joined(fresh, absent[absent["date"] <= self.today])
        if fresh.empty:
            until = f" up to {self.as_of}" if self.as_of else ""
            raise SourceError(f"{self.feed.source.label} has no prices{until}.")
        if _begins_with(fresh, self.rows, "date"):
            self.rows, self.is_replaced = fresh, self.is_replaced or not is_continued
        elif is_continued:
            self.rows = self._merged(fresh, is_whole=start is None)
        else:
            lost = self.rows[self.rows["date"] < fresh["date"].min()]
            if len(lost) > _MOST_WITHDRAWN:
                self._warn(f"The new source starts later, so {span(lost)}, are withdrawn.")
            self.rows, self.is_replaced = fresh, not is_continued
        if is_continued and not self.feed.source.is_remote:
            self._refuse_false_jump(delivered)
        for warning in quotes.warnings:
            self._warn(warning)

    def note_older_rows(self, severity: Severity) -> None:
        if len(self.older):
            message = (
                f"{self.feed.source.label} no longer reaches back to {span(self.older)}. What is "
                "stored stays in use; to drop it, reject it in corrections.csv."
            )
            self.notices.append(Notice("flagged", severity, self.asset, message))

    def _fetch(self, start: dt.date | None) -> tuple[pd.DataFrame, Quotes]:
        fresh, quotes = fetch_rows(self.feed, start, self.as_of, self.now, self._is_held)
        events = quotes.statement.events
        return steadied(fresh, self.own, events) if events else fresh, quotes

    def _refuse_false_jump(self, delivered: pd.DataFrame) -> None:
        if _begins_with(self.rows, self._stored, "raw_close"):
            return
        if day := false_jump(self.rows, self._stored, delivered["date"].min()):
            self.rows = self._stored
            raise self._on_another_scale(f"has prices from {day.date()} on that are")

    def _on_another_scale(self, what: str) -> SourceError:
        return SourceError(
            f"{self.feed.source.label} {what} on another scale than the stored prices, so the two "
            "cannot be joined. Get its whole history again, or prices that are not adjusted. "
            "Then add the split, if there was one, to corrections.csv."
        )

    def _is_held(self, cut: Cut) -> bool:
        if cut.date is None or cut.close is None:
            return True
        close = 1 / cut.close if self.feed.invert and cut.close else cut.close
        if cut.date in self.confirmed:
            price = self.confirmed[cut.date]
            if price is None or np.isclose(close, price, rtol=1e-6, atol=0):
                return False
        # A price that is stored already came on a whole line.
        stored = self.own["raw_close"][self.own["date"] == pd.Timestamp(cut.date)]
        return cut.is_evident or (self.ends_line and not (stored == close).any())

    def _warn(self, message: str) -> None:
        self.has_warnings = True
        self.notices.append(Notice("flagged", "warning", self.asset, message))

    def _is_rescaled(self, fresh: pd.DataFrame, if_unknown: bool = False) -> bool:
        """Whether the oldest shared prices all moved, as they do after a split."""
        oldest = log_ratios(fresh, self.own).head(3)
        return bool((oldest.abs() > 1e-4).all()) if len(oldest) else if_unknown

    def _merged(self, fresh: pd.DataFrame, is_whole: bool) -> pd.DataFrame:
        label, own = self.feed.source.label, self.own[self.own["date"] <= self.today]
        first = fresh["date"].min()
        last = fresh["date"][fresh["date"] <= max(self.today, first)].max()
        gone = own[~own["date"].isin(fresh["date"])]
        older, newer = gone[gone["date"] < first], gone[gone["date"] > last]
        if len(newer) > _MOST_WITHDRAWN:
            raise UnfinishedError(
                f"{label} seems cut short: it ends on {last.date()}, and the stored prices run to "
                f"{newer['date'].max().date()}. Get it again in full; if those prices are wrong, "
                "give the file a new name in book.toml."
            )
        if is_whole and 0 < len(older) <= _MOST_WITHDRAWN < len(fresh):
            # A few rows far before all others had a mistyped year, which has been corrected.
            older = older[older["date"] > first - pd.Timedelta(days=300)]
        if is_whole and len(older):
            if len(fresh) > 2 and self._is_rescaled(fresh) and self._is_shifted(fresh):
                raise self._on_another_scale(f"starts on {first.date()} and is")
            self.older = older
        kept = [older]
        if self.feed.source.is_remote:
            within = gone[gone["date"].between(first, last)]
            dropped = joined(newer, within if len(within) > _MOST_WITHDRAWN else within[:0])
            if len(dropped):
                self._warn(f"The reply of {label} lacks {span(dropped)}. What is stored is kept.")
            kept.append(dropped)
        if self.feed.fallback:
            reach = max([last, *(part["date"].max() for part in kept if len(part))])
            stand_ins = self.rows[is_stand_in(self.rows) & (self.rows["date"] > reach)]
            kept.append(stand_ins[~stand_ins["date"].isin(fresh["date"])])
        return joined(fresh, *kept)

    def _is_shifted(self, fresh: pd.DataFrame) -> bool:
        oldest = log_ratios(fresh, self.own).head(10)
        return len(oldest) > 2 and abs(oldest.median()) > 0.005
