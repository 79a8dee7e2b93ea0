"""FRTB's expected shortfall for internal models, the IMCC, of a day's positions."""

import datetime as dt
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flows import wording
from flows.book.capital import CapitalSettings, Classification
from flows.currency import Chain
from flows.market.market import Market
from flows.market.scenarios import moves_of
from flows.measures.capital.legs import UNKNOWN, Lack, currency_of, expiry_of, price_of, reason_for
from flows.positions.exposures import Part
from flows.positions.revaluation import Snapshot
from flows.series import Floats, Mask, count_through
from riskmodels import basel, capital, portfolio
from riskmodels.capital import internal

_SEARCH_FROM = np.datetime64(f"{internal.SEARCH_FROM_YEAR}-01-01")
_DRIVERS = 10


class Shortfall(NamedTuple):
    """The IMCC, or NaN and why. With a figure, `reason` has its caveats."""

    money: float
    reason: str = ""
    # The stress period, as the close that it starts from and its last.
    start: dt.date | None = None
    end: dt.date | None = None
    # What the reduced set explains of today's ES.
    reduced_share: float | None = None
    # The stressed ES of the whole book under "all", and of each risk class.
    classes: tuple[tuple[str, float], ...] = ()
    # The positions that lose or gain most in the period's worst ten-day changes, and their loss.
    drivers: tuple[tuple[str, float], ...] = ()


def shortfall_of(
    snapshot: Snapshot | None, market: Market, settings: CapitalSettings, stress_end: dt.date | None
) -> Shortfall:
    """Over the year up to `stress_end`, or else the worst since 2007. A flat book is None."""
    if snapshot is None or not snapshot.by_chain.any():
        return Shortfall(0.0)
    risks = _Risks(snapshot, market, settings)
    if risks.lacks:
        return Shortfall(math.nan, reason_for(risks.lacks, {"imcc": "IMCC"}))
    scenarios, year = snapshot.scenarios, basel.YEAR_DAYS
    if stress_end and stress_end > snapshot.as_of:
        return Shortfall(math.nan, f"No IMCC: stress_end, {stress_end}, is after this day.")
    known = count_through(scenarios.dates, stress_end or snapshot.as_of)
    if known < year:
        reason = f"No IMCC: a stress period takes {year} daily moves, and there are {known}."
        return Shortfall(math.nan, reason)

    first = known - year
    if not stress_end:
        since = int(np.searchsorted(scenarios.dates, _SEARCH_FROM))
        # A day of 2007 or before has no such year yet, and searches all the past that it has.
        first = since if since <= first else 0
    changes = _Changes(snapshot, risks, first)
    found = capital.imcc(changes.pnl, changes.factors(market), 0 if stress_end else None)
    period = slice(first + found.start, first + found.start + year)
    classes = {"all": found.whole, **found.classes}
    return Shortfall(
        found.total,
        " ".join(_caveats(found, None if stress_end else scenarios.dates[0].item(), risks)),
        scenarios.starts[period][0].item(),
        scenarios.dates[period][-1].item(),
        found.reduced_share,
        tuple((name, one.calibrated) for name, one in classes.items()),
        changes.drivers(found.start),
    )


def _caveats(found: capital.Imcc, searched_from: dt.date | None, risks: "_Risks") -> Iterator[str]:
    if searched_from and searched_from.year > internal.SEARCH_FROM_YEAR:
        yield (
            f"The prices begin in {searched_from.year}, and the search for a stress period should "
            f"go back to {internal.SEARCH_FROM_YEAR}."
        )
    names = [one.name for one in risks.factors.values()]
    if young := [name for name, real in zip(names, found.is_reduced, strict=True) if not real]:
        yield f"The reduced set leaves out {wording.some_names(young)}, for want of history."
    if found.proxied:
        yield f"The stressed ES of {' and '.join(found.proxied)} rests on proxies alone."


class _Risks:
    """Splits each chain into the rule's risk factors: a price, and a currency against the base."""

    def __init__(self, snapshot: Snapshot, market: Market, settings: CapitalSettings) -> None:
        self.factors: dict[Chain, Classification] = {}
        self.pieces: dict[Chain, list[Chain]] = {}
        self.lacks: list[Lack] = []
        # Legs that mature within a liquidity horizon, with the first horizon that covers them.
        self.maturing: list[tuple[Chain, float, int]] = []
        self._settings, self._reporting = settings, settings.reporting(market.base_currency)
        nets = dict(zip(snapshot.chains, snapshot.by_chain.tolist(), strict=True))
        for part, value in snapshot.legs:
            if nets.get(part.chain):
                self._add(part)
                expiry = expiry_of(price_of(part, settings), snapshot.as_of)
                if (ends := part.settles or expiry) and ends > snapshot.as_of:
                    days = int(np.busday_count(snapshot.as_of, ends))
                    self.maturing.append((part.chain, value, internal.horizon_covering(days)))

    def _add(self, part: Part) -> None:
        price, currency = (part.chain[:1], part.chain[1:]) if part.price else ((), part.chain)
        self.pieces[part.chain] = [piece for piece in (price, currency) if piece]
        if price:
            self._note(part, price, price_of(part, self._settings))
        if currency:
            held = currency_of(part)
            if held.risk_class == "fx":
                is_liquid = self._reporting.is_specified_pair(part.currency)
                held = held._replace(horizon=10 if is_liquid else 20)
            self._note(part, currency, held)

    def _note(self, part: Part, piece: Chain, factor: Classification) -> None:
        self.factors[piece] = factor
        if factor.horizon is None:
            setting = "frtb_bucket" if factor.risk_class == "equity" else "liquidity_horizon"
            remedy = f"set `{setting}` for {{}}" if factor.risk_class else UNKNOWN
            if factor.name == part.currency:
                remedy = "tailwatch knows no liquidity horizon for {}"
            self.lacks.append(Lack(part.asset, remedy, ("imcc",)))


class _Changes:
    """The overlapping ten-day changes, from the one that begins with the daily move `first`."""

    def __init__(self, snapshot: Snapshot, risks: _Risks, first: int) -> None:
        self._snapshot, self._risks = snapshot, risks
        self._starts = snapshot.scenarios.starts[first:]
        self._count = len(self._starts) - basel.HORIZON_DAYS + 1
        self._growth = {
            name: 1 + portfolio.compounded(daily[first:] - 1, basel.HORIZON_DAYS)
            for name, daily in snapshot.scenarios.growth.items()
        }

    def factors(self, market: Market) -> list[capital.RiskFactor]:
        found = []
        for piece, one in self._risks.factors.items():
            born = market.days[market.first_column(link.factor for link in piece)]
            real_from = int(np.searchsorted(self._starts, born))
            found.append(capital.RiskFactor(str(one.risk_class), one.horizon or 0, real_from))
        return found

    def pnl(self, is_shocked: Mask, horizon: int) -> Floats:
        shocked = {piece for piece, it in zip(self._risks.factors, is_shocked, strict=True) if it}
        chains = self._snapshot.chains
        moving = [
            tuple(
                link for one in self._risks.pieces.get(chain, ()) if one in shocked for link in one
            )
            for chain in chains
        ]
        moves = moves_of(moving, self._growth, self._count)
        pnl = self._snapshot.pnl(moves)
        for chain, value, covered_by in self._risks.maturing:
            if covered_by < horizon:
                pnl -= value * moves[chains.index(chain)]
        return pnl

    def drivers(self, start: int) -> tuple[tuple[str, float], ...]:
        snapshot = self._snapshot
        year = {name: one[start : start + internal.PERIOD] for name, one in self._growth.items()}
        moves = snapshot.moves_under(year)
        worst = np.argsort(snapshot.pnl(moves), kind="stable")[: internal.TAIL]
        losses = 0.0 - snapshot.pnl_by_asset(moves[:, worst]).mean(axis=1)
        largest = np.argsort(-np.abs(losses), kind="stable")[:_DRIVERS]
        return tuple((snapshot.assets[row], float(losses[row])) for row in largest)
