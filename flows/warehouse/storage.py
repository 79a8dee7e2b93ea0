"""DuckDB's own file format, which is kept old enough for the clients inside BI tools."""

import os
import shutil
from pathlib import Path

import duckdb

from flows.warehouse.connection import Warehouse

# Every client from this version on opens the file. A file keeps the format that it was made with.
OLDEST_CLIENT = "v1.0.0"


def is_too_new(warehouse: Warehouse) -> bool:
    """Whether the oldest client would refuse the file."""
    found = warehouse.value(
        """select tags['storage_version'] from duckdb_databases()
        where database_name = current_database()"""
    )
    return found != f"{OLDEST_CLIENT}+"


def write_older_copy(warehouse: Warehouse, draft: Path) -> str:
    """Copies everything, an analyst's own tables and views too. Says why, if it cannot be done."""
    name = warehouse.value("select current_database()").replace('"', '""')
    target = str(draft).replace("'", "''")
    warehouse.execute(f"attach '{target}' as older (storage_version '{OLDEST_CLIENT}')")
    try:
        warehouse.execute(f'copy from database "{name}" to older')
        warehouse.execute("checkpoint older")
    except (duckdb.ProgrammingError, duckdb.NotSupportedError) as error:
        return str(error).partition("\n")[0]
    return ""


def take_the_place_of(draft: Path, path: Path) -> None:
    """Durably, and with the permissions that the file had."""
    with draft.open("r+b") as written:
        os.fsync(written.fileno())
    shutil.copymode(path, draft)
    draft.replace(path)
