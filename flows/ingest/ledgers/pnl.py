"""Reads actual P&L: one figure for each day, and for each desk where the ledger has desks."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pandas as pd

from flows.ingest.ledgers.amounts import Amount, currency_columns, read_amounts, stated_currency
from flows.ingest.ledgers.cells import is_blank
from flows.ingest.ledgers.columns import Columns
from flows.ingest.ledgers.desks import filed_desk
from flows.ingest.ledgers.findings import Findings
from flows.ingest.ledgers.marks import are_alike, heading_marks, is_minor
from flows.ingest.ledgers.pnl_columns import Choice, Term, asked_terms
from flows.ingest.ledgers.pnl_rows import Entry, label_columns, net_rows
from flows.ingest.ledgers.pnl_tables import DatedTable, dated_rows, find_tables
from flows.ingest.ledgers.pnl_words import Sort, is_part, sort_of, turns_signs, words_of
from flows.ingest.ledgers.running import daily_changes, keeps_its_sign, looks_like_a_level
from flows.ingest.ledgers.settings import LedgerSettings
from flows.ingest.ledgers.sides import find_sides, meanings, signed
from flows.ingest.ledgers.source import Document
from flows.ingest.reader.dates import common_order, spacing
from flows.ingest.reader.series import naming
from flows.ingest.reader.settings import ReadError, listed
from flows.ingest.reader.words import vocabulary

_SIDES = meanings(
    "cr, c, credit, profit, p, gain, g, h, haben, positive, plus",
    "dr, d, db, debit, loss, l, s, soll, negative, minus",
)
_TELLING = vocabulary("dr, debit, loss")


@dataclass
class Pnl:
    """`by_desk` has date, desk and pnl, oldest first. The desk is "" if the ledger names none."""

    by_desk: pd.DataFrame
    total: pd.DataFrame
    findings: Findings


def read_pnl(
    documents: Iterable[Document], settings: LedgerSettings, base: str | None = None
) -> Pnl:
    """A loss is negative. With `base`, a ledger that names another currency is refused."""
    findings = Findings()
    tables = [table for document in documents for table in find_tables(document, settings)]
    order = common_order(c for table in tables for c in table.block.cells(table.date_column))
    entries: dict[tuple[np.datetime64, tuple[str, ...]], tuple[str, Entry]] = {}
    headings = set()
    for table in tables:
        findings.detect(**table.block.grid.detected)
        with naming(table.name):
            columns = Columns(table.block, settings, findings)
            found, heading = _read_table(columns, table, order, base)
        headings.add(heading)
        for entry in found:
            _merge(entries, table.name, entry)
    with naming(tables[0].name):
        rows = sorted((entry for _, entry in entries.values()), key=lambda entry: entry.day)
        if settings.cumulative:
            rows = daily_changes(rows, " ".join(map(words_of, headings)), findings)
        if not rows:
            raise ReadError(f"column {min(headings)!r} has no values beside its dates.")
        pnl = Pnl(_sums(rows, "date", "desk"), _sums(rows, "date"), findings)
        _doubt_the_shape(pnl, min(headings), settings)
    return pnl


def _read_table(
    columns: Columns, table: DatedTable, order: str | None, base: str | None
) -> tuple[list[Entry], str]:
    wanted = _select_rows(columns)
    columns.take(table.date_column, "date")
    sides = find_sides(columns, _SIDES, _TELLING)
    days = dated_rows(columns, table.date_column, order)
    choice = Choice(columns, base)
    terms = _given_terms(columns) or (asked_terms(columns, wanted) if wanted else choice.terms())
    choice.explain()
    heading = " + ".join(columns.names[term.column] for term in terms)
    _doubt_the_words(columns, terms)
    parts = [signed(columns, read_amounts(columns, term.column), sides) for term in terms]
    _check_currency(columns, terms, parts, base)
    for term, amounts in zip(terms, parts, strict=True):
        if len(terms) > 1 and not wanted and is_part(columns.names[term.column]):
            _refuse_standing_gain(columns.names[term.column], amounts)
    desk, labels = label_columns(columns, days)
    columns.ignore(columns.free, "it does not bear on the amounts")
    desks = [""] * len(days) if desk is None else [*map(filed_desk, columns.block.cells(desk))]
    rows = zip(
        days,
        desks,
        _values(columns, terms, parts),
        columns.block.lines,
        *map(columns.block.cells, labels),
        strict=True,
    )
    entries = [
        Entry(day, str(own), tuple(rest), value, line) for day, own, value, line, *rest in rows
    ]
    return net_rows(columns, entries), heading


def _doubt_the_words(columns: Columns, terms: Sequence[Term]) -> None:
    settings, headings = columns.settings, [columns.names[term.column] for term in terms]
    notes = [" ".join(filter(None, row)) for row in columns.notes]
    running = [heading for heading in headings if sort_of(heading) is Sort.RUNNING]
    if "daily" not in words_of(" ".join(headings)):
        running += [note for note in notes if words_of(note).startswith("cumulative")]
    if running and settings.cumulative is None:
        raise ReadError(
            f"{running[0][:80]!r} says that the P&L is cumulative. Set `cumulative` to true to "
            "take its daily changes, or to false if each row is one day's P&L.",
            "cumulative",
        )
    if settings.scale is None and (turned := list(filter(turns_signs, headings + notes))):
        raise ReadError(
            f"{turned[0][:80]!r} says that a loss is a positive number. Set `scale` to -1 if it "
            "is, or to 1 if not.",
            "scale",
        )
    if len(headings) == 1 and is_part(headings[0]) and not (settings.read.column or columns.given):
        columns.findings.warn(
            f"{headings[0]!r} is read as the whole P&L, though it may be only a part. Set "
            "`column` to it if that is meant."
        )


def _select_rows(columns: Columns) -> str | None:
    """Applies `series`, and returns `column` unless that too names rows."""
    read = columns.settings.read
    if read.series and not columns.keep_series(read.series):
        raise ReadError(f"`series` is {read.series!r}, which no row has.", "series")
    if read.column and columns.find(read.column) is None and columns.keep_series(read.column):
        return None
    return read.column


def _given_terms(columns: Columns) -> list[Term]:
    given = (("pnl", 1), ("credit", 1), ("debit", -1))
    return [Term(c, sign) for part, sign in given if (c := columns.given.get(part)) is not None]


def _values(
    columns: Columns, terms: Sequence[Term], parts: Sequence[Sequence[Amount | None]]
) -> Iterator[Decimal | None]:
    """An empty cell beside a filled one adds nothing. One with "n/a" leaves the sum unknown."""
    cells = zip(*(columns.block.cells(term.column) for term in terms), strict=True)
    for row, amounts in zip(cells, zip(*parts, strict=True), strict=True):
        known = [a.value * term.sign for a, term in zip(amounts, terms, strict=True) if a]
        is_unknown = any(cell and is_blank(cell) for cell in row)
        yield None if is_unknown or not known else sum(known, Decimal(0))


def _check_currency(
    columns: Columns,
    terms: Sequence[Term],
    parts: Sequence[Sequence[Amount | None]],
    base: str | None,
) -> None:
    if columns.settings.columns.get("currency") == "":
        return
    marks = {amount.currency for amounts in parts for amount in amounts if amount} - {""}
    heading = columns.names[terms[0].column]
    is_converted = {"base", "reporting"} & set(words_of(heading).split())
    where = repr(heading)
    if not heading_marks(heading).currency and not is_converted:
        for column in currency_columns(columns):
            marks |= columns.values(columns.take(column, "currency"))
            where = repr(columns.names[column])
    found = sorted(marks or {stated_currency(columns)} - {""})
    if found:
        columns.findings.detect(currency=", ".join(found))
    others = [mark for mark in found if not are_alike(mark, base or found[-1]) or is_minor(mark)]
    if others:
        raise ReadError(
            f"{where if marks else 'the title'} gives the currency as {listed(found)}, and actual "
            f"P&L must all be in the base currency{f', {base}' if base else ''}. Export it in "
            'that, or set columns = { currency = "" } if the amounts are in it already.',
            "columns",
        )


def _refuse_standing_gain(heading: str, amounts: Sequence[Amount | None]) -> None:
    if looks_like_a_level([float(amount.value) for amount in amounts if amount]):
        raise ReadError(
            f"{heading!r} moves like a standing or cumulative gain, and not like a day's change, "
            "so it cannot be added to the other part. Export each day's total, or set `column` "
            'to the sum, as in "Realised + Unrealised", if both are daily.',
            "column",
        )


def _merge(
    entries: dict[tuple[np.datetime64, tuple[str, ...]], tuple[str, Entry]], name: str, entry: Entry
) -> None:
    """Sheets and files may continue each other, and may overlap where they agree."""
    other_name, other = entries.setdefault((entry.day, entry.labels), (name, entry))
    whole_name, _ = entries.get((entry.day, ()), (name, None))
    if other.value != entry.value or (entry.labels and whole_name != name):
        raise ReadError(
            f"{whole_name if other is entry else other_name} and {name} give different P&L for "
            f"{entry.day}. Set `sheet` to one sheet, or narrow `file`. Desks that add up need "
            "a column `desk`.",
            "sheet",
        )


def _sums(entries: Sequence[Entry], *keys: str) -> pd.DataFrame:
    sums: dict[tuple, Decimal] = {}
    for entry in entries:
        key = (entry.day, entry.desk)[: len(keys)]
        sums[key] = sums.get(key, Decimal(0)) + (entry.value or 0)
    table = pd.DataFrame(list(sums), columns=list(keys))
    return table.assign(pnl=[float(value) + 0.0 for value in sums.values()])


def _doubt_the_shape(pnl: Pnl, heading: str, settings: LedgerSettings) -> None:
    if period := spacing(pnl.total["date"].to_numpy().astype("datetime64[D]")):
        pnl.findings.warn(
            f"The rows are {period}, and each is read as one day's P&L. Export a row for every day."
        )
    values = pnl.total["pnl"].tolist()
    if settings.cumulative is None and looks_like_a_level(values):
        doubt = (
            f"{heading!r} moves like a NAV or a cumulative total, and not like daily P&L. Set "
            "`cumulative` to true to take its daily changes, or to false if it is daily."
        )
        if sort_of(heading) is not Sort.PNL or "total" in words_of(heading):
            raise ReadError(doubt, "cumulative")
        pnl.findings.warn(f"The column {doubt}")
    elif settings.cumulative is None and "total" in words_of(heading) and keeps_its_sign(values):
        pnl.findings.warn(
            f"{heading!r} never changes sign, so it may be cumulative. Set `cumulative` to true "
            "if it is, or to false if it is daily."
        )
