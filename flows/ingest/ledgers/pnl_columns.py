"""Chooses the column of a ledger that holds each day's P&L, or the columns that add up to it."""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from flows.ingest.ledgers.cells import take_apart, value_of
from flows.ingest.ledgers.columns import Columns
from flows.ingest.ledgers.headings import ACCOUNT, DESK, Heading
from flows.ingest.ledgers.marks import could_be, heading_marks
from flows.ingest.ledgers.pnl_words import Sort, is_part, sort_of, words_of
from flows.ingest.ledgers.totals import adds_up, may_be_total
from flows.ingest.reader.numbers import decimal_mark
from flows.ingest.reader.settings import ReadError, listed
from flows.ingest.reader.words import mentions, vocabulary

_DAILY = vocabulary("daily, day, dtd, today, 1d, tag, jour")
_COST_BASIS = vocabulary("net, gross, before, after, ex, excl, incl, clean, dirty, netto, brutto")
_PLAIN = Heading("pnl", "daily, day, dtd, today, s, total, net, gross, actual, amount, base, book")
_VAGUE = Heading(
    "amount, amt, net, total, change, chg, actual, apl, daily, mtm, betrag, montant, importe",
    "day, today, value, nav, dollar, return",
)
_CREDIT = Heading("credit, credits, cr, haben, profit, profits, gain, gains, gewinn", "amount")
_DEBIT = Heading("debit, debits, dr, soll, loss, losses, verlust", "amount")
_SAMPLE = 200


class Term(NamedTuple):
    """A column that is added to the P&L, or taken from it."""

    column: int
    sign: int = 1


def asked_terms(columns: Columns, wanted: str) -> list[Term]:
    """The `column` setting: a heading, or several joined by + and -."""
    pieces = re.split(r"\s+([-+])\s+", wanted.strip())
    if len(pieces) == 1 or wanted.strip().casefold() in map(str.casefold, columns.names):
        pieces = [wanted]
    signs = [1, *(int(f"{sign}1") for sign in pieces[1::2])]
    return [
        Term(columns.take(columns.named("column", heading), "pnl, as asked"), sign)
        for heading, sign in zip(pieces[::2], signs, strict=True)
    ]


class Choice:
    """The rule: a heading that says P&L, and of several the one that the others add up to."""

    def __init__(self, columns: Columns, base: str | None) -> None:
        self.columns, self.base, self.names = columns, base, columns.names
        self.sorts = {
            column: sort_of(self.names[column])
            for column in columns.free
            if not (DESK.fits(self.names[column]) or ACCOUNT.fits(self.names[column]))
            and (
                columns.holds(column, take_apart)
                or _PLAIN.fits(words_of(self.names[column]))
                or (_is_one_side(self.names[column]) and not columns.values(column))
            )
        }
        self.samples = {column: self._sample(column) for column in self.sorts}

    def terms(self) -> list[Term]:
        """The columns to add up. Raises ReadError where two readings are plausible."""
        terms = self._sides() or self._by_heading() or [Term(self._without_heading())]
        for column, sign in terms:
            self.columns.take(column, "pnl" if sign > 0 else "pnl, as a loss")
        return terms

    def explain(self) -> None:
        """Says why each other column of numbers is not the P&L."""
        for column, sort in self.sorts.items():
            self.columns.ignore([column], sort.value)

    def _of(self, *sorts: Sort) -> list[int]:
        return [column for column, sort in self.sorts.items() if sort in sorts]

    def _sides(self) -> list[Term]:
        credits, debits = (
            [c for c in self.sorts if side.fits(self.names[c])] for side in (_CREDIT, _DEBIT)
        )
        if set(self._of(Sort.PNL)) - {*credits, *debits} or not debits:
            return []
        if len(credits) != 1 or len(debits) != 1:
            raise ReadError(
                f"{self.names[debits[0]]!r} may give a loss as a positive number. Set `column` to "
                "it, with `scale` = -1 if it does.",
                "column",
            )
        values = [value for value in self.samples[debits[0]] if value]
        return [Term(credits[0]), Term(debits[0], 1 if values and max(values) < 0 else -1)]

    def _by_heading(self) -> list[Term]:
        found = self._of(Sort.PNL)
        if self.columns.settings.cumulative or not found:
            found = self._of(Sort.RUNNING) or found
            if len(found) > 1:
                found = [c for c in found if "pnl" in words_of(self.names[c])] or found
            if not self.columns.settings.cumulative and any(map(self._is_vague, self.sorts)):
                return []
        if not found:
            return []
        found = [c for c in found if not any(self._runs_up(c, other) for other in found)]
        found = self._in_base_currency(found)
        if len({tuple(self.columns.block.cells(column)) for column in found}) == 1 and not any(
            is_part(self.names[column]) for column in found
        ):
            found = found[:1]
        return [Term(column) for column in self._among(found)]

    def _among(self, found: list[int]) -> list[int]:
        words = {column: words_of(self.names[column]) for column in found}
        actual = [c for c in found if "actual" in words[c].split()]
        if len(actual) == 1 and _PLAIN.fits(words[actual[0]]):
            return actual
        if (total := self._total(found)) is not None:
            return [total]
        parts = [column for column in found if is_part(self.names[column])]
        plain = [column for column in found if _PLAIN.fits(words[column])]
        if len(plain) == 1 and len(parts) == len(found) - 1:
            return plain
        # Beside a part of the P&L, any column of gains and losses may be another part.
        rivals = [c for c in self._of(Sort.OTHER) if not plain and self._has_both_signs(c)]
        if len(found) == 1 and not rivals:
            return found
        if len(parts) == len(found) == 2 and not rivals:
            kinds = {bool(re.search(r"\b(un|no|ni|open)", words[column])) for column in parts}
            if len(kinds) == 2:
                self._warn_of_sum(parts)
                return parts
        if not any(mentions(words[column], _COST_BASIS) for column in found):
            daily = [column for column in plain if mentions(words[column], _DAILY)]
            totals = [column for column in plain if may_be_total(words[column])]
            if len(daily) == 1 and set(found) <= {*daily, *totals, *parts}:
                return daily
        raise self._unclear(found + rivals)

    def _total(self, found: list[int]) -> int | None:
        """The column that is the sum of others, fees apart, on every row."""
        others = self._of(Sort.OTHER)
        named = [c for c in others if may_be_total(self.names[c]) or self._is_vague(c)]
        parts = [column for column in found if is_part(self.names[column])]
        for total in reversed([*named, *found]):
            for group in (found, parts, found + others, found + others + self._of(Sort.LEVEL)):
                terms = [column for column in group if column != total]
                if len(terms) > 1 and self._is_sum(total, terms):
                    if any(_PLAIN.fits(words_of(self.names[column])) for column in terms):
                        raise self._unclear([*terms, total])
                    self.columns.ignore(terms, f"a part of {self.names[total]!r}")
                    return total
        return None

    def _without_heading(self) -> int:
        if not self.sorts:
            raise ReadError("no column beside the dates holds amounts. Export the file again.")
        if (total := self._total([])) is not None:
            return total
        others = self._of(Sort.OTHER)
        vague = [column for column in others if self._is_vague(column)]
        if len(vague) == 1 and not any(self._has_both_signs(c) for c in others if c not in vague):
            return vague[0]
        if len(self.sorts) > 1:
            raise self._unclear(list(self.sorts))
        [(column, sort)] = self.sorts.items()
        if sort is Sort.NOT_ACTUAL and self._has_both_signs(column):
            self.columns.findings.warn(
                f"The only column, {self.names[column]!r}, is read as the actual P&L, though its "
                "heading says otherwise. Set `column` to it if that is meant."
            )
        elif sort is not Sort.OTHER and not (sort is Sort.LEVEL and self._has_both_signs(column)):
            raise ReadError(
                f"the only column of numbers, {self.names[column]!r}, is {sort.value}. Export "
                "each day's P&L in money, or set `column` to it if it is that.",
                "column",
            )
        return column

    def _in_base_currency(self, found: list[int]) -> list[int]:
        marks = {column: heading_marks(self.names[column]).currency for column in found}
        words = {column: words_of(self.names[column]).split() for column in found}
        kept = [c for c in found if not {"local", "lcl", "native"} & set(words[c])] or found
        if self.base and any(marks[c] and could_be(marks[c], self.base) for c in kept):
            stems = {heading_marks(self.names[c]).rest.strip(" ()[]") for c in kept}
            if len(stems) == 1:
                kept = [c for c in kept if marks[c] and could_be(marks[c], self.base)]
        self.columns.ignore(set(found) - set(kept), "not in the base currency")
        return kept

    def _sample(self, column: int) -> list[Decimal | None]:
        written = [take_apart(cell) for cell in self.columns.block.cells(column)]
        mark = decimal_mark(w.digits for w in written if w) or self.columns.settings.read.decimal
        step = 1 if len(written) <= 2 * _SAMPLE else len(written) // _SAMPLE
        sample = written[:_SAMPLE] + written[_SAMPLE::step]
        values = [(value_of(w, mark or "."), w.side or 1) if w else (None, 1) for w in sample]
        return [None if value is None else value * side for value, side in values]

    def _is_vague(self, column: int) -> bool:
        return self.sorts[column] is Sort.OTHER and _VAGUE.fits(self.names[column])

    def _has_both_signs(self, column: int) -> bool:
        return len({value > 0 for value in self.samples[column] if value}) == 2

    def _is_sum(self, total: int, terms: Sequence[int]) -> bool:
        rows = [
            (whole, [part or Decimal(0) for part in parts])
            for whole, *parts in zip(*(self.samples[c] for c in (total, *terms)), strict=True)
            if whole is not None
        ]
        is_telling = any(sum(map(bool, parts)) > 1 for _, parts in rows)
        return is_telling and all(adds_up(whole, parts) for whole, parts in rows)

    def _runs_up(self, total: int, daily: int) -> bool:
        """Whether one column is the running total of another, downwards or upwards."""
        pairs = zip(self.samples[total][:_SAMPLE], self.samples[daily], strict=False)
        rows = [(level, step) for level, step in pairs if level is not None and step is not None]
        if (
            len(rows) < 3
            or self.samples[total] == self.samples[daily]
            or not any(s for _, s in rows[1:-1])
        ):
            return False
        is_running = any(
            all(adds_up(level, [before, step]) for (before, _), (level, step) in pairwise(order))
            for order in (rows, rows[::-1])
        )
        if is_running:
            self.columns.ignore([total], f"the running total of {self.names[daily]!r}")
        return is_running

    def _warn_of_sum(self, parts: Sequence[int]) -> None:
        both = " + ".join(self.names[column] for column in parts)
        self.columns.findings.warn(
            "Realised and unrealised P&L are added up, each taken as the day's change and not as "
            f'the standing gain. To confirm that, set column = "{both}".'
        )

    def _unclear(self, candidates: Sequence[int]) -> ReadError:
        names = [self.names[column] for column in sorted(candidates)]
        return ReadError(
            f"it is not clear which column holds the day's P&L: {listed(names)}. Set `column` to "
            f'one of them, or to a sum such as "{" + ".join(names[:2])}".',
            "column",
        )


def _is_one_side(heading: str) -> bool:
    return _CREDIT.fits(heading) or _DEBIT.fits(heading)
