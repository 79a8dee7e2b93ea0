"""Joins the files of a source into one series, in which the later delivery of a day wins."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from flows.ingest.events import split_like
from flows.ingest.sources.base import Cut, Quotes, SourceError
from flows.ingest.sources.deliveries import Delivery
from flows.ingest.sources.endings import find_cut
from flows.ingest.statement import Statement

# A short file shows few habits, so it is compared with this many on each side.
_PEERS = 10
_MOST_WARNINGS = 3


def merge(deliveries: Sequence[Delivery]) -> Quotes:
    """The deliveries are in the order of their arrival."""
    days = np.fromiter(chain.from_iterable(each.days for each in deliveries), "int64")
    closes = np.fromiter(chain.from_iterable(each.closes for each in deliveries), float)
    ranks = np.repeat(np.arange(len(deliveries)), [len(each.days) for each in deliveries])
    distinct, position = np.unique(days, return_inverse=True)
    winners = np.zeros(len(distinct), dtype=int)
    np.maximum.at(winners, position, ranks)
    # Rival prices within the winning file both stay, for the checks to hold.
    kept = np.flatnonzero(ranks == winners[position])
    kept = kept[np.argsort(days[kept], kind="stable")]
    quotes = Quotes(days[kept].astype("datetime64[D]"), closes[kept])
    winning = ranks[kept]
    for join in np.flatnonzero((np.diff(winning) > 0) & (quotes.closes[:-1] > 0)).tolist():
        if split := split_like(quotes.closes[join + 1] / quotes.closes[join]):
            _refuse_if_adjusted(deliveries[winning[join]], deliveries[winning[join + 1]], split)

    # What is wrong with a file ceases to matter once later ones have replaced all of it.
    heeded = sorted({*winners.tolist(), len(deliveries) - 1})
    cuts = [
        cut
        for rank in heeded
        if (cut := _cut_of(deliveries, rank, quotes)) and not _is_made_good(cut, deliveries[rank:])
    ]
    warnings = [warning for rank in heeded if (warning := deliveries[rank].warning)]
    ending = deliveries[-1].ending
    return replace(
        quotes,
        warnings=tuple(warnings[-_MOST_WARNINGS:]),
        cuts=tuple(cuts),
        ends_line=len(deliveries) == 1 and bool(ending and ending.ends_line),
        statement=Statement.of_table(deliveries[winners[-1]].detected),
    )


def _refuse_if_adjusted(earlier: Delivery, later: Delivery, split: float) -> None:
    """The jump where two files meet is false if the days that they share differ by as much."""
    before = dict(zip(earlier.days, earlier.closes, strict=True))
    shared = zip(later.days[:2], later.closes[:2], strict=True)
    splits = [split_like(close / before[day]) for day, close in shared if before.get(day)]
    if splits == [split, split]:
        raise SourceError(
            f"{later.name} is on another scale than {earlier.name}, as if adjusted for a split, so "
            "the two cannot be joined. Deliver the whole history again, or prices that are not "
            "adjusted. Then add the split, if there was one, to corrections.csv."
        )


def _cut_of(deliveries: Sequence[Delivery], rank: int, quotes: Quotes) -> Cut | None:
    delivery = deliveries[rank]
    if delivery.ending is None or delivery.ending.ends_line:
        return None
    around = [*deliveries[max(rank - _PEERS, 0) : rank], *deliveries[rank + 1 : rank + 1 + _PEERS]]
    peers = [peer.ending for peer in around if peer.ending]
    return find_cut(delivery.name, delivery.ending, quotes.dates, quotes.closes, peers)


def _is_made_good(cut: Cut, deliveries: Sequence[Delivery]) -> bool:
    """Whether a file after the first has the day at which the first broke off."""
    first, *later = deliveries
    if cut.date:
        day = np.datetime64(cut.date).astype(int)
        return any(day in each.days for each in later)
    return any(each.days and each.days[0] <= first.days[-1] < each.days[-1] for each in later)
