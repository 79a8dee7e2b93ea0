"""Reviews the day's figures, and compares them with those that were published before."""

import datetime as dt
import json
from collections.abc import Iterator, Sequence

from flows.book import BOOK
from flows.controls.restatement import changes
from flows.measures.timelines import Timeline
from flows.notices import Notice, Severity, first_few
from flows.pipeline.day import read_day
from flows.pipeline.plan import Timelines, days_of
from flows.pipeline.run import Run
from flows.pipeline.tails import store_tails
from flows.pipeline.upgrade_notices import upgrade_notices
from flows.positions.valuation import Valuation
from flows.series import count_through, latest_through
from flows.warehouse import runlog, standings
from flows.warehouse.standings import Standing

_MOST_NAMES_SHOWN = 5


def review_figures(
    run: Run, day: dt.date, assets: list[str], timelines: Timelines, valuation: Valuation
) -> None:
    """Records the day's official figures, and says how they differ from those published before."""
    book, warehouse = run.book, run.warehouse
    latest = {a: last for a in assets if (last := latest_through(days_of(timelines[a]), day))}
    published = standings.published_standings(warehouse, day)
    days = [*latest.items(), *((asset, was.as_of) for asset, was in published.items())]
    model = book.official
    current = standings.current_standings(warehouse, model.label, book.base_currency, days, day)
    today = {
        asset: current[asset, last] for asset, last in latest.items() if (asset, last) in current
    }

    # What an earlier run of this day, or a backfill since the last report, restated.
    previous_day_run = max((r.run_id for r in run.earlier if r.as_of != day), default=0)
    earlier = runlog.notices_after(warehouse, previous_day_run, "restated")
    run.notices += earlier
    restated = {(n.asset, n.date) for n in earlier if n.change}
    for asset, was in published.items():
        now, is_again = current.get((asset, was.as_of)), (asset, was.as_of) in restated
        if asset in latest and (notice := _restatement(was, now, is_again)):
            run.notices.append(notice)
    run.notices += _history_notices(run, day, assets, timelines, valuation)
    run.notices += upgrade_notices(run, valuation)
    standings.write_standings(warehouse, run.run_id, day, today)
    store_tails(warehouse, book, model, day, assets, lambda: timelines)
    run.save()
    run.reviewed = read_day(warehouse, book, day)
    found = [one for one in run.reviewed.noticed if one.origin == "figures"]
    run.notices = list(dict.fromkeys(run.notices + found))


def _restatement(was: Standing, now: Standing | None, is_again: bool) -> Notice | None:
    if now is None or now == was:
        return None

    moved = changes(was._asdict(), now._asdict())
    before, after = set(was.exception_dates), set(now.exception_dates)
    moved += [f"{date} is now an exception" for date in sorted(after - before)]
    moved += [f"{date} is no longer an exception" for date in sorted(before - after)]
    if not moved:
        return None
    verb = "restated once more" if is_again else "restated"
    message = f"The figures published for {was.as_of} are {verb}: {'; '.join(moved)}."
    if before == after and was.zone == now.zone:
        message += " No exception or zone moved with this."
    change = json.dumps([now.zone, sorted(after - before), now.exceptions], default=str)
    is_urgent = bool(after - before) or was.zone != now.zone
    return Notice("restated", "warning", was.asset, message, was.as_of, change, is_urgent)


def _history(parts: Sequence[Timeline], day: dt.date) -> int:
    """How many returns the latest forecast up to `day` has to go on."""
    begun = [part for part in parts if count_through(part.days, day)]
    return count_through(begun[-1].return_dates, day) if begun else 0


def _history_notices(
    run: Run, day: dt.date, assets: list[str], timelines: Timelines, valuation: Valuation
) -> Iterator[Notice]:
    official = run.book.official
    for asset in assets:
        parts = [part for part in timelines[asset] if count_through(part.days, day)]
        if asset == BOOK and (unpriced := valuation.unpriced(day)):
            message = (
                "The whole book cannot be valued without a price for "
                f"{', '.join(unpriced[:_MOST_NAMES_SHOWN])}."
            )
            yield Notice("book_incomplete", "gap", BOOK, message)
            continue
        if not parts:
            if asset != BOOK:
                is_needed = asset in valuation.needed_on(day) or not timelines[BOOK]
                message = f"It has no usable price up to {day}."
                yield Notice("short_history", "gap" if is_needed else "warning", asset, message)
            continue
        known = _history(parts, day)
        lacking = [model for model in run.book.models if known < model.info.min_history]
        if official in lacking:
            message = (
                f"No forecast: {official.label} needs {official.info.min_history:,} daily returns "
                f"and there are {known:,}. Supply more history, or set a shorter window."
            )
            # The book's number is whole if a proxy carries the asset back.
            is_carried = (
                asset != BOOK and _history(timelines[BOOK], day) >= official.info.min_history
            )
            if is_carried:
                message += " The whole book's figures do not need it."
            severity: Severity = "warning" if is_carried else "gap"
            yield Notice("short_history", severity, asset, message)
        elif lacking:
            names = first_few([model.label for model in lacking], _MOST_NAMES_SHOWN)
            message = f"{known:,} daily returns are too few for these challengers: {names}."
            yield Notice("short_history", "info", asset, message)
