"""The layout of `reports/`, and what it records about each version of a day's report."""

import datetime as dt
import json
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from flows.figures import Marks

PAGE, CSV, JSON, WORKBOOK = "report.html", "report.csv", "report.json", "report.xlsx"
DAY_FILES = (PAGE, CSV, JSON, WORKBOOK)
LATEST = {"latest.html": PAGE, "latest.csv": CSV, "latest.json": JSON}
INDEX = "index.html"
PACK = "pack.html"
DATA_DOCS = "data-docs/index.html"
RECORD = ".record.json"
LABEL = ".label.json"
REVISION = ".revision"

_FOLDER_NAME = re.compile(r"(\d{4}-\d\d-\d\d)(?:\.v([1-9]\d*))?")


@dataclass(frozen=True)
class Record:
    """Written once, with the version's files."""

    version: int
    # A hash of the figures: equal for reports that say the same.
    digest: str
    published_at: str
    # The book's own figures, so that the index need not open every report.
    headline: dict[str, Any]

    def to_bytes(self) -> bytes:
        """The content of its file."""
        return json.dumps(asdict(self)).encode()


def read_record(folder: Path) -> Record | None:
    """None if it is missing or damaged."""
    try:
        return Record(**json.loads((folder / RECORD).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


@dataclass(frozen=True)
class Label:
    """What the index says of a day besides its record. It changes as its marks do."""

    restated: str = ""
    signed_by: str = ""
    has_lapsed: bool = False

    @classmethod
    def of(cls, marks: Marks) -> "Label":
        """The gist of `marks`."""
        names = dict.fromkeys(row["signed_by"] for row in marks.signatures if row["is_current"])
        return cls(marks.restated, ", ".join(names), bool(marks.signatures) and not names)

    def to_bytes(self) -> bytes:
        """The content of its file."""
        return json.dumps(asdict(self)).encode()


def read_label(folder: Path) -> Label:
    """Blank for a day that has none."""
    try:
        return Label(**json.loads((folder / LABEL).read_bytes()))
    except (OSError, ValueError, TypeError):
        return Label()


def folder_name(as_of: dt.date, replaced_version: int | None = None) -> str:
    """A replaced version lies at the same depth as the current one, so its links still work."""
    return f"{as_of}.v{replaced_version}" if replaced_version else str(as_of)


def positions_page(number: int) -> str:
    """The file name of one of the pages that hold the detail of a wide book's positions."""
    return f"positions-{number}.html"


def list_reports(reports_folder: Path) -> tuple[set[dt.date], dict[dt.date, list[int]]]:
    """The days that have a report, and the replaced versions of each day in order."""
    days: set[dt.date] = set()
    replaced: dict[dt.date, list[int]] = {}
    for entry in reports_folder.iterdir():
        match = _FOLDER_NAME.fullmatch(entry.name)
        if not (match and entry.is_dir()):
            continue
        try:
            day = dt.date.fromisoformat(match[1])
        except ValueError:
            continue
        if match[2]:
            replaced.setdefault(day, []).append(int(match[2]))
        else:
            days.add(day)
    return days, {day: sorted(versions) for day, versions in replaced.items()}


def list_packs(reports_folder: Path) -> list[str]:
    """The quarters that have a backtesting pack, newest first. Each is its folder's name."""
    pages = reports_folder.glob(f"[0-9][0-9][0-9][0-9]-Q[1-4]/{PACK}")
    return sorted((page.parent.name for page in pages), reverse=True)


def published_revision(reports_folder: Path, as_of: dt.date) -> str | None:
    """The revision that the day was last published or confirmed for. None if a file is missing."""
    folder = reports_folder / folder_name(as_of)
    needed = [folder / name for name in DAY_FILES]
    needed += [reports_folder / name for name in (*LATEST, INDEX)]
    try:
        is_whole = all(path.is_file() for path in needed)
        return (folder / REVISION).read_text(encoding="utf-8") if is_whole else None
    except (OSError, ValueError):
        return None
