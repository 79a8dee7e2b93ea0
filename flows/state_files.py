"""Small JSON files in a book's `.tailwatch/`, for what must work while the warehouse does not."""

import json
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock
import psutil

# On a full disk no file can be made or grown, but one with room to spare can be overwritten.
_SPARE_BYTES = 8192
_SECONDS_FOR_LOCK = 120


def state_folder(book_folder: Path) -> Path:
    """It may not exist yet."""
    return book_folder / ".tailwatch"


def read_state(book_folder: Path, name: str) -> dict[str, Any]:
    """Empty if the file is missing or damaged."""
    try:
        document = json.loads((state_folder(book_folder) / f"{name}.json").read_bytes())
    except (OSError, ValueError):
        return {}
    return document if isinstance(document, dict) else {}


def write_state(book_folder: Path, name: str, document: dict[str, Any]) -> None:
    """Never raises: these files tell of trouble, and must not add to it."""
    path = state_folder(book_folder) / f"{name}.json"
    partial = path.with_suffix(f".{os.getpid()}.partial")
    content = json.dumps(document, default=str).encode()
    try:
        path.parent.mkdir(exist_ok=True)
        partial.write_bytes(content + b" " * _SPARE_BYTES)
        partial.replace(path)
    except OSError:
        with suppress(OSError):
            partial.unlink(missing_ok=True)
        with suppress(OSError), path.open("r+b") as file:
            if len(content) <= (size := path.stat().st_size):
                file.write(content.ljust(size))


@contextmanager
def changing_state(book_folder: Path, name: str) -> Iterator[dict[str, Any]]:
    """Yields the document, for one process at a time, and writes it back."""
    lock = filelock.FileLock(state_folder(book_folder) / f"{name}.lock")
    # Taking the lock would make the folder, and its absence may be the thing to tell.
    if book_folder.is_dir():
        with suppress(OSError):  # Better a message twice than never.
            lock.acquire(timeout=_SECONDS_FOR_LOCK)
    try:
        document = read_state(book_folder, name)
        yield document
        write_state(book_folder, name, document)
    finally:
        lock.release()


def this_process() -> dict[str, Any]:
    """What `is_alive` needs, as JSON."""
    return {"host": socket.gethostname(), "pid": os.getpid(), "born": _birth(os.getpid())}


def is_alive(process: dict[str, Any]) -> bool:
    """Of what `this_process` once gave. A process on another host is taken to be alive."""
    if process["host"] != socket.gethostname():
        return True
    try:
        is_zombie = psutil.Process(process["pid"]).status() == psutil.STATUS_ZOMBIE
        return not is_zombie and abs(_birth(process["pid"]) - process["born"]) < 1
    except psutil.AccessDenied:
        return True
    except psutil.NoSuchProcess:
        return False


def _birth(pid: int) -> float:
    """Seconds after boot, which tells a process from a later one with the same id."""
    return psutil.Process(pid).create_time() - psutil.boot_time()
