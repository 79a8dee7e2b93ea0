import datetime as dt
import sys
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import BookOption, Format, FormatOption, date_option
from flows.cli.output import print_notices, print_rows, print_table, tell
from flows.errors import UsageError


def run(
    book: BookOption = Path(),
    as_of: Annotated[
        dt.date | None,
        date_option("--as-of", "The day to run, ignoring later prices. Default: the latest close."),
    ] = None,
    restate_positions: Annotated[
        bool,
        typer.Option(
            "--restate-positions",
            help="Apply the positions now in book.toml to past days too. Without it, "
            "an edit counts from the day that is run.",
        ),
    ] = False,
    output: FormatOption = Format.TABLE,
    wait: Annotated[
        float | None,
        typer.Option(
            metavar="MINUTES",
            help="Wait so long for prices that are due and have not come. "
            "Default: `wait_minutes` in book.toml.",
        ),
    ] = None,
) -> None:
    """Run the daily flow: prices, forecasts, backtest, capital and the report.

    It computes only what is missing or outdated, so it catches up after days off, and a
    rerun changes nothing.
    """
    from flows.book import load_book
    from flows.book.schema import MAX_WAIT_MINUTES
    from flows.orchestration.command_line import run_flow
    from flows.pipeline.failures import reporting_failure

    if wait is not None and not 0 <= wait <= MAX_WAIT_MINUTES:
        raise UsageError(f"--wait takes a number of minutes from 0 to {MAX_WAIT_MINUTES}.")
    is_unattended = not (as_of or sys.stderr.isatty())
    with reporting_failure(book.expanduser().absolute(), tell, is_unattended):
        settings = load_book(book)
        outcome = run_flow(
            "daily",
            book=str(settings.folder),
            as_of=as_of,
            restate_positions=restate_positions,
            wait_minutes=wait,
        )

    from flows import report

    summary = report.read_summary(settings.reports_folder, outcome.as_of)
    folder = settings.reports_folder
    page = folder / (
        "latest.html" if outcome.is_latest else f"{outcome.as_of}/{report.archive.PAGE}"
    )
    if output is Format.TABLE:
        title = (
            f"{settings.name} at the close of {outcome.as_of}: {settings.official.label}, "
            f"in {settings.base_currency}"
        )
        rows = report.summary_table(summary)
        print_table(rows, title, right=list(rows[0])[1:] if rows else ())
        print_notices(outcome.notices)
        print(f"Report: {page}")
    else:
        print_rows(report.summary_rows(summary), output)
        print_notices(outcome.notices)
        tell(f"Report: {page}")
    raise typer.Exit(outcome.exit_status)
