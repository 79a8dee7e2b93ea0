"""Works out the rows of the whole book's tables, for chosen columns of a valuation."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from flows.measures.forecasting import Forecaster, Risk, in_money
from flows.measures.stress import DESK_LEVELS, History, shares_of
from flows.positions.valuation import Valuation
from flows.series import Floats
from riskmodels import basel

Row = dict[str, Any]


class Alone(NamedTuple):
    """One position on one day, as all that the book holds."""

    row: int
    column: int
    is_short: bool


@dataclass(frozen=True)
class Analysis:
    valuation: Valuation
    forecaster: Forecaster
    stress_end: dt.date | None
    calendars: Mapping[str, str | None] = field(default_factory=dict)

    def day(self, column: int) -> dt.date:
        return self.valuation.days[column].item()

    def first_with_a_year(self) -> int:
        """The first column on which the book had a year of history; else one past the last."""
        valuation = self.valuation
        for rows, columns in valuation.epochs():
            dates = valuation.scenario_dates(rows)[basel.YEAR_DAYS - 1 :]
            if len(dates) and len(late := columns[valuation.days[columns] >= dates[0]]):
                return int(late[0])
        return len(valuation.days)

    def scenario_day(self, column: int) -> Row:
        history = History(self.valuation.snapshot(self.day(column)))
        stressed = history.stressed(self.stress_end)
        return {
            "as_of": self.day(column),
            "levels": DESK_LEVELS,
            "equal_weight_var_money": history.equal_weight_var(),
            "equal_weight_reason": history.shortfall,
            "history_start": history.start,
            "stress_start": stressed.start,
            "stress_end": stressed.end,
            "is_stress_given": self.stress_end is not None,
            "stressed_var_money": stressed.var,
            "stress_reason": stressed.reason,
        }

    def stress(self, column: int) -> tuple[float, list[Row]]:
        """The stressed ten-day ES, and the worst losses."""
        history = History(self.valuation.snapshot(self.day(column)))
        losses = [{"as_of": self.day(column), **one._asdict()} for one in history.worst_losses()]
        return history.ten_day_es(history.stressed(self.stress_end)), losses

    def untraded(self, column: int, exposures: Floats) -> Row:
        """The 99% VaR in money that the previous day's positions, so valued, have on this day."""
        snapshot = self.valuation.snapshot(self.day(column), exposures)
        if snapshot is None:
            return {"untraded_var_money": 0.0}
        risk = self.forecaster.of_book(snapshot)
        loss = risk.var[self.forecaster.model.levels.index(basel.LEVEL)]
        if loss is None:
            reason = f"The previous positions have no VaR. {risk.reason}"
            return {"untraded_reason": reason, "needs_retry": risk.needs_retry}
        return {"untraded_var_money": in_money(loss, snapshot.is_short, snapshot.gross)}

    def shares(self, column: int) -> dict[Alone, float]:
        if (snapshot := self.valuation.snapshot(self.day(column))) is None:
            return {}
        return {
            Alone(self.valuation.row_of[asset], column, exposure < 0): share
            for asset, exposure, share in zip(
                snapshot.assets, snapshot.exposures.tolist(), shares_of(snapshot), strict=True
            )
        }

    def forecast_alone(self, positions: list[Alone]) -> dict[Alone, Risk]:
        by_series = defaultdict(list)
        for one in sorted(positions):
            by_series[one.row, one.is_short].append(one)
        found: dict[Alone, Risk] = {}
        for (row, is_short), same in by_series.items():
            days = self.valuation.days[np.array([one.column for one in same])]
            calendar = self.calendars.get(self.valuation.assets[row])
            risks = self.forecaster.of_position(self.valuation, row, days, is_short, calendar)
            found |= zip(same, risks, strict=True)
        return found
