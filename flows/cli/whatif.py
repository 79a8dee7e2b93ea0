import datetime as dt
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.cli.options import BookOption, Format, FormatOption, date_option
from flows.cli.output import print_rows, print_table, tell
from flows.errors import ExitStatus, UsageError

if TYPE_CHECKING:
    from flows.pipeline.whatif import WhatIf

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
    desk: Annotated[
        str | None,
        typer.Option(
            "--desk",
            metavar="DESK",
            help="The desk that trades. Default: the one that holds most of each asset.",
        ),
    ] = None,
) -> None:
    """Show what proposed trades would do to VaR, ES, capital and limits. Nothing is stored.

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
    trades = [one._replace(desk=desk) for one in trades]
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
        _print_desks(result)
        _print_limits(result)
    else:
        keys = {"as_of": result.as_of, "model": result.model, "currency": currency}
        print_rows([keys | row for row in _plain_rows(result)], output)
    for note in result.notes:
        tell(f"warning: {note}")
    raise typer.Exit(ExitStatus.COMPLETE if result.has_var else ExitStatus.GAPS)


def _plain_rows(result: "WhatIf") -> list[dict[str, Any]]:
    """A book with neither desks nor limits has no columns for them."""
    rows = [one._asdict() for one in result.changes]
    if not (result.desks or result.limits):
        return rows

    def moved(figure: str, level: float | None, before: float, after: float) -> dict[str, Any]:
        change = after - before
        return {
            "figure": figure,
            "level": level,
            "before": before,
            "after": after,
            "change": change,
        }

    more = {"desk": "BOOK"} | dict.fromkeys(("measure", "subject", "amount", "verdict"))
    rows = [row | more for row in rows]
    rows += [
        moved(f"desk_{one.measure}", one.level, one.before, one.after) | more | {"desk": one.desk}
        for one in result.desks
    ]
    for one in result.limits:
        given = one.limit._asdict() | {"verdict": one.verdict}
        own = {name: given[name] or None for name in more}
        rows.append(moved("limit", None, one.before.used, one.after.used) | own)
    return rows


def _print_desks(result: "WhatIf") -> None:
    rows = [
        {
            "Desk": one.desk,
            "": _LABELS[one.measure].format(level=f"{100 * (one.level or 0):g}%"),
            "Before": _money(one.before),
            "After": _money(one.after),
            "Change": _money(one.after - one.before, sign="+"),
        }
        for one in result.desks
    ]
    if rows:
        print()
        print_table(rows, right=["Before", "After", "Change"])


def _print_limits(result: "WhatIf") -> None:
    from flows.controls.limits import title_of

    if not result.limits:
        return
    rows = [
        {
            "Limit": title_of(one.limit._asdict() | {"worst": one.after.worst}),
            "Amount": _money(one.limit.amount),
            "Before": _money(one.before.used),
            "After": _money(one.after.used),
            "Verdict": one.verdict,
        }
        for one in result.limits
    ]
    print()
    print_table(rows, right=["Amount", "Before", "After"])
    if broken := sum(one.verdict == "broken" for one in result.limits):
        print(f"The trade would break {broken} of these limits.")
    for row, one in zip(rows, result.limits, strict=True):
        if one.verdict == "not measured":
            tell(f"warning: {row['Limit']} cannot be measured. {one.after.reason}")


def _money(amount: float, sign: str = "") -> str:
    if not math.isfinite(amount):
        return "none" if math.isnan(amount) else "unbounded"
    return f"{amount:{sign},.0f}" if round(amount) else "0"
