"""A book's deployments on Prefect's server, and those that it leaves behind when it moves."""

import hashlib
import importlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from flows import __version__
from flows.book import Book
from flows.plaintext import for_path
from flows.state_files import read_state, write_state

if TYPE_CHECKING:
    from prefect.runner import Runner

FLOWS = ("daily", "backfill", "evaluate")


def deployment_name(folder: Path) -> str:
    """The same from one start to the next, and distinct for each book on a shared server."""
    readable = for_path(folder.name).rpartition("-")[0] or "book"
    return f"{readable}-{hashlib.sha256(os.fsencode(folder)).hexdigest()[:6]}"


async def deploy(book: Book, runner: "Runner") -> None:
    """Registers the three flows, the daily one with the book's schedule."""
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    cron = Cron(book.cron, timezone=book.timezone, slug="book")
    for name in FLOWS:
        flow = getattr(importlib.import_module(f"flows.{name}"), name)
        await runner.aadd_flow(
            flow,
            name=deployment_name(book.folder),
            schedules=[cron] if name == "daily" else [],
            parameters={"book": str(book.folder)},
            description=flow.description.partition("\n\n")[0],
            version=__version__,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )


def has_left(folder: Path) -> bool:
    """True only if it is certain that no book is there."""
    try:
        (folder / "book.toml").stat()
    except OSError as error:
        return isinstance(error, FileNotFoundError)
    return False


def withdraw_former(book: Book, is_own_server: bool) -> list[Path]:
    """Removes the deployments of the place that the book was moved from, and returns that place.

    A copy of a book leaves its original's alone, unless the server's database was copied with it.
    """
    former = read_state(book.folder, "deployed").get("folder")

    def is_former(folder: Path) -> bool:
        if former is None:  # Nothing was noted, so judge by what the book's own server holds.
            return is_own_server and has_left(folder)
        return folder == Path(former) and (is_own_server or has_left(folder))

    withdrawn = withdraw(lambda folder: folder != book.folder and is_former(folder))
    write_state(book.folder, "deployed", {"folder": str(book.folder)})
    return withdrawn


def withdraw(is_chosen: Callable[[Path], bool]) -> list[Path]:
    """Deletes what `serve` deployed for the chosen folders, with its schedule. Past runs stay."""
    from prefect import get_client
    from prefect.client.schemas.filters import FlowFilter

    ours = FlowFilter.model_validate({"name": {"any_": [f"tailwatch-{name}" for name in FLOWS]}})
    withdrawn = set()
    with get_client(sync_client=True) as client:
        for deployment in client.read_deployments(flow_filter=ours):
            folder = Path(str(deployment.parameters.get("book", "")))
            if deployment.name == deployment_name(folder) and is_chosen(folder):
                client.delete_deployment(deployment.id)
                withdrawn.add(folder)
    return sorted(withdrawn)
