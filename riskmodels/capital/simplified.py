"""The simplified standardised approach to equities, currencies and commodities (MAR40).

Each charge is before its factor in `SCALING`. Interest rates are in `ladder`.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from riskmodels.capital.netting import long_and_short, netted

SCALING = {"equity": 3.5, "fx": 1.2, "rates": 1.3, "commodity": 1.9}  # 40.2
GENERAL = SPECIFIC = 0.08  # 40.42, 40.43
DIVERSIFIED_INDEX = 0.02  # 40.47
FX = 0.08  # 40.61
COMMODITY_NET, COMMODITY_GROSS = 0.15, 0.03  # 40.72, 40.73


class EquityPosition(NamedTuple):
    """A share or an index in a national market. A future counts as its underlying's value."""

    market: str
    name: str
    is_diversified: bool
    amount: float


class MarketCharge(NamedTuple):
    """One national market's net position, and its three charges."""

    net: float
    general: float
    specific: float
    indices: float

    @property
    def total(self) -> float:
        """The sum of the three charges."""
        return self.general + self.specific + self.indices


def equity_charges(positions: Iterable[EquityPosition]) -> dict[str, MarketCharge]:
    """The charges of each national market, after netting identical names (40.41 to 40.47)."""
    markets = defaultdict(list)
    for key, net in netted((one[:3], one.amount) for one in positions).items():
        markets[key[0]].append(EquityPosition(*key, net))
    return {market: _market_charge(names) for market, names in markets.items()}


def _market_charge(names: list[EquityPosition]) -> MarketCharge:
    net = math.fsum(one.amount for one in names)
    singles = math.fsum(abs(one.amount) for one in names if not one.is_diversified)
    indices = math.fsum(abs(one.amount) for one in names if one.is_diversified)
    return MarketCharge(net, GENERAL * abs(net), SPECIFIC * singles, DIVERSIFIED_INDEX * indices)


def fx_charge(positions: Iterable[tuple[str, float]], gold: float = 0.0) -> float:
    """The shorthand method (40.60, 40.61), on pairs of a foreign currency and an amount."""
    net_gold = netted([("gold", gold)])["gold"]
    return FX * (max(long_and_short(netted(positions).values())) + abs(net_gold))


def commodity_charge(positions: Iterable[tuple[str, float]]) -> float:
    """The charge for one commodity (40.72, 40.73), on pairs of a contract and an amount."""
    longs, shorts = long_and_short(netted(positions).values())
    return COMMODITY_NET * abs(longs - shorts) + COMMODITY_GROSS * (longs + shorts)
