"""Which version of a day's report this is, and what it replaces."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Replaced:
    """The version before this one."""

    version: int
    href: str
    # Its summary table; empty if that can no longer be read.
    summary: list[dict[str, Any]]


@dataclass(frozen=True)
class Edition:
    """What a report says about itself."""

    version: int
    digest: str
    replaced: Replaced | None
    has_data_docs: bool
