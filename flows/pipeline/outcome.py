"""What is left of a run once its warehouse is closed."""

import datetime as dt
from dataclasses import dataclass, field

from flows.errors import ExitStatus
from flows.notices import Notice
from flows.pipeline.run import Run


@dataclass(frozen=True)
class Outcome:
    """What the commands print of a run."""

    as_of: dt.date
    # False if a later day has been published.
    is_latest: bool
    exit_status: ExitStatus
    notices: list[Notice]
    fits: int
    # A backfill's stored forecasts, per asset and model.
    coverage: list[dict[str, object]] = field(default_factory=list)


def outcome_of(run: Run) -> Outcome:
    """What a flow returns."""
    return Outcome(run.day, run.is_latest, run.exit_status, run.notices, run.fits, run.coverage)
