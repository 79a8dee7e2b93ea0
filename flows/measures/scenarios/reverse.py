"""The reverse stress test: the most plausible joint move that loses a given amount.

Plausible means near: the Mahalanobis distance of the factors' log moves, by their second moments
over all the overlapping stretches of the portfolio's history.
"""

from typing import NamedTuple

import numpy as np

from flows.market.shocks import Move, Unknowable, log_moves
from flows.positions.revaluation import Snapshot
from flows.series import Floats
from riskmodels import basel

_MOST_STEPS = 500
# In log moves. Short, damped steps keep the search from leaping over the nearest answer.
_LONGEST_STEP = 0.1
_DAMPING = 0.5
_TOLERANCE = 1e-11
_ROUNDING = 1e-14
# Beyond so many standard deviations, the search also starts from moves of the riskiest factors.
_FAR = 6
_OTHER_STARTS = 3
# No price is taken to fall below a ten-thousandth of itself, or to rise as far.
_FURTHEST = np.log(1e4)


class Reverse(NamedTuple):
    """The move, and its distance from no move in standard deviations."""

    move: Move
    distance: float


def likeliest_move(snapshot: Snapshot, loss: float, days: int = basel.HORIZON_DAYS) -> Reverse:
    """Over so many days. Raises Unknowable if the history is short or no move is found."""
    growth = snapshot.scenarios.growth
    if (known := len(snapshot.scenarios.dates)) < basel.YEAR_DAYS:
        raise Unknowable(
            f"To say what is plausible takes {basel.YEAR_DAYS} daily moves, and the positions "
            f"held have only {known} in common."
        )
    names = sorted(growth)
    past = log_moves(np.array([growth[name] for name in names]), days)
    powers = _powers(snapshot, names)

    def search(mix: Floats) -> Reverse | None:
        return _search(snapshot, loss, names, past, powers, mix)

    found = [search(np.zeros(past.shape[1]))]
    if found[0] is None or found[0].distance > _FAR:
        # A hedged book can lose both ways, and far out the other way may be the nearer.
        risks = (np.abs(snapshot.by_chain) @ np.abs(powers)) * np.linalg.norm(past, axis=1)
        rows = [past[row] for row in np.argsort(-risks)[:_OTHER_STARTS] if risks[row]]
        found += [search(sign * row / (row @ row)) for row in rows for sign in (1, -1)]
    if not any(found):
        raise Unknowable(
            f"No move was found that loses {loss:,.0f}. The positions may be unable to lose so "
            f"much: their gross exposure is {snapshot.gross:,.0f}."
        )
    return min(filter(None, found), key=lambda one: one.distance)


def _search(
    snapshot: Snapshot, loss: float, names: list[str], past: Floats, powers: Floats, mix: Floats
) -> Reverse | None:
    """Hasofer and Lind's iteration, on the exact revaluation.

    The move is always a mix of past ones, so cross rates stay in line.
    """
    for _ in range(_MOST_STEPS):
        if np.abs(move := past @ mix).max() > _FURTHEST:
            break
        moves = snapshot.moves_under(dict(zip(names, np.exp(move)[:, None], strict=True)))
        short_by = loss + snapshot.pnl(moves)[0]
        slopes = -(snapshot.by_chain * (1 + moves[:, 0])) @ powers
        past_losses = slopes @ past
        if np.abs(past_losses).max() <= _TOLERANCE * snapshot.gross:
            break
        change = past_losses * (short_by + slopes @ move) / (past_losses @ past_losses) - mix
        if (length := np.abs(past @ change).max()) <= _TOLERANCE * np.abs(move).max() + _ROUNDING:
            distance = float(np.sqrt(len(mix) * mix @ mix))
            return Reverse(dict(zip(names, np.exp(move).tolist(), strict=True)), distance)
        mix = mix + min(_DAMPING, _LONGEST_STEP / length) * change
    return None


def _powers(snapshot: Snapshot, names: list[str]) -> Floats:
    """Chains x factors: 1 where a chain multiplies by the factor, and -1 where it divides."""
    column_of = {name: column for column, name in enumerate(names)}
    powers = np.zeros((len(snapshot.chains), len(names)))
    for row, chain in enumerate(snapshot.chains):
        for factor, multiplies in chain:
            powers[row, column_of[factor]] += 1 if multiplies else -1
    return powers
