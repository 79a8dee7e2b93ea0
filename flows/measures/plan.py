"""Finds the forecasts that are missing or outdated, and nothing else."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

import riskmodels
from flows.book import Model
from flows.hashes import hash_text, running_hashes, scramble
from flows.ingest import next_trading_days
from flows.measures.timelines import Timeline
from flows.series import Days, Floats, Hashes, Indices, Record, carried_forward

Covariates = Mapping[str, tuple[Days, Floats]]

_NO_RECORD = Record.none()


@dataclass(frozen=True)
class Request:
    """The forecasts that a run wants to exist: by these models, on each asset's span of days."""

    models: Collection[str]
    spans: Mapping[str, tuple[dt.date, dt.date]]
    # By asset: past days that have only now got a usable close.
    added_days: Mapping[str, Days]


@dataclass(frozen=True)
class Need:
    """The days of one timeline on which one model has to be run."""

    timeline: Timeline
    model: Model
    rows: Indices
    starts: Indices
    fit_ends: Indices
    fingerprints: Hashes


@dataclass
class Plan:
    """The forecasts to compute, and the stored ones to retire."""

    needs: list[Need] = field(default_factory=list)
    # Stored forecasts that no longer hold, by asset and model. Most are among the needs too.
    outdated: dict[tuple[str, str], Days] = field(default_factory=dict)
    # The first day that will have any forecast.
    first_day: np.datetime64 = field(default_factory=lambda: np.datetime64("9999-12-31"))

    @property
    def size(self) -> int:
        """How many forecasts there are to compute."""
        return sum(len(need.rows) for need in self.needs)


def make_plan(
    timelines: Mapping[str, Sequence[Timeline]],
    models: Mapping[str, Model],
    request: Request,
    stored: Mapping[str, Mapping[str, Record]],
    covariates: Covariates,
) -> Plan:
    """Whatever is stored is kept up to date too, even if this run did not ask for it."""
    plan = Plan()
    for asset, parts in timelines.items():
        records = stored.get(asset, {})
        kept = {label: np.zeros(len(record.days), bool) for label, record in records.items()}
        begun: set[str] = set()
        for timeline in parts:
            windows = _Windows(timeline, covariates)
            for label, model in models.items():
                record = records.get(label, _NO_RECORD)
                rows = _wanted_rows(timeline, label, record, request)
                # Before its first full window a series has no forecast. Later, one that has
                # lost its history (a book that took on a young asset) fails, visibly.
                if len(rows) and label not in begun:
                    rows = rows[timeline.ends[rows] >= model.info.min_history]
                if not len(rows):
                    continue
                begun.add(label)
                plan.first_day = min(plan.first_day, timeline.days[rows[0]])
                starts, fit_ends, fingerprints = windows.of(model, rows)
                todo = np.ones(len(rows), bool)
                if len(record.days):
                    at = np.searchsorted(record.days[:-1], timeline.days[rows])
                    todo = record.days[at] != timeline.days[rows]
                    todo |= record.fingerprints[at] != fingerprints
                    kept[label][at[~todo]] = True
                if todo.any():
                    days = rows[todo], starts[todo], fit_ends[todo], fingerprints[todo]
                    plan.needs.append(Need(timeline, model, *days))
        for label, is_kept in kept.items():
            if not is_kept.all():
                plan.outdated[asset, label] = records[label].days[~is_kept]
    return plan


def _wanted_rows(timeline: Timeline, label: str, record: Record, request: Request) -> Indices:
    days = timeline.days
    wanted = np.zeros(len(days), bool)
    if len(record.days_ever):
        wanted = record.days_ever[np.searchsorted(record.days_ever[:-1], days)] == days
        if timeline.asset in request.added_days:
            # A close that arrives late, between two forecast days, joins their record.
            is_added = np.isin(days, request.added_days[timeline.asset]) & ~wanted
            neighbours = np.concatenate([[False], wanted[~is_added], [False]])
            before = np.cumsum(~is_added)
            wanted |= is_added & neighbours[before] & neighbours[before + 1]
    if label in request.models and timeline.asset in request.spans:
        first, last = map(np.datetime64, request.spans[timeline.asset])
        wanted |= (days >= first) & (days <= last)
    return np.flatnonzero(wanted)


def covariates_of(model: Model, covariates: Covariates) -> list[str]:
    """The book's covariates that the model's options name."""
    lists = (v if isinstance(v, list | tuple) else [v] for v in model.spec.options.values())
    return sorted({name for names in lists for name in names if name in tuple(covariates)})


class _Windows:
    """Each day's window on one timeline, and its fingerprint. Models often share both."""

    def __init__(self, timeline: Timeline, covariates: Covariates) -> None:
        self._timeline, self._covariates = timeline, covariates
        self._known: dict[tuple[int, int, int, bytes], tuple[Indices, Indices, Hashes]] = {}

    def of(self, model: Model, rows: Indices) -> tuple[Indices, Indices, Hashes]:
        timeline, info = self._timeline, model.info
        ends = timeline.ends[rows]
        key = (info.window, info.min_history, model.refit_every, rows.tobytes())
        if key not in self._known:
            fit_ends = ends.copy()
            enough = ends >= info.min_history
            fit_ends[enough] = riskmodels.refit_ends(
                timeline.return_dates, ends[enough], model.refit_every, info.min_history
            )
            starts = np.maximum(fit_ends - info.window, 0)
            held_for_and_side = 2 * (ends - fit_ends) + timeline.is_short[rows]
            hashes = timeline.window_hashes(rows, starts) + scramble(held_for_and_side)
            self._known[key] = starts, fit_ends, hashes

        starts, fit_ends, hashes = self._known[key]
        version = riskmodels.numerics_version(model.spec)
        hashes = scramble(hashes + hash_text(f"{version} {model.to_json()}"))
        if info.uses_dates:
            hashes = scramble(
                hashes + scramble(next_trading_days(timeline.days[rows], timeline.calendar))
            )
        for name in covariates_of(model, self._covariates):
            values = carried_forward(*self._covariates[name], timeline.return_dates)
            running = running_hashes(timeline.return_dates, values)
            hashes = scramble(hashes + running[ends] - running[starts])
        return starts, fit_ends, hashes
