"""Where a table's bytes are kept: on this machine, in an object store or in a database."""

from pathlib import Path

from flows.ingest.sources.stores.address import Address, hide_secrets, is_url, without_secrets
from flows.ingest.sources.stores.base import Entry, Store
from flows.ingest.sources.stores.database import Query
from flows.ingest.sources.stores.local import LocalFiles
from flows.ingest.sources.stores.remote import RemoteFiles


def files_at(name: str, folder: Path) -> Store:
    """The store that a `file` setting names: a path or a pattern from `folder`, or a URL."""
    return RemoteFiles(Address(name)) if is_url(name) else LocalFiles(name, folder)


__all__ = [
    "Address",
    "Entry",
    "LocalFiles",
    "Query",
    "Store",
    "files_at",
    "hide_secrets",
    "without_secrets",
]
