"""What the values of a column say against its heading: that it is returns, or another security."""

from collections.abc import Sequence

import numpy as np

from flows.ingest.reader.numbers import decimal_mark, parse_number
from flows.ingest.reader.settings import ReadError
from flows.ingest.reader.table import Table, cell_at
from flows.ingest.reader.words import Role, fold, mentions, role_of, subject_of, vocabulary

# Words for a price that are also tickers, or whole names of funds and indices.
_ALSO_NAMES = vocabulary("spot, mid, px, prc, son, nav, index, level, value, rate, valor, cena")
_RETURNS = vocabulary("return, returns, ret")


def other_securities(
    table: Table, leader: int, others: Sequence[int], rows: Sequence[int]
) -> list[int]:
    """Columns that look as much like prices as `leader`, whose heading may be only a name."""
    heading = cell_at(table.header, leader)
    subject = subject_of(heading)
    if not subject and fold(heading) not in _ALSO_NAMES:
        return []
    subjects = {c: subject_of(cell_at(table.header, c)) for c in others if c != leader}
    own = [c for c, words in subjects.items() if not words or words & subject]
    ranges = {fold(table.names[c]) for c in own if role_of(cell_at(table.header, c)) is Role.RANGE}
    # OPEN and LOW are tickers too, so it takes more than those to show one instrument's bars.
    if len(ranges) > 1 and ranges != {"open", "low"}:
        return []
    return [c for c in subjects if c not in own and moves_like_a_price(table, c, rows)]


def moves_like_a_price(table: Table, column: int, rows: Sequence[int]) -> bool:
    """Whether a column is positive, has decimals, and moves by a few percent a day."""
    cells = [cell for index in rows if (cell := cell_at(table.rows[index], column))][:100]
    values = _numbers(cells)
    if len(set(values)) < 2 or (values <= 0).any() or (values % 1 == 0).all():
        return False
    return bool(np.median(np.abs(np.diff(np.log(values)))) < 0.1)


def refuse_returns(heading: str, values: np.ndarray) -> None:
    """Returns cross zero every other day, or 1 if they are ratios. No price does."""
    is_headed_so = mentions(fold(heading), _RETURNS)
    if not len(values):
        return
    if is_headed_so and np.abs(values).max() < 0.5:
        raise _returns_error(heading)
    is_of_ratios = is_headed_so and np.abs(values - 1).max() < 0.5
    signs = np.sign(values - 1 if is_of_ratios else values)
    signs = signs[signs != 0]
    crossings = np.count_nonzero(np.diff(signs))
    if crossings >= max(2, len(signs) / 4) and min((signs > 0).mean(), (signs < 0).mean()) >= 0.2:
        typical = [
            np.median(np.abs(values[side])) for side in (values > 0, values < 0) if side.any()
        ]
        # A price whose sign slipped, or a code such as -999, lies far from zero.
        if is_of_ratios or (
            max(typical) < 20 * min(typical) and np.ptp(np.abs(values)) > 0.3 * max(typical)
        ):
            raise _returns_error(heading)


def refuse_table_of_returns(table: Table, columns: Sequence[int]) -> None:
    """For a table with no column of prices: says so if its first figures are returns."""
    for column in columns:
        cells = [cell for row in table.rows[:300] if (cell := cell_at(row, column))]
        if cells and all(cell.endswith("%") for cell in cells):
            raise _returns_error(table.names[column])
        if column in table.number_columns:
            refuse_returns(table.names[column], _numbers(cells))
            return


def _returns_error(heading: str) -> ReadError:
    return ReadError(
        f"column {heading!r} looks like returns or daily changes, not prices. Export prices, or "
        "compound the returns into an index."
    )


def _numbers(cells: Sequence[str]) -> np.ndarray:
    mark = decimal_mark(cells) or "."
    return np.array([value for cell in cells if (value := parse_number(cell, mark)) is not None])
