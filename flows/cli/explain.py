import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import BookOption, date_option
from flows.cli.recording import ByOption, recording
from flows.plaintext import for_terminal


def explain(
    date: Annotated[dt.date, date_option("--date", "The day of the loss, or any day of a breach.")],
    by: ByOption,
    note: Annotated[str, typer.Option("--note", metavar="TEXT", help="The cause.")],
    desk: Annotated[
        str | None,
        typer.Option("--desk", metavar="NAME", help="Only this desk's or position's, or BOOK's."),
    ] = None,
    only: Annotated[
        str | None,
        typer.Option("--only", metavar="WHAT", help="Only an exception, a breach, or one measure."),
    ] = None,
    book: BookOption = Path(),
) -> None:
    """Record the cause of a day's exception, or of a breach of a limit.

    It applies to all that the day has, unless --desk or --only narrows it. A second
    explanation is added to the first, and is the one that reports show.
    """
    from flows.controls.sign_off import describe_incident
    from flows.pipeline.sign_off import explain_day

    with recording(book, "explain", date) as (warehouse, _):
        for incident in explain_day(warehouse, date, by, note, desk, only):
            print(for_terminal(f"{by.strip()} explained {describe_incident(incident)} on {date}."))
