"""Builds the book's portfolio, from what book.toml has declared and from the positions file."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from flows.book import Book
from flows.book.lines import may_be_outright
from flows.currency import CURRENCIES, Pair, pair_named
from flows.positions.declarations import contract_of
from flows.positions.instruments import Instrument, make_instrument
from flows.positions.portfolio import BEGINNING, Holding, Portfolio
from flows.series import Days, Floats


class _Steps(NamedTuple):
    since: Days
    units: Floats
    money: Floats
    counted_on: Days


def book_portfolio(book: Book, declarations: pd.DataFrame, dated: pd.DataFrame) -> Portfolio:
    """The book's lines, then those that it once had.

    `dated` has the positions file's rows: since, asset, desk, amount, is_units. From an asset's
    first row there, the file alone says what is held.
    """
    days = np.union1d([BEGINNING], _days(declarations["since"]))
    declared: dict[str, list[Any]] = defaultdict(list)
    for row in declarations.sort_values("since", kind="stable").itertuples():
        declared[row.asset].append(row)
    filed = dict(list(dated.sort_values("since", kind="stable").groupby("asset")))
    current = {
        line.name: make_instrument(line.instrument, line.name, line.terms)
        for line in reversed(book.lines)
    }

    holdings: list[Holding] = []
    for name in dict.fromkeys([*(line.name for line in book.lines), *declared]):
        rows = declared[name]
        instrument = current.get(name) or _as_declared(rows[-1], book.base_currency)
        own = list(_declared(instrument, rows, days, book.base_currency))
        if name in filed:
            first = _days(filed[name]["since"])[0]
            own = [_until(holding, first) for holding in own]
            own += _filed(instrument, filed[name], [row for row in rows if not row.is_extra])
        holdings += own or [Holding.constant(instrument, 0.0, False, BEGINNING)]
    return Portfolio(tuple(holdings))


def declared_pair(row: Any) -> Pair | None:
    """The rate that a declared asset is. Format 2 also noted names such as NASDAQ."""
    pair = pair_named(row.pair)
    return pair if pair and (row.instrument or pair.quote in CURRENCIES) else None


def _as_declared(row: Any, base_currency: str) -> Instrument:
    if row.instrument:
        return make_instrument(row.instrument, row.asset, json.loads(row.terms))
    # Format 2 kept only the currency and the pair.
    if (pair := declared_pair(row)) and pair.unit in CURRENCIES:
        is_outright = may_be_outright(pair, row.currency, base_currency)
        terms = {"pair": pair, "currency": row.currency, "is_outright": is_outright}
        return make_instrument("pair", row.asset, terms)
    return make_instrument("priced", row.asset, {"currency": row.currency})


def _days(column: pd.Series) -> Days:
    return column.to_numpy().astype("datetime64[D]")


def _declared(current: Instrument, rows: list[Any], days: Days, base: str) -> Iterator[Holding]:
    """A holding for each line of a name. A declaration that lacks the line closes it."""
    lines: dict[tuple[str, str, int], Holding] = {}
    seen: dict[tuple[Any, ...], int] = defaultdict(int)
    for row in rows:
        contract = contract_of(row.instrument, row.terms)
        seen[row.since, row.desk, contract] += 1
        key = row.desk, contract, seen[row.since, row.desk, contract]
        if key not in lines:
            instrument = current if current.has_feed and not contract else _as_declared(row, base)
            nothing = np.zeros(len(days)), np.zeros(len(days))
            lines[key] = Holding(
                instrument, days, *nothing, days.copy(), row.desk, is_declared=True
            )
        holding, step = lines[key], np.searchsorted(days, np.datetime64(row.since, "D"))
        (holding.units if row.is_units else holding.money)[step] = row.amount
        holding.counted_on[step] = np.datetime64(row.counted_on, "D")
    yield from lines.values()


def _until(holding: Holding, day: np.datetime64) -> Holding:
    kept = holding.since < day
    steps = _Steps(
        np.append(holding.since[kept], day),
        np.append(holding.units[kept], 0.0),
        np.append(holding.money[kept], 0.0),
        # book.toml then says what was held before the file's first row, not what is held today.
        np.append(np.minimum(holding.counted_on[kept], day - 1), day),
    )
    return Holding(holding.instrument, *steps, holding.desk, is_declared=True)


def _filed(instrument: Instrument, rows: pd.DataFrame, declared: list[Any]) -> Iterator[Holding]:
    for desk, own in rows.groupby("desk"):
        since = np.append(BEGINNING, _days(own["since"]))
        amounts = np.append(0.0, own["amount"].to_numpy(float))
        is_units = np.append(False, own["is_units"].to_numpy(bool))
        holding = Holding(instrument, since, amounts * is_units, amounts * ~is_units, since, desk)
        yield from [holding] if desk else _on_declared_desks(holding, declared)


def _on_declared_desks(holding: Holding, declared: list[Any]) -> Iterator[Holding]:
    """Rows without a desk are on the one that book.toml gave the asset at the time."""
    moves = np.array([row.since for row in declared[1:]], "datetime64[D]")
    desks = np.array([row.desk for row in declared] or [""])
    since = np.union1d(holding.since, moves)
    steps, desk_of = holding.steps(since), desks[np.searchsorted(moves, since, side="right")]
    for desk in dict.fromkeys(desks.tolist()):
        amounts = (one[steps] * (desk_of == desk) for one in (holding.units, holding.money))
        units, money = amounts
        yield Holding(holding.instrument, since, units, money, holding.counted_on[steps], desk)
