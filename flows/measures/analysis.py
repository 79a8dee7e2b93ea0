"""Works out the rows of a portfolio's tables, for chosen days of its valuation."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

from flows.measures.forecasting import Forecaster, Series
from flows.measures.stress import DESK_LEVELS, Replay
from flows.positions.revaluation import Snapshot
from flows.positions.valuation import Valuation
from riskmodels import basel

Row = dict[str, Any]


@dataclass(frozen=True)
class Analysis:
    """A valuation, with the official model and the stress period that it is judged by."""

    valuation: Valuation
    forecaster: Forecaster
    stress_end: dt.date | None

    def day(self, column: int) -> dt.date:
        """The date of one of the valuation's days."""
        return self.valuation.days[column].item()

    def first_with_a_year(self) -> int:
        """The first column on which the book had a year of history; else one past the last."""
        valuation = self.valuation
        for first, columns in valuation.epochs():
            dates = valuation.history.past(first).steps.dates[basel.YEAR_DAYS - 1 :]
            if len(dates) and len(late := columns[valuation.days[columns] >= dates[0]]):
                return int(late[0])
        return len(valuation.days)

    def scenario_day(self, column: int) -> Row:
        """The equally weighted and the stressed VaR."""
        history = Replay(self.valuation.snapshot(self.day(column)))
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
        history = Replay(self.valuation.snapshot(self.day(column)))
        losses = [{"as_of": self.day(column), **one._asdict()} for one in history.worst_losses()]
        return history.ten_day_es(history.stressed(self.stress_end)), losses

    def untraded(self, snapshot: Snapshot | None) -> Row:
        """The 99% VaR in money that the previous day's positions, so valued, have on this day."""
        if snapshot is None:
            return {"untraded_var_money": 0.0}
        series = Series.of(snapshot)
        risk = self.forecaster.forecast(series)
        loss = risk.var[self.forecaster.model.levels.index(basel.LEVEL)]
        if loss is None:
            reason = f"The previous positions have no VaR. {risk.reason}"
            return {"untraded_reason": reason, "needs_retry": risk.needs_retry}
        return {"untraded_var_money": series.in_money(loss)}
