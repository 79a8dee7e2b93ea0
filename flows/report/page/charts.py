"""Charts, and the compact form in which `assets/charts.js` receives them."""

import datetime as dt
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np

from flows.report.page.blocks import Block, Tone

# "marks" are points that must stand out, such as exceptions.
SeriesKind = Literal["line", "dashed", "dotted", "step", "points", "marks", "bars"]
Colour = Literal["navy", "orange", "teal", "purple", "gold", "grey", "pale", "red"]

COLOURS: tuple[Colour, ...] = ("navy", "orange", "teal", "purple", "gold", "grey")
_FULL_PRECISION = 12


@dataclass(frozen=True)
class Series:
    """`x` holds dates, numbers or names. Names run down the side, so bars lie flat."""

    label: str
    x: Collection[Any]
    y: Collection[Any]
    kind: SeriesKind = "line"
    colour: Colour | None = None
    # One name per point, shown on hover.
    names: Sequence[str] = ()
    is_in_legend: bool = True


@dataclass(frozen=True)
class Rule:
    """A reference line at one value of y."""

    y: float
    label: str = ""


@dataclass(frozen=True)
class Band:
    """A shaded range of y. The axis always includes `low`."""

    low: float
    high: float
    label: str = ""
    tone: Tone = "none"


@dataclass(frozen=True)
class Chart(Block):
    """Hovering shows y with `decimals` places. Under `is_percent`, y holds fractions."""

    macro = "chart"
    title: str
    series: Sequence[Series]
    x_label: str = ""
    y_label: str = ""
    decimals: int = 2
    is_percent: bool = False
    rules: Sequence[Rule] = ()
    bands: Sequence[Band] = ()
    note: str = ""
    height: int = 260

    def colour_of(self, index: int) -> Colour:
        """The series' own colour, or the next in turn."""
        series = self.series[index]
        return series.colour or ("red" if series.kind == "marks" else COLOURS[index % 6])

    def spec(self) -> dict[str, Any]:
        """What the page's script draws from."""
        first = next((next(iter(series.x)) for series in self.series if len(series.x)), 0.0)
        names: list[str] = []
        if isinstance(first, str):
            axis = "names"
            names = list(dict.fromkeys(name for series in self.series for name in series.x))
        else:
            axis = "dates" if isinstance(first, dt.date | np.datetime64) else "numbers"
        return {
            "axis": axis,
            "names": names,
            "xLabel": self.x_label,
            "yLabel": self.y_label,
            "decimals": self.decimals,
            "isPercent": self.is_percent,
            "height": self.height,
            "rules": [asdict(rule) for rule in self.rules],
            "bands": [asdict(band) for band in self.bands],
            "series": [
                {
                    "label": series.label,
                    "kind": series.kind,
                    "colour": self.colour_of(index),
                    "x": _packed_x(series.x, axis, names),
                    "y": _rounded(series.y, self.decimals + 2 * self.is_percent),
                    "names": list(series.names),
                }
                for index, series in enumerate(self.series)
            ],
        }


def _packed_x(values: Collection[Any], axis: str, names: list[str]) -> list[Any]:
    if axis == "names":
        return [names.index(name) for name in values]
    if axis == "numbers":
        return _rounded(values, _FULL_PRECISION)
    # Steps between days take a third of the room of the days themselves.
    days = np.asarray(values, dtype="datetime64[D]").astype(np.int64)
    return list(np.diff(days, prepend=0).tolist())


def _rounded(values: Collection[Any], decimals: int) -> list[Any]:
    numbers = np.asarray(values, dtype=float).round(decimals)
    is_finite = np.isfinite(numbers)
    plain = np.where(is_finite, numbers, 0).tolist()
    if decimals == 0:
        plain = list(map(int, plain))
    for index in np.flatnonzero(~is_finite):
        plain[index] = None
    return list(plain)
