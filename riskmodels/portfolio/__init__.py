"""The risk of a book of positions, from what each would have made on past days.

P&L is in money, oldest first, and a gain is positive. VaR, ES and losses are positive numbers.
"""

from riskmodels.portfolio.contributions import risk_shares, tail_moves
from riskmodels.portfolio.historical import (
    compounded,
    historical_es,
    historical_var,
    worst_episodes,
    worst_period,
)

__all__ = [
    "compounded",
    "historical_es",
    "historical_var",
    "risk_shares",
    "tail_moves",
    "worst_episodes",
    "worst_period",
]
