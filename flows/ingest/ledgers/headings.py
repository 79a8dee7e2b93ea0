"""Recognises a heading however it is spelt, and the headings that all ledgers share."""

import re
from functools import cached_property, lru_cache

from flows.ingest.ledgers.marks import heading_marks
from flows.ingest.reader.words import fold, vocabulary


class Heading:
    """Headings made of at least one core word, and otherwise only of words that add nothing."""

    def __init__(self, core: str, neutral: str = "") -> None:
        core, neutral = (
            "|".join(word.replace(" ", "") for word in sorted(vocabulary(words)))
            for words in (core, f"{neutral}, in, en, of")
        )
        # Without spaces, so that "ReportDate", "REPORTDATE" and "report_date" are one.
        self._source = f"(?:{neutral})*(?:{core})(?:{neutral}|{core})*"

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        return re.compile(self._source)

    def fits(self, heading: str) -> bool:
        """Whatever the heading's case, punctuation, currency and scale."""
        return bool(heading and self._pattern.fullmatch(_squashed(heading)))


@lru_cache(maxsize=16_384)
def _squashed(heading: str) -> str:
    return fold(heading_marks(heading).rest).replace(" ", "") if len(heading) <= 50 else ""


CURRENCY = Heading(
    "currency, ccy, curr, cur, crncy, währung, waehrung, devise, valuta, divisa, moneda, moeda",
    "primary, local, market, trading, trade, position, security, instrument, asset, price, quote,"
    "code, iso, pnl, p l, value, amount, lcl",
)
DESK = Heading("desk", "trading, name, id, code, risk")
ACCOUNT = Heading(
    """account, acct, acc, portfolio, book, fund, strategy, trader, custodian, broker, entity, lot
    sleeve, depot, konto, compte, rekening, cuenta, business, division, team, manager""",
    "name, number, no, nr, id, code, client, sub, alias, tax, prime, legal, unit, line, trading",
)
