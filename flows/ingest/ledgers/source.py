"""Where a book's positions or actual P&L come from: the setting, and the bytes that it names."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from flows.errors import UsageError, nearest_choice
from flows.ingest.ledgers.settings import LedgerSettings, parse_settings
from flows.ingest.reader import ReadError
from flows.ingest.reader.decoding import load
from flows.ingest.reader.series import naming

MAX_FILES = 50_000


class Document(NamedTuple):
    """A file's content. Its name appears in messages, and may hold the date of a snapshot."""

    name: str
    content: bytes


@dataclass(frozen=True)
class Ledger:
    """A file, or a pattern of files, and how to read them."""

    file: str
    folder: Path
    settings: LedgerSettings = field(default_factory=LedgerSettings)

    @property
    def path(self) -> Path:
        """The file or the pattern, from the book's folder."""
        return self.folder / Path(self.file).expanduser()

    def documents(self) -> Iterator[Document]:
        """Each file in turn, by name. There is at least one."""
        paths = self._paths()
        if not paths:
            raise ReadError(self.absence() or "")
        if len(paths) > MAX_FILES:
            raise ReadError(
                f"{self.file!r} matches {len(paths):,} files against a limit of {MAX_FILES:,}. "
                "Narrow the pattern."
            )
        for path in paths:
            with naming(path):
                content = load(path)
            is_within = path != self.path and path.is_relative_to(self.folder)
            yield Document(str(path.relative_to(self.folder)) if is_within else path.name, content)

    def absence(self) -> str | None:
        """Why there is nothing to read, if that is so."""
        if self._paths():
            return None
        beside = sorted(other.name for other in self.path.parent.glob("*.csv"))
        return f"there is no file {self.path}. {nearest_choice(self.path.name, beside[:50])}"

    def _paths(self) -> list[Path]:
        if self.path.is_file():
            return [self.path]
        pattern = Path(self.file).expanduser()
        try:
            found = sorted(
                (self.folder / pattern.anchor).glob(str(pattern.relative_to(pattern.anchor)))
            )
        except ValueError:
            return []
        # Spreadsheets keep a lock file beside one that is open.
        return [path for path in found if path.is_file() and not path.name.startswith(("~$", "."))]


def parse_ledger(kind: str, setting: str | Mapping[str, Any], folder: Path) -> Ledger:
    """The setting `positions` (kind "positions") or `actual_pnl` ("pnl"): a path or a table."""
    table = {"file": setting} if isinstance(setting, str) else dict(setting)
    file = table.pop("file", None)
    settings = parse_settings(kind, table)
    if not isinstance(file, str) or not file.strip():
        raise UsageError('`file` must be a name in quotes, as in { file = "ledger.csv" }.')
    ledger = Ledger(file, folder, settings)
    if absence := ledger.absence():
        raise UsageError(absence)
    return ledger
