"""Notices about whole feeds: stopped, not daily, past their calendar, or at odds with the book."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from flows.book import BOOK, Asset
from flows.ingest import Missed, missed_trading_days, stale_notice, statement_in
from flows.ingest.calendars import known_span
from flows.ingest.missed import spacing_name, sparse_closes
from flows.notices import Notice, first_few
from flows.pipeline.run import Run
from flows.quality import currencies
from flows.series import Closes, Days, count_through
from flows.warehouse import prices as store


def feed_notices(
    run: Run, closes: Mapping[str, Closes], day: dt.date, asked: dt.date | None
) -> Iterator[Notice]:
    """All of them, for the report of `day`. `asked` is the day that the run was told to report."""
    yield from stale_notices(run, closes, day, asked)
    yield from currency_notices(run, closes, day)
    yield from _calendar_notices(run, day)
    for asset, dates in _priced(run, closes, day):
        yield from _spacing_notices(run, asset, dates)


def _priced(run: Run, closes: Mapping[str, Closes], day: dt.date) -> Iterator[tuple[Asset, Days]]:
    for asset in run.book.assets:
        if asset.name in closes and (count := count_through(closes[asset.name].dates, day)):
            yield asset, closes[asset.name].dates[:count]


def stale_notices(
    run: Run, closes: Mapping[str, Closes], day: dt.date, asked: dt.date | None
) -> Iterator[Notice]:
    """With no day asked for, a live source is judged against today and a file against its peers."""
    if asked is None and stale_notice(BOOK, day, run.today, None):
        run.tasks.log(
            f"The newest close is that of {day}, {(run.today - day).days:,} days ago. "
            f"To have files this old count as stale, run with --as-of {run.today}."
        )
    kept_out = store.days_kept_out(run.warehouse)
    for asset, dates in _priced(run, closes, asked or run.today):
        reference = asked or (run.today if asset.feed.is_remote else day)
        last, calendar = dates[-1].item(), asset.feed.calendar
        if last >= reference or len(sparse_closes(dates[-4:])):
            continue
        missed = missed_trading_days(dates, reference, calendar, run.started_at, since=last)
        # A price that was held or rejected has its own notice, until the feed is far behind.
        has_come = np.isin(missed.trailing, kept_out.get(asset.name, dates[:0])).all()
        if missed.is_gap and (not has_come or stale_notice(asset.name, last, reference, calendar)):
            yield Notice("stale", "gap", asset.name, _stale_message(last, missed, calendar), last)


def _stale_message(last: dt.date, missed: Missed, calendar: str | None) -> str:
    first, *later = missed.trailing
    days = f"the trading day {first}"
    if later:
        days = f"{len(later) + 1:,} trading days, {first} to {later[-1]}"
    advice = "Check its source, or take the asset out of the book."
    if not calendar and missed.calendar:
        days += f", judged by the calendar {missed.calendar}, which its past holidays match"
    if not calendar:
        advice += " If its market was shut, set its `calendar`."
    return (
        f"Its prices are stale: the last usable close is of {last}, and it lacks {days}. {advice}"
    )


def _spacing_notices(run: Run, asset: Asset, dates: Days) -> Iterator[Notice]:
    sparse = sparse_closes(dates)
    if len(sparse) and sparse[-1] == dates[-1]:
        message = (
            f"Its closes are {spacing_name(dates)}, not daily, so they give no daily returns and "
            "its risk cannot be measured from them. Give it a source of daily closes."
        )
        yield Notice("stale", "gap", asset.name, message, dates[-1].item())
    elif len(sparse) and not _earlier_days(run):
        message = (
            f"{len(sparse):,} of its closes, the last of {sparse[-1]}, are "
            f"{spacing_name(dates[dates <= sparse[-1]])}, not daily. No model is fitted to them."
        )
        yield Notice("flagged", "warning", asset.name, message, sparse[-1].item())


def _earlier_days(run: Run) -> list[dt.date]:
    """The days reported before this one. A rerun of a day has the same, and so says the same."""
    return [earlier.as_of for earlier in run.earlier if earlier.as_of < run.day]


def _calendar_notices(run: Run, day: dt.date) -> Iterator[Notice]:
    """One for each calendar, in the first report that lies outside it."""
    users = defaultdict(list)
    for asset in run.book.assets:
        if asset.feed.calendar:
            users[asset.feed.calendar].append(asset.name)
    if run.book.calendar:
        users[run.book.calendar].append(BOOK)
    before = max(_earlier_days(run), default=None)
    for code, names in users.items():
        if _is_within(code, day) or (before and not _is_within(code, before)):
            continue
        first, last = known_span(code, np.array([day, run.today], dtype="datetime64[D]"))
        if day < first.item() <= last.item():
            limit, remedy = f"begins on {first}", ""
        else:
            limit = f"ends on {last}" if first <= last else f"ends before {day}"
            remedy = " A newer release of exchange_calendars may reach further."
        message = (
            f"The calendar {code} {limit}. Outside it, the second missed day of "
            f"{first_few(names, 5)} is a gap, as for an asset with no calendar.{remedy}"
        )
        yield Notice("flagged", "warning", names[0], message, day)


def _is_within(code: str, day: dt.date) -> bool:
    first, last = known_span(code, np.array([day], dtype="datetime64[D]"))
    return bool(first.item() <= day <= last.item())


def currency_notices(run: Run, closes: Mapping[str, Closes], day: dt.date) -> Iterator[Notice]:
    """Where a source's currency, a file's heading or a rate's level contradicts the book."""
    states = store.feed_states(run.warehouse)
    rates = {}
    for asset, dates in _priced(run, closes, day):
        state = states.get(asset.name)
        stated = statement_in(state.feed_signature if state else None)
        if asset.pair:
            rate = currencies.DatedRate(asset.pair, dates, closes[asset.name].close[: len(dates)])
            rates[asset.name] = rate
            yield from currencies.pair_notices(asset.name, asset.feed, stated, rate)
        elif stated.currency and not asset.feed.invert:
            # A contract's multiplier is money per point, whatever a point is called.
            has_own_scale = asset.multiplier != 1 or not asset.is_units
            declared = asset.minor_unit or asset.currency
            yield from currencies.price_notices(
                asset.name, asset.feed, stated.currency, declared, has_own_scale
            )
    yield from currencies.triangle_notices(rates)
