"""Where a book's positions or actual P&L come from: the setting, and the bytes that it names."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from flows.errors import UsageError
from flows.ingest.ledgers.settings import LedgerSettings, parse_settings
from flows.ingest.reader.series import naming
from flows.ingest.sources import with_retries
from flows.ingest.sources.stores import LocalFiles, Query, Store, files_at


class Document(NamedTuple):
    """A file's content. Its name appears in messages, and may hold the date of a snapshot."""

    name: str
    content: bytes


@dataclass(frozen=True)
class Ledger:
    """A file, a pattern of files or a query, and how to read them."""

    store: Store
    settings: LedgerSettings = field(default_factory=LedgerSettings)

    @property
    def label(self) -> str:
        """Names it in messages, with no secret."""
        return self.store.label

    @property
    def path(self) -> Path | None:
        """The file or the pattern, if it is on this machine."""
        return self.store.path if isinstance(self.store, LocalFiles) else None

    def documents(self) -> Iterator[Document]:
        """Each file in turn, by name. There is at least one. Raises ReadError or SourceError."""
        now = dt.datetime.now(dt.UTC)
        for entry in with_retries(partial(self.store.entries, now)):
            with naming(entry.name):
                content = with_retries(partial(self.store.read, entry, now))
            yield Document(entry.name, content)


def parse_ledger(kind: str, setting: str | Mapping[str, Any], folder: Path) -> Ledger:
    """The setting `positions` (kind "positions") or `actual_pnl` ("pnl"): a path or a table."""
    table = {"file": setting} if isinstance(setting, str) else dict(setting)
    file, sql = table.pop("file", None), table.pop("sql", None)
    settings = parse_settings(kind, table)
    if file is not None and sql is not None:
        raise UsageError("`file` and `sql` are both set. Keep one.")
    if sql is not None:
        store: Store = Query.parse(sql, folder)
    elif isinstance(file, str) and file.strip():
        store = files_at(file.strip(), folder)
    else:
        raise UsageError('`file` must be a name in quotes, as in { file = "ledger.csv" }.')
    # A variable may be set for the run alone, and `status` must work without it.
    if isinstance(store, LocalFiles) and (absence := store.absence()):
        raise UsageError(absence)
    return Ledger(store, settings)
