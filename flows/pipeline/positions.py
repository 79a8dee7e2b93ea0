"""Works out what the book held on each day, and stores what that was worth."""

import datetime as dt
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from flows.book import BOOK, Book
from flows.notices import Notice, first_few
from flows.pipeline import ledgers
from flows.pipeline.run import Run
from flows.positions import declarations
from flows.positions.positions import holdings
from flows.positions.valuation import Valuation
from flows.series import Closes, latest_through
from flows.warehouse import Warehouse
from flows.warehouse import holdings as store
from riskmodels import basel

_MOST_NAMES_SHOWN = 5
_FEWEST_DAYS_TO_JUDGE_SIGNS = 20
# The mean of +1 for the same sign and -1 for the opposite: three days in four disagree.
_OPPOSITE_SIGNS = -0.5


def declare_positions(run: Run, day: dt.date | None, restate: bool = False) -> None:
    """An edit of book.toml takes effect at the close of `day`, and leaves earlier reports alone.

    With no `day`, or with one before the latest report, it waits for the next daily run.
    """
    stored = store.declarations(run.warehouse)
    reported = {earlier.as_of for earlier in run.earlier}
    if restate or reported <= {day}:
        wanted = declarations.declared_now(run.book)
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
    held = holdings(book, store.declarations(warehouse), ledgers.dated_positions(book))
    return Valuation(held, closes, book.base_currency)


def store_valuation(run: Run, valuation: Valuation, since: np.datetime64) -> None:
    book_days = valuation.book_day_rows(since)
    store.write_valuation(run.warehouse, run.run_id, valuation.exposure_rows(since), book_days)
    ledger = ledgers.on_book_days(
        ledgers.actual_pnl(run.book), valuation.days[valuation.book_columns]
    )
    store.write_actual_pnl(run.warehouse, run.run_id, ledger)
    if run.kind == "daily" and run.as_of:
        run.notices += _removal_notices(valuation, run.as_of)
        run.notices += _ledger_notices(book_days, ledger, run.as_of)


def _removal_notices(valuation: Valuation, day: dt.date) -> Iterator[Notice]:
    columns = valuation.book_columns[valuation.book_columns <= valuation.column_of(day)]
    if len(columns) < 2:
        return
    for row in np.flatnonzero(valuation.exposures[:, columns[-2]]):
        last_close = latest_through(valuation.series[row].dates, day)
        if not valuation.holdings[row].is_in_book and last_close != day:
            message = (
                f"{valuation.assets[row]} left book.toml while it was held, so its prices end on "
                f"{last_close} and the book's P&L since then lacks its move. To mend that, put it "
                "back with position = 0 and run again; after that it can go."
            )
            yield Notice("book_incomplete", "warning", BOOK, message, day)


def _ledger_notices(
    book_days: pd.DataFrame, ledger: pd.DataFrame, day: dt.date
) -> Iterator[Notice]:
    if ledger.empty:
        return
    scored = book_days[book_days["date"] <= pd.Timestamp(day)].dropna(subset="pnl")
    year = scored.tail(basel.BACKTEST_DAYS).set_index("date")["pnl"][ledger["date"].min() :]
    actual = ledger.set_index("date")["pnl"].reindex(year.index)
    if len(missing := actual.index[actual.isna()]):
        dates = ", ".join(missing[-_MOST_NAMES_SHOWN:].strftime("%Y-%m-%d"))
        if len(missing) > _MOST_NAMES_SHOWN:
            dates += f" and {len(missing) - _MOST_NAMES_SHOWN} earlier days"
        message = (
            f"The actual P&L file has nothing for {dates}. A missing day counts as an exception "
            "until it is filled in."
        )
        yield Notice("book_incomplete", "warning", BOOK, message, missing[-1].date())
    agreement = np.sign(actual * year).dropna()
    if len(agreement) >= _FEWEST_DAYS_TO_JUDGE_SIGNS and agreement.mean() < _OPPOSITE_SIGNS:
        message = (
            f"Actual and hypothetical P&L have opposite signs on {(agreement < 0).sum()} of "
            f"{len(agreement)} days. Check that the file gives a loss as a negative number, and "
            "that the positions are the ledger's."
        )
        yield Notice("book_incomplete", "warning", BOOK, message)
