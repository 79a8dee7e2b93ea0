"""What `sign` and `explain` share: holding the book, and showing the record afterwards."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.output import print_notices, tell
from flows.errors import ExitStatus, TailwatchError, UsageError

if TYPE_CHECKING:
    from flows.book import Book
    from flows.warehouse import Warehouse

ByOption = Annotated[
    str, typer.Option("--by", metavar="NAME", help="Your name. It is a statement, not a login.")
]


@contextmanager
def recording(folder: Path, command: str, day: dt.date) -> Iterator[tuple["Warehouse", "Book"]]:
    """The record is safe once the body has run. Trouble in showing it is a gap, not a failure."""
    from flows.book import load_book
    from flows.pipeline.editions import show_records
    from flows.pipeline.held import held_notices
    from flows.warehouse import open_warehouse
    from flows.warehouse.day import reportable_days

    book = load_book(folder)
    path = book.warehouse_path
    with open_warehouse(path, write=path.exists(), purpose=f"`tailwatch {command}`") as warehouse:
        if not reportable_days(warehouse):
            raise UsageError("No day is stored yet. Start with `tailwatch run`.")
        yield warehouse, book
        try:
            show_records(warehouse, book, day)
        except TailwatchError as error:
            tell(f"gap: It is on record, but the reports do not show it yet. {error}")
            raise typer.Exit(ExitStatus.GAPS) from None
    if held := list(held_notices(book)):
        print_notices(held)
        raise typer.Exit(ExitStatus.GAPS)
