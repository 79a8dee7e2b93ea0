"""The one revaluation: what a day's positions make in each scenario, in the base currency."""

import datetime as dt
from functools import cached_property

import numpy as np

from flows.market.market import Growth
from flows.market.scenarios import Scenarios, moves_of
from flows.positions.exposures import Exposures, Part, in_order_sum
from flows.series import Floats, Mask

# Offsetting positions leave rounding error, which is no risk to be modelled.
_ROUNDING_NOISE = 1e-14
# A logarithm needs something to be left, even when a short position has multiplied.
WORST_LOSS = 1 - 1e-6


def without_noise(pnl: Floats, gross: Floats | float) -> Floats:
    """P&L that is only rounding error becomes zero."""
    return np.where(np.abs(pnl) < _ROUNDING_NOISE * gross, 0.0, pnl)


def book_log_returns(pnl_share: Floats, is_short: Mask | bool) -> Floats:
    """P&L as a share of an exposure, turned into the log return that is modelled.

    A net short book is a short position in its mirror image. So a book of one asset has that
    asset's returns on either side, and `store.in_money` turns a loss back into the P&L.
    """
    share = without_noise(pnl_share, 1.0)
    return np.log1p(np.maximum(np.where(is_short, -share, share), -WORST_LOSS)) + 0.0


def modelled_returns(weights: Floats, moves: Floats, is_short: bool) -> Floats:
    """The series that the models see. `weights` are the chains' shares of the modelled size."""
    return book_log_returns(in_order_sum(weights[:, None] * moves), is_short)


class Snapshot:
    """The positions held at one close, and every past move up to it.

    `moves` is always chains x scenarios: `scenarios.moves`, or what `moves_under` gives.
    """

    def __init__(self, as_of: dt.date, exposures: Exposures, at: int, scenarios: Scenarios) -> None:
        self.as_of, self.scenarios, self._all, self._at = as_of, scenarios, exposures, at
        self._rows = np.flatnonzero(exposures.is_held[:, at])
        self.chains = [exposures.chains[row] for row in self._rows]
        self.by_chain = exposures.by_chain[self._rows, at]
        self.gross, self.modelled = float(exposures.gross[at]), float(exposures.modelled[at])
        self.is_short = bool(exposures.is_short[at])

    @cached_property
    def legs(self) -> list[tuple[Part, float]]:
        """Each leg that is held, and its value in the base currency."""
        values = self._all.by_part[:, self._at]
        return [(self._all.parts[row], float(values[row])) for row in np.flatnonzero(values)]

    @cached_property
    def assets(self) -> list[str]:
        """The positions held, in name order."""
        return sorted({part.asset for part, _ in self.legs})

    @cached_property
    def exposures(self) -> Floats:
        """The signed size of each of `assets`."""
        return self._all.by_asset[[self._all.row_of[asset] for asset in self.assets], self._at]

    def by_currency(self) -> dict[str, float]:
        """The net amount owned in each currency, the base one too, in the base currency."""
        currencies, net, is_held = self._all.by_currency(np.array([self._at]))
        return {currencies[row]: float(net[row, 0]) for row in np.flatnonzero(is_held)}

    def moves_under(self, growth: Growth) -> Floats:
        """For any scenarios, given as what 1 becomes in each, by factor as it is quoted."""
        return moves_of(self.chains, growth, len(next(iter(growth.values()), [1.0])))

    def pnl(self, moves: Floats) -> Floats:
        """What the whole portfolio makes in each scenario."""
        total = np.zeros(moves.shape[1])
        for exposure, row in zip(self.by_chain.tolist(), moves, strict=True):
            total += exposure * row
        return without_noise(total, self.gross)

    def pnl_by_leg(self, moves: Floats) -> Floats:
        """`legs` x scenarios. Sums of its rows give a desk's P&L, or a currency's."""
        table = np.zeros((len(self.legs), moves.shape[1]))
        row_of = {chain: row for row, chain in enumerate(self.chains)}
        for leg, (part, value) in enumerate(self.legs):
            if part.chain:
                table[leg] = value * moves[row_of[part.chain]]
        return table

    def pnl_by_asset(self, moves: Floats) -> Floats:
        """`assets` x scenarios."""
        table = np.zeros((len(self.assets), moves.shape[1]))
        row_of = {asset: row for row, asset in enumerate(self.assets)}
        for (part, _), pnl in zip(self.legs, self.pnl_by_leg(moves), strict=True):
            table[row_of[part.asset]] += pnl
        return table

    def log_returns(self) -> Floats:
        """The series that the portfolio's models see on this day."""
        weights = self.by_chain / (self.modelled or 1)
        return modelled_returns(weights, self.scenarios.moves, self.is_short)
