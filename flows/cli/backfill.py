import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import (
    BookOption,
    Format,
    FormatOption,
    date_option,
    names_option,
    split_names,
)
from flows.cli.output import print_notices, print_rows, tell


def backfill(
    start: Annotated[dt.date, date_option("--start", "The first day to forecast from.")],
    end: Annotated[dt.date, date_option("--end", "The last day to forecast from.")],
    book: BookOption = Path(),
    assets: Annotated[
        list[str] | None, names_option("asset", "Only these assets; BOOK is the whole book.")
    ] = None,
    models: Annotated[
        list[str] | None, names_option("model", "These models in place of the book's, or `all`.")
    ] = None,
    window: Annotated[
        int | None, typer.Option(min=1, metavar="DAYS", help="Days of returns in each fit.")
    ] = None,
    refit_every: Annotated[
        int | None,
        typer.Option(min=1, metavar="DAYS", help="Hold the parameters fixed for so many days."),
    ] = None,
    chunk_days: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="DAYS", help="About how many days a task does. No figure depends on it."
        ),
    ] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Forecast every day from --start to --end, for `tailwatch evaluate` to rank.

    Work is committed chunk by chunk: interrupted, the same command resumes. With a window or
    a refit interval other than the book's, forecasts are kept under a label of their own,
    such as garch-t@refit5.
    """
    from flows.book import load_book
    from flows.orchestration.command_line import run_flow

    settings = load_book(book)
    outcome = run_flow(
        "backfill",
        book=str(settings.folder),
        start=start,
        end=end,
        assets=split_names(assets, [asset.name for asset in settings.assets]),
        models=split_names(models),
        window=window,
        refit_every=refit_every,
        **({"chunk_days": chunk_days} if chunk_days else {}),
    )
    print_rows(outcome.coverage, output, right=["days", "degraded", "failed"])
    print_notices(outcome.notices)
    if any(row["degraded"] for row in outcome.coverage):
        tell("note: A degraded fit still gives a VaR. The `forecasts` view has the reasons.")
    tell(f"Made {outcome.fits:,} forecasts. Rank the models with `tailwatch evaluate`.")
    raise typer.Exit(outcome.exit_status)
