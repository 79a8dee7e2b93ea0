"""A portfolio: dated amounts of instruments. The book is one, and so is any part of it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flows.book.desks import desks_above
from flows.positions.instruments import Instrument
from flows.series import Days, Floats, Indices

# The first declaration also stands for all earlier days: it is the book's assumed history.
BEGINNING = np.datetime64("1700-01-01")


@dataclass(frozen=True, eq=False)
class Holding:
    """One instrument on one desk. Step `i` is held from the close of `since[i]`."""

    instrument: Instrument
    # It begins with BEGINNING.
    since: Days
    units: Floats
    # A size in the instrument's `money`, which is restored at every close. It adds to the units.
    money: Floats
    # The day on which each step's units were counted. Splits before and after it change them.
    counted_on: Days
    # Such as "Equities/US". Empty for none.
    desk: str = ""
    # It comes from book.toml, and not from the positions file.
    is_declared: bool = False

    @classmethod
    def constant(
        cls,
        instrument: Instrument,
        amount: float,
        is_units: bool,
        day: np.datetime64,
        desk: str = "",
    ) -> "Holding":
        """The same amount on all days, as counted on `day`."""
        units, money = np.array([[amount * is_units], [amount * (not is_units)]], float)
        return cls(instrument, np.array([BEGINNING]), units, money, np.array([day]), desk)

    @property
    def name(self) -> str:
        """That of its instrument."""
        return self.instrument.name

    @property
    def is_ever_held(self) -> bool:
        """False for a rate that only converts, and for an asset that is only watched."""
        return bool(self.units.any() or self.money.any())

    def steps(self, days: Days) -> Indices:
        """The step that is held at the close of each day."""
        return np.maximum(np.searchsorted(self.since, days, side="right") - 1, 0)

    def is_held(self, days: Days) -> np.ndarray:
        """Whether there is a position at the close of each day."""
        return ((self.units != 0) | (self.money != 0))[self.steps(days)]


@dataclass(frozen=True)
class Portfolio:
    """Holdings that share a name are one position."""

    holdings: tuple[Holding, ...]

    @cached_property
    def by_name(self) -> dict[str, list[Holding]]:
        """In the order of the holdings."""
        found: dict[str, list[Holding]] = {}
        for holding in self.holdings:
            found.setdefault(holding.name, []).append(holding)
        return found

    @property
    def desks(self) -> list[str]:
        """Every desk that ever held anything, and every desk above one, parents first."""
        paths = {one.desk for one in self.holdings if one.desk and one.is_ever_held}
        nodes = {node for path in paths for node in desks_above(path)}
        return sorted(nodes, key=lambda node: node.split("/"))

    @cached_property
    def named_desks(self) -> list[str]:
        """With those whose positions were always zero, in no order that means anything."""
        return sorted({node for one in self.holdings for node in desks_above(one.desk)})

    def desk(self, path: str) -> "Portfolio":
        """What a desk and those under it hold."""
        return Portfolio(tuple(h for h in self.holdings if f"{h.desk}/".startswith(f"{path}/")))

    def only(self, name: str) -> "Portfolio":
        """One position, as if it were all that the book held."""
        return Portfolio(tuple(self.by_name[name]))

    def plus(self, holdings: Iterable[Holding]) -> "Portfolio":
        """With more holdings, such as proposed trades."""
        return Portfolio((*self.holdings, *holdings))
