"""What a portfolio's positions and their legs are worth in the base currency, on some days."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flows.currency import Chain
from flows.errors import UsageError
from flows.market.days import MOST, SLIVER
from flows.market.history import is_significant
from flows.market.market import Market, NoRate, Quotes
from flows.positions.instruments import Instrument
from flows.positions.portfolio import BEGINNING, Holding, Portfolio
from flows.series import Days, Floats, Indices, Mask

# What is left where amounts that were worked out in different ways offset each other.
_DUST = 1e-12


class Part(NamedTuple):
    """A leg of a holding, less its value."""

    asset: str
    desk: str
    chain: Chain
    currency: str
    price: str | None
    is_funding: bool
    settles: dt.date | None


class _Valued(NamedTuple):
    holding: Holding
    size: Floats
    legs: list[tuple[Part, Floats]]
    # Held before the first close of a factor that it needs. It is then valued at that close.
    is_early: Mask
    is_assumed: Mask


def in_order_sum(rows: Floats) -> Floats:
    """Adds row after row, so that the bits depend on neither the shape nor rows of zeros."""
    total = np.zeros(rows.shape[1:])
    for row in rows:
        total += row
    return total


def needed_factors(instrument: Instrument, market: Market) -> list[str]:
    """The prices and rates without which an instrument has no value."""
    quotes = Quotes(market, np.array([], np.intp))
    try:
        unit = instrument.unit(quotes)
        chains = [
            market.chain(unit.currency),
            *(leg.chain for leg in instrument.legs(unit, quotes)),
        ]
    except NoRate as currency:
        raise UsageError(
            f"{instrument.name} is or was held in {currency}, and the book has no rate from that "
            "to the base currency. Add the rate to book.toml, or forget earlier positions with "
            "`tailwatch run --restate-positions`."
        ) from None
    return sorted({link.factor for chain in chains for link in chain})


class Exposures:
    """Matrices have a column for each day, and are NaN where something held has no price yet.

    `by_asset` has the positions' signed sizes, in name order. `by_chain` nets the legs that move
    alike, and so is the same however a position is written.
    """

    def __init__(
        self, portfolio: Portfolio, market: Market, columns: Indices, held_on: Days
    ) -> None:
        """The positions of the days `held_on`, at the prices and rates of `columns`."""
        self.assets = sorted(portfolio.by_name)
        self.row_of = {asset: row for row, asset in enumerate(self.assets)}
        valued = [
            one
            for holding in portfolio.holdings
            if holding.is_ever_held
            for one in _value(holding, market, columns, held_on)
        ]
        _settle_early_days(valued)
        self.parts = [part for one in valued for part, _ in one.legs]
        self.by_part = np.array([value for one in valued for _, value in one.legs], float)
        self.by_part.shape = len(self.parts), len(columns)
        self.chains = sorted({part.chain for part in self.parts if part.chain})
        place = {chain: row for row, chain in enumerate(self.chains)}
        # Money in the base currency never moves, and has no row.
        self.chain_rows = np.array([place.get(part.chain, -1) for part in self.parts], np.intp)

        sizes = [(self.row_of[one.holding.name], one.size) for one in valued]
        self.by_asset = _netted(len(self.assets), len(columns), sizes)
        legs = [(row, value) for row, value in zip(self.chain_rows, self.by_part, strict=True)]
        self.by_chain = _netted(len(self.chains), len(columns), legs)
        self.is_held = _any(len(self.chains), len(columns), legs)
        # Where the money is, which decides the days and the history.
        self.in_market = self.by_chain
        if any(part.is_funding for part in self.parts):
            real = [leg for leg, part in zip(legs, self.parts, strict=True) if not part.is_funding]
            self.in_market = _netted(len(self.chains), len(columns), real)

        self.net = in_order_sum(self.by_asset)
        # What the models' returns are shares of.
        self.modelled = in_order_sum(np.abs(self.by_chain))
        # Offsetting forwards have no size, yet their different rates leave money at risk.
        self.gross = np.maximum(in_order_sum(np.abs(self.by_asset)), self.modelled / 4)
        self.is_short = self._is_net_short()

    def by_currency(self, places: Indices) -> tuple[list[str], Floats, Mask]:
        """The currencies, the net amount owned of each on these days, and whether any leg is."""
        currencies = sorted({part.currency for part in self.parts})
        row_of = {currency: row for row, currency in enumerate(currencies)}
        values = zip(self.parts, self.by_part[:, places], strict=True)
        legs = [(row_of[part.currency], value) for part, value in values]
        shape = len(currencies), len(places)
        return currencies, _netted(*shape, legs), _any(*shape, legs)

    def differ(self, at: int, other: "Exposures", other_at: int) -> bool:
        """Whether one of these days has other positions than a day of `other`. Desks aside."""
        return self._held(at) != other._held(other_at)

    def _held(self, at: int) -> list[dict[object, float]]:
        named = zip(self.assets, self.by_asset[:, at].tolist(), strict=True)
        chained = zip(self.chains, self.by_chain[:, at].tolist(), strict=True)
        return [{key: value for key, value in pairs if value} for pairs in (named, chained)]

    def _is_net_short(self) -> Mask:
        """A tiny position must not turn a neutral book round, and a future's funding ties."""
        net, in_market = (
            in_order_sum(np.where(is_significant(np.abs(values)), values, 0.0))
            for values in (np.nan_to_num(self.by_chain), np.nan_to_num(self.in_market))
        )
        noise = _DUST * self.modelled
        return np.where(np.abs(net) > noise, net, in_market) < -noise


def _netted(rows: int, columns: int, values: list[tuple[int, Floats]]) -> Floats:
    total, sizes = np.zeros((2, rows, columns))
    for row, value in values:
        if row >= 0:
            total[row] += value
            sizes[row] += np.abs(value)
    return np.where(np.abs(total) <= _DUST * sizes, 0.0, total)


def _any(rows: int, columns: int, values: list[tuple[int, Floats]]) -> Mask:
    found = np.zeros((rows, columns), bool)
    for row, value in values:
        if row >= 0:
            found[row] |= value != 0
    return found


def _value(holding: Holding, market: Market, columns: Indices, held_on: Days) -> Iterator[_Valued]:
    instrument, steps = holding.instrument, holding.steps(held_on)
    first = market.first_column(needed_factors(instrument, market))
    quotes = Quotes(market, np.clip(columns, first, len(market.days) - 1))
    units = holding.units[steps]
    if instrument.has_feed and units.any():
        factor = market.factors[instrument.name]
        splits = factor.units_on(market.days[columns]) / factor.units_on(holding.counted_on)[steps]
        units = units * splits

    for amounts, one in ((units, instrument.unit), (holding.money[steps], instrument.money)):
        if not (is_held := amounts != 0).any():
            continue
        size = one(quotes) * amounts
        legs = instrument.legs(size, quotes)
        if not any(leg.chain for leg in legs):
            continue
        unknown = 0.0 if first < len(market.days) else np.nan
        size_in_base, *values = (
            np.where(is_held, quotes.in_base(amount) + unknown, 0.0)
            for amount in (size, *(leg.value for leg in legs))
        )
        where = holding.name, holding.desk
        parts = [Part(*where, x.chain, x.currency, x.price, x.is_funding, x.settles) for x in legs]
        is_early, is_assumed = is_held & (columns < first), holding.since[steps] == BEGINNING
        yield _Valued(
            holding, size_in_base, [*zip(parts, values, strict=True)], is_early, is_assumed
        )


def _settle_early_days(valued: list[_Valued]) -> None:
    """Before its first close a position did not exist, unless the book is nothing without it.

    That is for the history that book.toml's first positions are assumed to have. A position
    that is dated before its first close is passed over only if it is a sliver.
    """
    if not (early := [one for one in valued if one.is_early.any()]):
        return
    whole = sum(np.abs(one.size) for one in valued)
    assumed = sum(np.abs(one.size) * (one.is_early & one.is_assumed) for one in early)
    dated = sum(np.abs(one.size) * (one.is_early & ~one.is_assumed) for one in early)
    stand_in = np.where((assumed < (1 - MOST) * whole) & (dated < SLIVER * whole), 0.0, np.nan)
    for one in early:
        for values in (one.size, *(value for _, value in one.legs)):
            values[one.is_early] = stand_in[one.is_early]
