"""Prices from a database."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from flows.ingest.reader import READ_KEYS, ReadSettings
from flows.ingest.sources.base import Quotes, Source
from flows.ingest.sources.file import labelled, read_table
from flows.ingest.sources.stores import Query


@dataclass(frozen=True)
class SqlSource(Source):
    """The setting `sql`. The query's rows are read as a file's would be."""

    description = 'a query of dates and closes: { url = "postgresql://...", query = "select ..." }'
    options = READ_KEYS
    is_remote = False
    takes_table = True

    query: Query
    settings: ReadSettings

    @classmethod
    def parse(cls, name: Any, options: Mapping[str, Any], folder: Path) -> Self:
        """From the `sql` table of an asset, and the reader's settings."""
        return cls(Query.parse(name, folder), ReadSettings(**options))

    @property
    def label(self) -> str:
        """The database, and what is read from it."""
        return labelled(self.query, self.settings)

    def absence(self) -> str | None:
        """Why the database cannot be asked, if that is plain without connecting."""
        return self.query.absence()

    def fetch(self, start: dt.date | None, now: dt.datetime) -> Quotes:
        """All the closes that the query returns, whatever `start` is."""
        return read_table(self.query, self.settings, now)
