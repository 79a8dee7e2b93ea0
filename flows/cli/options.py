"""Options that several commands share."""

import datetime as dt
from collections.abc import Collection
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer


class Format(StrEnum):
    """The choices of `--format`."""

    TABLE = "table"
    JSON = "json"
    CSV = "csv"


def _parse_date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date. Write it like 2018-12-31.") from None


def date_option(flag: str, description: str) -> Any:
    """An option that takes a date."""
    return typer.Option(flag, parser=_parse_date, metavar="DATE", help=description)


def names_option(noun: str, description: str) -> Any:
    """An option that takes several names, spelled in the singular or the plural."""
    help_text = f"{description} Repeat it, or use commas."
    return typer.Option(f"--{noun}", f"--{noun}s", metavar="NAME", help=help_text)


def split_names(values: list[str] | None, known: Collection[str] = ()) -> list[str]:
    """At commas, unless the comma is part of a known name."""
    return [
        name
        for value in values or ()
        for name in ([value] if value in known else map(str.strip, value.split(",")))
    ]


BookOption = Annotated[
    Path, typer.Option("--book", metavar="DIR", help="The folder that holds book.toml.")
]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.")]
