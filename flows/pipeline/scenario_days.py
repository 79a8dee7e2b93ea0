"""Keeps the scenarios' losses up to date. A stored day keeps the scenarios that it had."""

import datetime as dt
import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

import numpy as np

from flows.book import Book
from flows.book.scenarios import EPISODES, Scenario, with_episodes
from flows.hashes import hash_text, scramble
from flows.market.market import Market
from flows.measures import fingerprints
from flows.measures.analysis import Analysis, Row
from flows.measures.scenarios import Outcome, StressTests, desks_since
from flows.measures.usage import ScenarioLosses
from flows.pipeline.day_writer import DayWriter
from flows.positions.valuation import Valuation
from flows.series import Days, Hashes, Indices
from flows.warehouse import Warehouse
from flows.warehouse import scenarios as store


def update_scenarios(
    writer: DayWriter,
    book: Book,
    valuation: Valuation,
    columns: Indices,
    held: Hashes,
    new_days: Collection[dt.date],
) -> None:
    """`columns` are the reported days. Only `new_days` take the scenarios now in book.toml."""
    texts = _definitions(writer.warehouse, book, new_days)
    has_any = np.isin(valuation.days[columns], np.array([*texts], "datetime64[D]"))
    dates = valuation.days[columns[has_any]]
    own = [hash_text(f"{fingerprints.RULES_VERSION} {texts[day]}") for day in dates.tolist()]
    hashes = fingerprints.combined(
        held[has_any],
        np.array(own, np.uint64),
        _desk_hashes(valuation, dates),
        _market_hashes(valuation.market, dates),
    )
    todo, days = writer.outdated(store.DAYS, dates, hashes)

    tests, sets, losses, moves = StressTests(valuation), [], [], []
    for at in todo:
        day = dates[at].item()
        sets.append({"as_of": day, "definitions": texts[day], "fingerprint": hashes[at]})
        for outcome in tests.on(day, _from_json(texts[day])):
            key = {"as_of": day, "scenario": outcome.scenario.name}
            losses += [key | row for row in _loss_rows(outcome)]
            moves += [key | row for row in _move_rows(outcome)]
    writer.replace(store.LOSSES, days, losses)
    writer.replace(store.MOVES, days, moves)
    writer.replace(store.DAYS, days, sets)


def losses_in_force(warehouse: Warehouse, analysis: Analysis, day: dt.date) -> ScenarioLosses:
    """For any positions, under the scenarios of the latest reported day up to `day`."""
    texts = store.definitions(warehouse)
    since = max((one for one in texts if one <= day), default=None)
    in_force = _from_json(texts[since]) if since else EPISODES
    # A reverse test loses its amount whatever is held, so it says nothing of a limit.
    scenarios = [one for one in in_force if one.kind != "reverse"]
    outcomes = StressTests(analysis.valuation).on(day, scenarios)
    losses = {one.scenario.name: one.losses for one in outcomes}
    own = [one.name for one in scenarios if one.kind != "episode"]
    return ScenarioLosses(
        {name: {desk: one.money for desk, one in by.items()} for name, by in losses.items()},
        own or [one.scenario.name for one in outcomes if one.scenario.kind == "episode"],
    )


def _definitions(
    warehouse: Warehouse, book: Book, new_days: Collection[dt.date]
) -> dict[dt.date, str]:
    """Of the stored days only the latest takes an edit, but all take an asset's new name."""
    texts = store.definitions(warehouse)
    if names := {asset.was: asset.name for asset in book.assets if asset.was}:
        renamed = {text: _to_json(_from_json(text, names)) for text in set(texts.values())}
        texts = {day: renamed[text] for day, text in texts.items()}
    for day in {*new_days} - {*sorted(texts)[:-1]}:
        over = (one for one in EPISODES if one.end and one.end <= day)
        texts[day] = _to_json(with_episodes(book.scenarios, over))
    return texts


def _to_json(scenarios: Iterable[Scenario]) -> str:
    terms = [{key: value for key, value in vars(one).items() if value} for one in scenarios]
    return json.dumps(terms, default=str)


def _from_json(text: str, new_names: Mapping[str, str] | None = None) -> Sequence[Scenario]:
    found, names = [], new_names or {}
    for terms in json.loads(text):
        dates = {key: dt.date.fromisoformat(terms[key]) for key in ("start", "end") if key in terms}
        shocks = {names.get(name, name): by for name, by in terms.get("shocks", {}).items()}
        found.append(Scenario(**terms | dates | {"shocks": shocks}))
    return found


def _desk_hashes(valuation: Valuation, days: Days) -> Hashes:
    """A desk that holds nothing now has rows too, which no leg's hash covers."""
    hashes = np.zeros(len(days), np.uint64)
    for desk, since in desks_since(valuation.portfolio).items():
        hashes += (days >= since) * hash_text(desk)
    return hashes


def _market_hashes(market: Market, days: Days) -> Hashes:
    """Of every factor, since a scenario reaches beyond what is held and beyond its days."""
    hashes = np.zeros(len(days), np.uint64)
    for name, factor in market.factors.items():
        levels, dates = market.levels[name], factor.closes.dates
        growth = np.append(1.0, levels.growth(np.flatnonzero(levels.has_close)))[: len(dates)]
        about = hash_text(f"{name} {factor.pair} {factor.calendar} {factor.proxy}")
        hashes += scramble(fingerprints.through(dates, growth, days) + about)
    return hashes


def _loss_rows(outcome: Outcome) -> Iterator[Row]:
    scenario = outcome.scenario
    for desk, loss in outcome.losses.items():
        yield {
            "desk": desk,
            "kind": scenario.kind,
            "start_date": scenario.start,
            "end_date": scenario.end,
            "loss_money": loss.money,
            "worst_asset": loss.worst_asset,
            "worst_asset_loss_money": loss.worst_asset_money,
            "proxied_share": loss.proxied_share,
            "reason": loss.reason,
        }


def _move_rows(outcome: Outcome) -> Iterator[Row]:
    """None for an episode: in a wide book those would be thousands of rows a day."""
    scenario = outcome.scenario
    if scenario.kind != "episode":
        moves = {name: growth - 1 for name, growth in outcome.move.items()}
        for name, move in {**moves, **scenario.shocks}.items():
            yield {
                "factor": name,
                "move": move,
                "is_given": name in scenario.shocks,
                "proxy": outcome.proxies.get(name),
            }
