"""Writes files so that they appear whole or not at all, and explains a failure to write."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from flows.errors import TailwatchError

_WAITING = ".waiting"


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Turns a failure to write there into a TailwatchError with the remedy."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            remedy = "Free some space"
        else:
            remedy = "Make it a folder that this user can write to"
        raise TailwatchError(
            f"Cannot write to {folder}: {error.strerror or error}. {remedy}, then run again. "
            "What was published before is untouched."
        ) from None


def write_durably(path: Path, content: bytes) -> None:
    """It is on the disk when this returns."""
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def replace_file(path: Path, content: bytes) -> None:
    """Whole or not at all."""
    with _written_beside(path, content) as partial:
        partial.replace(path)


def replace_when_free(path: Path, content: bytes) -> None:
    """As `replace_file`, but if another program holds the file, the content waits beside it."""
    with _written_beside(path, content) as partial:
        move_when_free(partial, path)


def move_when_free(source: Path, target: Path) -> None:
    """On Windows a file that is open, as in Excel, cannot be replaced. Then `source` waits."""
    waiting = _waiting_for(target)
    with suppress(OSError):
        if target.read_bytes() == source.read_bytes():
            waiting.unlink(missing_ok=True)
            return
    try:
        source.replace(target)
    except PermissionError:
        if not target.exists():
            raise
        source.replace(waiting)
    else:
        waiting.unlink(missing_ok=True)


def newest_content(path: Path) -> bytes:
    """What the file has or, while it is held, what it is to have."""
    waiting = _waiting_for(path)
    return (waiting if waiting.is_file() else path).read_bytes()


def held_files(reports_folder: Path) -> list[Path]:
    """Those that are outdated because another program had them open."""
    return [target for _, target in _waiting_files(reports_folder)]


def replace_freed_files(reports_folder: Path) -> None:
    """Puts in place what has been waiting, where the file is free now."""
    for waiting, target in _waiting_files(reports_folder):
        with suppress(OSError):
            waiting.replace(target)


def _waiting_for(target: Path) -> Path:
    return target.with_name(f".{target.name}{_WAITING}")


def _waiting_files(reports_folder: Path) -> list[tuple[Path, Path]]:
    found = [*reports_folder.glob(f".*{_WAITING}"), *reports_folder.glob(f"[0-9]*/.*{_WAITING}")]
    return [(path, path.with_name(path.name[1:].removesuffix(_WAITING))) for path in sorted(found)]


@contextmanager
def _written_beside(path: Path, content: bytes) -> Iterator[Path]:
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        write_durably(partial, content)
        yield partial
    finally:
        partial.unlink(missing_ok=True)
