"""Brings prices in from files, Yahoo and the ECB, and reads a book's other dated files."""

from flows.ingest.calendars import next_trading_days, stale_notice
from flows.ingest.feed import FEED_KEYS, Feed, parse_feed
from flows.ingest.history import Refreshed, refresh, refresh_once
from flows.ingest.ledgers import Ledger, parse_ledger
from flows.ingest.memory import statement_in
from flows.ingest.missed import Missed, due_close, missed_trading_days
from flows.ingest.reader import ReadError, read_records, read_series

__all__ = [
    "FEED_KEYS",
    "Feed",
    "Ledger",
    "Missed",
    "ReadError",
    "Refreshed",
    "due_close",
    "missed_trading_days",
    "next_trading_days",
    "parse_feed",
    "parse_ledger",
    "read_records",
    "read_series",
    "refresh",
    "refresh_once",
    "stale_notice",
    "statement_in",
]
