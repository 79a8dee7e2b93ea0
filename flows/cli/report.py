import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import BookOption, date_option
from flows.cli.output import tell
from flows.errors import ExitStatus, UsageError


def report(
    book: BookOption = Path(),
    as_of: Annotated[
        dt.date | None,
        date_option("--as-of", "Any day that was run or backfilled. Default: the latest."),
    ] = None,
    open_page: Annotated[bool, typer.Option("--open", help="Open it in the browser.")] = False,
) -> None:
    """Publish a stored day's report again, and print where it is.

    It fetches nothing and changes no figure. If the figures differ from those published
    before, the earlier version is kept beside the new one.
    """
    from flows.book import load_book
    from flows.pipeline.editions import publish_day
    from flows.pipeline.held import held_notices
    from flows.report import archive, read_summary
    from flows.warehouse import open_warehouse
    from flows.warehouse.day import reportable_days

    settings = load_book(book)
    # Opened for writing only to keep runs out, since they publish to the same folder.
    path = settings.warehouse_path
    with open_warehouse(path, write=path.exists(), purpose="`tailwatch report`") as stored:
        day = _chosen_day(reportable_days(stored), as_of)
        staged = publish_day(stored, settings, day)
        page = settings.reports_folder / archive.folder_name(day) / archive.PAGE
        attention = read_summary(settings.reports_folder, day).attention

    if not staged.is_new:
        tell(f"The report of {day} already has these figures, so it stands.")
    elif staged.version > 1:
        tell(f"The figures changed, so this is version {staged.version}. The earlier one is kept.")
    gaps = [item for item in attention if item["severity"] == "gap"]
    gaps += map(vars, held_notices(settings))
    for gap in gaps:
        tell(f"gap: {gap['asset']}: {gap['message']}")
    print(page)
    if open_page:
        import webbrowser

        if not webbrowser.open(page.as_uri()):
            tell("No browser could be started here. Open the file above by hand.")
    raise typer.Exit(ExitStatus.GAPS if gaps else ExitStatus.COMPLETE)


def _chosen_day(stored: list[dt.date], asked: dt.date | None) -> dt.date:
    if not stored:
        raise UsageError("No day is stored yet. Start with `tailwatch run`.")
    if asked is None or asked in stored:
        return asked or stored[-1]
    before, after = [day for day in stored if day < asked], [day for day in stored if day > asked]
    nearest = " and ".join(map(str, before[-1:] + after[:1]))
    raise UsageError(
        f"--as-of: nothing is stored for {asked}. Nearest stored: {nearest}. If markets were "
        f"open that day, `tailwatch run --as-of {asked}` computes and publishes it."
    )
