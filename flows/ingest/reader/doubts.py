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
    return [c for c in subjects if c not in own and _moves_like_a_price(table, c, rows)]


def _moves_like_a_price(table: Table, column: int, rows: Sequence[int]) -> bool:
    cells = [cell for index in rows if (cell := cell_at(table.rows[index], column))][:100]
    mark = decimal_mark(cells) or "."
    values = np.array([v for cell in cells if (v := parse_number(cell, mark)) is not None])
    if len(set(values)) < 2 or (values <= 0).any() or (values % 1 == 0).all():
        return False
    return bool(np.median(np.abs(np.diff(np.log(values)))) < 0.1)


def refuse_returns(heading: str, values: np.ndarray) -> None:
    """Returns cross zero every other day, or 1 if they are ratios. No price does."""
    is_of_ratios = mentions(fold(heading), _RETURNS) and np.abs(values - 1).max() < 0.5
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
            raise ReadError(
                f"column {heading!r} looks like returns or daily changes, not prices: it goes up "
                f"and down around {int(is_of_ratios)}. Export prices, or compound the "
                "returns into an index."
            )
