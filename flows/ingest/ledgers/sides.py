"""Gives amounts their sign from a column of sides: long or short, debit or credit."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flows.ingest.ledgers.amounts import Amount
from flows.ingest.ledgers.cells import is_blank
from flows.ingest.ledgers.columns import Columns
from flows.ingest.ledgers.headings import Heading
from flows.ingest.reader.settings import ReadError
from flows.ingest.reader.words import fold, mentions, vocabulary

_SIDE = Heading(
    """side, sign, direction, dir, long short, ls, buy sell, bs, dr cr, cr dr, dc, cd, debit credit
    credit debit, soll haben, sh, sens, richtung, seite, vorzeichen, long or short""",
    "position, pos, pnl, indicator, ind, flag, code, type",
)
_SHORT_FLAG = Heading(
    "short, shorted, loss, debit, negative", "is, flag, position, sale, indicator"
)
_LONG_FLAG = Heading("long, credit, positive", "is, flag, position, indicator")
_YES = dict.fromkeys(("y", "yes", "true", "1", "x"), 1) | dict.fromkeys(
    ("n", "no", "false", "0"), -1
)
_REMARKS = vocabulary("note, notes, comment, comments, remark, remarks, reason, memo, status")
_SIGNS = {"+": 1, "1": 1, "+1": 1, "1.0": 1, "-": -1, "−": -1, "-1": -1, "-1.0": -1}
# "Long" and "short" also say how long a lot has been held, or where on a curve it lies.
_NO_SIDE = vocabulary("term, period, duration, maturity, tenor, horizon, rating, grade, class")
_MOST_SPELLINGS = 100
_REMEDY = 'Correct it, or set columns = { side = "" } if the numbers have their signs.'


class Sides(NamedTuple):
    """A column of sides, what its words mean, and whether every word in it must be one."""

    column: int
    meanings: Mapping[str, int]
    is_strict: bool


def meanings(positive: str, negative: str) -> dict[str, int]:
    """The sign that each word of two lists stands for."""
    return dict.fromkeys(vocabulary(positive), 1) | dict.fromkeys(vocabulary(negative), -1)


def find_sides(columns: Columns, words: Mapping[str, int], telling: frozenset[str]) -> Sides | None:
    """The column that gives each row's sign: by its heading, or by the words in it."""

    def tells(column: int) -> bool:
        heading, values = fold(columns.names[column]), columns.values(column)
        if mentions(heading, _NO_SIDE) or len(values) > _MOST_SPELLINGS:
            return False
        cells = set(map(fold, values))
        if mentions(heading, _REMARKS):
            return "short" in cells & telling  # A remark such as "sold" is about a trade.
        is_of_signs = set(columns.block.cells(column)) - {""} == {"+", "-"}
        return is_of_signs or bool(telling & cells) or set(map(words.get, cells)) == {1, -1}

    def flag(column: int) -> int:
        """The sign that "yes" stands for, in a column of yes and no; or else 0."""
        cells = set(map(str.casefold, columns.block.cells(column))) - {""}
        if not set() < cells <= _YES.keys():
            return 0
        return _LONG_FLAG.fits(columns.names[column]) - _SHORT_FLAG.fits(columns.names[column])

    headed = [column for column in columns.headed(_SIDE) if any(columns.block.cells(column))]
    headed += filter(flag, columns.headed(_SHORT_FLAG) + columns.headed(_LONG_FLAG))
    column = columns.one("side", headed or list(filter(tells, columns.free)))
    if column is None:
        return None
    if sign := flag(column):
        return Sides(column, {word: sign * yes for word, yes in _YES.items()}, sign > 0)
    return Sides(column, {**_SIGNS, **words}, column in headed or "side" in columns.given)


def signed(
    columns: Columns, amounts: Sequence[Amount | None], sides: Sides | None
) -> list[Amount | None]:
    """With each row's side applied. Numbers that carry their sign as well keep it."""
    cells = columns.block.cells(sides.column) if sides else [""] * len(amounts)
    rows = [
        (index, line, amount, amount.side or _side(columns, sides, cell, line))
        for index, (amount, cell, line) in enumerate(
            zip(amounts, cells, columns.block.lines, strict=True)
        )
        if amount and amount.value
    ]
    has_signs = any(amount.value < 0 for _, _, amount, _ in rows)
    is_negative_side_signed = any(amount.value < 0 and side for _, _, amount, side in rows)
    # Where only the negative side is marked, the rest is positive. Otherwise a gap is a doubt.
    needs_side = any(side > 0 for *_, side in rows) and (sides is None or sides.is_strict)
    found = list(amounts)
    for index, line, amount, side in rows:
        if amount.value < 0 < side:
            raise ReadError(
                f"line {line} has a negative number on the positive side. {_REMEDY}", "columns"
            )
        if amount.value > 0 > side and is_negative_side_signed:
            raise ReadError(
                f"line {line} has a positive number on the negative side, where other lines have "
                f"a negative one. {_REMEDY}",
                "columns",
            )
        if needs_side and not side and not has_signs:
            raise ReadError(f"line {line} has no side, where other lines have one. Fill it in.")
        if side < 0:
            found[index] = amount._replace(value=-abs(amount.value))
    return found


def _side(columns: Columns, sides: Sides | None, cell: str, line: int) -> int:
    if sides is None:
        return 0
    side = sides.meanings.get(cell.casefold()) or sides.meanings.get(fold(cell))
    if side is None and sides.is_strict and not is_blank(cell):
        heading = columns.names[sides.column]
        raise ReadError(f"line {line}: {heading} {cell[:40]!r} is no side. {_REMEDY}", "columns")
    return side or 0
