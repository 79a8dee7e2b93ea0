"""Prices from a file, or from a drop folder of files, beside the book or at a URL."""

import datetime as dt
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

from flows.ingest.reader import READ_KEYS, ReadError, ReadSettings, read_content
from flows.ingest.sources.base import Cut, Quotes, Source, SourceError
from flows.ingest.sources.deliveries import as_delivery, read_deliveries
from flows.ingest.sources.merging import merge
from flows.ingest.sources.stores import LocalFiles, Store, files_at

_MOST_FILES_NAMED = 5


@dataclass(frozen=True)
class FileSource(Source):
    """The setting `file`."""

    description = "a CSV, TSV, xlsx or Parquet file of prices: a path, a pattern or a URL"
    options = READ_KEYS
    is_remote = False

    # As written, or a URL's identity without its secrets.
    name: str
    settings: ReadSettings
    # Left out of the repr, so that moving a book does not count as a change of settings.
    store: Store = field(repr=False)
    folder: Path = field(repr=False)

    @classmethod
    def parse(cls, name: str, options: Mapping[str, Any], folder: Path) -> Self:
        """From a path, a pattern or a URL, and the reader's settings."""
        store = files_at(name, folder)
        identity = name if isinstance(store, LocalFiles) else repr(store)
        return cls(identity, ReadSettings(**options), store, folder)

    @property
    def label(self) -> str:
        """The file's name, and what is read from it."""
        return labelled(self.store, self.settings)

    def absence(self) -> str | None:
        """Why the file cannot be read, if that is plain without reading it."""
        return self.store.absence()

    def fingerprint(self) -> str | None:
        """A digest that changes when the local files do. None if it cannot be had."""
        if not isinstance(self.store, LocalFiles):
            return None
        try:
            entries = self.store.listing()
            if self.store.is_pattern:
                return _digest(repr([(entry.name, entry.version) for entry in entries]).encode())
            return _digest(self.store.read(entries[0])) if entries else None
        except (ReadError, SourceError):
            return None

    def fetch(self, start: dt.date | None, now: dt.datetime) -> Quotes:
        """All the closes of the file, or of the deliveries merged, whatever `start` is."""
        if isinstance(self.store, LocalFiles) and not self.store.is_pattern:
            return read_table(self.store, self.settings, now)
        deliveries, errors = read_deliveries(self.store, self.name, self.settings, self.folder, now)
        if not any(delivery.days for delivery in deliveries):
            if errors:
                raise _source_error(errors[0])
            raise SourceError(f"No file of {self.label} has prices. {deliveries[-1].warning}")
        quotes = merge(deliveries)
        unread = [
            Cut(f"{error} Until then it is left out.") for error in errors[:_MOST_FILES_NAMED]
        ]
        return replace(quotes, cuts=(*quotes.cuts, *unread), is_partial=self.store.is_pattern)


def labelled(store: Store, settings: ReadSettings) -> str:
    """The store's label, and which of its series is meant."""
    within = ", ".join(filter(None, (settings.sheet, settings.series, settings.column)))
    return f"{store.label} ({within})" if within else store.label


def read_table(store: Store, settings: ReadSettings, now: dt.datetime) -> Quotes:
    """The prices in a store of one table. Raises SourceError."""
    [entry] = store.entries(now)
    try:
        content = store.read(entry, now)
        return merge([as_delivery(entry.name, content, read_content(content, settings))])
    except ReadError as error:
        raise _source_error(ReadError(f"{entry.name}: {error}", error.setting)) from None


def _source_error(error: ReadError) -> SourceError:
    return SourceError(str(error), is_setting_error=error.setting is not None)


@lru_cache(maxsize=2)
def _digest(content: bytes) -> str:
    """Hundreds of assets may share one wide file."""
    return hashlib.sha256(content).hexdigest()
