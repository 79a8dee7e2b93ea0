"""Tells a text file that was cut short from one that merely lacks a final line end."""

import datetime as dt
import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from flows.ingest.reader import ReadError, Reading
from flows.ingest.reader.dates import spell
from flows.ingest.reader.decoding import decode
from flows.ingest.reader.grid import split_text
from flows.ingest.reader.numbers import is_number, parse_number
from flows.ingest.sources.base import Cut

_ROWS_COMPARED = 250
# Without padding zeros to show it, a fixed count of decimals takes this many rows to believe.
_ROWS_FOR_A_HABIT = 20
# Computed prices have ragged tails, and what is lost after this many digits moves no figure.
_ENOUGH_DIGITS = 9


@dataclass(frozen=True)
class Ending:
    """How a text file ends, and how it writes its prices. Plain values, so that it can be kept."""

    ends_line: bool
    # The count of decimals in the prices before the last, where a price ends its line.
    decimals: list[int] = field(default_factory=list)
    is_padded: bool = False
    last_line: str = ""
    # The last line is plainly not whole.
    is_broken: bool = False
    # The price on the last line, if the file's end could have cut it, and its count of decimals.
    date: str | None = None
    close: float | None = None
    last_decimals: int = 0
    sound_through: str | None = None


def read_ending(content: bytes, reading: Reading, with_habits: bool) -> Ending | None:
    """None if the file is not text. Without `with_habits`, a whole last line is all it says."""
    if reading.detected["format"] != "text":
        return None
    if content.endswith((b"\n", b"\r")) and not with_habits:
        return Ending(ends_line=True)
    last_line, rows = _rows(content, reading.detected["encoding"])
    if "layout" in reading.detected:  # The dates run across, so each price is a "line".
        rows = {number: [cell] for number, cell in enumerate(rows[max(rows)], start=1)}
    end, mark = max(rows), reading.detected["decimal"]
    is_last = reading.lines == end
    nearest = np.argsort(reading.lines[~is_last])[-_ROWS_COMPARED:]
    above = zip(reading.lines[~is_last][nearest], reading.values[~is_last][nearest], strict=True)
    rows_above = [(rows[line], value) for line, value in above if line in rows]
    cells = [row[-1] for row, value in rows_above if parse_number(row[-1], mark) == value]
    cell, close = rows[end][-1], float(reading.values[is_last][0]) if is_last.any() else None
    is_price = close is not None and parse_number(cell, mark) == close
    fractions = [_fraction(cell, mark) for cell in cells + [cell] * (is_price and not last_line)]
    habits = Ending(not last_line, _counts(fractions), "0" in {f[-1:] for f in fractions})
    if not last_line.strip():
        return replace(habits, ends_line=True)

    others = [row for row, _ in rows_above]
    is_oldest_first = reading.detected["row_order"] == "oldest first"
    ending = replace(habits, last_line=last_line)
    if close is None:
        is_unread = any(row.line == end and row.is_suspect for row in reading.skipped)
        is_data = _starts_like(rows[end], others, len(rows) - 2)
        is_broken = is_data and (
            is_unread or _is_short(rows[end], others) or _is_cut_date(cell, others)
        )
        through = str(reading.dates[-1]) if is_oldest_first else None
        return replace(ending, is_broken=is_broken or "\0" in last_line, sound_through=through)
    day = reading.dates[is_last][0]
    doubted = replace(ending, date=str(day), close=close)
    if not is_price:
        if _is_cut_date(cell, others):
            return replace(doubted, is_broken=True)
        # The price is whole, but where the oldest come last, older ones may be lost.
        return replace(ending, is_broken=not is_oldest_first and _is_short(rows[end], others))
    is_broken = last_line.count('"') % 2 == 1
    if not (is_broken or last_line.rstrip()[-1] in f"0123456789{mark}"):
        return ending  # A closing quote or a currency's sign follows the number.
    return replace(
        doubted,
        is_broken=is_broken,
        last_decimals=len(_fraction(cell, mark)),
        sound_through=str(day - 1) if is_oldest_first else None,
    )


def find_cut(
    name: str, ending: Ending, dates: np.ndarray, closes: np.ndarray, peers: Sequence[Ending] = ()
) -> Cut | None:
    """Judges a file's ending by the series that it is part of, and by the files around it."""
    through = dt.date.fromisoformat(ending.sound_through) if ending.sound_through else None
    shown = ending.last_line.replace("\0", "")
    shown = shown if len(shown) <= 60 else f"...{shown[-57:]}"
    seen = f"{name} looks cut short: its last line, {shown!r}, has no line end"
    if ending.date is None or ending.close is None:
        message = f"{seen} and is not whole. Deliver the file again, or correct that line."
        return Cut(message, sound_through=through) if ending.is_broken else None

    day = np.datetime64(ending.date)
    near = closes[dates < day] if (dates < day).any() else closes[dates > day][::-1]
    decimals = [count for each in (ending, *peers) for count in each.decimals]
    is_padded = any(each.is_padded for each in (ending, *peers))
    is_evident = ending.is_broken or _has_lost_digits(
        ending.close, ending.last_decimals, decimals, is_padded, near[-_ROWS_COMPARED:]
    )
    if not is_evident and ending.last_decimals >= statistics.median_high(decimals or [0]):
        return None
    message = (
        f"{seen}, and fewer digits than usual. The price of {day} is held. Deliver the file "
        "again; if the line is right, end it with a line break or accept it in corrections.csv."
    )
    is_evident = is_evident or (bool(peers) and all(peer.ends_line for peer in peers))
    return Cut(message, dt.date.fromisoformat(ending.date), ending.close, through, is_evident)


def _has_lost_digits(
    close: float, count: int, decimals: Sequence[int], is_padded: bool, near: np.ndarray
) -> bool:
    """Of a number with `count` decimals. The last of the prices `near` it is its neighbour."""
    if count == 0 and len(near) and abs(close) < abs(near[-1]) / 5:
        return True  # One whole digit fewer makes a tenth.
    if not decimals or count >= statistics.median_high(decimals):
        return False
    is_ragged = len(set(decimals)) > 1 and abs(close) * 10.0**count >= 10 ** (_ENOUGH_DIGITS - 1)
    if (
        count < min(decimals)
        and not is_ragged
        and (is_padded or len(decimals) >= _ROWS_FOR_A_HABIT)
    ):
        return True
    if len(near) < 2:
        return False
    # The file drops trailing zeros, so it is a cut only if that would explain an unusual fall.
    fall, usual = abs(near[-1]) - abs(close), np.sqrt(np.mean(np.diff(near[-60:]) ** 2))
    return bool(2 * usual < fall < 10.0**-count + 2 * usual and 10.0**-count > fall / 2)


@lru_cache(maxsize=2)
def _rows(content: bytes, encoding: str) -> tuple[str, dict[int, list[str]]]:
    """What follows the last line end, and the cells of each line. Assets may share a file."""
    try:
        text, _ = decode(content, encoding)
    except ReadError:  # The cut went through a character.
        text, _ = decode(content, None)
    grid = split_text(text)
    return text.rpartition("\n")[2], dict(zip(grid.lines, grid.rows, strict=True))


def _fraction(cell: str, mark: str) -> str:
    found = re.search(rf"[{mark}](\d*)", cell)
    return found[1] if found else ""


def _counts(fractions: Sequence[str]) -> list[int]:
    """The counts of decimals, without the odd row typed into a file that pads with zeros."""
    counts = list(map(len, fractions))
    padded = {len(digits) for digits in fractions if len(digits) > 1 and digits.endswith("0")}
    usual = [count for count in counts if count in padded]
    return usual if len(usual) >= 0.95 * len(counts) else counts


def _starts_like(row: Sequence[str], others: Sequence[Sequence[str]], count: int) -> bool:
    """Whether a row begins as rows of prices do, and not as a note or the `count` of rows."""
    if len(row) == 1 and row[0].isdecimal() and abs(float(row[0]) - count) <= 2:
        return False
    shape = re.sub(r"\d+", "9", row[0])
    return any(re.sub(r"\d+", "9", other[0]).startswith(shape) for other in others)


def _is_short(row: Sequence[str], others: Sequence[Sequence[str]]) -> bool:
    def width(cells: Sequence[str]) -> int:
        return len(cells) - (not cells[-1])

    return width(row) < min(map(width, others), default=0)


def _is_cut_date(cell: str, others: Sequence[Sequence[str]]) -> bool:
    """Where the date ends the line, 2021-03-1 is what is left of 2021-03-15."""

    def final_digits(text: str) -> int:
        return len(text) - len(text.rstrip("0123456789"))

    usual = [row[-1] for row in others]
    if not (usual and all(spell(other) and not is_number(other) for other in usual)):
        return False
    return not spell(cell) or final_digits(cell) < min(map(final_digits, usual))
