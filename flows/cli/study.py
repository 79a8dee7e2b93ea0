from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import Format, FormatOption
from flows.cli.output import print_rows, print_table, tell
from flows.errors import ExitStatus


def study(
    name: Annotated[str, typer.Argument(help="johnson-su, tivex, leptokurtic or power-ewma.")],
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A folder of ASSET.csv files. Default: ask Yahoo."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where the results go. Default: study-NAME."),
    ] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Rerun a paper, and write results.csv and a page with our figures beside the paper's.

    A series that is missing or too short is named and left out, with exit status 3.
    """
    from flows import studies

    chosen = studies.find_study(name)
    out = out or Path(f"study-{name}")
    results = studies.rerun(chosen, data, out)
    if output is Format.TABLE:
        rows = [
            {
                name.replace("_", " "): f"{cell:.3g}" if name.endswith("_gap") else cell
                for name, cell in row.items()
            }
            for row in results.agreement()
        ]
        title = f"{chosen.authors}: how far our figures lie from the paper's"
        print_table(rows, title, right=["figures", "mean gap", "largest gap"])
    else:
        print_rows(results.rows(), output)
    for kind, messages in (("gap", results.gaps), ("note", results.notes)):
        for message in messages:
            tell(f"{kind}: {message}")
    tell(f"Page: {out / studies.PAGE_FILE}\nResults: {out / studies.RESULTS_FILE}")
    raise typer.Exit(ExitStatus.GAPS if results.gaps else ExitStatus.COMPLETE)
