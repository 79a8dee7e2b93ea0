"""A file on this machine, or a pattern of files. One that is being written is waited for."""

import datetime as dt
import difflib
import glob
import os
import stat
import time
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

from flows.errors import nearest_choice
from flows.ingest.reader.decoding import load
from flows.ingest.sources.base import SourceError, UnfinishedError
from flows.ingest.sources.outages import guarded
from flows.ingest.sources.stores.base import (
    WILDCARD,
    Entry,
    Store,
    is_delivered,
    refuse_too_many_files,
)

# How long a file must have been still before it is read.
QUIET_SECONDS = 2.0
QUIET_AFTER_GROWTH_SECONDS = 5.0
LONGEST_WAIT_SECONDS = 60.0

_LARGE_BYTES = 2**20


@dataclass(frozen=True)
class LocalFiles(Store):
    """A path or a pattern, from the book's folder."""

    name: str
    folder: Path

    @cached_property
    def path(self) -> Path:
        """The file, or the pattern."""
        return (self.folder / Path(self.name).expanduser()).absolute()

    @property
    def label(self) -> str:
        """The name of the file or pattern, without its folder."""
        return self.path.name

    @property
    def is_pattern(self) -> bool:
        """Whether the name has a wildcard, and is not itself the name of a file."""
        # Downloads are often named like prices[1].csv.
        return bool(WILDCARD.search(self.name)) and _status(self.path) is None

    def absence(self) -> str | None:
        """If there is no such file, a sentence that says so and suggests a remedy."""
        try:
            if self.listing():
                return None
        except SourceError as error:
            return str(error)
        advice = "Paths start at the folder of book.toml."
        if self.is_pattern:
            return f"`file` is {self.name!r}, but there is no such file: nothing matches. {advice}"
        return f"`file` is {self.name!r}, but there is no such file. {self._likeness() or advice}"

    def listing(self) -> list[Entry]:
        """The files as they are at this moment, if there are any."""
        named = {self.path.name: self.path}
        if self.is_pattern:
            pattern = os.path.expanduser(self.name)  # noqa: PTH111
            # Unlike Path.glob, this takes an absolute pattern, and stays out of hidden folders.
            found = glob.glob(pattern, root_dir=self.folder, recursive=True)  # noqa: PTH207
            refuse_too_many_files(len(found), self.name)
            root = WILDCARD.split(pattern)[0].rpartition(os.sep)[0] + os.sep
            above = root if Path(pattern).is_absolute() else ""
            named = {name.removeprefix(above): self.folder / name for name in sorted(found)}
            named = {name: path for name, path in named.items() if is_delivered(path.name)}
        return [
            Entry(
                name,
                str(path),
                f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}",
                status.st_mtime,
                status.st_size,
            )
            for name, path in named.items()
            if (status := _status(path))
        ]

    def entries(self, now: dt.datetime) -> list[Entry]:
        """The files, once they have stopped changing."""
        entries = self.listing()
        # A file server's clock may be somewhat ahead. A date far ahead says nothing of writing.
        ages = [time.time() - entry.modified for entry in entries]
        age = min((age for age in ages if age > -LONGEST_WAIT_SECONDS), default=QUIET_SECONDS)
        if max(age, 0) < QUIET_SECONDS:
            with guarded(self.path, self.path, now):
                entries = self._once_still(entries, QUIET_SECONDS - max(age, 0))
        if not entries and self.is_pattern:
            raise SourceError(f"No file matches {self.name}.")
        # Reading a file that is not there says what is wrong with it.
        return entries or [Entry(self.path.name, str(self.path))]

    def read(self, entry: Entry, now: dt.datetime | None = None) -> bytes:
        """The bytes of one file."""
        is_large = (entry.size or 0) >= _LARGE_BYTES
        return _load_large(entry) if is_large else load(Path(entry.path))

    def _once_still(self, entries: list[Entry], pause: float) -> list[Entry]:
        deadline = time.monotonic() + LONGEST_WAIT_SECONDS
        while True:
            time.sleep(pause)
            before, entries = entries, self.listing()
            if entries == before:
                return entries
            if time.monotonic() >= deadline:
                name = min((entry.name for entry in set(entries) - set(before)), default=self.name)
                raise UnfinishedError(
                    f"{name} is still being written after {LONGEST_WAIT_SECONDS:g} seconds. Run "
                    "again when it is whole, or allow more time with --wait."
                )
            pause = QUIET_AFTER_GROWTH_SECONDS

    def _likeness(self) -> str | None:
        try:
            beside = [path.name for path in self.path.parent.iterdir() if path.is_file()]
        except (OSError, ValueError):
            return None
        # A shared ".csv" is no likeness: the file suggested would be another asset's.
        stems = {Path(name).stem.casefold() for name in beside}
        alike = difflib.get_close_matches(self.path.stem.casefold(), stems, cutoff=0.65)
        beside = [name for name in beside if Path(name).stem.casefold() in alike]
        nearest = nearest_choice(self.path.name, beside)
        return nearest if nearest.startswith("Did") else None


def _status(path: Path) -> os.stat_result | None:
    """None unless it is a regular file."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status if stat.S_ISREG(status.st_mode) else None


@lru_cache(maxsize=2)
def _load_large(entry: Entry) -> bytes:
    """Hundreds of assets may share one wide file, which is then read once per version."""
    return load(Path(entry.path))
