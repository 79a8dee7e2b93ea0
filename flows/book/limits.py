"""`[[limit]]`: the most that a desk, or the whole book, may have of one measure."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from flows.book.desks import BOOK, desk_path, desks_above, unknown_desk
from flows.book.scenarios import EPISODES
from flows.book.schema import WARN_AT, BookTable, LimitTable
from flows.errors import UsageError, nearest_choice
from riskmodels import basel

# The settings that only some measures take.
_MEASURES_OF = {
    "level": ("var", "es"),
    "currency": ("currency_exposure",),
    "scenario": ("scenario_loss",),
}


class Limit(NamedTuple):
    """`amount` is in the base currency, and `warn_at` is a share of it."""

    desk: str
    measure: str
    amount: float
    warn_at: float = WARN_AT
    # A currency, a scenario, or a level other than 99%. Empty for the largest of them, or 99%.
    subject: str = ""
    level: float = basel.LEVEL

    @property
    def key(self) -> tuple[str, str, str]:
        """What stays the same when a limit is raised or lowered."""
        return self.desk, self.measure, self.subject


def parse_limits(
    table: BookTable, desks: Collection[str], currencies: Collection[str], mistakes: list[str]
) -> tuple[Limit, ...]:
    """`desks` are those of the book's lines. What is wrong goes to `mistakes`."""
    known = sorted({node for desk in desks for node in desks_above(desk)})
    foreign = sorted({*currencies} - {table.base_currency})
    scenarios = [*(one.name for one in table.scenario), *(one.name for one in EPISODES)]
    found: dict[tuple[str, str, str], Limit] = {}
    for number, given in enumerate(table.limit, 1):
        try:
            limit = _limit(given, {basel.LEVEL, *table.levels}, foreign)
            if given.scenario and given.scenario not in scenarios:
                advice = nearest_choice(given.scenario, scenarios)
                raise UsageError(f"there is no scenario {given.scenario!r}. {advice}")
            if any(one.loss and one.name == given.scenario for one in table.scenario):
                raise UsageError(f"{given.scenario!r} always loses its `loss`. Name another.")
            # A positions file brings desks of its own, which only a run can know.
            if limit.desk != BOOK and table.positions is None and limit.desk not in known:
                raise UsageError(unknown_desk(limit.desk, known))
            if found.setdefault(limit.key, limit) is not limit:
                raise UsageError(f"{limit.desk} has a limit on this {limit.measure} already.")
        except UsageError as error:
            mistakes.append(f"[[limit]] number {number}: {error}")
    return tuple(found[key] for key in sorted(found))


def _limit(given: LimitTable, levels: Collection[float], currencies: Sequence[str]) -> Limit:
    for setting, measures in _MEASURES_OF.items():
        if getattr(given, setting) is not None and given.measure not in measures:
            raise UsageError(f"{setting} goes with the measure {' or '.join(measures)}. Remove it.")
    if (level := given.level or basel.LEVEL) not in levels:
        raise UsageError(f"level {level} is not among the book's `levels`. Add it there.")
    if given.currency and given.currency not in currencies:
        advice = f"Choose from: {', '.join(currencies)}." if currencies else "Add a rate for it."
        raise UsageError(f"{given.currency} is no foreign currency of this book. {advice}")
    desk = desk_path(given.desk)
    subject = given.currency or given.scenario or f"{100 * level:g}%" * (level != basel.LEVEL)
    desk = BOOK if desk.upper() in ("", BOOK) else desk
    return Limit(desk, given.measure, given.amount, given.warn_at, subject, level)
