"""Numbers as people write them, and which mark is a file's decimal mark."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from flows.ingest.reader.words import fold


class Stored(str):
    """A cell that a workbook or a Parquet file holds as a number, so its spelling is no issue."""


_PLACEHOLDERS = frozenset(
    {"", "na", "n a", "n a n a", "nan", "null", "none", "nil", "nd", "n d", "nc", "n c", "k a"}
    | {"missing", "holiday", "bank holiday", "closed", "no data", "nat", "n", "n e", "s d"}
)
# Three capitals are a currency's code, unless they multiply the number.
_CODE = r"(?!MIO|MLN|MIL|MRD|MLD|BLN|BIL|TSD|THS)[A-Z]{3}"
_CURRENCY = rf"(?:[A-Z]{{0,2}}[$€£¥₹₩₽₺₱₪฿₫]|{_CODE}|kr\.?|zł|Kč|Ft|Rs\.?|Rp|Fr\.|GBp|円|元|원)"
_DRESSED = re.compile(
    rf"([-+]?) ?(?:{_CURRENCY} ?)?([-+]?)([\d.,][\d.,' ]*?(?:[eE][-+]?\d+)?) ?{_CURRENCY}?(-?)"
)
_SCALED = re.compile(r" ?(?:%|[KMBT]|Mio\.?)$")
_SYMBOLS = str.maketrans({"−": "-", "–": "-", "’": "'", "\u200e": None, "\u200f": None})


def _spelling(decimal: str, group: str) -> re.Pattern[str]:
    # Groups of three, or India's groups of two before the last three.
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}
_PLAIN = re.compile(r"-?\d{1,30}(?:\.\d*)?")


def parse_number(cell: str, decimal: str) -> float | None:
    """The cell's value under that decimal mark, or None if it is no number."""
    if isinstance(cell, Stored) or (decimal == "." and _PLAIN.fullmatch(cell)):
        return float(cell)
    if len(cell) > 60:
        return None
    text = unicodedata.normalize("NFKC", cell).translate(_SYMBOLS).lstrip("'")
    is_bracketed = text.startswith("(") and text.endswith(")")
    dressed = _DRESSED.fullmatch(text[1:-1].strip() if is_bracketed else text)
    if not dressed or not _SPELLINGS[decimal].fullmatch(dressed[3]):
        return None
    signs = "-" * is_bracketed + dressed[1] + dressed[2] + dressed[4]
    value = float(dressed[3].translate(_TO_PLAIN[decimal]))
    if len(signs) > 1 or not math.isfinite(value):
        return None
    return -value if signs == "-" else value


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return bool(cell) and (
        parse_number(cell, ".") is not None or parse_number(cell, ",") is not None
    )


def is_placeholder(cell: str) -> bool:
    """Whether a cell is one of the ways to say that there is no value."""
    return cell.startswith("#N/A") or fold(cell) in _PLACEHOLDERS


def is_ambiguous(cell: str) -> bool:
    """Whether its value depends on the decimal mark, as that of 1,234 does."""
    point, comma = parse_number(cell, "."), parse_number(cell, ",")
    return point is not None and comma is not None and point != comma


def decimal_mark(cells: Iterable[str], enough: int = 200) -> str | None:
    """The mark shown by most of the cells that can be read one way only."""
    votes: Counter[str] = Counter()
    for cell in cells:
        if isinstance(cell, Stored) or ("." not in cell and "," not in cell):
            continue
        digits = _SCALED.sub("", cell)
        fitting = [mark for mark in _SPELLINGS if parse_number(digits, mark) is not None]
        if len(fitting) == 1:
            votes[fitting[0]] += 1
            if votes[fitting[0]] >= enough:
                break
    if votes["."] == votes[","]:
        return None
    return votes.most_common(1)[0][0]
