"""Where a book's `tailwatch serve` can be found while it runs, and the links that follow."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from flows.state_files import is_alive, read_state, this_process, write_state

REPORTS_URL = "TAILWATCH_REPORTS_URL"


class Served(NamedTuple):
    """Neither address holds a password."""

    api_url: str
    reports_url: str
    # Of Prefect's server, if `serve` started that itself.
    own_host: str = ""


@contextmanager
def announcing(book_folder: Path, served: Served) -> Iterator[None]:
    """Lets other commands find this process."""
    here = {"folder": str(book_folder), "process": this_process()}
    write_state(book_folder, "serve", here | {"addresses": served})
    try:
        yield
    finally:
        write_state(book_folder, "serve", {})


def find_serve(book_folder: Path) -> Served | None:
    """The one that runs on this host for this folder, and not for one that it was copied from."""
    found = read_state(book_folder, "serve")
    if found.get("folder") != str(book_folder) or found["process"]["host"] != socket.gethostname():
        return None
    return Served(*found["addresses"]) if is_alive(found["process"]) else None


def link_to(book_folder: Path, page: str) -> str:
    """The address of a page of `reports/`: where it is served, or else its file."""
    served = find_serve(book_folder)
    reports = os.environ.get(REPORTS_URL, "").strip() or (
        served.reports_url if served else (book_folder / "reports").absolute().as_uri()
    )
    return f"{reports.rstrip('/')}/{page}"
