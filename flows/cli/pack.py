from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import BookOption
from flows.cli.output import print_notices, tell
from flows.errors import ExitStatus


def pack(
    book: BookOption = Path(),
    quarter: Annotated[
        str | None,
        typer.Option("--quarter", metavar="QUARTER", help="Such as 2018Q4. Default: the latest."),
    ] = None,
) -> None:
    """Write a quarter's backtesting pack, and print where it is.

    It has the exceptions and their causes, the zones, the breaches and the signatures, as a
    page, a workbook and JSON. It fetches nothing and changes no figure.
    """
    from flows.book import load_book
    from flows.pipeline.held import held_notices
    from flows.pipeline.pack import make_pack, quarter_named
    from flows.warehouse import open_warehouse

    settings, chosen = load_book(book), None if quarter is None else quarter_named(quarter)
    with open_warehouse(settings.warehouse_path) as warehouse:
        made, page = make_pack(warehouse, settings, chosen)
    tell(
        f"{made.quarter}, up to {made.through}. Unexplained exceptions and breaches: "
        f"{len(made.unexplained)}. Reports without a current signature: {len(made.unsigned)}."
    )
    print(page)
    if held := list(held_notices(settings)):
        print_notices(held)
        raise typer.Exit(ExitStatus.GAPS)
