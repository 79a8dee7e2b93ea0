"""A line on each term that the page uses."""

from collections.abc import Mapping

from flows.report.page import Block, Facts, Heading

_TERMS = {
    "Value-at-Risk (VaR)": "At 99%, the one-day loss that should be exceeded one day in 100.",
    "Expected Shortfall (ES)": "The average loss on the days that exceed VaR.",
    "Exposure": "Market value in the base currency. Gross exposure adds longs and shorts by size.",
    "Contribution": "A position's part of the book's VaR. The parts add up; a hedge is negative.",
    "Diversification": "By how much the book's VaR is less than the sum of its positions' own.",
    "Hypothetical P&L": "What the positions held at one close made by the next, without trading.",
    "Actual P&L": "The booked result, from the ledger, where the book supplies it.",
    "Exception": "A day whose loss exceeded its 99% VaR. A day whose fit failed counts too.",
    "Zone": "Basel's verdict on 250 days: green to 4 exceptions, yellow to 9, red from 10.",
    "Multiplier": "3 in the green zone, 3.40 to 3.85 in the yellow, 4 in the red.",
    "Capital": "√10 × the larger of the day's VaR and the multiplier × the mean of the last 60.",
    "Equally weighted": "VaR from the last 250 days, with no extra weight on recent ones.",
    "Stressed VaR": "The VaR of today's positions in their worst twelve months. Basel 2.5 adds it.",
    "RWA": "Risk-weighted assets: 12.5 × a capital charge.",
    "FRTB": "The Fundamental Review of the Trading Book, Basel's newer market-risk rules.",
    "Provisional": "Fewer than 250 days are scored, so the multiplier may be too low.",
    "Official model, challenger": "The official model sets capital. Challengers run beside it.",
    "Degraded fit": "The model gave a figure, but had to drop or simplify something, as stated.",
    "Kupiec's test": "Whether the number of exceptions is plausible for a 99% VaR.",
    "Independence": "Christoffersen's test of whether one exception makes the next more likely.",
    "Joint test": "Christoffersen's conditional coverage: the two tests above together.",
    "QQ plot": "The worst losses, scaled by their day's volatility, against the model's for them.",
    "p-value": "The chance that a right model would look this bad. Below 0.05 is suspect.",
    "Quantile loss": "A penalty for VaR both too low and too high, over the official model's.",
    "Held, flagged": "A held price is kept out of the figures. A flagged one is odd, but used.",
    "Stale": "A series whose prices have stopped for longer than a holiday explains.",
    "Restated": "A past price was revised, and the figures that rest on it were redone.",
}


def terms_section(more: Mapping[str, str]) -> list[Block]:
    """The terms of every page, then `more`."""
    return [Heading("Terms", anchor="terms"), Facts(list({**_TERMS, **more}.items()))]
