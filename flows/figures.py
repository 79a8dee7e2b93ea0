"""What is stored about one day, for its review and its report. Nothing is dated after it."""

import dataclasses
import datetime as dt
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from flows.frames import shared_strings, spans_of
from flows.notices import Notice
from riskmodels import ModelSpec

Row = dict[str, Any]
Tables = dict[str, list[Row]]
Columns = Mapping[str, np.ndarray]

# A book with more positions is wide: only so many, the largest risks, get a full row on its page
# and a tail plot.
MOST_IN_FULL = 50


class ViewRows(NamedTuple):
    """Asks for a view's rows of the day, and of so many calendar days before it."""

    view: str
    columns: tuple[str, ...]
    days_back: int = 0


class Tail(NamedTuple):
    """Standardised losses, worst first. For an ensemble, the means over its members."""

    expected: np.ndarray
    observed: np.ndarray


@dataclass(frozen=True)
class Marks:
    """What is added to a day's report without making a new version of it."""

    # What has moved since it was published, if anything has.
    restated: str = ""
    # The day's rows of the view `sign_offs`, oldest first.
    signatures: Sequence[Row] = ()
    # Rows of the view `incidents`. None leaves a report's list, and what follows here, alone.
    incidents: Sequence[Row] | None = ()
    # The last signature of each earlier day that has no current one, newest first.
    lapsed: Sequence[Row] = ()
    # Whether anyone has ever signed or explained anything in this book.
    has_records: bool = False


@dataclass(frozen=True, eq=False)
class DayFigures:
    """Frames have the columns of the views that they come from, in order of asset and date."""

    book_name: str
    currency: str
    as_of: dt.date
    revision: str
    settings: Mapping[str, Any]
    # The official model, then the challengers.
    models: tuple[str, ...]
    model_spec: ModelSpec
    # BOOK, then the positions.
    assets: tuple[str, ...]
    # Each asset's latest forecasts, by model and level, with their counts and charges.
    forecasts: pd.DataFrame
    # The official model's 99% forecasts and capital over each asset's last year.
    history: pd.DataFrame
    # The official model's scored days that count today, with `days_left` in the window.
    backtest: pd.DataFrame
    # By asset and model: arrays of those `days`, numbered, and their `var` and `loss`.
    scores: pd.DataFrame
    # By the report's name for them: rows of the views on the whole book, at its latest close.
    book_views: Mapping[str, pd.DataFrame]
    notices: pd.DataFrame
    sources: pd.DataFrame
    price_notes: pd.DataFrame
    # Accepted, as released programs pass it, and unused: the report fits nothing.
    samples: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    # By asset: the tail plot of its latest official fit.
    tails: Mapping[str, Tail] = field(default_factory=dict)
    # By asset: `as_of`, `zone` and `multiplier` in the report that the day's run followed on.
    reported_before: Mapping[str, Row] = field(default_factory=dict)
    marks: Marks = field(default_factory=Marks)

    @property
    def model(self) -> str:
        """The official model."""
        return self.models[0]

    @property
    def whole_book(self) -> str:
        """The name under which the whole book's figures stand beside those of its positions."""
        return self.assets[0]

    @cached_property
    def noticed(self) -> list[Notice]:
        """The rows of `notices`, typed."""
        rows = self.notices.to_dict("records")
        return [Notice(**row | {"date": plain(row["date"])}) for row in rows]

    def with_notices(self, notices: Iterable[Notice]) -> "DayFigures":
        """The same figures with other notices."""
        return dataclasses.replace(self, notices=notice_frame(notices))

    @cached_property
    def history_of(self) -> dict[str, Columns]:
        """`history`, by asset."""
        return _by_asset(self.history)

    @cached_property
    def backtest_of(self) -> dict[str, Columns]:
        """`backtest`, by asset."""
        return _by_asset(self.backtest)

    def last_forecast_day(self, asset: str) -> dt.date:
        """For an asset that has a history."""
        return plain(self.history_of[asset]["as_of"][-1])

    @cached_property
    def gapped(self) -> frozenset[str]:
        """The assets for which the run reported a gap."""
        return frozenset(self.notices.loc[self.notices["severity"] == "gap", "asset"])

    @cached_property
    def last_close_of(self) -> dict[str, dt.date]:
        """For each series that has one."""
        return {row["asset"]: row["last_date"] for row in rows_of(self.sources) if row["last_date"]}


def notice_frame(notices: Iterable[Notice]) -> pd.DataFrame:
    """A row for each."""
    columns = [one.name for one in dataclasses.fields(Notice)]
    return pd.DataFrame([vars(notice) for notice in notices], columns=columns)


def plain(value: Any) -> Any:
    """A cell as JSON knows it, or a date. Whatever is missing, empty or infinite is None."""
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else None
    if isinstance(value, np.datetime64):
        return value.astype("datetime64[D]").item()
    if isinstance(value, np.generic):
        return plain(value.item())
    if value is pd.NA or value is pd.NaT or value == "":
        return None
    return value.date() if isinstance(value, dt.datetime) else value


def rows_of(frame: pd.DataFrame) -> list[Row]:
    """With plain cells."""
    columns = [map(plain, frame[name].tolist()) for name in frame]
    return [dict(zip(frame.columns, row, strict=True)) for row in zip(*columns, strict=True)]


def row_at(columns: Columns | None, index: int) -> Row:
    """Empty if there is no such row."""
    if columns is None or not -len(columns["asset"]) <= index < len(columns["asset"]):
        return {}
    return {name: plain(values[index]) for name, values in columns.items()}


def grouped(rows: list[Row]) -> dict[str, list[Row]]:
    """By asset."""
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row["asset"], []).append(row)
    return groups


def _by_asset(frame: pd.DataFrame) -> dict[str, Columns]:
    if not frame["asset"].is_monotonic_increasing:
        frame = frame.sort_values("asset", kind="stable")
    # Views of arrays, since slicing a frame for each of hundreds of positions takes seconds.
    arrays = {str(name): _as_array(column) for name, column in frame.items()}
    return {
        asset: {name: values[rows] for name, values in arrays.items()}
        for asset, rows in spans_of(frame["asset"]).items()
    }


def _as_array(column: pd.Series) -> np.ndarray:
    if column.dtype == "str":
        return shared_strings(column)
    if column.dtype == "boolean":
        return column.to_numpy(dtype=object, na_value=None)
    return column.to_numpy()
