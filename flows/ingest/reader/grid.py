"""A file as rows of text cells, and how delimited text is cut into them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from flows.ingest.reader.dates import spell
from flows.ingest.reader.numbers import is_number
from flows.ingest.reader.settings import ReadError

MAX_CELLS = 25_000_000

# How many headings of the wanted table a row has; 0 if it cannot be that table's header.
HeaderScore = Callable[[Sequence[str]], int]

_SEPARATORS = {
    "\t": "tab",
    ";": "semicolon",
    "|": "bar",
    ",": "comma",
    "  ": "aligned columns",
    " ": "space",
}
_SWALLOWED_ROW = re.compile(r"\n.*\d.*[,;\t|]|\n.*[,;\t|].*\d")


@dataclass
class Grid:
    """Rows that are not blank, with the line on which each starts."""

    rows: list[list[str]]
    lines: list[int]
    detected: dict[str, str] = field(default_factory=dict)
    ends_mid_line: bool = False


def refuse_too_many(cells: int) -> None:
    """Raises ReadError if a table of so many cells is over the limit."""
    if cells > MAX_CELLS:
        raise ReadError(
            f"the table is too large: the limit is {MAX_CELLS:,} cells. "
            "Export daily closes only, or split it by asset."
        )


def split_text(text: str, score: HeaderScore | None = None) -> Grid:
    """Cuts text into cells, at the separator that suits its header or its lines best."""
    start = text[: 2**18].split("\n")[:400]
    sample = "\n".join(line[:4000] for line in start[:40] + start[40::6])
    separator = _separator_of_header(start, score) if score else None
    separator = separator or max(_SEPARATORS, key=lambda candidate: _fitness(sample, candidate))
    refuse_too_many(text.count(separator) + text.count("\n"))
    grid = _split(text, separator)
    grid.detected["separator"] = _SEPARATORS[separator]
    grid.ends_mid_line = not text.endswith("\n")
    return grid


def unwrap(grid: Grid, score: HeaderScore | None = None) -> Grid:
    """Splits a table whose every line was pasted into a single cell."""
    if not grid.rows or any(any(row[1:]) for row in grid.rows):
        return grid
    inner = split_text("".join(row[0].replace("\n", " ") + "\n" for row in grid.rows), score)
    lines = [grid.lines[line - 1] for line in inner.lines]
    return Grid(inner.rows, lines, grid.detected | inner.detected)


def _separator_of_header(lines: list[str], score: HeaderScore) -> str | None:
    """The words of a title may look like headings, so spaces are tried last."""
    for separators in ("\t;|,", ["  "], " "):
        for end in (20, len(lines)):
            sample = "\n".join(line[:4000] for line in lines[:end])
            best = {s: max(map(score, _split(sample, s).rows), default=0) for s in separators}
            if max(best.values()) > 1:
                return max(best, key=best.__getitem__)
    return None


def _fitness(sample: str, separator: str) -> tuple[int, int]:
    """Rows that come apart into a date and a number count most, then rows of one width."""
    rows = [row[:30] for row in _split(sample, separator).rows if len(row) > 1]
    dated = [row for row in rows if any(map(spell, row))]
    priced = sum(sum(is_number(cell) or bool(spell(cell)) for cell in row) > 1 for row in dated)
    if separator.isspace() and separator != "\t":
        # Spaces also occur inside the cells of other layouts, so they must win clearly.
        return priced, 0
    return priced + len(dated), max(Counter(map(len, rows)).values(), default=0)


def _split(text: str, separator: str) -> Grid:
    try:
        records = list(_records(text, separator))
    except csv.Error:
        # A stray quote must not swallow the rows after it.
        records = [(n, _cells(line, separator)) for n, line in enumerate(text.split("\n"), 1)]
    if '="' in text:
        records = [(n, [re.sub(r'^="(.*)"$', r"\1", c) for c in row]) for n, row in records]
    kept = [(line, row) for line, row in records if any(row)]
    return Grid([row for _, row in kept], [line for line, _ in kept])


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator == "  ":
        for line, content in enumerate(text.split("\n"), 1):
            yield line, re.split(r"\s{2,}", content.strip())
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    for row in reader:
        if reader.line_num > line and any(_SWALLOWED_ROW.search(cell[:2000]) for cell in row):
            raise csv.Error
        yield line, [cell.strip() for cell in row]
        line = reader.line_num + 1


def _cells(line: str, separator: str) -> list[str]:
    if line.count('"') % 2 or len(line) > csv.field_size_limit():
        return [cell.strip() for cell in line.split(separator)]
    return next(_records(line, separator), (0, list[str]()))[1]
