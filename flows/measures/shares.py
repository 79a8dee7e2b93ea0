"""Splits the whole book's VaR and ES among its desks, and among the positions on each."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from flows.book.desks import BOOK, desks_above
from flows.measures.analysis import Row
from flows.measures.stress import SHARE_DAYS
from flows.positions.revaluation import Snapshot
from flows.series import Floats
from riskmodels import portfolio

# Ten years: the 99% tail is then some 25 days.
_TAIL_DAYS = 2500


class Shares:
    """The share of VaR goes by covariance, and those of ES by the tail. Each adds up to one."""

    def __init__(self, snapshot: Snapshot, levels: Sequence[float]) -> None:
        self._keys = {"as_of": snapshot.as_of, "levels": levels}
        self._none = np.zeros(1 + len(levels))
        self._held: dict[tuple[str, str], Floats] = defaultdict(self._none.copy)
        for (part, _), shares in zip(snapshot.legs, _of_legs(snapshot, levels), strict=True):
            self._held[part.desk, part.asset] += shares

    def of_positions(self) -> list[Row]:
        """A position that is on no desk is on BOOK."""
        return [
            self._row(desk or BOOK, shares) | {"asset": asset}
            for (desk, asset), shares in self._held.items()
        ]

    def of_desks(self) -> list[Row]:
        """With the desks under each, and without them."""
        direct: dict[str, Floats] = defaultdict(self._none.copy)
        whole: dict[str, Floats] = defaultdict(self._none.copy)
        for (desk, _), shares in self._held.items():
            direct[desk or BOOK] += shares
            for node in (BOOK, *desks_above(desk)):
                whole[node] += shares
        return [
            self._row(desk, shares)
            | {"direct_share": direct[desk][0], "direct_tail_shares": direct[desk][1:]}
            for desk, shares in whole.items()
        ]

    def _row(self, desk: str, shares: Floats) -> Row:
        return self._keys | {"desk": desk, "share": shares[0], "tail_shares": shares[1:]}


def _of_legs(snapshot: Snapshot, levels: Sequence[float]) -> Floats:
    """Legs x (VaR, then ES at each level). Where the book has not moved, they go by size."""
    sizes = np.array([abs(value) * bool(part.chain) for part, value in snapshot.legs])
    of_var, recent = sizes / sizes.sum(), snapshot.scenarios.moves[:, -SHARE_DAYS:]
    if snapshot.pnl(recent).any():
        found = portfolio.risk_shares(snapshot.pnl_by_leg(recent))
        of_var = of_var if np.isnan(found).any() else found
    shares = np.tile(of_var[:, None], 1 + len(levels))
    past = snapshot.scenarios.moves[:, -_TAIL_DAYS:]
    tail = portfolio.tail_moves(snapshot.by_chain, past, levels)
    parts, has_loss = snapshot.pnl_by_leg(tail), snapshot.pnl(tail) < 0
    np.divide(parts, parts.sum(axis=0), out=shares[:, 1:], where=has_loss)
    return shares
