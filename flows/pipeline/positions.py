"""Works out what the book held on each day, and stores what that was worth."""

import datetime as dt
from collections.abc import Mapping

import numpy as np
import pandas as pd

from flows.book import BOOK, Book
from flows.market.factors import NO_CLOSES, Factor
from flows.market.market import Market
from flows.notices import Notice, first_few
from flows.pipeline import ledgers
from flows.pipeline.ledger_notices import ledger_notices
from flows.pipeline.run import Run
from flows.positions import declarations, pnl, statements
from flows.positions.holdings import book_portfolio, declared_pair
from flows.positions.valuation import Valuation
from flows.series import Closes
from flows.warehouse import Warehouse
from flows.warehouse import holdings as store

_MOST_NAMES_SHOWN = 5


def declare_positions(run: Run, day: dt.date | None, restate: bool = False) -> None:
    """An edit of book.toml takes effect at the close of `day`, and leaves earlier reports alone.

    With no `day`, or with one before the latest report, it waits for the next daily run.
    """
    stored = store.declarations(run.warehouse)
    reported = {earlier.as_of for earlier in run.earlier}
    if restate or reported <= {day}:
        wanted = declarations.declared_now(run.book, day or run.today)
    elif day is not None and day >= max(reported):
        wanted = declarations.declare(stored, run.book, day)
    else:
        wanted = stored
        if declarations.is_edited(stored, run.book):
            run.tasks.log(
                "The positions in book.toml were edited. Past days keep those that they were "
                "reported with, unless you use `tailwatch run --restate-positions`."
            )
    store.write_declarations(run.warehouse, run.run_id, wanted)

    if day is not None and (changed := declarations.changed_on(wanted, day)):
        names = first_few(changed, _MOST_NAMES_SHOWN)
        message = (
            f"book.toml changed the position in {names}. Earlier days keep the positions that "
            "they were reported with; `tailwatch run --restate-positions` would restate them."
        )
        run.notices.append(Notice("positions_changed", "info", BOOK, message, day))


def value_book(warehouse: Warehouse, book: Book, closes: Mapping[str, Closes]) -> Valuation:
    """The whole book on every day, as its declarations and its positions file have it."""
    declared, dated = store.declarations(warehouse), ledgers.dated_positions(book)
    portfolio = book_portfolio(book, declared, dated)
    market = Market(book.base_currency, _factors(book, declared, closes), book.calendar)
    return Valuation(portfolio, market, market.sessions)


def _factors(book: Book, declared: pd.DataFrame, closes: Mapping[str, Closes]) -> list[Factor]:
    """The book's assets, then those that it once had."""
    factors = {
        one.name: Factor(
            one.name,
            closes.get(one.name, NO_CLOSES),
            one.kind,
            one.pair,
            one.feed.calendar,
            one.proxy,
        )
        for one in book.assets
    }
    for row in declared[~declared["is_extra"]].drop_duplicates("asset", keep="last").itertuples():
        if row.asset not in factors:
            prices = closes.get(row.asset, NO_CLOSES)
            factors[row.asset] = Factor(
                row.asset, prices, pair=declared_pair(row), is_in_book=False
            )
    return list(factors.values())


def store_valuation(run: Run, valuation: Valuation, since: np.datetime64) -> None:
    """Stores the exposures and the P&L from `since` on, and the ledger's P&L beside it."""
    warehouse, book_days = run.warehouse, pnl.day_rows(valuation, since)
    exposures = statements.exposure_rows(valuation, BOOK, since)
    store.write_valuation(warehouse, run.run_id, exposures, book_days)
    store.write_currency_exposures(
        warehouse, run.run_id, statements.currency_rows(valuation, since)
    )
    ledger = ledgers.on_book_days(ledgers.actual_pnl(run.book), valuation.days[valuation.own_days])
    store.write_actual_pnl(warehouse, run.run_id, ledger)
    if run.kind == "daily" and run.as_of:
        run.notices += ledger_notices(book_days, ledger, run.as_of)
