"""Finds the table in a grid: its column of dates, its headings and where its rows begin."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, pairwise, zip_longest
from typing import TypeVar

from flows.ingest.reader.dates import spell
from flows.ingest.reader.grid import Grid
from flows.ingest.reader.new_headings import realigned
from flows.ingest.reader.numbers import is_number, is_placeholder
from flows.ingest.reader.settings import DATE_ORDERS, NoValuesError, ReadError, listed, unknown_name
from flows.ingest.reader.words import Role, fold, names_dates, role_of

_Item = TypeVar("_Item")
_MAX_PREAMBLE = 300
_DATE_PARTS = (("year", "month", "day"), ("jahr", "monat", "tag"), ("年", "月", "日"))


def cell_at(row: Sequence[str], column: int) -> str:
    """A row's cell, which is blank past the end of a short row."""
    return row[column] if column < len(row) else ""


def spread(rows: Sequence[_Item], count: int = 100) -> Sequence[_Item]:
    """A sample from all over the rows."""
    return rows[:: len(rows) // count + 1]


@dataclass
class Table:
    """The part of a grid that holds dated rows, with its headings."""

    grid: Grid
    start: int  # the first row of data
    header_row: int | None
    header: list[str]
    date_column: int
    date_columns: list[int]
    _groups: dict[int, dict[str, list[int]]] = field(default_factory=dict)

    @cached_property
    def rows(self) -> list[list[str]]:
        """The rows of data."""
        return self.grid.rows[self.start :]

    @cached_property
    def lines(self) -> list[int]:
        """The line of the file on which each row of data stands."""
        return self.grid.lines[self.start :]

    @cached_property
    def width(self) -> int:
        """The number of columns in the header or the longest row."""
        return max(len(self.header), *map(len, self.rows))

    @cached_property
    def labels(self) -> list[list[str]]:
        """All that is written above each column. A name covers the blanks up to the next gap."""
        labels = [[cell_at(self.header, column)] for column in range(self.width)]
        sample = [self.header, *spread(self.rows)]
        gaps = {c for c in range(self.width) if not any(cell_at(row, c) for row in sample)}
        for index in range(max(0, self.start - 20), self.start):
            if index == self.header_row:
                continue
            is_above, label = index < (self.header_row or 0), ""
            for column in range(self.width):
                is_covered = is_above and column not in gaps
                label = cell_at(self.grid.rows[index], column) or (label if is_covered else "")
                labels[column].append(label)
        return labels

    @cached_property
    def names(self) -> list[str]:
        """A distinct name for each column, which the `column` setting accepts."""
        alike = defaultdict(list)
        for column, labels in enumerate(self.labels):
            alike[labels[0]].append(column)
        names = []
        for column, (heading, *others) in enumerate(self.labels):
            rivals = [self.labels[rival][1:] for rival in alike[heading] if rival != column]
            own = [o for i, o in enumerate(others) if o and all(o != r[i] for r in rivals)]
            if heading and not rivals:
                names.append(heading)
            elif rivals and own:
                names.append(f"{heading} {own[0]}".strip())
            else:
                names.append(f"column {column + 1}")
        return names

    @cached_property
    def number_columns(self) -> list[int]:
        """The columns, other than dates, in which at least half the values are numbers."""
        dated = [row for row in self.rows if spell(cell_at(row, self.date_column))]
        sample = spread(dated)

        def holds_numbers(column: int) -> bool:
            cells = [cell_at(row, column) for row in sample]
            if all(map(is_placeholder, cells)):
                cells = list({cell_at(row, column) for row in dated})
            numbers = sum(map(is_number, cells))
            return numbers > 0 and 2 * numbers >= sum(not is_placeholder(cell) for cell in cells)

        return [c for c in range(self.width) if c not in self.date_columns and holds_numbers(c)]

    def groups(self, column: int) -> dict[str, list[int]]:
        """The dated rows, by what they have in a column."""
        if column not in self._groups:
            groups = defaultdict(list)
            for index, row in enumerate(self.rows):
                if spell(cell_at(row, self.date_column)):
                    groups[cell_at(row, column)].append(index)
            self._groups[column] = dict(groups)
        return self._groups[column]


def find_table(grid: Grid, date_column: str | None) -> Table:
    """The grid's table, whether its dates run down or across. Without one, a ReadError."""
    for arrange in (_with_joined_dates, _transposed):
        arranged = arrange(grid)
        if candidates := _date_columns(arranged):
            return _table(arranged, candidates, date_column)
    if len(grid.rows) < 2:
        raise NoValuesError("the file has no rows of data. Export it again.")
    raise ReadError(
        f"no column holds dates. Line {grid.lines[-1]} has {listed(grid.rows[-1], 4)}. "
        "Write dates like 2021-03-11, one row a day."
    )


def _with_joined_dates(grid: Grid) -> Grid:
    """Year, month and day in columns of their own become one column, in the year's place."""
    for index, row in enumerate(grid.rows[:20]):
        headings = [cell.casefold() for cell in row]
        for parts in _DATE_PARTS:
            if set(parts) <= set(headings) and "date" not in headings:
                columns = [headings.index(part) for part in parts]
                rows = [
                    ["-".join(cell_at(cells, c) for c in columns) if n else "date"]
                    + [cell for c, cell in enumerate(cells) if c not in columns]
                    for n, cells in enumerate(grid.rows[index:])
                ]
                return Grid(rows, grid.lines[index:], grid.detected)
    return grid


def _transposed(grid: Grid) -> Grid:
    if len(grid.rows) > 2000:
        return grid
    rows = [list(column) for column in zip_longest(*grid.rows, fillvalue="")]
    layout = {"layout": "dates across the top; lines count columns"}
    return Grid(rows, list(range(1, len(rows) + 1)), grid.detected | layout)


def _date_columns(grid: Grid) -> list[int]:
    sample = [*grid.rows[:20], *spread(grid.rows[20:])]
    width = max(map(len, sample), default=0)
    if any(sum(_is_written_date(cell) for cell in row[:50]) > 0.8 * 50 for row in sample[:20]):
        return []  # The dates run across.
    written: dict[int, int] = {}
    bare: dict[int, int] = {}
    for column in range(width):
        cells = [cell_at(row, column) for row in sample]
        dates = [cell for cell in cells if spell(cell)]
        numbers = sum(map(is_number, dates))
        if len(dates) > 4 * sum(is_number(cell) and not spell(cell) for cell in cells):
            (bare if 2 * numbers > len(dates) else written)[column] = len(dates)
    # A number is taken for a date only where it steps like one, or under a heading that says so.
    stepping = [column for column in bare if _steps_like_days(grid, column)]
    headed = [c for c in bare if any(names_dates(cell_at(row, c)) for row in sample[:20])]
    certain = [column for column in stepping if column in headed]
    most = max(written.values(), default=0)
    if 2 * most > max(bare.values(), default=0):
        return sorted([column for column in written if 4 * written[column] >= most] + certain)
    return certain or headed[:1] or stepping[:1]


def _is_written_date(cell: str) -> bool:
    return bool(spell(cell)) and not is_number(cell)


def _steps_like_days(grid: Grid, column: int) -> bool:
    spellings = [spell(cell_at(row, column)) for row in grid.rows[:_MAX_PREAMBLE]]
    readings = [spelling.readings for spelling in spellings if spelling]
    for order in DATE_ORDERS:
        if len(readings) > 1 and all(order in reading for reading in readings):
            steps = [(after[order] - before[order]).days for before, after in pairwise(readings)]
            if all(0 <= step < 40 for step in steps) or all(-40 < step <= 0 for step in steps):
                return True
    return False


def _table(grid: Grid, candidates: list[int], wanted: str | None) -> Table:
    candidates = _below_summaries(grid, candidates)
    start = min(_first_row(grid, column) for column in candidates)
    header_row = _header_row(grid, start, candidates[0])
    grid = realigned(grid, header_row, start, candidates[0])
    header = [] if header_row is None else grid.rows[header_row]
    if (
        candidates[0] == 0
        and len(header) == len(grid.rows[start]) - 1
        and grid.rows[start][-1]
        and not names_dates(cell_at(header, 0))
        and (len(header) == 1 or role_of(cell_at(header, 0)) is not Role.UNKNOWN)
    ):
        header = ["", *header]  # R and pandas may write no heading over the row names.
    table = Table(grid, start, header_row, header, candidates[0], candidates)
    table.date_columns = sorted([*candidates, *_short_date_columns(table)])
    table.date_column = _choose_dates(table, wanted)
    return table


def _below_summaries(grid: Grid, candidates: list[int]) -> list[int]:
    """Statistics above a table may have dates too, such as the day of the high."""
    if len(candidates) == 1:
        return candidates
    start = max(_first_row(grid, column) for column in candidates)
    if not any(_is_header(grid.rows[start - 1], column) for column in candidates):
        return candidates
    below = grid.rows[start:]
    return [
        c
        for c in candidates
        if any(_is_dated(cell_at(row, c), grid.rows[start - 1], c) for row in below)
    ]


def _is_dated(cell: str, header: list[str], column: int) -> bool:
    return bool(spell(cell)) and (not is_number(cell) or names_dates(cell_at(header, column)))


def _short_date_columns(table: Table) -> list[int]:
    """The dates of a young security, in a block of its own beside a long history."""
    found = []
    for column in set(range(table.width)) - set(table.date_columns):
        filled = (
            cell
            for row in table.rows
            if (cell := cell_at(row, column)) and not is_placeholder(cell)
        )
        first = list(islice(filled, 5))
        if 2 * sum(_is_dated(cell, table.header, column) for cell in first) > len(first):
            found.append(column)
    return found


def _first_row(grid: Grid, column: int) -> int:
    dated = [i for i, row in enumerate(grid.rows) if spell(cell_at(row, column))][:_MAX_PREAMBLE]
    # A title may hold a date too. Then the headings come between it and the data.
    for count, index in enumerate(dated[:6]):
        above = grid.rows[dated[count - 1] + 1 : index] if count else []
        titles = [grid.rows[earlier] for earlier in dated[:count]]
        is_priced = any(is_number(cell) for row in titles for cell in row[column + 1 :])
        if any(_is_header(row, column) for row in above) and not (is_priced and dated[0] > 0):
            return index
    return dated[0]


def _is_header(row: list[str], date_column: int) -> bool:
    return (
        names_dates(cell_at(row, date_column))
        and len(row[date_column]) < 25
        and sum(map(bool, row)) > 1
        and not any(is_number(cell) or spell(cell) for cell in row)
    )


def _header_row(grid: Grid, start: int, date_column: int) -> int | None:
    width = len(grid.rows[start])

    def fitness(index: int) -> tuple[int, int, bool]:
        row = grid.rows[index]
        words = [cell for cell in row if cell and not is_number(cell) and not spell(cell)]
        known = sum(role_of(word) is not Role.UNKNOWN for word in words[:50] if len(word) < 30)
        is_header = _is_header(row, date_column)
        return known + 2 * is_header + len(words[:width]), is_header, len(row) == width

    above = [
        index
        for index in range(max(0, start - _MAX_PREAMBLE), start)
        if any(cell and not is_number(cell) for cell in grid.rows[index][1:])
        or (width == 2 and len(grid.rows[index]) == 1 and role_of(grid.rows[index][0]) == 1)
        or names_dates(cell_at(grid.rows[index], date_column))
    ]
    # Of two rows with a date's heading, the one nearer the data heads it.
    return max(above, key=lambda i: (*fitness(i), i if fitness(i)[1] else -i), default=None)


def _choose_dates(table: Table, wanted: str | None) -> int:
    names = {column: table.names[column] for column in table.date_columns}
    if wanted:
        for column, name in names.items():
            if fold(wanted) in (fold(name), f"column {column + 1}", str(column + 1)):
                return column
        raise unknown_name("date_column", wanted, names.values())
    sample = spread(table.rows)
    days = {
        column: [found and found.readings for found in (spell(cell_at(r, column)) for r in sample)]
        for column in names
    }
    variety = {column: len(set(map(str, days[column]))) for column in names}
    running = [column for column in names if 2 * variety[column] > max(variety.values())]
    headings = {column: cell_at(table.header, column) for column in running}
    likely = (
        [column for column in running if fold(headings[column]) == "date"]
        or [column for column in running if names_dates(headings[column])]
        or running
    )
    first = likely[0]
    if any(headings[c] != headings[first] and days[c] != days[first] for c in likely):
        raise ReadError(
            f"several columns hold dates: {listed(names[column] for column in likely)}. "
            "Set `date_column` to the one with the trading day.",
            "date_column",
        )
    return first
