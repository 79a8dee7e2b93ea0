"""The named ensembles. Each forecasts the mean of its members' VaR and ES."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Member:
    """One model of an ensemble, by name, with its window in days."""

    model: str
    window: int
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Ensemble:
    """With less history than a member's window, the member takes what there is. If that makes it
    the same as another member, it is dropped."""

    description: str
    min_history: int
    members: tuple[Member, ...]


ENSEMBLES = {
    "ensemble": Ensemble(
        "mean of two multiscale variances and GJR, each with an AR(1) mean and a skewed t tail",
        min_history=250,
        members=(
            Member("ar1-multiscale-skewt", 1000),
            Member("ar1-multiscale-skewt", 2500),
            Member("ar1-gjr-skewt", 2500),
        ),
    ),
}

DEFAULT_MODEL = "ensemble"
