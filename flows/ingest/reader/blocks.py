"""Finds tables by their headings, for files whose rows need not have a date."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from flows.ingest.reader.formats import read_grids
from flows.ingest.reader.grid import Grid, HeaderScore
from flows.ingest.reader.settings import ReadError, ReadSettings
from flows.ingest.reader.table import cell_at

# Fewer rows show no habit in their count of decimals.
_ROWS_FOR_A_HABIT = 10


@dataclass
class Block:
    """A header, the rows under it, and the lines between it and the table before."""

    header: list[str]
    header_line: int
    rows: list[list[str]]
    lines: list[int]
    grid: Grid
    titles: dict[int, list[str]] = field(default_factory=dict)

    def cells(self, column: int) -> list[str]:
        """One for each row, empty where a row stops short."""
        return [cell_at(row, column) for row in self.rows]

    def refuse_extra_fields(self, index: int) -> None:
        """A row that is longer than its header cannot be trusted to stand under it."""
        if self.grid.detected["format"] == "text" and any(self.rows[index][len(self.header) :]):
            raise ReadError(
                f"line {self.lines[index]} has more fields than there are headings. "
                "Put text or numbers that contain the separator in double quotes."
            )

    def refuse_cut_end(self) -> None:
        """A file that was cut off ends without a line end, in a short row or a short number."""
        if (
            len(self.rows) < 2
            or not self.grid.ends_mid_line
            or self.lines[-1] != self.grid.lines[-1]
        ):
            return
        if len(self.rows[-1]) < min(len(self.header), *map(len, self.rows[:-1])) - 1:
            raise ReadError(
                f"the file ends in the middle of line {self.lines[-1]}. Export it again."
            )
        *above, last = (row[-1] for row in self.rows)
        is_number = re.fullmatch(r"[-+(]?[\d.,' ]*", last) and len(self.rows[-1]) == len(
            self.rows[-2]
        )
        if last and is_number and len(above) >= _ROWS_FOR_A_HABIT:
            usual = set(map(_final_decimals, above))
            if usual == {2} and _final_decimals(last) != 2:
                raise ReadError(
                    f"the file looks cut short: line {self.lines[-1]} has no line end, and its "
                    f"{last!r} lacks the two decimals of the others. Export it again; if the line "
                    "is right, end it with a line break."
                )


def headed_grids(content: bytes, settings: ReadSettings, score: HeaderScore) -> list[Grid]:
    """The file's sheets, with text split at the separator that brings out the header."""
    grids = read_grids(content, settings.encoding, settings.sheet, score)
    return [grid for grid in grids if grid.rows]


def find_blocks(grid: Grid, is_header: Callable[[Sequence[str]], bool]) -> list[Block]:
    """One for each header. Exports repeat theirs for each account, day or page."""
    starts = [index for index, row in enumerate(grid.rows) if is_header(row)]
    blocks, top = [], 0
    for start, following in zip(starts, [*starts[1:], None], strict=False):
        end = following or len(grid.rows)
        while following and end > start + 1 and is_title(grid.rows[end - 1]):
            end -= 1
        body = [index for index in range(start + 1, end) if not _is_comment(grid.rows[index])]
        rows, lines = [grid.rows[i] for i in body], [grid.lines[i] for i in body]
        titles = dict(zip(grid.lines[top:start], grid.rows[top:start], strict=True))
        blocks.append(Block(grid.rows[start], grid.lines[start], rows, lines, grid, titles))
        top = end
    return blocks


def is_title(row: list[str]) -> bool:
    """Whether a row is one cell of text, or a label and its value."""
    filled = [cell for cell in row if cell]
    is_labelled = filled[0].endswith(":") or filled[0].casefold().endswith(("as of", "date"))
    return len(filled) == 1 or (len(filled) == 2 and is_labelled)


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith(("# ", "```")) or row[0] == "#"


def _final_decimals(cell: str) -> int:
    found = re.search(r"[.,](\d*)\)?$", cell)
    return len(found[1]) if found else 0
