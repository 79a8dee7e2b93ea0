"""`tailwatch reverse`: the reverse stress test, in words."""

import datetime as dt
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.options import BookOption, Format, FormatOption, date_option
from flows.cli.output import print_rows, print_table, tell
from flows.errors import UsageError
from flows.plaintext import for_terminal

if TYPE_CHECKING:
    from flows.pipeline.reverse import ReverseTest

_MOST_NAMED = 3
_MOST_LISTED = 20


def reverse(
    loss: Annotated[
        float, typer.Option("--loss", metavar="AMOUNT", help="The loss, in the base currency.")
    ],
    book: BookOption = Path(),
    days: Annotated[
        int, typer.Option("--days", min=1, max=60, help="The trading days that the move takes.")
    ] = 10,
    desk: Annotated[
        str, typer.Option("--desk", metavar="NAME", help="A desk, or BOOK for the whole book.")
    ] = "BOOK",
    as_of: Annotated[
        dt.date | None,
        date_option("--as-of", "Any day that was run or backfilled. Default: the latest."),
    ] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Find the most plausible market move that loses a given amount. Nothing is stored.

    For example: tailwatch reverse --loss 2_000_000
    """
    if not 0 < loss <= 1e18:
        raise UsageError(f"--loss must be a positive amount, such as 2_000_000, not {loss:g}.")

    from flows import wording
    from flows.book import BOOK, load_book
    from flows.pipeline.reverse import reverse_test
    from flows.warehouse import open_warehouse

    settings = load_book(book)
    with open_warehouse(settings.warehouse_path) as warehouse:
        result = reverse_test(warehouse, settings, loss, days, desk, as_of)

    currency = settings.base_currency
    if output is Format.TABLE:
        who = settings.name if desk == BOOK else desk
        answer = (
            f"The most plausible way for {who} to lose {currency} {wording.money(loss)} in "
            f"{wording.counted(days, 'day')}, from the close of {result.as_of}: {_story(result)}."
        )
        _say(answer)
        _print_moves(result, currency)
        _say(_how_likely(result, currency))
    else:
        keys = {"as_of": result.as_of, "desk": desk, "currency": currency, "loss_money": loss}
        keys |= {"days": days, "distance": result.distance, "stretches": result.stretches}
        keys |= {"stretches_as_bad": result.stretches_as_bad}
        print_rows([keys | one._asdict() for one in result.moves], output)
    for note in result.notes:
        tell(f"warning: {note}")


def _say(text: str) -> None:
    print(textwrap.fill(for_terminal(text), 96))


def _story(result: "ReverseTest") -> str:
    costliest = result.moves[0].loss_alone_money
    named = [one for one in result.moves[:_MOST_NAMED] if one.loss_alone_money >= costliest / 10]
    *first, last = (
        f"{one.factor} {'falls' if one.move < 0 else 'rises'} {abs(one.move):.1%}"
        for one in named or result.moves[:1]
    )
    said = f"{', '.join(first)} and {last}" if first else last
    return said + (", with the other moves below" if len(result.moves) > len(first) + 1 else "")


def _print_moves(result: "ReverseTest", currency: str) -> None:
    largest = sorted(result.moves, key=lambda one: -abs(one.loss_alone_money))[:_MOST_LISTED]
    rows = [
        {
            "Price or rate": one.factor + (f" (early history from {one.proxy})" * bool(one.proxy)),
            "Move": f"{one.move:+.2%}",
            "Standard deviations": f"{one.deviations:+.1f}",
            f"Loss alone, {currency}": f"{round(one.loss_alone_money):,}",
        }
        for one in result.moves
        if one in largest
    ]
    print()
    print_table(rows, right=list(rows[0])[1:])
    if others := len(result.moves) - len(rows):
        print(f"... and {others:,} smaller ones, which --format csv lists.")
    print()


def _how_likely(result: "ReverseTest", currency: str) -> str:
    return (
        f"Together that is a move of {result.distance:.1f} standard deviations. Of the "
        f"{result.stretches:,} overlapping stretches of this length since {result.history_start}, "
        f"{result.stretches_as_bad or 'none'} would have lost these positions as much. The worst "
        f"ended on {result.worst_end} and would have lost {currency} "
        f"{result.worst_loss_money:,.0f}."
    )
