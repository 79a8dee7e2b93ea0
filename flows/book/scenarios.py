"""`[[scenario]]`: a shock, a replay or a loss to be explained; and the built-in episodes."""

import datetime as dt
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from flows.book.schema import ScenarioTable
from flows.currency import Pair, in_terms_of_earlier
from flows.errors import UsageError, nearest_choice

Kind = Literal["shock", "implied", "replay", "episode", "reverse"]

LARGEST_SHOCK = 10
# Shocks to three sides of a triangle agree if they do so to six decimals.
_AGREEMENT = 1e-6


@dataclass(frozen=True)
class Scenario:
    """A way in which the market could move. An episode is a replay that is built in."""

    name: str
    kind: Kind
    # By price or rate as it is named: -0.2 is a fall of a fifth.
    shocks: Mapping[str, float] = field(default_factory=dict)
    # A replay runs from the close of `start` to that of `end`.
    start: dt.date | None = None
    end: dt.date | None = None
    # What a reverse stress test is to lose, in the base currency.
    loss: float | None = None


EPISODES = tuple(
    Scenario(name, "episode", start=dt.date.fromisoformat(start), end=dt.date.fromisoformat(end))
    for name, start, end in (
        ("Black Monday, 1987", "1987-10-16", "1987-10-20"),
        ("Sterling leaves the ERM, 1992", "1992-09-15", "1992-09-22"),
        ("Russia and LTCM, 1998", "1998-08-14", "1998-10-08"),
        ("Dot-com crash, 2000", "2000-03-24", "2000-04-14"),
        ("11 September 2001", "2001-09-10", "2001-09-21"),
        ("Autumn 2008", "2008-09-12", "2008-11-20"),
        ("US downgrade and euro crisis, 2011", "2011-07-22", "2011-08-10"),
        ("Swiss franc unpegged, 2015", "2015-01-14", "2015-01-16"),
        ("Yuan devaluation, 2015", "2015-08-10", "2015-08-25"),
        ("Brexit vote, 2016", "2016-06-23", "2016-06-27"),
        ("Covid crash, March 2020", "2020-02-19", "2020-03-23"),
        ("UK mini-budget, 2022", "2022-09-22", "2022-09-27"),
        ("Yen carry unwind, 2024", "2024-07-31", "2024-08-05"),
        ("US tariffs, 2025", "2025-04-02", "2025-04-08"),
    )
)


def with_episodes(
    declared: Sequence[Scenario], episodes: Iterable[Scenario] = EPISODES
) -> list[Scenario]:
    """A book's own scenarios, then the episodes whose names they have not taken."""
    taken = {one.name for one in declared}
    return [*declared, *(one for one in episodes if one.name not in taken)]


def parse_scenario(
    table: ScenarioTable, pairs: Mapping[str, Pair | None], earlier: Iterable[Scenario]
) -> Scenario:
    """`pairs` has every asset of the book, with its currencies if it is an exchange rate."""
    if any(one.name == table.name for one in earlier):
        raise UsageError("another scenario has this name. Give each a name of its own.")
    forms = [table.shocks, table.start or table.end, table.loss]
    if sum(form is not None for form in forms) != 1:
        raise UsageError(
            "give one of three things: shocks, such as { SP500 = -0.20 }; start and end, to "
            "replay the days between; or loss, to find the likeliest move that loses it."
        )
    if table.shocks is not None:
        _check_shocks(table.shocks, pairs, table.implied)
        _check_agreement(table.shocks, pairs)
        return Scenario(table.name, "implied" if table.implied else "shock", table.shocks)
    if table.implied:
        raise UsageError("implied goes with shocks, and this scenario has none. Remove it.")
    if table.loss is not None:
        return Scenario(table.name, "reverse", loss=table.loss)
    if table.start is None or table.end is None or table.end <= table.start:
        raise UsageError(
            "a replay runs from the close of start to the close of end, so it needs both, and "
            "end must be the later. For one day's move, start on the day before."
        )
    return Scenario(table.name, "replay", start=table.start, end=table.end)


def _check_shocks(
    shocks: Mapping[str, float], pairs: Mapping[str, Pair | None], is_implied: bool
) -> None:
    for name, shock in shocks.items():
        if name not in pairs:
            advice = nearest_choice(name, pairs, "" if len(pairs) <= 20 else "Check its name.")
            raise UsageError(f"shocks: {name!r} is no [[asset]] of this book. {advice}")
        if not -1 <= shock <= LARGEST_SHOCK:
            raise UsageError(
                f"shocks: {name} = {shock:g} is not between -1 and {LARGEST_SHOCK}. A shock is a "
                "fraction: write a fall of 20% as -0.20."
            )
        if shock == -1 and (pairs[name] or is_implied):
            why = "a rate cannot be zero" if pairs[name] else "nothing can be implied from zero"
            raise UsageError(f"shocks: {name} = -1 leaves nothing, and {why}. Make it smaller.")


def _check_agreement(shocks: Mapping[str, float], pairs: Mapping[str, Pair | None]) -> None:
    for name, chain in in_terms_of_earlier({name: pairs[name] for name in shocks}).items():
        follows = math.prod((1 + shocks[by]) ** (1 if up else -1) for by, up in chain) - 1
        if abs(follows - shocks[name]) > _AGREEMENT:
            others = " and ".join(f"{by} = {shocks[by]:g}" for by, _ in chain)
            raise UsageError(
                f"shocks: {name} = {shocks[name]:g} contradicts {others}, by which it moves "
                f"{follows:+.4%}. Leave {name} out, and it will follow."
            )
