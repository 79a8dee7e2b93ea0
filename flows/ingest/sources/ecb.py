"""The European Central Bank's euro reference rates, from its data portal."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from flows.currency import Pair
from flows.errors import UsageError, nearest_choice
from flows.ingest.reader import ReadError, ReadSettings, read_content
from flows.ingest.sources.base import TIMEOUT_SECONDS, OutageError, Quotes, Source, SourceError
from flows.ingest.sources.outages import guarded

URL = "https://data-api.ecb.europa.eu/service/data/EXR"

_CURRENCIES = re.findall(
    r"\w+",
    """EUR USD JPY GBP CHF AUD BGN BRL CAD CNY CYP CZK DKK EEK HKD HRK HUF IDR ILS INR ISK KRW LTL
    LVL MTL MXN MYR NOK NZD PHP PLN ROL RON RUB SEK SGD SIT SKK THB TRL TRY ZAR""",
)
# The day of the last rate of each currency that the ECB no longer quotes.
LAST_DAYS = {
    **{"TRL": "2004-12-31", "ROL": "2005-06-30", "SIT": "2006-12-29", "CYP": "2007-12-31"},
    **{"MTL": "2007-12-31", "SKK": "2008-12-31", "EEK": "2010-12-31", "LVL": "2013-12-31"},
    **{"LTL": "2014-12-31", "RUB": "2022-03-01", "HRK": "2022-12-30", "BGN": "2025-12-31"},
}
_LAYOUT = ReadSettings(column="OBS_VALUE", date_column="TIME_PERIOD", decimal=".")


@dataclass(frozen=True)
class EcbSource(Source):
    """The ECB's rate of `quote` per `base`: a cross of two euro rates if neither is the euro."""

    description = 'an ECB reference rate: "USD" for dollars per euro, "USDJPY" for yen per dollar'

    base: str
    quote: str

    @classmethod
    def parse(cls, name: str, options: Mapping[str, Any], folder: Path) -> Self:
        """From one currency, which is quoted per euro, or from a pair."""
        code = name.upper().replace("/", "")
        base, quote = (code[:3], code[3:]) if len(code) == 6 else ("EUR", code)
        for currency in (base, quote):
            if currency not in _CURRENCIES:
                advice = nearest_choice(currency, _CURRENCIES)
                raise UsageError(f"`ecb`: the ECB has no rate for {currency!r}. {advice}")
        if base == quote:
            raise UsageError(f'`ecb` is {name!r}. Name the other currency, like "USD".')
        return cls(base, quote)

    @property
    def label(self) -> str:
        """Such as "ECB EURUSD"."""
        return f"ECB {self.base}{self.quote}"

    @property
    def pair(self) -> Pair:
        """The exchange rate that it gives."""
        return Pair(self.base, self.quote)

    def fetch(self, start: dt.date | None, now: dt.datetime) -> Quotes:
        """The rates from `start` on, with a warning if the ECB has dropped a currency."""
        ends = [(LAST_DAYS[code], code) for code in (self.base, self.quote) if code in LAST_DAYS]
        warnings: tuple[str, ...] = ()
        if ends:
            last_day, currency = min(ends)
            warnings = (
                f"The ECB has discontinued {currency}: its last rate is that of {last_day}. For "
                "later days, name another source or take the asset out of the book.",
            )
            if start and start.isoformat() > last_day:
                raise SourceError(warnings[0])
        with guarded("ECB", self, now):
            return replace(self._rates(start), warnings=warnings)

    def _rates(self, start: dt.date | None) -> Quotes:
        if self.base == "EUR":
            return _per_euro(self.quote, start)
        base = _per_euro(self.base, start)
        if self.quote == "EUR":
            return Quotes(base.dates, 1 / base.closes)
        quote = _per_euro(self.quote, start)
        dates, in_base, in_quote = np.intersect1d(base.dates, quote.dates, return_indices=True)
        return Quotes(dates, quote.closes[in_quote] / base.closes[in_base])


def _per_euro(currency: str, start: dt.date | None) -> Quotes:
    import requests

    query = {"format": "csvdata", "detail": "dataonly"}
    if start:
        query["startPeriod"] = start.isoformat()
    try:
        reply = requests.get(f"{URL}/D.{currency}.EUR.SP00.A", query, timeout=TIMEOUT_SECONDS)
    except requests.RequestException as error:
        raise OutageError(
            f"The ECB could not be reached: a network failure ({type(error).__name__})."
        ) from None
    if reply.status_code == 429:
        raise OutageError("The ECB refused the request because of its rate limit.")
    if reply.status_code == 404 or (reply.ok and not reply.content.strip()):
        raise SourceError(f"The ECB has no rates for {currency} in the period asked for.")
    if not reply.ok:
        raise OutageError(f"The ECB answered with HTTP status {reply.status_code}.")
    try:
        reading = read_content(reply.content, _LAYOUT)
    except ReadError:
        raise OutageError("The ECB sent a reply that is not a table of rates.") from None
    return Quotes(reading.dates, reading.values)
