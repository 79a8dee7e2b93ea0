import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import BookOption, date_option
from flows.cli.output import tell
from flows.cli.recording import ByOption, recording
from flows.plaintext import for_terminal


def sign(
    as_of: Annotated[dt.date, date_option("--as-of", "The day whose report you have read.")],
    by: ByOption,
    note: Annotated[
        str, typer.Option("--note", metavar="TEXT", help="Needed if the report has gaps.")
    ] = "",
    version: Annotated[
        int | None,
        typer.Option("--version", metavar="N", help="Sign only if this is the current version."),
    ] = None,
    book: BookOption = Path(),
) -> None:
    """Record who signed the published version of a day's report.

    If the day is restated later, the signature stays on record and is no longer current.
    """
    from flows import wording
    from flows.pipeline.sign_off import sign_day

    with recording(book, "sign", as_of) as (warehouse, settings):
        signed = sign_day(warehouse, settings, as_of, by, note, version)
        whole = signed.whole_book
        var, capital = (wording.money(whole[name]) for name in ("var_money", "charge_10d_money"))
        print(
            for_terminal(
                f"{by.strip()} {'signed' if signed.is_new else 'had already signed'} version "
                f"{signed.version} of {as_of}: VaR {var} and capital {capital}, in "
                f"{whole['currency']}."
            )
        )
        if signed.unexplained:
            tell(f"Exceptions and breaches that are still unexplained: {signed.unexplained}.")
