"""Hands a flow's result to the command that started it, even if Prefect's server is lost."""

from contextvars import ContextVar
from typing import Any

# Gets what the flow's body returned.
endings: ContextVar[list[Any] | None] = ContextVar("endings", default=None)
