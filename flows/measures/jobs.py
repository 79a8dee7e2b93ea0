"""Cuts a plan into jobs: an asset and a model family, cut by dates or batched over assets."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from flows.ingest import next_trading_days
from flows.measures.plan import Covariates, Need, Plan, covariates_of
from flows.measures.refit import Job, Piece
from flows.series import Days, Indices, carried_forward

# A task costs about 10 ms of orchestration, so a wide book shares tasks between assets.
_MOST_BATCHES = 25
_MOST_ASSETS_IN_A_BATCH = 100


def batches(names: Sequence[str]) -> list[Sequence[str]]:
    """The names in groups, each of which makes one task."""
    size = min(math.ceil(len(names) / _MOST_BATCHES), _MOST_ASSETS_IN_A_BATCH) or 1
    return [names[start : start + size] for start in range(0, len(names), size)]


def batch_name(names: Sequence[str]) -> str:
    """What to call a group's task, such as "SP500 and 9 more"."""
    return names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1} more"


def make_jobs(plan: Plan, covariates: Covariates, chunk_days: int) -> Iterator[Job]:
    """Lazily, so that only the jobs in flight hold their windows in memory.

    The book's forecasts are several times slower than an asset's. Spread evenly among those, they
    leave the pace so far a fair guide to the time left.
    """
    book = Plan([need for need in plan.needs if need.timeline.is_portfolio])
    assets = Plan([need for need in plan.needs if not need.timeline.is_portfolio])
    queues = (_with_share_done(_jobs(p, covariates, chunk_days), p.size) for p in (book, assets))
    return (job for _, job in heapq.merge(*queues, key=lambda turn: turn[0]))


def _with_share_done(jobs: Iterator[Job], forecasts: int) -> Iterator[tuple[float, Job]]:
    done = 0
    for job in jobs:
        yield done / forecasts, job
        done += job.size


def _jobs(plan: Plan, covariates: Covariates, chunk_days: int) -> Iterator[Job]:
    by_asset: dict[str, dict[str, list[Need]]] = defaultdict(lambda: defaultdict(list))
    for need in plan.needs:
        by_asset[need.timeline.asset][need.model.info.family].append(need)
    for assets in batches(list(by_asset)):
        for family in dict.fromkeys(family for asset in assets for family in by_asset[asset]):
            needs = [need for asset in assets for need in by_asset[asset].get(family, ())]
            days = np.unique(np.concatenate([need.timeline.days[need.rows] for need in needs]))
            groups = _sharing_days(needs)
            # Markets keep different holidays, so a batch has a few more days than any asset.
            chunks = np.array_split(days, max(1, round(len(days) / chunk_days)))
            for chunk in chunks:
                name = f"refit {batch_name(assets)} {family}"
                if len(chunks) > 1:
                    name += f" {chunk[0]} to {chunk[-1]}"
                yield Job(name, [p for group in groups for p in _pieces(group, chunk, covariates)])


def _sharing_days(needs: list[Need]) -> list[list[Need]]:
    """Models that are run together share their first step's fit."""
    groups = defaultdict(list)
    for need in needs:
        days = (id(need.timeline), need.rows.tobytes(), need.fit_ends.tobytes())
        groups[days, need.model.levels].append(need)
    return list(groups.values())


def _pieces(needs: list[Need], chunk: Days, covariates: Covariates) -> Iterator[Piece]:
    timeline, rows = needs[0].timeline, needs[0].rows
    days = timeline.days[rows]
    within = rows[(days >= chunk[0]) & (days <= chunk[-1])]
    if len(within):
        for alike in timeline.alike(within):
            yield _piece(needs, np.searchsorted(rows, alike), covariates)


def _piece(needs: list[Need], chosen: Indices, covariates: Covariates) -> Piece:
    timeline, rows = needs[0].timeline, needs[0].rows[chosen]
    models = [need.model for need in needs]
    start = int(min(need.starts[chosen].min() for need in needs))
    stop = int(timeline.ends[rows[-1]])
    dates, as_of = timeline.return_dates[start:stop], timeline.days[rows]
    uses_dates = any(model.info.uses_dates for model in models)
    named = {name for model in models for name in covariates_of(model, covariates)}
    return Piece(
        asset=timeline.asset,
        models=models,
        side="short" if timeline.is_short[rows[0]] else "long",
        as_of=as_of,
        returns=timeline.returns(rows[0], start, stop),
        dates=dates,
        ends=timeline.ends[rows] - start,
        fit_ends=needs[0].fit_ends[chosen] - start,
        next_dates=next_trading_days(as_of, timeline.calendar) if uses_dates else None,
        covariates={name: carried_forward(*covariates[name], dates) for name in named},
        fingerprints=[need.fingerprints[chosen] for need in needs],
        portfolio_scale=timeline.scale(rows[0]),
    )
