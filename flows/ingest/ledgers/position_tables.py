"""Finds the tables of holdings in a file: in each sheet, and under each title that divides one."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from flows.ingest.ledgers.as_of import has_day
from flows.ingest.ledgers.cells import take_apart
from flows.ingest.ledgers.findings import Findings
from flows.ingest.ledgers.headings import Heading
from flows.ingest.ledgers.marks import heading_marks
from flows.ingest.ledgers.position_columns import has_own_headings, header_score, lists_trades
from flows.ingest.ledgers.settings import LedgerSettings
from flows.ingest.ledgers.source import Document
from flows.ingest.reader.blocks import Block, find_blocks, headed_grids, is_title
from flows.ingest.reader.dates import spell
from flows.ingest.reader.grid import Grid
from flows.ingest.reader.series import naming
from flows.ingest.reader.settings import ReadError, listed, unknown_name
from flows.ingest.reader.table import cell_at
from flows.ingest.reader.words import fold

_SECTION = "positions, position, holdings, book, open, stock, stocks, equities, securities, sales"
_SHORT, _LONG = Heading("short, shorts, sold short", _SECTION), Heading("long, longs", _SECTION)
_HOLDINGS = Heading("positions, holdings", "open, long, short")
_ACCOUNT = re.compile(r"(?i)\b(?:account|portfolio|depot)\b[ :|#]+(.*?\d\S*)(?: |$)")


@dataclass
class HoldingsTable:
    """A block, with what the titles above it and at the top of its sheet say."""

    name: str
    file: str
    block: Block
    top_titles: list[list[str]]

    @cached_property
    def is_short(self) -> bool:
        """Whether the nearest name of a sheet or a section that gives a side says short."""
        titles = [row[0] for row in map(_filled, self.block.titles.values()) if len(row) == 1]
        names = [self.block.grid.detected.get("sheet", ""), *titles]
        if _HOLDINGS.fits(self.block.header[0]) and len(set(self.block.cells(0))) == 1:
            names.append(self.block.header[0])
        sides = [name for name in names if _SHORT.fits(name) or _LONG.fits(name)]
        return bool(sides) and _SHORT.fits(sides[-1])

    @property
    def account(self) -> str:
        """The account that a title gives by its number, or ""."""
        for row in [*self.block.titles.values(), *self.top_titles]:
            text = re.split(r"(?i)\bas (?:of|at)\b", " | ".join(filter(None, row))[:300])[0]
            if (found := _ACCOUNT.search(text)) and not has_day([found[1]]):
                return found[1]
        return ""


def find_tables(
    document: Document, settings: LedgerSettings, findings: Findings
) -> list[HoldingsTable]:
    """Tables of transactions beside them are left out."""
    score = partial(header_score, settings=settings)
    with naming(document.name):
        grids = [_holdings_section(g) for g in headed_grids(document.content, settings.read, score)]
        sheets = [find_blocks(grid, lambda row: score(row) > 0) for grid in grids]
        blocks = [block for own in sheets for block in own]
        if not blocks:
            raise _no_header(grids, settings)
        if not settings.columns.keys() & {"units", "position"} and all(map(_is_of_trades, blocks)):
            raise ReadError(
                f"the headings {listed(blocks[0].header)} are those of trades, and a row must be a "
                "whole position. Export the holdings, or name the size in `columns` if these are.",
                "columns",
            )
    has_holdings = not all(map(_is_of_trades, blocks))
    tables = []
    for grid, own in zip(grids, sheets, strict=True):
        name = document.name + (f", sheet {grid.detected['sheet']!r}" if len(grids) > 1 else "")
        if not own and any(take_apart(cell) for row in grid.rows for cell in row):
            findings.warn(
                f"{name} is not read: no row names an asset and a size. "
                "If that is as it should be, set `sheet`."
            )
        for block in own:
            if has_holdings and _is_of_trades(block):
                for line, row in zip(block.lines, block.rows, strict=True):
                    findings.skip(line, "in a table of trades", row)
                continue
            top_titles = list(own[0].titles.values())
            sections = _sections(_with_second_header(block))
            tables += [HoldingsTable(name, document.name, part, top_titles) for part in sections]
    return tables


def _filled(row: Sequence[str]) -> list[str]:
    return [cell for cell in row if cell]


def _holdings_section(grid: Grid) -> Grid:
    """A statement of many sections starts each line with its section's name."""
    named = [
        index
        for index, row in enumerate(grid.rows)
        if _HOLDINGS.fits(row[0]) and len(_filled(row)) > 3
    ]
    if len(named) < 2 or len({grid.rows[index][0] for index in named}) == len(named):
        return grid
    titles = [index for index in range(min(named[0], 20)) if grid.rows[index][0] == grid.rows[0][0]]
    kept = titles + named
    return replace(grid, rows=[grid.rows[i] for i in kept], lines=[grid.lines[i] for i in kept])


def _is_of_trades(block: Block) -> bool:
    return lists_trades(block.header) and not has_own_headings(block.header)


def _with_second_header(block: Block) -> Block:
    """A row of currencies and scales under the headings, or over them, belongs to them."""

    def joined(row: list[str]) -> list[str]:
        return [f"{name} {cell_at(row, c)}".strip(" -") for c, name in enumerate(block.header)]

    if block.rows and _gives_units(block.rows[0]) and len(block.rows) > 1:
        header = joined(block.rows[0])
        return replace(block, header=header, rows=block.rows[1:], lines=block.lines[1:])
    for line, row in list(block.titles.items())[-1:]:
        if not row[0] and _gives_units(row):
            titles = {n: title for n, title in block.titles.items() if n != line}
            return replace(block, header=joined(row), titles=titles)
    return block


def _gives_units(row: Sequence[str]) -> bool:
    return all(fold(heading_marks(cell).rest) in ("", "in", "%", "units") for cell in row)


def _sections(block: Block) -> Iterator[Block]:
    """A line that says "Short positions", or gives a day, holds for the rows under it."""
    is_data = [
        len(_filled(row)) > 1 and any(take_apart(c) and not spell(c) for c in row)
        for row in block.rows
    ]
    last = max((index for index, is_row in enumerate(is_data) if is_row), default=0)
    start, titles = 0, dict(block.titles)
    for index, row in enumerate(block.rows[:last]):
        filled = _filled(row)
        is_side = len(filled) == 1 and (_SHORT.fits(filled[0]) or _LONG.fits(filled[0]))
        is_day = is_title(row) and not any(map(take_apart, filled)) and has_day(row)
        if is_side or is_day:
            if index > start:
                yield replace(
                    block,
                    rows=block.rows[start:index],
                    lines=block.lines[start:index],
                    titles=titles,
                )
            titles = {n: t for n, t in titles.items() if not (is_day and has_day(t))}
            start, titles = index + 1, titles | {block.lines[index]: row}
    yield replace(block, rows=block.rows[start:], lines=block.lines[start:], titles=titles)


def _no_header(grids: Sequence[Grid], settings: LedgerSettings) -> ReadError:
    rows = [row for grid in grids for row in grid.rows[:50]]
    if not rows:
        return ReadError(
            "the file is empty. It needs the headings date, asset, and position or units."
        )
    header = max(rows, key=lambda row: sum(not take_apart(cell) for cell in _filled(row)))
    for heading in settings.columns.values():
        if heading and fold(heading) not in map(fold, header):
            return unknown_name("columns", heading, _filled(header))
    return ReadError(
        f"no row has headings for an asset and its size; the likeliest has "
        f"{listed(_filled(header))}. "
        "Head the columns date, asset, and position (a market value) or units, or name them: "
        'columns = { asset = "Symbol", units = "Quantity" }.',
        "columns",
    )
