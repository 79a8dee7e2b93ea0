import datetime as dt
import math
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import BookOption, Format, FormatOption, date_option
from flows.cli.output import print_rows, print_table, tell
from flows.errors import ExitStatus, UsageError

_LABELS = {
    "gross_exposure": "Gross exposure",
    "var": "VaR {level}, one day",
    "es": "ES {level}, one day",
    "stressed_var": "Stressed VaR {level}, one day",
    "charge_1996": "1996 capital, at this close",
    "charge_basel25": "Basel 2.5 capital, at this close",
    "settled_charge_1996": "1996 capital, once settled",
    "settled_charge_basel25": "Basel 2.5 capital, once settled",
    "simplified": "Simplified standardised capital",
    "frtb": "FRTB standardised capital",
    "imcc": "FRTB's IMCC",
    "imcc_charge": "FRTB model capital, at this close",
    "settled_imcc_charge": "FRTB model capital, once settled",
    "fund_var": "The fund's VaR 99%, 20 days",
    "fund_limit": "The fund's limit",
}

_MEANING = (
    "A model's capital rests on a mean of 60 days. At this close, the trade is in one of them.\n"
    "Once settled, it is in all 60, with markets and the multiplier as they are on this day."
)


def whatif(
    book: BookOption = Path(),
    trade: Annotated[
        list[str] | None,
        typer.Option(
            "--trade",
            metavar="ASSET=VALUE",
            help="A market value to buy, in the asset's currency; negative sells. Repeatable.",
        ),
    ] = None,
    units: Annotated[
        list[str] | None,
        typer.Option("--units", metavar="ASSET=NUMBER", help="The same, as a number of units."),
    ] = None,
    as_of: Annotated[
        dt.date | None,
        date_option("--as-of", "Any day that was run or backfilled. Default: the latest."),
    ] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Show what proposed trades would do to VaR, ES and capital. Nothing is stored.

    For example: tailwatch whatif --trade SP500=-2_000_000

    The trades are added to the positions of the stored day, at its closing prices.
    """
    if not trade and not units:
        raise UsageError("Name a trade, such as --trade SP500=-2_000_000.")

    from flows.book import load_book
    from flows.pipeline.whatif import what_if
    from flows.positions.trades import parse_trade
    from flows.warehouse import open_warehouse

    trades = [parse_trade(text, is_units=False) for text in trade or ()]
    trades += [parse_trade(text, is_units=True) for text in units or ()]
    settings = load_book(book)
    with open_warehouse(settings.warehouse_path) as warehouse:
        result = what_if(warehouse, settings, trades, as_of)

    currency = settings.base_currency
    if output is Format.TABLE:
        rows = [
            {
                "": _LABELS[one.figure].format(level=f"{100 * (one.level or 0):g}%"),
                "Before": _money(one.before),
                "After": _money(one.after),
                "Change": _money(one.change, sign="+"),
            }
            for one in result.changes
        ]
        title = f"{settings.name} at the close of {result.as_of}: {result.model}, in {currency}"
        print_table(rows, title, right=["Before", "After", "Change"])
        print(_MEANING)
    else:
        keys = {"as_of": result.as_of, "model": result.model, "currency": currency}
        print_rows([keys | one._asdict() for one in result.changes], output)
    for note in result.notes:
        tell(f"warning: {note}")
    raise typer.Exit(ExitStatus.COMPLETE if result.has_var else ExitStatus.GAPS)


def _money(amount: float, sign: str = "") -> str:
    if not math.isfinite(amount):
        return "none" if math.isnan(amount) else "unbounded"
    return f"{amount:{sign},.0f}" if round(amount) else "0"
