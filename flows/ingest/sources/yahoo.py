"""Daily closes from Yahoo Finance, through yfinance."""

import datetime as dt
import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import pandas as pd

from flows.currency import Pair
from flows.errors import UsageError
from flows.ingest.sources.base import (
    TIMEOUT_SECONDS,
    OutageError,
    Quotes,
    Source,
    SourceError,
    TransientError,
)
from flows.ingest.sources.outages import guarded
from flows.ingest.sources.yahoo_cache import avoid_damaged_cache, cache_failure
from flows.ingest.sources.yahoo_events import as_traded, read_events
from flows.ingest.statement import Statement

# Quotes are delayed, and the closing auction ends after the bell.
_SETTLING_TIME = dt.timedelta(minutes=20)

CALENDARS = {
    **dict.fromkeys(("^GSPC", "^DJI", "^IXIC", "^NDX", "^RUT", "^NYA", "^VIX"), "XNYS"),
    **{"^FTSE": "XLON", "^GDAXI": "XETR", "^FCHI": "XPAR", "^AEX": "XAMS", "^IBEX": "XMAD"},
    **{"^SSMI": "XSWX", "^N225": "XTKS", "^HSI": "XHKG", "^TWII": "XTAI", "^KS11": "XKRX"},
    **{"^BSESN": "XBOM", "^NSEI": "XBOM", "^AXJO": "XASX", "^STI": "XSES", "^JKSE": "XIDX"},
    **{"^GSPTSE": "XTSE", "^BVSP": "BVMF", "^MXX": "XMEX", "PSEI.PS": "XPHS", "000001.SS": "XSHG"},
}


@dataclass(frozen=True)
class YahooSource(Source):
    """One symbol at Yahoo Finance, with its splits and dividends."""

    description = 'a Yahoo Finance symbol, such as "^GSPC"'
    has_events = True

    symbol: str

    @classmethod
    def parse(cls, name: str, options: Mapping[str, Any], folder: Path) -> Self:
        """From a symbol, in either case."""
        if not re.fullmatch(r"[\w^][\w^=.&-]{0,39}", name, re.ASCII):
            raise UsageError(f'`yahoo` must be one symbol, like "^GSPC", not {name!r}.')
        return cls(name.upper())

    @property
    def label(self) -> str:
        """Such as "Yahoo ^GSPC"."""
        return f"Yahoo {self.symbol}"

    @property
    def calendar(self) -> str | None:
        """The exchange's code, for the symbols that we know."""
        return CALENDARS.get(self.symbol)

    @property
    def pair(self) -> Pair | None:
        """The exchange rate that a symbol such as "EURUSD=X" gives."""
        # "JPY=X" is short for "USDJPY=X".
        match = re.fullmatch(r"([A-Z]{3})?([A-Z]{3})=X", self.symbol)
        return Pair(match[1] or "USD", match[2]) if match else None

    def fetch(self, start: dt.date | None, now: dt.datetime) -> Quotes:
        """The closes from `start` on, in one attempt."""
        warnings = avoid_damaged_cache()
        with guarded("Yahoo", self.symbol, now):
            quotes = self._request(start, now)
        return replace(quotes, warnings=quotes.warnings + warnings)

    def _request(self, start: dt.date | None, now: dt.datetime) -> Quotes:
        import yfinance
        from yfinance.data import YfData

        yfinance.config.debug.hide_exceptions = False
        if not yfinance.config.debug.logging:
            logging.getLogger("yfinance").setLevel(logging.CRITICAL)
        ticker = yfinance.Ticker(self.symbol)
        span = {"start": start.isoformat()} if start else {"period": "max"}
        try:
            bars = _history(ticker, span)
            metadata = ticker.get_history_metadata()
            currency = metadata.get("currency")
            events, warnings = read_events(ticker, bars, currency)
        except Exception as error:
            YfData.cache_get.cache_clear()  # or the next attempt would get the same bad reply
            raise cache_failure(error) or self._explain(error) from None
        bars = bars.dropna(subset="Close")
        finished = _finished(bars, metadata, now) if len(bars) else bars
        if finished.empty:
            raise SourceError(f"Yahoo's reply for {self.symbol} held no finished close.")
        # The index is midnight at the exchange, so dropping the zone leaves the exchange's date.
        dates = bars.index.tz_localize(None).to_numpy().astype("datetime64[D]")
        closes, events = as_traded(dates, bars["Close"].to_numpy(dtype=float), events)
        kept = bars.index.isin(finished.index)
        statement = Statement(tuple(events), currency)
        return Quotes(dates[kept], closes[kept], warnings, statement=statement)

    def _explain(self, error: Exception) -> SourceError:
        from yfinance.exceptions import YFPricesMissingError, YFRateLimitError

        text = " ".join(str(error).split())[:200]
        if isinstance(error, YFRateLimitError):
            return OutageError("Yahoo refused the request because of its rate limit.")
        if isinstance(error, YFPricesMissingError):
            if "No data found" in text:
                return SourceError(
                    f"Yahoo has no data for the symbol {self.symbol}: it is unknown or delisted. "
                    "Check `yahoo` in book.toml."
                )
            # Yahoo's own errors and statuses arrive as this exception too.
            kind = OutageError if re.search("error|status_code", text, re.I) else TransientError
            return kind(f"Yahoo's reply held no prices ({text}).")
        if isinstance(error, OSError) and not isinstance(error, ValueError):
            return OutageError(f"Yahoo could not be reached: a network failure ({text}).")
        return OutageError(f"Yahoo sent an error or a reply that is not prices ({text}).")


def _history(ticker: Any, span: Mapping[str, str]) -> pd.DataFrame:
    from yfinance.exceptions import YFTzMissingError

    options = {"auto_adjust": False, "actions": True, "timeout": TIMEOUT_SECONDS}
    try:
        return ticker.history(**span, **options)
    except YFTzMissingError:
        # yfinance says this of any error reply. A request that needs no zone raises Yahoo's own.
        ticker.history(period="5d", **options)
        raise


def _finished(bars: pd.DataFrame, metadata: Mapping[str, Any], now: dt.datetime) -> pd.DataFrame:
    """Without today's bar while it is still trading, and without a last bar that is an echo."""
    local_now = pd.Timestamp(now.astimezone(dt.UTC)).tz_convert(bars.index.tz)
    session = metadata.get("currentTradingPeriod", {}).get("regular", {})
    last_finished = local_now.date() - dt.timedelta(days=1)
    if isinstance(session.get("end"), pd.Timestamp):
        # A session that ends at midnight belongs to the day before.
        session_day = (session["end"] - dt.timedelta(seconds=1)).date()
        is_over = local_now >= session["end"] + _SETTLING_TIME
        if is_over:
            last_finished = max(last_finished, session_day)
        else:
            last_finished = min(local_now.date(), session_day - dt.timedelta(days=1))
    bars = bars[bars.index.date <= last_finished]
    if metadata.get("instrumentType") == "CURRENCY":
        bars = bars[bars.index.day_of_week < 5]  # a live quote, stamped after Friday's close
    if len(bars) > 1:
        before, last = (bars.iloc[i][["Open", "High", "Low", "Close"]] for i in (-2, -1))
        has_no_range = not last["High"] > last["Low"]
        if last["Close"] == before["Close"] and (has_no_range or last.equals(before)):
            return bars.iloc[:-1]
    return bars
