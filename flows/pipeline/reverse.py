"""The reverse stress test of a stored day. It only reads."""

import datetime as dt
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flows.book import BOOK, Book
from flows.book.desks import unknown_desk
from flows.errors import TailwatchError, UsageError
from flows.market.shocks import Unknowable, log_moves
from flows.measures.scenarios.reverse import likeliest_move
from flows.pipeline.stored_book import analysis_as_last_run, chosen_day
from flows.positions.declarations import is_edited
from flows.positions.revaluation import Snapshot
from flows.positions.valuation import Valuation
from flows.warehouse import Warehouse
from flows.warehouse import book_risk as store
from flows.warehouse.holdings import declarations


class FactorMove(NamedTuple):
    """One price or rate in the answer."""

    factor: str
    move: float
    # In its own standard deviations.
    deviations: float
    # What this move would lose if nothing else moved.
    loss_alone_money: float
    proxy: str | None


@dataclass(frozen=True)
class ReverseTest:
    """The likeliest way to lose an amount, and how often history would have lost it."""

    as_of: dt.date
    # The costliest first.
    moves: list[FactorMove]
    distance: float
    history_start: dt.date
    # Overlapping stretches as long as the horizon, and those that would have lost as much.
    stretches: int
    stretches_as_bad: int
    worst_loss_money: float
    worst_end: dt.date
    notes: list[str]


def reverse_test(
    warehouse: Warehouse, book: Book, loss: float, days: int, desk: str, as_of: dt.date | None
) -> ReverseTest:
    """For the whole book if `desk` is BOOK."""
    model, _ = store.last_settings(warehouse)
    day = chosen_day(sorted(store.book_var(warehouse, model)), as_of)
    snapshot = _snapshot(analysis_as_last_run(warehouse, book, day).valuation, desk, day)
    try:
        found = likeliest_move(snapshot, loss, days)
    except Unknowable as reason:
        raise TailwatchError(str(reason)) from None

    history, names = snapshot.scenarios, list(found.move)
    growth = history.growth
    past = log_moves(np.array([growth[name] for name in names]), days)
    losses = -snapshot.pnl(snapshot.moves_under(dict(zip(names, np.exp(past), strict=True))))
    moves = [
        FactorMove(
            name,
            found.move[name] - 1,
            float(np.log(found.move[name]) / (usual or 1)),
            0.0 - snapshot.pnl(snapshot.moves_under({name: np.array([found.move[name]])})).item(),
            history.proxies[name].name if name in history.proxies else None,
        )
        for name, usual in zip(names, np.sqrt((past**2).mean(axis=1)), strict=True)
    ]
    edited = "Positions in book.toml were edited since the last run. That is left out."
    return ReverseTest(
        as_of=day,
        moves=sorted(moves, key=lambda one: -one.loss_alone_money),
        distance=found.distance,
        history_start=history.starts[0].item(),
        stretches=len(losses),
        stretches_as_bad=int((losses >= loss).sum()),
        worst_loss_money=float(losses.max()),
        worst_end=history.dates[losses.argmax() + days - 1].item(),
        notes=[edited] if is_edited(declarations(warehouse), book) else [],
    )


def _snapshot(valuation: Valuation, desk: str, day: dt.date) -> Snapshot:
    if desk not in (BOOK, *valuation.portfolio.desks):
        raise UsageError(f"--desk: {unknown_desk(desk, valuation.portfolio.desks)}")
    if (snapshot := valuation.desk(desk).snapshot(day)) is None:
        raise TailwatchError(f"Nothing is held at the close of {day}, so nothing can be lost.")
    return snapshot
