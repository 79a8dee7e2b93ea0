from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import BookOption


def serve(
    book: BookOption = Path(),
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port of the UI. 0 takes any free one.")
    ] = 4200,
    host: Annotated[
        str,
        typer.Option(help="The address to listen on. Whoever can reach the UI can run code here."),
    ] = "127.0.0.1",
    reports_port: Annotated[
        int | None,
        typer.Option(
            min=0, max=65535, help="The port of the reports. Default: 100 above that of the UI."
        ),
    ] = None,
) -> None:
    """Run the book on its schedule, with Prefect's UI and the reports, until it is stopped.

    The schedule is [schedule] in book.toml. With PREFECT_API_URL set, it uses that server and
    starts none. Ctrl-C or SIGTERM stops everything that it started.
    """
    from flows.book import load_book
    from flows.orchestration.serving import serve_book

    serve_book(load_book(book), host, port, reports_port)
