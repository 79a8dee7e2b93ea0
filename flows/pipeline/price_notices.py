"""Notices about the data: prices held, flagged, corrected or revised."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence

import pandas as pd

from flows.errors import TailwatchError, UsageError
from flows.ingest.events import split_like
from flows.notices import Notice
from flows.pipeline.run import Run
from flows.quality.splits import KINDS_THAT_SPLIT, LOOKS_LIKE_A_SPLIT
from flows.warehouse import prices as store
from flows.warehouse import runlog

_MOST_PRICES_NAMED = 3
# An extreme day of years ago is history, and no news on a first run.
_FLAGS_ARE_NEWS_FOR = dt.timedelta(days=7)


def _listed(items: Sequence[str]) -> str:
    shown = "; ".join(items[-_MOST_PRICES_NAMED:])
    more = len(items) - _MOST_PRICES_NAMED
    return f"{shown}; and {more:,} earlier" if more > 0 else shown


def screening_notices(run: Run, day: dt.date, through: dt.date | None) -> Iterator[Notice]:
    """What the checks found since the previous day's report, so a rerun says the same."""
    previous_day_run = max((r.run_id for r in run.earlier if r.as_of < day), default=0)
    previous_run = max((r.run_id for r in run.earlier), default=0)
    rows = store.remarkable_prices(run.warehouse, through)
    rows = rows[rows["asset"].isin([asset.name for asset in run.book.assets])]
    is_old = rows["date"] < pd.Timestamp(day - _FLAGS_ARE_NEWS_FOR)
    is_split = rows["reason"].astype(str).str.contains(LOOKS_LIKE_A_SPLIT, regex=False)
    is_history = is_old & (rows["state"] == "flagged") & ~is_split
    is_news = (rows["from_run"] > previous_day_run) & ~is_history
    shares = {asset.name for asset in run.book.assets if asset.kind or asset.is_units}
    rows = rows[is_news | (rows["is_latest"] & (rows["state"] == "held"))]
    # Reasons that differ only in their numbers come from one rule, and make one notice.
    rule = rows["reason"].astype(str).str.replace(r"[-+]?\d[\d.e+-]*", "", regex=True)
    for (asset, state, _), found in rows.groupby(["asset", "state", rule]):
        date, reason = found["date"].max().date(), found["reason"].iat[-1]
        if state == "held":
            # A hold is a gap when it is new, and for as long as it leaves the asset behind.
            is_gap = ((found["from_run"] > previous_run) | found["is_latest"]).any()
            message = f"{_named(found)} held and kept out of the figures. {reason}"
            yield Notice("held", "gap" if is_gap else "warning", asset, message, date)
        elif state == "flagged":
            # Taken as a return, a split is a false loss in the report that is about to be signed.
            is_gap = (
                LOOKS_LIKE_A_SPLIT in reason and asset in shares and not is_old[found.index[-1]]
            )
            message = f"{_named(found)} flagged. {reason}"
            yield Notice("flagged", "gap" if is_gap else "warning", asset, message, date)
        else:
            yield Notice("corrected", "info", asset, f"{_named(found)} {state}. {reason}", date)
    yield from event_notices(run)
    yield from _rescaling_notices(run, previous_day_run)
    for asset, detail in runlog.unmatched_corrections(run.warehouse, previous_day_run):
        advice = "Check its date and value." if "no such price" in detail else "Remove the line."
        yield Notice("corrected", "warning", asset, f"{detail}. {advice}")


def _named(rows: pd.DataFrame) -> str:
    dates = [f"{date:%Y-%m-%d}" for date in rows["date"].drop_duplicates()]
    if len(dates) == 1:
        return f"The price of {dates[0]} is"
    return f"The prices of {len(dates):,} days ({_listed(dates)}) are"


def revision_notices(revised: pd.DataFrame) -> Iterator[Notice]:
    """One notice for each asset whose past closes have changed."""
    for asset, rows in revised.groupby("asset"):
        changes = [_revision(*row) for row in rows[["date", "before", "after"]].to_numpy(object)]
        count = "A past close has" if len(rows) == 1 else f"{len(rows):,} past closes have"
        message = f"{count} changed in the figures: {_listed(changes)}."
        yield Notice("restated", "warning", asset, message, rows["date"].max().date())


def _revision(date: pd.Timestamp, before: float, after: float) -> str:
    if pd.isna(before):
        return f"{date:%Y-%m-%d} added at {after:.10g}"
    if pd.isna(after):
        return f"{date:%Y-%m-%d} withdrawn (was {before:.10g})"
    return f"{date:%Y-%m-%d} from {before:.10g} to {after:.10g}"


def event_notices(run: Run) -> Iterator[Notice]:
    """Splits, dividends and rolls that this run added to, changed on or took from past closes."""
    for asset, rows in store.revised_events(run.warehouse, run.run_id).groupby("asset"):
        changes = [
            f"the {action} of {_revision(*change)}"
            for action, *change in rows[["action", "date", "before", "after"]].to_numpy(object)
        ]
        count = "A past event has" if len(rows) == 1 else f"{len(rows):,} past events have"
        message = f"{count} changed in the figures: {_listed(changes)}."
        yield Notice("restated", "warning", str(asset), message, rows["date"].max().date())


def _rescaling_notices(run: Run, after_run: int) -> Iterator[Notice]:
    """A source that has adjusted its past prices for a split that nobody has declared."""
    assets = {asset.name: asset for asset in run.book.assets}
    for name, last, factor in store.rescaled_histories(run.warehouse, after_run):
        split, asset = split_like(factor), assets.get(name)
        if not (asset and split and math.isclose(split * factor, 1, rel_tol=0.01)):
            continue
        if asset.pair is None and asset.kind in KINDS_THAT_SPLIT:
            message = (
                f"Its source has multiplied the past prices up to {last} by {factor:.4g}, as for a "
                f"split. If there was one, add it to corrections.csv with its date, the action "
                f"`split` and the value {split:.10g}: past figures then return to what they were."
            )
            yield Notice("flagged", "gap" if asset.is_units else "warning", name, message, last)


def no_usable_price(run: Run, as_of: dt.date | None) -> TailwatchError:
    """The error for a run that has nothing to work on, with each asset's reason."""
    notices = [*run.notices, *screening_notices(run, as_of or run.today, as_of)]
    reasons = "".join(f"\n  {n.asset}: {n.message}" for n in notices if n.severity == "gap")
    if as_of and not reasons:
        return UsageError(f"--as-of {as_of} is before the first usable price. Give a later date.")
    return TailwatchError(f"No asset has a usable price, so nothing was published.{reasons}")
