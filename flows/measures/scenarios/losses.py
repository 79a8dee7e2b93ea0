"""What a day's positions lose in each scenario, for the whole book and for each desk."""

import datetime as dt
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from flows.book import BOOK
from flows.book.desks import desks_above
from flows.book.scenarios import Scenario
from flows.market import shocks
from flows.market.replays import Replayed, Replays
from flows.market.shocks import Move, Unknowable
from flows.measures.scenarios.reverse import likeliest_move
from flows.positions.portfolio import Portfolio
from flows.positions.revaluation import Snapshot, without_noise
from flows.positions.valuation import Valuation
from flows.wording import some_names


class Loss(NamedTuple):
    """In the base currency, and negative for a gain. NaN where it cannot be measured."""

    money: float
    # Why it is missing, or a caveat.
    reason: str = ""
    # The share of the size of its legs whose move rests on a proxy.
    proxied_share: float = 0.0
    worst_asset: str | None = None
    worst_asset_money: float = math.nan


@dataclass(frozen=True)
class Outcome:
    """One scenario on one day: how the market moves, and the loss by desk."""

    scenario: Scenario
    losses: dict[str, Loss]
    move: Move = field(default_factory=dict)
    # By factor, what stands in for it.
    proxies: Mapping[str, str] = field(default_factory=dict)


def desks_since(portfolio: Portfolio) -> dict[str, np.datetime64]:
    """The first close at which each held something. A new desk changes no earlier day."""
    found: dict[str, np.datetime64] = {}
    for one in portfolio.holdings:
        if one.is_ever_held:
            since = one.since[(one.units != 0) | (one.money != 0)][0]
            for desk in desks_above(one.desk):
                found[desk] = min(since, found.get(desk, since))
    return {desk: found[desk] for desk in portfolio.desks}


class StressTests:
    """Runs scenarios on any of a valuation's days, with nothing that is dated after the day."""

    def __init__(self, valuation: Valuation) -> None:
        self._valuation, self._replays = valuation, Replays(valuation.market)
        self._desks = desks_since(valuation.portfolio)

    def on(self, day: dt.date, scenarios: Iterable[Scenario]) -> list[Outcome]:
        """An episode that cannot be measured for the whole book is left out."""
        snapshot = self._valuation.snapshot(day)
        close = np.datetime64(day, "D")
        desks = [BOOK, *(desk for desk, since in self._desks.items() if since <= close)]
        legs = _Legs(snapshot, desks) if snapshot else None
        found = []
        for scenario in scenarios:
            try:
                outcome = self._outcome(scenario, day, legs, desks)
            except Unknowable as reason:
                outcome = Outcome(scenario, dict.fromkeys(desks, Loss(math.nan, str(reason))))
            if scenario.kind != "episode" or (legs and not math.isnan(outcome.losses[BOOK].money)):
                found.append(outcome)
        return found

    def _outcome(
        self, scenario: Scenario, day: dt.date, legs: "_Legs | None", desks: list[str]
    ) -> Outcome:
        valuation, at = self._valuation, self._valuation.place_of(day)
        if scenario.end and scenario.end > day:
            raise Unknowable(f"It ends on {scenario.end}, and a day's figures use nothing later.")
        if legs is None:
            if at >= 0 and valuation.holds_anything[at]:
                raise Unknowable(f"{some_names(valuation.unpriced(day))} has no close yet.")
            return Outcome(scenario, dict.fromkeys(desks, Loss(0.0)))
        if unknown := scenario.shocks.keys() - valuation.market.factors.keys():
            raise Unknowable(f"{some_names(sorted(unknown))} is no longer in the book.")

        if scenario.kind == "shock":
            move = shocks.shocked(valuation.market, scenario.shocks)
            return Outcome(scenario, legs.losses(move, {}, {}), move)
        past, history = valuation.history.past(at), legs.snapshot.scenarios
        young = {name: proxy.name for name, proxy in history.proxies.items()}
        if scenario.start and scenario.end:
            period = scenario.start, scenario.end
            replayed = {n: self._replays.of(n, *period, past.proxies) for n in history.growth}
            if not any(one.has_traded for one in replayed.values()):
                raise Unknowable("Nothing held has a close after {} and by {}.".format(*period))
            move = {name: one.growth for name, one in replayed.items()}
            proxies = {name: young[name] for name, one in replayed.items() if one.is_proxied}
            return Outcome(scenario, legs.losses(move, proxies, replayed), move, proxies)
        if scenario.loss:
            move = likeliest_move(legs.snapshot, scenario.loss).move
        else:
            move = shocks.implied(past.steps, history, scenario.shocks)
        proxies = {name: proxy for name, proxy in young.items() if name not in scenario.shocks}
        return Outcome(scenario, legs.losses(move, proxies, {}), move, proxies)


class _Legs:
    """A snapshot's legs, and which of them each desk has."""

    def __init__(self, snapshot: Snapshot, desks: list[str]) -> None:
        self.snapshot, self._parts = snapshot, [part for part, _ in snapshot.legs]
        self._sizes = np.abs([value if part.chain else 0.0 for part, value in snapshot.legs])
        self._factors = [{link.factor for link in part.chain} for part in self._parts]
        self._rows: dict[str, list[int]] = {desk: [] for desk in desks}
        for row, part in enumerate(self._parts):
            for desk in {BOOK, *desks_above(part.desk)}:
                self._rows.setdefault(desk, []).append(row)

    def losses(
        self, move: Move, proxies: Mapping[str, str], replayed: Mapping[str, Replayed]
    ) -> dict[str, Loss]:
        moves = self.snapshot.moves_under({name: np.array([one]) for name, one in move.items()})
        by_leg = -self.snapshot.pnl_by_leg(moves)[:, 0]
        return {desk: self._loss(r, by_leg, proxies, replayed) for desk, r in self._rows.items()}

    def _loss(
        self,
        rows: list[int],
        by_leg: np.ndarray,
        proxies: Mapping[str, str],
        replayed: Mapping[str, Replayed],
    ) -> Loss:
        factors = sorted({name for row in rows for name in self._factors[row]})
        own = {name: replayed[name] for name in factors if name in replayed}
        if reasons := [one.reason for one in own.values() if one.reason]:
            return Loss(math.nan, reasons[0])
        caveats = []
        if standing_in := [f"{proxies[name]} for {name}" for name in factors if name in proxies]:
            caveats.append(f"Rests on proxies: {some_names(standing_in)}.")
        if carried := [name for name, one in own.items() if one.is_carried]:
            caveats.append(f"For want of a close, at the one before: {some_names(carried)}.")

        by_asset: dict[str, float] = {}
        for row in rows:
            asset = self._parts[row].asset
            by_asset[asset] = by_asset.get(asset, 0.0) + float(by_leg[row])
        worst = max(sorted(by_asset), key=by_asset.__getitem__, default=None)
        size = math.fsum(self._sizes[rows])
        proxied = math.fsum(self._sizes[row] for row in rows if self._factors[row] & proxies.keys())
        money = float(without_noise(np.array(math.fsum(by_leg[rows])), size)) + 0.0
        loss = Loss(money, " ".join(caveats), proxied / (size or 1))
        if worst is None or by_asset[worst] <= 0:
            return loss
        return loss._replace(worst_asset=worst, worst_asset_money=by_asset[worst])
