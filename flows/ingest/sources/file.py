"""Prices from a file beside the book."""

import datetime as dt
import difflib
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

from flows.errors import nearest_choice
from flows.ingest.reader import READ_KEYS, ReadError, ReadSettings, read_content
from flows.ingest.reader.decoding import checked_size, load
from flows.ingest.reader.series import naming
from flows.ingest.sources.base import Quotes, Source, SourceError
from flows.ingest.statement import Statement

_LARGE_BYTES = 2**20


@dataclass(frozen=True)
class FileSource(Source):
    description = "a CSV, TSV, xlsx or Parquet file of prices, from the folder of book.toml"
    options = READ_KEYS
    is_remote = False

    name: str
    settings: ReadSettings
    # Left out of the repr, so that moving a book does not count as a change of settings.
    path: Path = field(repr=False)

    @classmethod
    def parse(cls, name: str, options: Mapping[str, Any], folder: Path) -> Self:
        return cls(name, ReadSettings(**options), (folder / Path(name).expanduser()).absolute())

    @property
    def label(self) -> str:
        parts = (self.settings.sheet, self.settings.series, self.settings.column)
        within = ", ".join(filter(None, parts))
        return f"{self.path.name} ({within})" if within else self.path.name

    def absence(self) -> str | None:
        try:
            if self.path.is_file():
                return None
            folder = self.path.parent
            beside = [p.name for p in folder.iterdir() if p.is_file()] if folder.is_dir() else []
        except (OSError, ValueError):
            beside = []
        # A shared ".csv" is no likeness: the file suggested would be another asset's.
        stems = {Path(name).stem.casefold() for name in beside}
        alike = difflib.get_close_matches(self.path.stem.casefold(), stems, cutoff=0.65)
        beside = [name for name in beside if Path(name).stem.casefold() in alike]
        nearest = nearest_choice(self.path.name, beside)
        advice = nearest if nearest.startswith("Did") else "Paths start at the folder of book.toml."
        return f"`file` is {self.name!r}, but there is no such file. {advice}"

    def fingerprint(self) -> str | None:
        try:
            return self._content()[1]
        except (ReadError, OSError):
            return None

    def fetch(self, start: dt.date | None, now: dt.datetime) -> Quotes:
        try:
            with naming(self.path):
                reading = read_content(self._content()[0], self.settings)
        except ReadError as error:
            raise SourceError(str(error), is_setting_error=error.setting is not None) from None
        suspects = [f"line {row.line}: {row.reason}" for row in reading.skipped if row.is_suspect]
        statement = Statement.of_table(reading.detected)
        if not suspects:
            return Quotes(reading.dates, reading.values, statement=statement)
        more = f" and {len(suspects) - 3} more" if len(suspects) > 3 else ""
        warning = (
            f"Rows of {self.path.name} were left out ({'; '.join(suspects[:3])}{more}). "
            "Correct the file; `tailwatch check` lists them."
        )
        return Quotes(reading.dates, reading.values, (warning,), statement=statement)

    def _content(self) -> tuple[bytes, str]:
        if checked_size(self.path) < _LARGE_BYTES:
            return _load_and_digest(self.path)
        status = self.path.stat()
        return _load_large(self.path, (status.st_size, status.st_mtime_ns, status.st_ctime_ns))


def _load_and_digest(path: Path) -> tuple[bytes, str]:
    content = load(path)
    return content, hashlib.sha256(content).hexdigest()


@lru_cache(maxsize=2)
def _load_large(path: Path, version: tuple[int, ...]) -> tuple[bytes, str]:
    """Hundreds of assets may share one wide file, which is then read once per version."""
    return _load_and_digest(path)
