"""Prints a command's result to standard output as a table, JSON or CSV."""

import csv
import io
import json
import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from flows.cli.console import is_ascii
from flows.cli.options import Format
from flows.notices import Notice
from flows.plaintext import for_spreadsheet, for_terminal

Row = Mapping[str, Any]

_MOST_NOTICES_SHOWN = 20


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def print_json(document: Any) -> None:
    """Prints indented JSON."""
    print(json.dumps(_plain(document), indent=2, default=str))


def print_csv(rows: Sequence[Row]) -> None:
    """Prints a header and the rows. No cell can act as a formula."""
    if isinstance(sys.stdout, io.TextIOWrapper) and is_ascii(sys.stdout.encoding):
        sys.stdout.reconfigure(encoding="utf-8")  # A program reads this, so no name may change.
    writer = csv.writer(sys.stdout, lineterminator="\n")
    if rows:
        writer.writerow(rows[0])
    writer.writerows([for_spreadsheet(_plain(cell)) for cell in row.values()] for row in rows)


def print_table(rows: Sequence[Row], title: str = "", right: Sequence[str] = ()) -> None:
    """Cells are printed as they are; the columns named in `right` are right-aligned."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    def text(cell: Any) -> Text:
        return Text("" if _plain(cell) is None else for_terminal(str(cell)))

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in rows[0] if rows else ():
        table.add_column(
            text(column), justify="right" if column in right else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(text, row.values()))
    # A pipe has no width, and wrapped cells would defeat grep.
    console = Console(width=None if sys.stdout.isatty() else 1000)
    if title:
        console.print(text(title), style="bold")
    console.print(table)


def print_rows(rows: Sequence[Row], output: Format, right: Sequence[str] = ()) -> None:
    """Prints the rows in that format. In a table, the columns in `right` align right."""
    if output is Format.JSON:
        print_json(rows)
    elif output is Format.CSV:
        print_csv(rows)
    else:
        print_table(rows, right=right)


def tell(message: str) -> None:
    """For a person, on standard error, so that results can be piped."""
    sys.stdout.flush()
    print(for_terminal(message), file=sys.stderr)


def print_notices(notices: Sequence[Notice]) -> None:
    """Gaps first, then warnings."""
    from flows.controls.kinds import as_line

    urgent = [n for severity in ("gap", "warning") for n in notices if n.severity == severity]
    for notice in urgent[:_MOST_NOTICES_SHOWN]:
        tell(f"{notice.severity}: {as_line(notice)}")
    if len(urgent) > _MOST_NOTICES_SHOWN:
        tell(f"... and {len(urgent) - _MOST_NOTICES_SHOWN} more, in the `notices` view.")
