"""Reads dated tables in whatever layout they come: bytes -> grid -> table -> one series."""

from flows.ingest.reader.doubts import refuse_returns
from flows.ingest.reader.records import read_records
from flows.ingest.reader.series import Reading, read_content, read_file, read_series
from flows.ingest.reader.settings import READ_KEYS, ReadError, ReadSettings

__all__ = [
    "READ_KEYS",
    "ReadError",
    "ReadSettings",
    "Reading",
    "read_content",
    "read_file",
    "read_records",
    "read_series",
    "refuse_returns",
]
