"""Chooses the series in a table: which rows of a long one, and which column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from flows.ingest.reader.dates import spell
from flows.ingest.reader.doubts import moves_like_a_price, other_securities, refuse_table_of_returns
from flows.ingest.reader.numbers import decimal_mark, parse_number
from flows.ingest.reader.settings import ReadError, ReadSettings, listed, unknown_name
from flows.ingest.reader.side_by_side import dates_beside
from flows.ingest.reader.table import Table, cell_at, spread
from flows.ingest.reader.words import Role, fold, role_of

_PARTIAL_ROLES = (Role.SOME_CLOSE, Role.SOME_LAST, Role.SOME_PRICE)
_ROW_NUMBER_WORDS = {"", "index", "unnamed 0", "no", "nr", "row"}
_NEVER_THE_CLOSE = {"open", "high", "low", "volume"}
_CALENDAR_WORDS = {"year", "month", "day", "weekday"}
_CODE = re.compile(r"[\w ]*")
_CODE_WORDS = {"id", "code", "symbol", "ticker", "permno", "secid", "代码", "代號", "コード"}


@dataclass
class Selection:
    """The rows and columns of a table that hold one series."""

    rows: Sequence[int]
    column: int
    date_column: int
    detected: dict[str, str]


def select(table: Table, settings: ReadSettings) -> Selection:
    """The series that the settings ask for, or that the headings point to."""
    rows: Sequence[int] = range(len(table.rows))
    columns = [column for column in range(table.width) if column not in table.date_columns]
    is_named, detected = False, {}
    for setting, wanted in (("series", settings.series), ("column", settings.column)):
        if wanted is None:
            continue
        if named := _columns_named(table, columns, wanted):
            columns, is_named = named, True
        elif group := _rows_named(table, wanted):
            rows = group if isinstance(rows, range) else sorted(set(rows) & set(group))
            detected["series"] = wanted
        elif named := _columns_mentioning(table, columns, wanted):
            columns, is_named = named, True
        else:
            choices = [table.names[c] for c in table.number_columns if c in columns]
            raise unknown_name(setting, wanted, _series_names(table, rows) + choices)
    if names := _series_names(table, rows):
        setting = "series" if settings.column else "column"
        raise ReadError(
            f"the file holds several series: {listed(names)}. Set `{setting}` to one of them.",
            setting,
        )
    if is_named and len(columns) == 1:
        column, why = columns[0], "as asked"
    else:
        column, why = _closing_column(table, columns, rows)
    date_column = table.date_column if settings.date_column else dates_beside(table, column)
    detected |= {
        "date_column": table.names[date_column],
        "column": table.names[column],
        "column_chosen": why,
    }
    return Selection(rows, column, date_column, detected)


def _columns_named(table: Table, columns: list[int], wanted: str) -> list[int]:
    folded = fold(wanted)
    return (
        [c for c in columns if wanted.strip() == table.names[c]]
        or [c for c in columns if wanted.strip().casefold() == table.names[c].casefold()]
        or [c for c in columns if folded and folded == fold(table.names[c])]
        or [c for c in columns if folded and folded in map(fold, table.labels[c])]
        or [c for c in columns if folded == f"column {c + 1}"]
        # A block's name may stand over its dates, with nothing over its prices.
        or [
            c
            for c in columns
            if c - 1 in table.date_columns
            and not table.labels[c][0]
            and folded == fold(table.labels[c - 1][0])
        ]
    )


def _columns_mentioning(table: Table, columns: list[int], wanted: str) -> list[int]:
    """AAPL finds "AAPL.Close", and 3 the third column. Close never finds "Prev Close"."""
    if role_of(wanted) is not Role.UNKNOWN:
        return []
    phrase = f" {fold(wanted)} "
    return [c for c in columns if wanted == str(c + 1)] or [
        c
        for c in columns
        if c in table.number_columns and any(phrase in f" {fold(x)} " for x in table.labels[c])
    ]


def _key_columns(table: Table) -> list[int]:
    """Columns that could name a row's series: those of text, and those of recurring codes."""
    sample = table.rows[:300]

    def holds_codes(column: int) -> bool:
        cells = {cell_at(row, column) for row in sample}
        is_unnamed = role_of(cell_at(table.header, column)) is Role.UNKNOWN
        return is_unnamed and 2 * len(cells) <= len(sample) and all(map(_CODE.fullmatch, cells))

    return [
        column
        for column in range(table.width)
        if column not in table.date_columns
        and (
            column not in table.number_columns
            or _is_headed_code(table, column)
            or holds_codes(column)
        )
    ]


def _is_headed_code(table: Table, column: int) -> bool:
    heading = fold(cell_at(table.header, column))
    return heading in _CALENDAR_WORDS or not _CODE_WORDS.isdisjoint(heading.split())


def _rows_named(table: Table, wanted: str) -> list[int]:
    for column in _key_columns(table):
        groups = table.groups(column)
        if wanted in groups:
            return groups[wanted]
        for name, rows in groups.items():
            if name.casefold() == wanted.strip().casefold():
                return rows
    return []


def _series_names(table: Table, rows: Sequence[int]) -> list[str]:
    """The names of the series, if these rows hold more than one."""
    dated = [table.rows[i] for i in rows if spell(cell_at(table.rows[i], table.date_column))]
    days = [row[table.date_column] for row in dated]
    best, most = [], len(set(days))
    if most == len(days):
        return []
    for column in _key_columns(table):
        keys = [cell_at(row, column) for row in dated]
        names = sorted(set(keys))
        pairs = len(set(zip(days, keys, strict=True)))
        is_label = all(names) and not any(":" in name and name[0].isdigit() for name in names)
        if is_label and pairs > most and (len(names) < len(keys) or len(set(days)) == 1):
            best, most = names, pairs
    # A remark on a few repeated dates does not make a second series.
    return best if most - len(set(days)) > min(2, len(set(days)) // 2) else []


def _closing_column(table: Table, columns: list[int], rows: Sequence[int]) -> tuple[int, str]:
    roles = {column: role_of(cell_at(table.header, column)) for column in columns}
    numeric = [column for column in columns if column in table.number_columns]
    for column in columns:
        if roles[column] is Role.CLOSE and not any(roles[c] is Role.CLOSE for c in numeric):
            return column, "by its heading"  # Though empty: no other column may stand in for it.
    if not numeric:
        refuse_table_of_returns(table, columns)
        raise ReadError("no column beside the dates holds numbers. Export the file again.")
    candidates = _could_be_prices(table, {column: roles[column] for column in numeric}, rows)
    unknown = [column for column in candidates if roles[column] is Role.UNKNOWN]
    best = min((roles[column] for column in candidates), default=Role.UNKNOWN)
    leaders = [column for column in candidates if roles[column] is best]
    is_one_instrument = sum(roles[column] > Role.UNKNOWN for column in columns) >= 2
    tolerated = 0 if best in _PARTIAL_ROLES else 2
    is_clear = best is Role.CLOSE or is_one_instrument or len(unknown) <= tolerated
    if (
        len(leaders) == 1
        and best is not Role.CLOSE
        and (
            rivals := other_securities(
                table, leaders[0], [c for c in numeric if not _is_headed_code(table, c)], rows
            )
        )
    ):
        raise _unclear(table, sorted(leaders + rivals))
    if best < Role.UNKNOWN and len(leaders) == 1 and is_clear:
        return leaders[0], "by its heading"
    if len(candidates) == 1 and best is Role.UNKNOWN:
        return candidates[0], "the only column of prices"
    # A lone "Open" or "Volume" is what is left of a file that lost its close.
    if len(numeric) == 1 and fold(table.names[numeric[0]]) not in _NEVER_THE_CLOSE:
        return numeric[0], "the only column of numbers"
    if best is Role.UNKNOWN and len(numeric) <= 12:
        close = _close_of_bars(table, unknown, rows)
        if close is not None:
            return close, "the close of open, high, low and close, by their values"
    if best >= Role.UNKNOWN and not any(moves_like_a_price(table, c, rows) for c in numeric[:50]):
        refuse_table_of_returns(table, numeric)
    offered = leaders if best < Role.UNKNOWN and len(leaders) > 1 else numeric
    raise _unclear(table, offered)


def _unclear(table: Table, offered: list[int]) -> ReadError:
    return ReadError(
        f"it is not clear which column holds the close: {listed(table.names[c] for c in offered)}. "
        "Set `column` to one of them.",
        "column",
    )


def _could_be_prices(table: Table, roles: dict[int, Role], rows: Sequence[int]) -> list[int]:
    sample = spread([table.rows[index] for index in rows])
    has_named_price = min(roles.values()) < Role.UNKNOWN

    def is_no_price(column: int) -> bool:
        if roles[column] is Role.ACTIVITY:
            # A longer heading may be the name of a fund or an index.
            return has_named_price or len(cell_at(table.header, column).split()) <= 2
        is_constant = len({cell_at(row, column) for row in sample}) == 1
        if has_named_price and roles[column] is Role.UNKNOWN and is_constant:
            return True
        return _is_headed_code(table, column) or (len(roles) > 1 and _is_row_number(table, column))

    return [column for column in roles if not is_no_price(column)]


def _is_row_number(table: Table, column: int) -> bool:
    cells = [cell_at(row, column) for row in table.rows[:50]]
    if len(cells) < 2 or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    steps = np.diff([int(cell) for cell in cells])
    if column < table.date_column and fold(cell_at(table.header, column)) in _ROW_NUMBER_WORDS:
        return bool((steps > 0).all() or (steps < 0).all())
    return cells[0] in ("0", "1") and bool((steps == 1).all())


def _close_of_bars(table: Table, columns: list[int], rows: Sequence[int]) -> int | None:
    """High and low enclose the other two, and each open lies near the close before it."""
    dated = [
        (max(found.readings.items())[1], table.rows[index])
        for index in rows[:300]
        if (found := spell(cell_at(table.rows[index], table.date_column)))
    ]
    mark = decimal_mark(cell_at(row, c) for _, row in dated for c in columns) or "."
    values = np.array(
        [[parse_number(cell_at(row, c), mark) for c in columns] for _, row in dated], dtype=float
    )
    if np.median(np.diff([day.toordinal() for day, _ in dated] * 2)) < 0:
        values = values[::-1]
    for first in range(len(columns) - 3):
        bars = values[:, first : first + 4]
        bars = bars[(bars > 0).all(axis=1)]
        for order in permutations(range(4)) if len(bars) >= 3 else ():
            opens, highs, lows, closes = bars[:, order].T
            is_enclosed = (highs >= np.maximum(opens, closes)) & (lows <= np.minimum(opens, closes))
            overnight = np.abs(opens[1:] - closes[:-1]).mean()
            if (
                is_enclosed.mean() > 0.95
                and np.median(highs / lows) < 1.25
                and overnight < 0.6 * np.abs(closes[1:] - opens[:-1]).mean()
            ):
                return columns[first + order[3]]
    return None
