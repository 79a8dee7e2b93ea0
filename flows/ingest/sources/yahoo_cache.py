"""yfinance keeps time zones and cookies in SQLite files, whose damage is no fault of Yahoo's."""

import atexit
import shutil
import sqlite3
import tempfile
import threading
from contextlib import closing
from pathlib import Path

import platformdirs

from flows.ingest.sources.base import SourceError

_FILES = ("tkr-tz.db", "cookies.db")
_LOCK = threading.Lock()
_checked: set[Path] = set()


def cache_folder() -> Path:
    """Where yfinance keeps its cache, unless a program has told it otherwise."""
    return Path(platformdirs.user_cache_dir()) / "py-yfinance"


def avoid_damaged_cache() -> tuple[str, ...]:
    """Gives yfinance an empty cache if its own is damaged, and returns a warning, once.

    It must come before the first request: yfinance keeps to a cache that it has opened.
    """
    import yfinance

    folder = cache_folder()
    with _LOCK:
        if folder in _checked:
            return ()
        _checked.add(folder)
        damaged = [name for name in _FILES if _is_damaged(folder / name)]
        if not damaged:
            return ()
        spare = tempfile.mkdtemp(prefix="tailwatch-yfinance-")
        atexit.register(shutil.rmtree, spare, ignore_errors=True)
        yfinance.set_tz_cache_location(spare)
    return (
        f"The cache of yfinance on this machine is damaged ({damaged[0]}), so the run did without "
        f"it. The prices are not affected. Delete the folder {folder}.",
    )


def cache_failure(error: Exception) -> SourceError | None:
    """The error to give, if `error` came from the cache and not from Yahoo."""
    if type(error).__module__.partition(".")[0] not in ("peewee", "sqlite3"):
        return None
    return SourceError(
        f"The cache of yfinance on this machine cannot be used ({error}). Delete the folder "
        f"{cache_folder()}, and run again."
    )


def _is_damaged(path: Path) -> bool:
    try:
        if not path.exists():
            return False
        with closing(sqlite3.connect(path)) as database:
            return database.execute("pragma quick_check").fetchall() != [("ok",)]
    except (sqlite3.Error, OSError):
        return True
