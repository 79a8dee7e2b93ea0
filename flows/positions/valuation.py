"""Values the book's positions in the base currency, on every day and under past moves.

The book's days are those on which any held position has a close. A closed market, or an
exchange rate without a fixing, keeps its last price and catches up when it reopens.
"""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from flows.book import BOOK
from flows.currency import chains_to
from flows.errors import UsageError
from flows.hashes import running_hashes
from flows.positions.positions import Holding
from flows.positions.scenarios import (
    Scenarios,
    Snapshot,
    book_log_returns,
    in_order_sum,
    without_noise,
)
from flows.series import Closes, Days, Floats, Hashes, Indices, Mask, carried_forward, count_through

_NO_CLOSES = Closes(np.array([], "datetime64[D]"), np.array([]), np.array([]))


class Valuation:
    """Matrices are assets x days, with assets in name order and the days of all of them."""

    def __init__(
        self, holdings: Sequence[Holding], closes: Mapping[str, Closes], base_currency: str
    ) -> None:
        self.holdings = sorted(holdings, key=lambda holding: holding.asset)
        self.assets = [holding.asset for holding in self.holdings]
        self.row_of = {asset: row for row, asset in enumerate(self.assets)}
        # A rate that has left the book gets no new prices, so it is the last resort.
        self._routes = chains_to(base_currency, {h.asset: h.pair for h in holdings})
        self._routes |= chains_to(
            base_currency, {h.asset: h.pair for h in holdings if h.is_in_book}
        )
        self._rates: dict[str, Floats] = {}
        self._latest_scenarios: tuple[bytes, Scenarios] | None = None
        self._latest_moves: tuple[bytes, dict[int, Floats]] = (b"", {})
        self._latest_hashes: tuple[bytes, dict[int, Hashes]] = (b"", {})
        self.series = [closes.get(asset, _NO_CLOSES) for asset in self.assets]
        self.days: Days = np.unique(np.concatenate([one.dates for one in self.series]))

        shape = (len(self.series), len(self.days))
        self.closes = np.empty(shape)
        self.has_close, self._has_return = np.zeros(shape, bool), np.zeros(shape, bool)
        for row, one in enumerate(self.series):
            self.closes[row] = carried_forward(one.dates, one.close, self.days)
            columns = np.searchsorted(self.days, one.dates)
            self.has_close[row, columns] = True
            self._has_return[row, columns] = ~np.isnan(one.log_return)
        self._first_close = np.isnan(self.closes).sum(axis=1)

        self.exposures = self._exposures(self.days, slice(None))
        self.gross = in_order_sum(np.abs(self.exposures))
        self.net = in_order_sum(self.exposures)

    def _exposures(self, held_on: Days, columns: Indices | slice) -> Floats:
        """The positions of the days `held_on`, at the prices and rates of `columns`."""
        exposures = np.zeros((len(self.assets), len(held_on)))
        for row, holding in enumerate(self.holdings):
            if holding.amounts.any():
                values = holding.market_values(held_on, self.closes[row, columns])
                exposures[row] = np.where(values == 0, 0.0, values * self.rate(row)[columns])
        return exposures

    def legs(self, row: int) -> list[tuple[int, bool]]:
        """The rows of the rates that convert this asset, and whether each one multiplies."""
        holding = self.holdings[row]
        if holding.currency not in self._routes:
            raise UsageError(
                f"{holding.asset} is or was held in {holding.currency}, and the book has no rate "
                "from that to the base currency. Add the rate to book.toml, or forget earlier "
                "positions with `tailwatch run --restate-positions`."
            )
        return [(self.row_of[leg.factor], leg.multiplies) for leg in self._routes[holding.currency]]

    def inputs(self, rows: Indices) -> list[int]:
        """These rows, and those of their exchange rates."""
        return sorted({one for row in rows.tolist() for one in (row, *dict(self.legs(row)))})

    def rate(self, row: int) -> Floats:
        """Base currency per unit of the asset's own currency, on each day."""
        currency = self.holdings[row].currency
        if currency not in self._rates:
            rate = np.ones(len(self.days))
            for leg, multiplies in self.legs(row):
                rate = rate * self.closes[leg] if multiplies else rate / self.closes[leg]
            self._rates[currency] = rate
        return self._rates[currency]

    def _growth(self, row: int, columns: Indices) -> Floats:
        closes = self.closes[row, columns]
        # The jump over a long gap is not one day's return.
        gaps = np.cumsum(self.has_close[row] & ~self._has_return[row])[columns]
        return np.where(np.diff(gaps) > 0, 1.0, closes[1:] / closes[:-1])

    def _moves(self, row: int, columns: Indices) -> Floats:
        growth = self._growth(row, columns)
        for leg, multiplies in self.legs(row):
            rate_growth = self._growth(leg, columns)
            growth = growth * rate_growth if multiplies else growth / rate_growth
        return growth - 1

    def _steps(self, rows: Indices) -> tuple[Indices, Mask]:
        """The days on which these assets can be valued, and the steps that are one day's move."""
        columns = np.flatnonzero(self.has_close[rows].any(axis=0))
        columns = columns[columns >= self._first_close[self.inputs(rows)].max(initial=0)]
        return columns, np.logical_or.reduce(self._has_return[rows])[columns[1:]]

    def scenario_dates(self, rows: Indices) -> Days:
        columns, counts = self._steps(rows)
        return self.days[columns[1:]][counts]

    def scenarios(self, rows: Indices) -> Scenarios:
        """From the first day on which all these assets can be valued."""
        if self._latest_scenarios is None or self._latest_scenarios[0] != rows.tobytes():
            columns, counts = self._steps(rows)
            # Opening or closing one of many positions seldom changes the days.
            if self._latest_moves[0] != (steps := columns.tobytes() + counts.tobytes()):
                self._latest_moves = steps, {}
            known = self._latest_moves[1]
            moves = np.empty((len(rows), counts.sum()))
            for at, row in enumerate(rows.tolist()):
                moves[at] = known[row] if row in known else self._moves(row, columns)[counts]
            self._latest_moves = steps, dict(zip(rows.tolist(), moves, strict=True))
            starts, dates = self.days[columns[:-1]][counts], self.days[columns[1:]][counts]
            self._latest_scenarios = rows.tobytes(), Scenarios(starts, dates, moves)
        return self._latest_scenarios[1]

    def move_hashes(self, rows: Indices) -> list[Hashes]:
        """The running hashes of each row of `scenarios(rows).moves`."""
        columns, counts = self._steps(rows)
        if self._latest_hashes[0] != (steps := columns.tobytes() + counts.tobytes()):
            self._latest_hashes = steps, {}
        known, dates = self._latest_hashes[1], self.days[columns[1:]][counts]
        for row in set(rows.tolist()) - known.keys():
            known[row] = running_hashes(dates, self._moves(row, columns)[counts])
        return [known[row] for row in rows.tolist()]

    @cached_property
    def _is_open(self) -> Mask:
        """A position held now or on the book's previous day has a close, or the book is flat."""
        held = self.exposures != 0
        is_open = (held & self.has_close).any(axis=0)
        previous = -1
        for column in np.flatnonzero(~is_open).tolist():
            if column and is_open[column - 1]:
                previous = column - 1
            if previous >= 0:
                was_held = held[:, previous]
                has_traded = (was_held & self.has_close[:, column]).any()
                is_open[column] = has_traded or not (was_held.any() or held[:, column].any())
        return is_open

    @cached_property
    def book_columns(self) -> Indices:
        """The book's own days, from its first position on, where all that it holds has a price."""
        return np.flatnonzero(self._is_open & ~np.isnan(self.gross))

    def epochs(self) -> Iterator[tuple[Indices, Indices]]:
        """The rows of the assets held, and the columns of a run of days that all hold them.

        A flat book keeps the rows that it last held, with nothing in them.
        """
        columns = self.book_columns
        held = self.exposures[:, columns] != 0
        changes = np.flatnonzero((held[:, 1:] != held[:, :-1]).any(axis=0)) + 1
        rows = np.array([], np.intp)
        for run in np.split(columns, changes):
            if len(run) and self.gross[run[0]]:
                rows = np.flatnonzero(self.exposures[:, run[0]])
            if len(rows):
                yield rows, run

    def column_of(self, day: dt.date) -> int:
        """The latest on or before `day`, or -1."""
        return count_through(self.days, day) - 1

    def snapshot(self, as_of: dt.date, exposures: Floats | None = None) -> Snapshot | None:
        """At the latest close on or before `as_of`. None if nothing is held or can be valued.

        `exposures`, one for each asset, stand in for those that were held.
        """
        column = self.column_of(as_of)
        if column < 0:
            return None
        exposures = self.exposures[:, column] if exposures is None else exposures
        if not exposures.any() or np.isnan(exposures).any():
            return None
        rows = np.flatnonzero(exposures)
        assets = [self.assets[row] for row in rows]
        scenarios = self.scenarios(rows).through(as_of)
        return Snapshot(self.days[column].item(), assets, exposures[rows], scenarios)

    def untraded(self, columns: Indices) -> Floats:
        """The exposures on these days of the book, had its previous day's positions been kept."""
        places = np.searchsorted(self.book_columns, columns)
        before = self.days[self.book_columns[np.maximum(places - 1, 0)]]
        return self._exposures(before, columns)

    def _first_closes(self, as_of: dt.date) -> dict[str, int]:
        """The first column with a close, for each price that values that day's positions."""
        held = np.flatnonzero(self.exposures[:, self.column_of(as_of)])
        return {self.assets[row]: int(self._first_close[row]) for row in self.inputs(held)}

    def unpriced(self, as_of: dt.date) -> list[str]:
        """The held assets, and their exchange rates, that have no close yet."""
        known = count_through(self.days, as_of)
        return [asset for asset, first in self._first_closes(as_of).items() if first >= known]

    def youngest(self, as_of: dt.date) -> str:
        """The held asset or exchange rate whose prices begin last."""
        firsts = self._first_closes(as_of)
        return max(firsts, key=firsts.__getitem__, default="")

    def exposure_rows(self, since: np.datetime64) -> pd.DataFrame:
        """Asset, as_of, exposure: on each asset's own days, and BOOK's gross on the book's."""
        first = np.searchsorted(self.days, since)
        exposures = np.vstack([self.exposures[:, first:], self.gross[first:]])
        wanted = np.vstack([self.has_close[:, first:], self._is_open[first:]])
        wanted &= ~np.isnan(exposures)
        rows, columns = np.nonzero(wanted)
        return pd.DataFrame(
            {
                "asset": pd.Categorical.from_codes(rows, [*self.assets, BOOK]),
                "as_of": self.days[first:][columns],
                "exposure": exposures[wanted],
            }
        )

    def book_day_rows(self, since: np.datetime64) -> pd.DataFrame:
        """The hypothetical P&L: what each day's closing positions made by the next close."""
        columns = self.book_columns[self.days[self.book_columns] >= since]
        before, after = columns[:-1], columns[1:]
        pnl, gross = np.zeros(len(after)), self.gross[before]
        has_return, ends_gap = np.zeros((2, len(after)), bool)
        for row in np.flatnonzero(self.exposures[:, before].any(axis=1)).tolist():
            is_held = (exposure := self.exposures[row, before]) != 0
            pnl += np.where(is_held, exposure * self._moves(row, columns), 0.0)
            has_return |= is_held & self._has_return[row, after]
            ends_gap |= is_held & self.has_close[row, after] & ~self._has_return[row, after]
        # Neither a long gap nor a stretch on which the book had no value is one day.
        counts = (has_return | ~ends_gap) & (np.diff(np.cumsum(self._is_open)[columns]) == 1)
        pnl = np.where(counts, without_noise(pnl, gross), np.nan)
        steps = {
            "previous_date": self.days[before],
            "log_return": book_log_returns(pnl / np.where(gross, gross, 1), self.net[before] < 0),
            "pnl": pnl,
        }
        days = pd.DataFrame({"date": self.days[columns], "net_exposure": self.net[columns]})
        return days.join(pd.DataFrame(steps, index=days.index[1:]))
