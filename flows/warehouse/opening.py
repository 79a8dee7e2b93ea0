"""Opens a warehouse: makes it if it is new, and upgrades it, after a backup, if it is old."""

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb

from flows import __version__
from flows.errors import TailwatchError, UsageError
from flows.warehouse import schema, storage
from flows.warehouse.connection import Warehouse
from flows.warehouse.lock import book_lock, patiently, say
from flows.warehouse.trouble import cannot_write, explained


@contextmanager
def open_warehouse(
    path: Path, write: bool = False, purpose: str = "a tailwatch command"
) -> Iterator[Warehouse]:
    """Waits for whoever has it. A writer holds the book's lock, and others are told `purpose`."""
    if not write and not path.exists():
        raise UsageError(f"There is no {path} yet. Start with `tailwatch run`.")
    with explained(path), ExitStack() as stack:
        if write:
            stack.enter_context(_locked_and_current(path, purpose))
        elif _format_of(path) != schema.current_format():
            with _locked_and_current(path, "an upgrade of the warehouse"):
                pass
        yield stack.enter_context(_connect(path, write))


@contextmanager
def glance_at(path: Path) -> Iterator[Warehouse]:
    """Read-only, as it is: raises Busy at once if a writer has it, and upgrades nothing."""
    with explained(path), _open(path, write=False) as connection:
        warehouse = Warehouse(connection)
        _known_format(warehouse, path)
        yield warehouse


def _open(path: Path, write: bool) -> duckdb.DuckDBPyConnection:
    with explained(path):
        config = {"autoinstall_known_extensions": "false"}
        config["storage_compatibility_version"] = storage.OLDEST_CLIENT
        # Or else a long backfill keeps all the memory that its commits have ever used.
        config["allocator_background_threads"] = "true"
        config["allocator_flush_threshold"] = "16MB"
        config["allocator_bulk_deallocation_flush_threshold"] = "32MB"
        # A first run's forecasts go to disk as they come, though it commits only at its end.
        config["write_buffer_row_group_count"] = "1"
        connection = duckdb.connect(str(path), read_only=not write, config=dict(config))
        return connection.execute("set enable_progress_bar = false")


@contextmanager
def _connect(path: Path, write: bool) -> Iterator[Warehouse]:
    with patiently(lambda: _open(path, write), path.parent) as connection:
        yield Warehouse(connection)


@contextmanager
def _locked_and_current(path: Path, purpose: str) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            stack.enter_context(book_lock(path.parent, purpose))
            if path.exists():
                _bring_up_to_date(path)
            else:
                _create(path)
        except OSError as error:
            raise cannot_write(path.parent, error.strerror or str(error)) from None
        yield


def _create(path: Path) -> None:
    Path(f"{path}.wal").unlink(missing_ok=True)
    with _draft_of(path) as draft:
        with _connect(draft, write=True) as warehouse:
            schema.upgrade(warehouse, from_version=0)
            # Closing would do it too, but would keep quiet about a full disk.
            warehouse.execute("checkpoint")
        draft.replace(path)


@contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    """A warehouse is built aside and renamed, so that a kill cannot leave half of one."""
    draft = path.with_name("warehouse-draft.duckdb")

    def clear() -> None:
        for leftover in (draft, Path(f"{draft}.wal")):
            leftover.unlink(missing_ok=True)

    clear()
    try:
        yield draft
    finally:
        clear()


def _format_of(path: Path) -> schema.Format:
    # Read-only, because even opening a file for writing can change it.
    with _connect(path, write=False) as warehouse:
        return _known_format(warehouse, path)


def _known_format(warehouse: Warehouse, path: Path) -> schema.Format:
    stored, newest = schema.stored_format(warehouse), len(schema.migrations())
    if stored is None:
        raise TailwatchError(f"{path} is not a tailwatch warehouse. Move it aside and run again.")
    if stored.version > newest:
        raise TailwatchError(
            f"{path} has format {stored.version}, and tailwatch {__version__} knows formats up "
            f"to {newest}. Upgrade tailwatch. The file was not changed."
        )
    return stored


def _bring_up_to_date(path: Path) -> None:
    stored, current = _format_of(path), schema.current_format()
    if stored.version < current.version:
        _back_up(path, stored.version)
        _suit_older_clients(path.resolve())
    if stored != current:
        with _connect(path, write=True) as warehouse:
            schema.upgrade(warehouse, stored.version)


def _suit_older_clients(path: Path) -> None:
    with _draft_of(path) as draft:
        with _connect(path, write=True) as warehouse:
            if not storage.is_too_new(warehouse):
                return
            obstacle = storage.write_older_copy(warehouse, draft)
        if obstacle:
            say(
                f"warning: {path} stays closed to DuckDB 1.x clients, because of something that "
                f"was added to it ({obstacle}). They can read reports/parquet/ instead."
            )
        else:
            storage.take_the_place_of(draft, path)


def _back_up(path: Path, version: int) -> None:
    with _connect(path, write=True) as warehouse:
        warehouse.execute("checkpoint")
    backup = path.with_name(f"warehouse-format-{version}.backup.duckdb")
    partial = backup.with_suffix(".partial")
    try:
        shutil.copyfile(path, partial)
        with partial.open("r+b") as copy:
            os.fsync(copy.fileno())
        partial.replace(backup)
    finally:
        partial.unlink(missing_ok=True)
