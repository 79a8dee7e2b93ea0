"""Amounts as accountants and traders write them: "(1,250.50)", "$ -", "96.10 DR", "2.5k"."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from flows.ingest.ledgers.marks import word_marks
from flows.ingest.reader.numbers import (
    Stored,
    decimal_mark,
    is_ambiguous,
    is_number,
    is_placeholder,
    parse_number,
)
from flows.ingest.reader.settings import ReadError

_PLAIN = re.compile(r"-?\d{1,30}(?:\.\d+)?")
_WORD = re.compile(
    r"(?:[^\W\d_]{1,2})?\$[^\W\d_]*|[€£¥₹₩₽₺₱₪฿₫]|(?![eE][-+]?\d)[^\W\d_]+(?:\.(?!\d))?"
)
_DIGIT = re.compile(r"\d")
_ZERO = re.compile(r"[-–—−]|nil", re.I)
_SIDES = {"dr": -1, "db": -1, "d": -1, "debit": -1, "cr": 1, "c": 1, "credit": 1}
_UNITS = frozenset({"shs", "sh", "shares", "units", "pcs", "stk", "st", "stück", "contracts"})


class Written(NamedTuple):
    """A cell taken apart: its number, still as text, and what stood around it."""

    digits: str
    currency: str = ""
    scale: int = 1
    side: int = 0  # -1 for a debit and 1 for a credit


@lru_cache(maxsize=65_536, typed=True)
def take_apart(cell: str) -> Written | None:
    """None if the cell is no amount. A lone dash is zero."""
    if isinstance(cell, Stored) or _PLAIN.fullmatch(cell):
        return Written(cell)
    if len(cell) > 60:
        return None
    text = re.sub(r"(?<=\d)_(?=\d{3})", "", unicodedata.normalize("NFKC", cell))
    if _ZERO.fullmatch(text):
        return Written("0")
    currency, scale, side = "", 1, 0
    for word in _WORD.findall(text):
        plain = word.casefold().rstrip(".")
        if plain in _SIDES and not side and text.find(word) + len(plain) > 1:
            side = _SIDES[plain]
        elif (marks := word_marks(word)) and (marks.scale == 1 or scale == 1):
            if marks.scale > 1 and not marks.currency and text.startswith(word):
                return None  # "K10" is a code.
            currency, scale = marks.currency or currency, scale * marks.scale
        elif plain not in _UNITS:
            return None
    bare = _WORD.sub("|", text)
    if re.search(r"\d[ .,]*\|[ |.,]*\d", bare):
        return None
    digits = re.sub(r"(?<!\d) | (?!\d)", "", bare.replace("|", ""))
    digits = re.sub(r"^([\d.,' ]+)\+$", r"\1", digits)
    if _ZERO.fullmatch(digits):
        return Written("0", currency)
    return Written(digits, currency, scale, side) if is_number(digits) else None


def is_blank(cell: str) -> bool:
    """Whether a cell says that there is no amount. A dash does not: it is zero."""
    if _DIGIT.search(cell):
        return cell.startswith("#N/A")
    return not take_apart(cell) and is_placeholder(cell)


def value_of(written: Written, decimal: str) -> Decimal | None:
    """With the cell's own scale, but not its side. Decimal, so that cents add up exactly."""
    number = parse_number(written.digits, decimal)
    return None if number is None else Decimal(repr(number)) * written.scale


def find_decimal(
    by_line: dict[int, Written], others: Iterable[str], is_comma_separated: bool
) -> str:
    """The decimal mark of a column, from its own numbers or else from the table's other cells."""
    cells = [written.digits for written in by_line.values()]
    if own := decimal_mark(cells):
        return own
    doubtful = next((n for n, written in by_line.items() if is_ambiguous(written.digits)), None)
    if doubtful is None:
        return "."
    if mark := decimal_mark(written.digits for cell in others if (written := take_apart(cell))):
        return mark
    cell, currency = by_line[doubtful][:2]
    if (is_comma_separated and "," not in cell) or (currency in ("$", "£") and "," in cell):
        return "."
    if _are_whole(cells):
        return "." if "," in cell else ","
    raise ReadError(
        f"the numbers are ambiguous: line {doubtful} has {cell!r}, which is "
        f"{parse_number(cell, '.'):g} or {parse_number(cell, ','):g}, and no row settles it. "
        'Set `decimal` to "." for the first or "," for the second.',
        "decimal",
    )


def _are_whole(cells: Sequence[str]) -> bool:
    """A format that writes 96.1 as "96,100" would not write 12 as "12"."""
    marked = [cell.strip("()-") for cell in cells if is_ambiguous(cell)]
    is_padded = any(cell.endswith("0") for cell in marked)
    has_one_mark = len({"," in cell for cell in marked}) == 1
    return is_padded and has_one_mark and any(re.fullmatch(r"\(?-?\d{1,3}\)?", c) for c in cells)
