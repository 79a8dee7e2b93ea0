"""All that we use of Prefect and that it does not promise to keep.

pyproject.toml bounds Prefect's version for the sake of this module, and its tests fail if a part
moves. Imports come late, since Prefect reads its settings on import.
"""

import logging
from typing import TYPE_CHECKING

from flows.errors import TailwatchError

if TYPE_CHECKING:
    from starlette.types import ASGIApp


def server_app(is_temporary: bool) -> "ASGIApp":
    """Prefect's server, for uvicorn. A temporary one has no UI and no background services."""
    from prefect.server.api.server import create_app

    return create_app(ephemeral=is_temporary)


def drop_events() -> None:
    """From now on, this process tells the server nothing of its tasks."""
    from prefect.events.clients import NullEventsClient
    from prefect.events.worker import EventsWorker

    EventsWorker.set_client_override(NullEventsClient)


def quieten_engine() -> None:
    """Keeps out of the log what the UI or our own message says already."""
    for name in ("prefect.flow_runs", "prefect.task_runs"):
        logging.getLogger(name).addFilter(_is_not_told_already)
    logging.getLogger("prefect.task_runs").addFilter(_is_not_routine)


def _is_not_routine(record: logging.LogRecord) -> bool:
    """The UI draws each finished task. A line for each would bury the few that matter."""
    return not str(record.msg).startswith("Finished in state Completed")


def _is_not_told_already(record: logging.LogRecord) -> bool:
    """The engine logs an expected error once more, with its traceback."""
    return not (record.exc_info and isinstance(record.exc_info[1], TailwatchError))
