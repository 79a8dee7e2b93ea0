"""What a source says of its prices, beside the prices themselves."""

import datetime as dt
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from flows.ingest.events import Event
from flows.ingest.reader.words import Role, role_of

_WITHOUT_DIVIDENDS = re.compile(r"\b(un|non|not|nicht|split)[ _-]*(adj|ajust|berein)", re.I)


class Statement(NamedTuple):
    """It is kept with the stored prices, so it outlasts a source that is down."""

    events: tuple[Event, ...] = ()
    # As the source spells it, such as "GBp".
    currency: str | None = None
    # Of the column or series that the prices were taken from.
    heading: str = ""

    @classmethod
    def of_table(cls, detected: Mapping[str, str]) -> "Statement":
        """From what the file reader `detected`."""
        return cls(heading=" ".join(filter(None, map(detected.get, ("series", "column")))))

    @property
    def is_adjusted(self) -> bool:
        """Whether the prices are a vendor's adjusted closes, which include the dividends."""
        if _WITHOUT_DIVIDENDS.search(self.heading):
            return False
        # The heading of an adjusted close stays one whatever else it names, such as a symbol.
        return role_of(f"{self.heading} close") is Role.ADJUSTED_CLOSE

    def after(self, earlier: "Statement", start: dt.date) -> "Statement":
        """This statement, which covers the days from `start` on, with the events before them."""
        kept = tuple(event for event in earlier.events if event.date < start)
        return self._replace(events=kept + tuple(e for e in self.events if e.date >= start))

    def to_plain(self) -> list[Any]:
        """In the types that JSON has."""
        return [[[str(e.date), *e[1:]] for e in self.events], self.currency, self.heading]

    @classmethod
    def from_plain(cls, plain: list[Any] | None) -> "Statement":
        """The reverse of `to_plain`. None is a source that has said nothing."""
        if plain is None:
            return cls()
        events, currency, heading = plain
        dated = tuple(Event(dt.date.fromisoformat(day), *rest) for day, *rest in events)
        return cls(dated, currency, heading)
