"""Writes new books: a commented blank one, and the demo on the bundled sample."""

import json
import shutil
from pathlib import Path

from flows.errors import TailwatchError, UsageError

_HERE = Path(__file__).parent
_SAMPLE = _HERE.parent / "sample"
_DEMO_MARK = "# tailwatch demo"


def write_blank_book(folder: Path) -> Path:
    """Writes a commented `book.toml` and returns its path. It refuses to replace one."""
    path = folder / "book.toml"
    if path.exists():
        raise UsageError(f"{path} exists already, and was left alone. Name another folder.")
    text = (_HERE / "blank.toml").read_text(encoding="utf-8")
    name = json.dumps(folder.resolve().name or "My book", ensure_ascii=False)
    _write(path, text.replace('"My book"', name))
    return path


def write_demo_book(folder: Path) -> None:
    """An earlier demo is kept as it is, with any edits."""
    path = folder / "book.toml"
    if path.is_file():
        if not path.read_bytes().startswith(_DEMO_MARK.encode()):
            raise UsageError(f"{folder} holds a book that is not the demo. Name another folder.")
        return
    try:
        (folder / "sample").mkdir(parents=True, exist_ok=True)
        for file in [*_SAMPLE.glob("*.csv"), _SAMPLE / "CREDITS.md"]:
            shutil.copyfile(file, folder / "sample" / file.name)
    except OSError as error:
        raise _unwritable(folder, error) from None
    _write(path, (_HERE / "demo.toml").read_text(encoding="utf-8"))


def _write(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise _unwritable(path.parent, error) from None


def _unwritable(folder: Path, error: OSError) -> TailwatchError:
    return TailwatchError(f"Cannot write to {folder}: {error.strerror}. Name another folder.")
