"""Turns a ledger's rows into one figure for each day and desk, counting nothing twice."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from flows.ingest.ledgers.cells import take_apart
from flows.ingest.ledgers.columns import Columns
from flows.ingest.ledgers.headings import ACCOUNT, DESK, Heading
from flows.ingest.ledgers.pnl_words import Sort, is_part, sort_of
from flows.ingest.ledgers.totals import adds_up, is_whole, may_be_total, starts_with_sum
from flows.ingest.reader.settings import ReadError, listed

_SLICE = Heading(
    """asset, symbol, ticker, instrument, security, product, isin, underlying, contract, position
    region, country, sector, market, trade, deal, ticket, pair, area, group, department, segment
    office, location, pod, pm, bucket""",
    "name, id, code, class, type, number, no, ref",
)


class Entry(NamedTuple):
    """A row. `labels` tell it from the other rows of its day; `value` is None if it is blank."""

    day: np.datetime64
    desk: str
    labels: tuple[str, ...]
    value: Decimal | None
    line: int


def label_columns(columns: Columns, days: np.ndarray) -> tuple[int | None, list[int]]:
    """The column of desks, and those whose rows may be added up, that one included."""
    desk = columns.one("desk", columns.headed(DESK))
    labels = [column for column in (desk, columns.given.get("account")) if column is not None]
    if "account" in columns.given:
        return desk, labels

    def count(chosen: Sequence[int]) -> int:
        return len(set(zip(days.tolist(), *map(columns.block.cells, chosen), strict=True)))

    for column in [*columns.headed(ACCOUNT), *columns.headed(_SLICE)]:
        is_figure = _SLICE.fits(columns.names[column]) and columns.holds(column, _is_figure)
        if not is_figure and count([*labels, column]) > count(labels):
            labels.append(columns.take(column, "rows of a day, added up"))
    for column in columns.free:
        if columns.holds(column, take_apart) or count([*labels, column]) == count(labels):
            continue
        names = sorted(columns.values(column))
        if all(is_part(name) or is_whole(name) for name in names):
            labels.append(columns.take(column, "rows of a day, added up"))
        elif count([*labels, column]) - count(labels) > len(set(days.tolist())) // 2:
            raise _several_series(columns, column)
    for column in labels:
        # A line of fees or of the NAV is no desk, whatever its column is called.
        sorts = {sort_of(name) for name in columns.values(column) if len(name.split()) < 3}
        if (
            column not in columns.given.values()
            and Sort.PNL in sorts
            and sorts - {Sort.PNL, Sort.OTHER}
        ):
            raise _several_series(columns, column)
    return desk, labels


def _is_figure(cell: str) -> bool:
    return bool(take_apart(cell)) and not cell.isdecimal()


def _several_series(columns: Columns, column: int) -> ReadError:
    heading = columns.names[column]
    return ReadError(
        f"a day has several rows, which differ in {heading!r}: "
        f"{listed(sorted(columns.values(column)))}. Set `series` to the one that is the actual "
        f'P&L, or columns = {{ account = "{heading}" }} to add them up.',
        "series",
    )


def net_rows(columns: Columns, entries: Sequence[Entry]) -> list[Entry]:
    """The rows that count: no repeats, no totals of other rows, and no day with a blank part."""
    by_day: dict[np.datetime64, dict[tuple[str, ...], Entry]] = defaultdict(dict)
    for entry in entries:
        first = by_day[entry.day].setdefault(entry.labels, entry)
        if first.value is None:
            by_day[entry.day][entry.labels] = entry
        elif first is not entry and entry.value is not None:
            _skip_repeat(columns, first, entry)
    days = [list(rows.values()) for rows in by_day.values()]
    totals = _total_labels(days)
    kept: list[Entry] = []
    for rows in days:
        kept += _net_day(columns, rows, totals)
    if not {"desk", "account"} & columns.given.keys():
        _refuse_unnamed_total(kept)
    _warn_of_absences(columns, kept)
    return kept


def _skip_repeat(columns: Columns, first: Entry, entry: Entry) -> None:
    if first.value != entry.value:
        raise ReadError(
            f"lines {first.line} and {entry.line} give different values for "
            f"{' '.join([*entry.labels, str(entry.day)]).strip()}. Remove one of them. If they "
            'add up, name the column that tells them apart: columns = { account = "..." }.',
            "columns",
        )
    columns.findings.skip(entry.line, f"repeats line {first.line}", [str(entry.day)])


def _total_labels(days: Sequence[Sequence[Entry]]) -> set[tuple[str, ...]]:
    """Those that say so, and those that always equal the rows under them in a path of desks."""
    labels = {entry.labels for rows in days for entry in rows}
    totals = {own for own in labels if any(map(_names_total, own))}
    totals -= _namesakes(days, {own for own in totals if not any(map(is_whole, own))}, totals)
    verdicts = defaultdict(list)
    for rows in days:
        details = [(e.labels, e.value) for e in rows if e.labels not in totals and e.value]
        below = defaultdict(list)
        for own, value in details:
            for prefix in _prefixes(own):
                below[prefix].append(value)
        for own, value in details:
            if parts := below.get(_stem(own)):
                verdicts[own].append(adds_up(value, parts))
    return totals | {own for own, are_sums in verdicts.items() if all(are_sums)}


def _namesakes(
    days: Sequence[Sequence[Entry]], doubtful: set[tuple[str, ...]], totals: set[tuple[str, ...]]
) -> set[tuple[str, ...]]:
    """Such as "TOTAL SE": on some day it is no sum of the rows next to it, or of its own group."""
    found = set()
    for rows in days if doubtful else ():
        for index, entry in enumerate(rows):
            if entry.labels not in doubtful or not entry.value:
                continue
            words = {word for label in entry.labels for word in label.split()}
            group = [e for e in rows if words & set(_stem(e.labels))]
            runs = [rows[:index][::-1], rows[index + 1 :], group]
            values = (
                [e.value or Decimal(0) for e in run if e.labels not in totals] for run in runs
            )
            if not any(starts_with_sum(entry.value, run) for run in values):
                found.add(entry.labels)
    return found


def _refuse_unnamed_total(entries: Sequence[Entry]) -> None:
    """A desk that is the sum of the others on every day is probably the firm."""
    by_day: dict[np.datetime64, dict[tuple[str, ...], Decimal]] = defaultdict(dict)
    for entry in entries:
        by_day[entry.day][entry.labels] = entry.value or Decimal(0)
    days = [rows for rows in by_day.values() if sum(map(bool, rows.values())) > 2]
    if len(days) < 3:
        return
    half = sum(days[0].values(), Decimal(0)) / 2
    suspect = min(days[0], key=lambda own: abs(days[0][own] - half))
    if all(
        suspect in rows and adds_up(rows[suspect], [v for k, v in rows.items() if k != suspect])
        for rows in days
    ):
        raise ReadError(
            f"on every day {max(suspect)!r} equals the sum of the other rows, so it may be their "
            "total. Set `series` to it if it is, or else name its column in `columns`, as in "
            'columns = { desk = "Desk" }.',
            "series",
        )


def _names_total(label: str) -> bool:
    return is_whole(label) or (may_be_total(label) and "return" not in label.casefold())


def _stem(labels: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(part for label in labels for part in label.split("/") if part)


def _prefixes(labels: tuple[str, ...]) -> list[tuple[str, ...]]:
    stem = _stem(labels)
    return [stem[:length] for length in range(len(stem))]


def _net_day(columns: Columns, rows: list[Entry], totals: set[tuple[str, ...]]) -> list[Entry]:
    details = [entry for entry in rows if entry.labels not in totals]
    wholes = [e for e in rows if e.labels in totals and all(is_whole(x) or not x for x in e.labels)]
    if not details and len(wholes or rows) == 1:
        details = [(wholes or rows)[0]._replace(desk="", labels=())]
    values = [entry.value for entry in details if entry.value is not None]
    for whole in wholes:
        if whole.value is not None and values and not adds_up(whole.value, values):
            raise ReadError(
                f"line {whole.line} gives a total of {whole.value:,f} for {whole.day}, and the "
                f"day's other rows add up to {sum(values):,f}. Correct them, or set `series` to "
                f"{max(whole.labels)!r} to read only the totals.",
                "series",
            )
    counted = {entry.line for entry in details}
    for entry in rows:
        if entry.line not in counted or entry.value is None:
            reason = "no amount" if entry.line in counted else "a total of other rows"
            columns.findings.skip(entry.line, reason, [str(entry.day), *entry.labels])
    is_confirmed = any(whole.value is not None for whole in wholes)
    if values and len(values) < len(details) and not is_confirmed:
        blank = next(entry for entry in details if entry.value is None)
        raise ReadError(
            f"line {blank.line} has no amount for {' '.join(blank.labels)!r}, so the P&L of "
            f"{blank.day} is not known. Fill it in, with 0 if there was none."
        )
    return [entry for entry in details if entry.value is not None]


def _warn_of_absences(columns: Columns, entries: Sequence[Entry]) -> None:
    """A desk that reports on most days and misses some leaves those days' totals short."""
    days = np.unique(np.array([entry.day for entry in entries], dtype="datetime64[D]"))
    by_desk = defaultdict(set)
    for entry in entries:
        by_desk[entry.desk].add(entry.day)
    whole_days = by_desk.pop("", set())
    for desk, own in by_desk.items():
        since = days[days >= min(own)]
        missing = [day for day in since if day not in own and day not in whole_days]
        if missing and 2 * len(missing) < len(since):
            more = f" and {len(missing) - 1} earlier days" if len(missing) > 1 else ""
            columns.findings.warn(
                f"The desk {desk!r} has no row for {missing[-1]}{more}, so the book's P&L is that "
                "of the other desks. Add the row, with 0 if there was none."
            )
