"""What proposed trades would do to a stored day's risk and capital. It only reads."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from flows.book import Book
from flows.measures.analysis import Analysis
from flows.measures.forecasting import Series
from flows.measures.stress import Replay
from flows.pipeline.capital_whatif import CapitalRecord
from flows.pipeline.desks.whatif import DeskChange, LimitChange, Proposal, fund_limit
from flows.pipeline.stored_book import analysis_as_last_run, chosen_day
from flows.positions.declarations import is_edited
from flows.positions.revaluation import Snapshot
from flows.positions.trades import Trade, with_trades
from flows.positions.valuation import Valuation
from flows.warehouse import Warehouse
from flows.warehouse import book_risk as store
from flows.warehouse.holdings import declarations
from riskmodels import basel

# By the figure's name and its level, if it has one.
_Figures = dict[tuple[str, float | None], float]


class Change(NamedTuple):
    """In the base currency. NaN where there is no figure."""

    figure: str
    level: float | None
    before: float
    after: float
    change: float


@dataclass(frozen=True)
class WhatIf:
    """A stored day's figures before and after the trades."""

    as_of: dt.date
    model: str
    changes: list[Change]
    # Why figures are missing or rest on less than they did.
    notes: list[str]
    has_var: bool
    # The desks that trade and those above them, and the limits on any of these or on the book.
    desks: list[DeskChange] = field(default_factory=list)
    limits: list[LimitChange] = field(default_factory=list)


def what_if(
    warehouse: Warehouse, book: Book, trades: Sequence[Trade], as_of: dt.date | None = None
) -> WhatIf:
    """At the close of `as_of`, or of the latest stored day."""
    model, _ = store.last_settings(warehouse)
    stored_var = store.book_var(warehouse, model)
    day = chosen_day(sorted(stored_var), as_of)
    analysis = analysis_as_last_run(warehouse, book, day)
    valuation = analysis.valuation
    traded = with_trades(valuation, valuation.place_of(day), trades)

    days = store.book_days(warehouse)["date"].dt.date.tolist()
    earlier = days[: days.index(day)][1 - basel.AVERAGE_DAYS :]
    charges = store.book_charges(warehouse, model, day)
    record = _Record(
        [_number(stored_var.get(one)) for one in earlier],
        [Replay(valuation.snapshot(one)).stressed(analysis.stress_end).var for one in earlier],
        charges["multiplier"],
        CapitalRecord(warehouse, book, analysis, day, earlier),
    )
    before, notes_before = _figures(analysis, day, valuation, record)
    after, notes_after = _figures(analysis, day, traded, record)

    # The same rules in SQL can round the last bit another way, and the report has SQL's.
    reported: _Figures = {
        (name, row["level"]): row[f"{name}_money"]
        for row in store.book_forecast(warehouse, model, day)
        for name in ("var", "es")
    }
    reported |= {
        (name, None): charges[f"{name}_money"] for name in ("charge_1996", "charge_basel25")
    }
    changes = [
        Change(*key, reported.get(key) or before[key], after[key], after[key] - before[key])
        for key in before
        if not record.capital.is_unasked(key[0], before[key], after[key])
    ]
    notes = [f"Before the trade: {note}" for note in notes_before if note not in notes_after]
    notes += [n if n in notes_before else f"After the trade: {n}" for n in notes_after]
    notes += _history_notes(valuation.snapshot(day), traded.snapshot(day))
    if is_edited(declarations(warehouse), book):
        notes.append("Positions in book.toml were edited since the last run. That is left out.")
    proposal = Proposal(warehouse, analysis, traded, day)
    limits = proposal.limits(book)
    if (fund := ("fund_var", None)) in after:
        limits.append(fund_limit(after["fund_limit", None], before[fund], after[fund]))
    has_var = not math.isnan(after["var", basel.LEVEL])
    return WhatIf(day, model, changes, notes, has_var, list(proposal.desks()), limits)


def _number(figure: float | None) -> float:
    return math.nan if figure is None else figure


class _Record(NamedTuple):
    """What a trade cannot change: the days before it in the 60-day means, and the multiplier."""

    var: list[float]
    stressed_var: list[float]
    multiplier: float
    capital: CapitalRecord


def _figures(
    analysis: Analysis, day: dt.date, valuation: Valuation, record: _Record
) -> tuple[_Figures, list[str]]:
    snapshot = valuation.snapshot(day)
    levels = analysis.forecaster.model.levels
    figures: _Figures = {("gross_exposure", None): snapshot.gross if snapshot else 0.0}
    figures |= {(name, level): 0.0 for name in ("var", "es") for level in levels}
    notes = []
    if snapshot:
        series = Series.of(snapshot)
        risk = analysis.forecaster.forecast(series)
        for name, losses in (("var", risk.var), ("es", risk.es)):
            for level, loss in zip(levels, losses, strict=True):
                figures[name, level] = series.in_money(loss)
        if None in risk.var:
            notes.append(f"No VaR. {risk.reason}")
    var, stressed = figures["var", basel.LEVEL], Replay(snapshot).stressed(analysis.stress_end)
    figures["stressed_var", basel.LEVEL] = stressed.var
    if math.isnan(stressed.var):
        notes.append(f"No stressed VaR. {stressed.reason}")

    for prefix, past in (("", record), ("settled_", record._replace(var=[], stressed_var=[]))):
        charge = basel.ten_day_charge([*past.var, var], past.multiplier)
        stressed_charge = basel.ten_day_charge([*past.stressed_var, stressed.var], past.multiplier)
        figures[f"{prefix}charge_1996", None] = charge
        figures[f"{prefix}charge_basel25", None] = charge + stressed_charge
    current, missing = record.capital.figures(valuation, var)
    return figures | {(name, None): money for name, money in current.items()}, notes + missing


def _history_notes(before: Snapshot | None, after: Snapshot | None) -> list[str]:
    if not before or not after:
        return []
    notes = [
        f"{name} is young, so before its first close it is taken to move with {proxy.name}."
        for name, proxy in after.scenarios.proxies.items()
        if name not in before.scenarios.proxies
    ]
    was, now = before.scenarios.dates[:1], after.scenarios.dates[:1]
    if len(was) and len(now) and now[0] - was[0] > np.timedelta64(31, "D"):
        notes.append(
            f"With the trade the book's history begins on {now[0]} and not on {was[0]}. Part of "
            "the change comes from the years that are lost."
        )
    return notes
