"""Tells the lines that add up other lines, by their words and by their arithmetic."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import accumulate

from flows.ingest.ledgers.headings import Heading
from flows.ingest.reader.words import fold, mentions, vocabulary

_WORDS = """total, totals, subtotal, subtotals, sum, summe, gesamt, gesamtsumme, zwischensumme
    totaal, totale, totaux, totalt, suma, razem, итого, всего, 合计, 合計, 总计, 합계"""
_TOTAL = Heading(
    _WORDS,
    """grand, sub, account, accounts, portfolio, positions, holdings, net, gross, all, book, firm
    desk, desks, fund, value, market, assets, long, short, pnl, p l, day, daily, general, for""",
)
_TOTAL_WORDS = vocabulary(_WORDS)
_WHOLE = Heading(
    "all, firm, firmwide, consolidated, overall, aggregate, combined", "desks, accounts, books"
)


def is_total(label: str) -> bool:
    """Whether a label can be nothing but a total: "Grand Total", and not "Total Return Fund"."""
    return _TOTAL.fits(label)


def is_whole(label: str) -> bool:
    """Whether the name of a desk or an account stands for all of them."""
    return is_total(label) or _WHOLE.fits(label) or label == "BOOK"


def may_be_total(label: str) -> bool:
    """Whether a label has a total's word in it, as "Equities Total" has."""
    return mentions(fold(label), _TOTAL_WORDS)


def adds_up(total: Decimal, parts: Sequence[Decimal]) -> bool:
    """Allows for each figure having been rounded to its last digit, as far as whole units."""
    places = min(int(value.normalize().as_tuple().exponent) for value in (total, *parts))
    rounding = Decimal(10) ** min(places, 0) * (len(parts) + 1) / 2
    size = sum(map(abs, parts), Decimal(0))
    return abs(total - sum(parts)) <= min(rounding, size / 100) + size / 10**12


def starts_with_sum(total: Decimal, values: Sequence[Decimal]) -> bool:
    """Whether the first few values add up to the total."""
    sums = enumerate(accumulate(values), start=1)
    nearest = min(sums, key=lambda counted: abs(counted[1] - total), default=None)
    return nearest is not None and adds_up(total, values[: nearest[0]])
