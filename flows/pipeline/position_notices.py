"""Notices about what the book holds: how it was understood, and what its figures lack."""

import dataclasses
import datetime as dt
from collections.abc import Iterator

import numpy as np

from flows import wording
from flows.book import BOOK, Book
from flows.book.lines import may_be_outright
from flows.notices import Notice, first_few
from flows.positions.statements import exposure_needing
from flows.positions.valuation import Valuation
from flows.series import latest_through

_MOST_NAMES_SHOWN = 5
# Trouble with a feed, which matters only as long as a position needs the feed.
_ABOUT_A_FEED = ("stale", "source_failed", "held")


def with_positions(
    notices: list[Notice], book: Book, valuation: Valuation, day: dt.date
) -> list[Notice]:
    """A day's notices, weighed by what was held, and with those that the positions give."""
    own = valuation.own_days[valuation.own_days <= valuation.place_of(day)]
    needed = {*valuation.needed_on(day)}
    for at in own[-2:-1]:
        # The result is that of the day before's positions. A feed that had ended by then, and
        # whose position is now closed, has nothing more to give.
        before, levels = valuation.days[at].item(), valuation.market.levels
        needed.update(name for name in valuation.needed_on(before) if levels[name].has_close[at])
    if len(own):
        notices = [one if one.asset in needed else _unneeded(one, book) for one in notices]
    stopped = [n.asset for n in notices if n.kind == "stale" and n.severity == "gap"]
    return [
        *notices,
        *_stale_exposure(book, valuation, own[-2:], [*dict.fromkeys(stopped)], day),
        *_removed(valuation, own[-2:-1], day),
        *_not_positive(valuation, day),
        *_readings(book, valuation, day),
        *_split_since_counted(book, valuation, day),
    ]


def _unneeded(notice: Notice, book: Book) -> Notice:
    if notice.kind not in _ABOUT_A_FEED or notice.severity != "gap" or notice.asset == BOOK:
        return notice
    message = f"No position needs it now. {notice.message}"
    return dataclasses.replace(notice, kind="unused_feed", severity="warning", message=message)


def _stale_exposure(
    book: Book, valuation: Valuation, places: np.ndarray, stopped: list[str], day: dt.date
) -> Iterator[Notice]:
    if not stopped or not len(places):
        return
    affected = exposure_needing(
        valuation, places, dict.fromkeys(stopped, np.ones(len(places), bool))
    )
    # A position that was closed today still lacks today's move.
    at = -1 if affected[-1] else 0
    if affected[at]:
        share = wording.percent(affected[at] / valuation.exposures.gross[places[at]], 0)
        message = (
            f"{book.base_currency} {wording.money(affected[at])} of exposure, {share} of the book, "
            f"is valued at older prices for {first_few(stopped, _MOST_NAMES_SHOWN)}. The day's "
            "result and its verdict are incomplete, and the risk misses the latest moves. They "
            "are restated when the prices come."
        )
        yield Notice("stale_exposure", "gap", BOOK, message, day)


def _removed(valuation: Valuation, before: np.ndarray, day: dt.date) -> Iterator[Notice]:
    for held_on in valuation.days[before].tolist():
        for name in valuation.needed_on(held_on):
            factor = valuation.market.factors[name]
            last_close = latest_through(factor.closes.dates, day)
            if not factor.is_in_book and last_close != day:
                message = (
                    f"{name} left book.toml while it was held, so its prices end on {last_close} "
                    "and the book's P&L since then lacks its move. To mend that, put it back with "
                    "position = 0 and run again; after that it can go. If it was renamed, add "
                    f'was = "{name}" under its new name.'
                )
                yield Notice("book_incomplete", "warning", BOOK, message, day)


def _not_positive(valuation: Valuation, day: dt.date) -> Iterator[Notice]:
    column = valuation.market.column_of(day)
    for name in valuation.needed_on(day):
        levels = valuation.market.levels[name]
        if (close := levels.close[column]) <= 0:
            message = (
                f"{name} closed at {close:g}. The P&L is exact, but no percentage move fits such a "
                f"price: its exposure and risk are those of a price of {levels.basis[column]:g}. "
                "Do not rely on today's VaR for this position."
            )
            yield Notice("book_incomplete", "gap", BOOK, message, day, change=name)


def _readings(book: Book, valuation: Valuation, day: dt.date) -> Iterator[Notice]:
    """Spellings that could have been meant another way, and what a forward's value leaves out."""
    today = np.array([day], "datetime64[D]")
    held = [one for one in valuation.portfolio.holdings if one.is_held(today)[0]]
    names = {one.name for one in held}
    by_value = {one.name for one in held if one.money[one.steps(today)[0]]}
    for asset in book.assets:
        is_unsaid = asset.name in names and asset.outright is None
        if (
            asset.pair
            and is_unsaid
            and may_be_outright(asset.pair, asset.currency, book.base_currency)
        ):
            unit, quote = asset.pair
            message = (
                f"It is read as {unit} owned outright, so it moves with {unit} against "
                f"{book.base_currency}. If that is meant, add outright = true. For {unit} against "
                f"{quote}, long one and short the other, add outright = false."
            )
            yield Notice("position_read", "warning", asset.name, message)
        if asset.minor_unit and asset.name in by_value:
            message = (
                f"Its price is in {asset.minor_unit}, and its position is in {asset.currency}."
            )
            yield Notice("position_read", "info", asset.name, message)
    snapshot = valuation.snapshot(day)
    open_legs = [part for part, _ in snapshot.legs if part.settles] if snapshot else []
    if forwards := sorted(
        {part.asset for part in open_legs if part.settles and part.settles > day}
    ):
        message = (
            f"Forwards are valued at spot, undiscounted: {first_few(forwards, _MOST_NAMES_SHOWN)}. "
            "Changes in their forward points are in neither the P&L nor the VaR."
        )
        yield Notice("position_read", "info", BOOK, message)


def _split_since_counted(book: Book, valuation: Valuation, day: dt.date) -> Iterator[Notice]:
    """Until book.toml has the new number, since writing the old one again would be no edit."""
    today = np.array([day], "datetime64[D]")
    for line in book.lines:
        factor = valuation.market.factors.get(line.name)
        if not (line.is_units and line.amount and factor and (factor.closes.split != 1).any()):
            continue
        for holding in valuation.portfolio.by_name[line.name]:
            step = holding.steps(today)
            times = (factor.units_on(today) / factor.units_on(holding.counted_on[step]))[0]
            if holding.is_declared and holding.units[step[0]] == line.amount and times != 1:
                message = (
                    f"book.toml says {line.amount:,.10g} units, as counted on "
                    f"{holding.counted_on[step[0]]}. After splits, {line.amount * times:,.10g} are "
                    "taken to be held on this day. Write the number that is held now."
                )
                yield Notice("position_read", "warning", line.name, message)
