"""Turns DuckDB's and the system's errors into messages with a remedy."""

import ctypes
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
import psutil

from flows.errors import TailwatchError
from flows.warehouse.lock import Busy, run_in_progress

# DuckDB's own words, which are the same in every language.
_LOCKED = ("Conflicting lock", "Could not set lock", "File is already open in")
_SHARING_VIOLATION = 32
_NO_SPACE = re.compile(r"No space left|File too large|quota exceeded|not enough space", re.I)
_DAMAGED = re.compile(r"corrupt|checksum|not a valid DuckDB|read enough bytes|replaying WAL", re.I)
_FILE_ERRORS = (duckdb.IOException, duckdb.FatalException, duckdb.PermissionException)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Raises Busy or TailwatchError for the errors that a user can mend."""
    try:
        yield
    except RuntimeError as error:
        if str(error) == "Query interrupted":  # DuckDB's way of passing on Ctrl-C.
            raise KeyboardInterrupt from None
        raise
    except UnicodeDecodeError as error:
        # DuckDB passes Windows' words on in the machine's code page.
        _raise_if_locked(path, error.object.decode(errors="replace"))
        raise
    except duckdb.Error as error:
        _raise_if_locked(path, str(error))
        said = str(error).partition("\n")[0].rstrip(".")
        if _NO_SPACE.search(said):
            raise cannot_write(path.parent, said) from None
        if _DAMAGED.search(said) or isinstance(error, duckdb.SerializationException):
            raise TailwatchError(
                f"{path} is damaged ({said}). Restore it from a backup, or move it aside and "
                "run again to rebuild it from the sources. The reports are untouched."
            ) from None
        if isinstance(error, _FILE_ERRORS):
            raise TailwatchError(
                f"{path} cannot be used ({said}). Check the disk, and that this user may read "
                "and write the book's folder."
            ) from None
        raise


def cannot_write(folder: Path, reason: str) -> TailwatchError:
    """The error for a full disk, or a folder that is closed to this user."""
    is_full = _NO_SPACE.search(reason)
    remedy = "The disk is full: free some space" if is_full else "Let this user write there"
    return TailwatchError(
        f"Cannot write in {folder} ({reason}). {remedy}, then run again. "
        "What was stored and published before is untouched."
    )


def _raise_if_locked(path: Path, said: str) -> None:
    signs = list(_LOCKED)
    # Where DuckDB cannot tell who has the file, it gives only Windows' words, in any language.
    if windows_words := getattr(ctypes, "FormatError", None):
        signs.append(windows_words(_SHARING_VIOLATION).strip())
    if any(sign in said for sign in signs):
        raise Busy(f"{path} is held open by {_holder(path, said)}.") from None


def _holder(path: Path, said: str) -> str:
    if run := run_in_progress(path.parent):
        return run
    if found := re.search(r"PID ([1-9]\d*)", said):
        # Its name only: a command line may hold a password.
        with suppress(psutil.Error):
            process = psutil.Process(int(found[1]))
            return f"{process.name()} (PID {process.pid}, user {process.username()})"
        return f"the process with PID {found[1]}"
    return "another program, perhaps on another machine"
