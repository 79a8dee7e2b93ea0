"""Splits a day's hypothetical loss by position and by factor, with how unusual each move was."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from flows.figures import Row
from flows.market.market import Growth, along
from flows.positions.pnl import real_growth
from flows.positions.revaluation import Snapshot
from flows.positions.valuation import Valuation
from flows.series import Closes, count_through
from riskmodels import basel

MOST_NAMED = 10
_FEWEST_RETURNS = 20
_NO_MOVE: Row = dict.fromkeys(("move", "sigmas", "last_as_large", "history_start"))


def causes_of(valuation: Valuation, previous: dt.date, day: dt.date) -> list[Row]:
    """For the positions held at the close of `previous`. Empty if there were none."""
    snapshot = valuation.snapshot(previous)
    if snapshot is None:
        return []
    places = np.array([valuation.place_of(previous), valuation.place_of(day)])
    growth = real_growth(valuation, places)
    pnl = snapshot.pnl_by_asset(snapshot.moves_under(growth))[:, 0]
    positions = _ranked(day, "position", dict(zip(snapshot.assets, (-pnl).tolist(), strict=True)))
    factors = _ranked(day, "factor", _losses_by_factor(snapshot, growth))
    for row in factors:
        if name := row["name"]:
            closes = valuation.market.factors[name].closes
            row |= unusualness(closes, previous, float(growth[name][0]))
    return positions + factors


def _losses_by_factor(snapshot: Snapshot, growth: Growth) -> dict[str, float]:
    """A price moves first, at the old rates. Each rate then moves what the position has become."""
    losses: dict[str, float] = defaultdict(float)
    for chain, exposure in zip(snapshot.chains, snapshot.by_chain.tolist(), strict=True):
        worth = [float(along(chain[:links], growth, 1)[0]) for links in range(len(chain) + 1)]
        for link, change in zip(chain, np.diff(worth).tolist(), strict=True):
            losses[link.factor] -= exposure * change
    return losses


def _ranked(day: dt.date, part: str, losses: Mapping[str, float]) -> list[Row]:
    """The largest, gains too, from the worst down. The others share a last row with no name."""
    by_size = sorted(losses, key=lambda name: (-abs(losses[name]), name))
    named: list[tuple[str | None, float]] = [(name, losses[name]) for name in by_size[:MOST_NAMED]]
    named.sort(key=lambda pair: -pair[1])
    if others := by_size[MOST_NAMED:]:
        named.append((None, sum(losses[name] for name in others)))
    return [
        {"as_of": day, "part": part, "rank": rank, "name": name, "loss_money": loss} | _NO_MOVE
        for rank, (name, loss) in enumerate(named, start=1)
    ]


def unusualness(closes: Closes, previous: dt.date, growth: float) -> Row:
    """How a move from the close of `previous` compares with the factor's own earlier days."""
    known = slice(count_through(closes.dates, previous))
    has_return = ~np.isnan(closes.log_return[known])
    dates, returns = closes.dates[known][has_return], closes.log_return[known][has_return]
    found = _NO_MOVE | {"move": growth - 1}
    if len(returns) < _FEWEST_RETURNS or growth == 1:
        return found
    size = np.log(growth) if growth > 0 else -np.inf
    as_large = dates[returns <= size] if size < 0 else dates[returns >= size]
    deviation = returns[-basel.YEAR_DAYS :].std(ddof=1)
    return found | {
        "sigmas": float(size / deviation) if deviation and np.isfinite(size) else None,
        "last_as_large": as_large[-1].item() if len(as_large) else None,
        "history_start": closes.dates[0].item(),
    }
