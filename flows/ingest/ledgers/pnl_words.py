"""What the words of a ledger say of a figure: the day's P&L, a running total, a level, fees."""

import re
from enum import StrEnum
from functools import lru_cache

from flows.ingest.ledgers.marks import heading_marks
from flows.ingest.reader.words import mentions, spaced_out, vocabulary

_SPELLINGS = re.compile(
    r"pn l\b|pnl|\b(?:p (?:n |and |y |et )?l|pand ?l|pl|g [lv]|gu ?v|gewinn (?:und )?verlust"
    r"|(?:profits?|gains?) ?(?:and |or )?loss(?:es)?|profits?|gains?|results?|\w*ergebnis|gewinn"
    r"|resulta(?:t|do|at)|risultato|earnings|net income)\b|损益|損益|盈亏|손익"
)
_PERCENT = vocabulary("%, pct, percent, percentage, bp, bps, return, returns, ret, ratio, yield")
_NOT_ACTUAL = vocabulary("""hypothetical, hypo, hpl, theoretical, theo, rtpl, budget, target
    plan, forecast, expected, predicted, benchmark, var, es, limit, prior, previous, prev
    yesterday, avg, average, mean, std, volatility, max, min, peak, drawdown, unexplained
    rolling, weekly, monthly""")
_RUNNING = vocabulary("""cum, cumul, cumulative, cumulated, cumsum, accumulated, running, ytd, mtd
    qtd, wtd, itd, ltd, to date, inception, since, kumuliert, cumulé, acumulado, 累计, 累計""")
_LEVEL = vocabulary("""nav, aum, balance, equity, capital, assets, asset value, portfolio value, mv
    market value, account value, total value, liquidation, exposure, notional, saldo, solde""")
_COSTS = vocabulary("""fee, fees, commission, commissions, comm, cost, costs, charges, expenses, tax
    taxes, brokerage, gebühren, frais, deposits, withdrawals, flows, subscriptions, redemptions""")
_PARTS = re.compile(r"\b(un|non ?|nicht )?reali[sz]|\b(open|closed) pnl")
_TURNED = re.compile(
    r"\((?:profit|gain)s?\)|loss(?:es)?{0}positive|positive{0}loss".format(
        r"(?:[ =:_]|\b(?:is|are|a|as|shown|given|numbers?|values?|means?)\b)+"
    )
)


class Sort(StrEnum):
    """What a heading says of its column, in the words that explain why it is not the P&L."""

    PERCENT = "a percentage or a return"
    NOT_ACTUAL = "not the day's actual P&L"
    RUNNING = "a running total"
    PNL = "another figure of P&L"
    COSTS = "fees or flows, which actual P&L leaves out"
    LEVEL = "a level, such as a NAV or a balance"
    OTHER = "its heading does not say P&L"


@lru_cache(maxsize=4096)
def words_of(heading: str) -> str:
    """Folded, with every way to write "P&L" as the word pnl."""
    return " ".join(_SPELLINGS.sub(" pnl ", spaced_out(heading[:200])).split())


def sort_of(heading: str) -> Sort:
    """What a heading, or a cell that names a figure, says of it."""
    words = words_of(heading)
    is_pnl = "pnl" in words.split() or _PARTS.search(words)
    is_money = heading_marks(heading).currency and "%" not in words
    if mentions(words, _PERCENT) and not is_money:
        return Sort.PERCENT
    if mentions(words, _NOT_ACTUAL):
        return Sort.NOT_ACTUAL
    if mentions(words.replace("day to date", ""), _RUNNING) or (is_pnl and "balance" in words):
        return Sort.RUNNING
    if is_pnl:
        return Sort.PNL
    if mentions(words, _COSTS):
        return Sort.COSTS
    return Sort.LEVEL if mentions(words, _LEVEL) and "change" not in words else Sort.OTHER


def turns_signs(text: str) -> bool:
    """Whether a heading or a note says that a loss is positive, as "(Profit)/loss" does."""
    return bool(_TURNED.search(text.casefold()))


def is_part(heading: str) -> bool:
    """Whether a heading says realised or unrealised."""
    return bool(_PARTS.search(words_of(heading)))
