"""Where prices come from. A new source is one module here and one line in SOURCES."""

from flows.ingest.sources.base import (
    Cut,
    Quotes,
    Source,
    SourceError,
    TransientError,
    UnfinishedError,
    with_retries,
)
from flows.ingest.sources.ecb import EcbSource
from flows.ingest.sources.file import FileSource
from flows.ingest.sources.sql import SqlSource
from flows.ingest.sources.yahoo import YahooSource

# By the key that names the source in an [[asset]] table.
SOURCES: dict[str, type[Source]] = {
    "file": FileSource,
    "yahoo": YahooSource,
    "ecb": EcbSource,
    "sql": SqlSource,
}

__all__ = [
    "SOURCES",
    "Cut",
    "Quotes",
    "Source",
    "SourceError",
    "TransientError",
    "UnfinishedError",
    "with_retries",
]
