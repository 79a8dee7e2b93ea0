"""Well-known broad indices, with their national markets and FRTB's buckets.

Bucket 12 is for large companies in advanced economies (21.33, 21.75), judged by where they are
listed. Whether an index is too concentrated to be kept whole (21.31) changes with its weights,
and is not judged here.
"""

import re
from typing import NamedTuple


class KnownIndex(NamedTuple):
    """An index, and the other names and symbols that it goes by."""

    name: str
    market: str
    bucket: int
    aliases: tuple[str, ...]
    # 33.12: 10 days where all members are large companies. Any small one rounds it up to 20.
    horizon: int = 10


# A bare symbol that is also a listed share's, such as DOW, ES, ASX or SMI, is left out.
INDICES = (
    KnownIndex("S&P 500", "US", 12, ("^GSPC", "^SPX", "GSPC", "SPX", "ES=F")),
    KnownIndex("Dow Jones Industrial Average", "US", 12, ("^DJI", "DJI", "DJIA", "Dow Jones")),
    KnownIndex("Nasdaq-100", "US", 12, ("^NDX", "NDX", "NQ=F")),
    KnownIndex("Nasdaq Composite", "US", 12, ("^IXIC", "IXIC", "NASDAQ"), 20),
    KnownIndex("Russell 2000", "US", 13, ("^RUT", "RUT", "RTY=F"), 20),
    KnownIndex("S&P/TSX Composite", "CA", 12, ("^GSPTSE", "TSX Composite"), 20),
    KnownIndex("S&P/BMV IPC", "MX", 12, ("^MXX", "MEXBOL"), 20),
    KnownIndex("FTSE 100", "GB", 12, ("^FTSE", "FTSE", "UKX")),
    KnownIndex("DAX", "DE", 12, ("^GDAXI", "GDAXI", "DAX 30", "DAX 40")),
    KnownIndex("CAC 40", "FR", 12, ("^FCHI", "FCHI")),
    KnownIndex("Euro Stoxx 50", "EU", 12, ("^STOXX50E", "STOXX50E", "STOXX 50", "SX5E")),
    KnownIndex("FTSE MIB", "IT", 12, ("FTSEMIB.MI",)),
    KnownIndex("IBEX 35", "ES", 12, ("^IBEX",)),
    KnownIndex("AEX", "NL", 12, ("^AEX",)),
    KnownIndex("Swiss Market Index", "CH", 12, ("^SSMI", "SSMI")),
    KnownIndex("OMX Stockholm 30", "SE", 12, ("^OMX", "OMXS30")),
    KnownIndex("Nikkei 225", "JP", 12, ("^N225", "N225", "NIKKEI", "NKY")),
    KnownIndex("TOPIX", "JP", 12, (), 20),
    KnownIndex("Hang Seng", "HK", 12, ("^HSI", "HSI")),
    KnownIndex("Straits Times", "SG", 12, ("^STI",)),
    KnownIndex("S&P/ASX 200", "AU", 12, ("^AXJO", "ASX 200"), 20),
    KnownIndex("Nifty 50", "IN", 13, ("^NSEI", "NSEI", "NIFTY")),
    KnownIndex("Sensex", "IN", 13, ("^BSESN", "BSESN", "BSE Sensex")),
    KnownIndex("CSI 300", "CN", 13, ("000300.SS",)),
    KnownIndex("Shanghai Composite", "CN", 13, ("000001.SS", "SSE Composite"), 20),
    KnownIndex("KOSPI", "KR", 13, ("^KS11",), 20),
    KnownIndex("TAIEX", "TW", 13, ("^TWII", "TWII"), 20),
    KnownIndex("PSEi", "PH", 13, ("PSEI.PS",), 20),
    KnownIndex("Ibovespa", "BR", 13, ("^BVSP", "Bovespa", "IBOV"), 20),
)

# Other spellings of those markets, so that a share nets with its own country's index.
_MARKETS = {
    "US": ("USA", "United States"),
    "CA": ("CAN", "Canada"),
    "MX": ("MEX", "Mexico"),
    "GB": ("GBR", "UK", "United Kingdom"),
    "DE": ("DEU", "Germany"),
    "FR": ("FRA", "France"),
    "EU": ("Euro area", "Eurozone"),
    "IT": ("ITA", "Italy"),
    "ES": ("ESP", "Spain"),
    "NL": ("NLD", "Netherlands"),
    "CH": ("CHE", "Switzerland"),
    "SE": ("SWE", "Sweden"),
    "JP": ("JPN", "Japan"),
    "HK": ("HKG", "Hong Kong"),
    "SG": ("SGP", "Singapore"),
    "AU": ("AUS", "Australia"),
    "IN": ("IND", "India"),
    "CN": ("CHN", "China"),
    "KR": ("KOR", "Korea", "South Korea"),
    "TW": ("TWN", "Taiwan"),
    "PH": ("PHL", "Philippines"),
    "BR": ("BRA", "Brazil"),
}


def _plain(name: str) -> str:
    return re.sub(r"[\s&/_-]", "", name.upper())


_BY_NAME = {_plain(name): index for index in INDICES for name in (index.name, *index.aliases)}
_MARKET_CODES = {_plain(name): code for code, names in _MARKETS.items() for name in names}


def known_index(name: str) -> KnownIndex | None:
    """The index with this name or Yahoo symbol, whatever its case and spacing."""
    return _BY_NAME.get(_plain(name))


def market_code(market: str) -> str:
    """One spelling for each national market: "uk" and "United Kingdom" are both "GB"."""
    return _MARKET_CODES.get(_plain(market), " ".join(market.upper().split()))
