"""A feed's signature: what one reading of its source leaves for the next."""

import json
from dataclasses import asdict, dataclass
from typing import Any

from flows.ingest.statement import Statement


@dataclass(frozen=True)
class Memory:
    """What the signature carries from one run to the next."""

    # The settings under which all the stored rows were fetched.
    settings: str | None = None
    # The version of a file that is stored in full, up to the date `through`.
    content: str | None = None
    through: str = ""
    has_older_rows: bool = False
    # The file ended with a line end when it was last read whole.
    ends_line: bool = False
    # None until the source has been read for one. Closes stored before then may be adjusted.
    statement: list[Any] | None = None

    @classmethod
    def parse(cls, signature: str | None) -> "Memory":
        """Empty, if there is no signature or it cannot be read."""
        try:
            return cls(**json.loads(signature or "{}"))
        except (ValueError, TypeError):
            return cls()

    def __str__(self) -> str:
        return json.dumps(asdict(self))


def statement_in(signature: str | None) -> Statement:
    """What the source has said of the prices that were stored with this signature."""
    return Statement.from_plain(Memory.parse(signature).statement)
