"""A run's own few lines: to Prefect's log, and to the terminal where that log is not shown."""

import os
import sys

from prefect import get_run_logger
from prefect.exceptions import MissingContextError
from prefect.logging import get_logger

from flows.orchestration.command_line import CONSOLE_LEVEL
from flows.orchestration.prefect_private import quieten_engine
from flows.plaintext import for_terminal

quieten_engine()


def log(message: str) -> None:
    """A line that starts with "warning: " is logged as one."""
    try:
        logger = get_run_logger()
    except MissingContextError:
        logger = get_logger("tailwatch")
    if message.startswith("warning: "):
        logger.warning("%s", message.removeprefix("warning: "))
    else:
        logger.info("%s", message)
    if os.environ.get(CONSOLE_LEVEL) == "CRITICAL":
        print(for_terminal(message), file=sys.stderr)
