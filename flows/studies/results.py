"""A study's figures, each beside the one that the paper printed."""

import csv
import math
from collections.abc import Iterator, Mapping
from importlib import resources
from typing import Any, NamedTuple


class Key(NamedTuple):
    """What a figure is of. Parts that do not apply are blank."""

    asset: str
    model: str = ""
    period: str = ""
    level: str = ""
    measure: str = ""


class Results:
    """Our figures and the paper's, under the same keys."""

    def __init__(self, study: str) -> None:
        printed = resources.files("flows.studies").joinpath("papers", f"{study}.csv")
        _, *rows = csv.reader(printed.read_text(encoding="utf-8").splitlines())
        self.paper = {Key(*row[:-1]): float(row[-1]) for row in rows}
        self.ours: dict[Key, float] = {}
        # Whole sentences on what could not be done, or was done on other terms than the paper's.
        self.gaps: list[str] = []
        self.notes: list[str] = []

    def add(self, where: Key, figures: Mapping[str, Any]) -> None:
        """Records figures by measure, leaving out those that are NaN."""
        for measure, value in figures.items():
            if not math.isnan(value):
                self.ours[where._replace(measure=measure)] = value

    def matching(self, **fixed: str) -> Iterator[Key]:
        """The keys of our figures that have those parts."""
        return (key for key in self.ours if fixed.items() <= key._asdict().items())

    def rows(self) -> list[dict[str, Any]]:
        """The paper's figures in its order, with no value where we have none; then our others."""
        return [
            key._asdict() | {"value": self.ours.get(key), "paper": self.paper.get(key)}
            for key in self.paper | self.ours
        ]

    def agreement(self) -> list[dict[str, Any]]:
        """For each measure that the paper printed, how far our figures lie from its."""
        gaps: dict[str, list[float]] = {}
        for key, printed in self.paper.items():
            if key in self.ours:
                gaps.setdefault(key.measure, []).append(abs(self.ours[key] - printed))
        return [
            {
                "measure": measure,
                "figures": len(found),
                "mean_gap": sum(found) / len(found),
                "largest_gap": max(found),
            }
            for measure, found in gaps.items()
        ]
