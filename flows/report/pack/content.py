"""What a pack holds, field by field."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from flows.figures import Row, Tables
from flows.report.fields import RECORD_TABLES, TABLES, Field
from flows.report.sections.causes import CAUSES


class Quarter(NamedTuple):
    """Of the calendar year."""

    year: int
    number: int

    @classmethod
    def of(cls, day: dt.date) -> "Quarter":
        """The one that the day is in."""
        return cls(day.year, (day.month + 2) // 3)

    @property
    def first(self) -> dt.date:
        """Its first day."""
        return dt.date(self.year, 3 * self.number - 2, 1)

    @property
    def last(self) -> dt.date:
        """Its last day."""
        return dt.date(self.year, 3 * self.number, 30 if self.number in (2, 3) else 31)

    def __str__(self) -> str:
        return f"{self.year}-Q{self.number}"


@dataclass(frozen=True)
class Pack:
    """The figures as they stand now, which is not always as they were published."""

    book_name: str
    quarter: Quarter
    # The quarter's last day, or the latest stored day while it is under way.
    through: dt.date
    model: str
    currency: str
    tables: Tables
    # The days that have a report.
    reported: Collection[dt.date]

    @property
    def whole_book(self) -> Row | None:
        """Its row of `zones`, which leads, if any of its days is scored."""
        return self.tables["zones"][0] if self.tables["days"] else None

    @property
    def unsigned(self) -> list[dt.date]:
        """The days that have a report and no current signature."""
        signed = {row["as_of"] for row in self.tables["sign_offs"] if row["is_current"]}
        return sorted(set(self.reported) - signed)

    @property
    def unexplained(self) -> list[Row]:
        """Of the quarter's incidents."""
        return [row for row in self.tables["incidents"] if row["explained_at"] is None]


def _from(table: tuple[Field, ...], *names: str) -> tuple[Field, ...]:
    return tuple(field for field in table if field.name in names)


_STANDING = _from(
    TABLES["summary"], "observations", "exceptions", "zone", "multiplier", "charge_10d_money"
)
FIELDS: dict[str, tuple[Field, ...]] = {
    "zones": (
        *_from(TABLES["summary"], "asset"),
        Field("days", "count", "Days scored in the quarter"),
        Field("new_exceptions", "count", "Exceptions among them, on either kind of P&L"),
        Field("zone_before", "text", "The zone at the last close before the quarter"),
        Field("last_close", "date", "Its last close, of which the other fields are"),
        *_STANDING,
    ),
    "desks": (
        Field("desk", "text", "A desk, with those below it"),
        Field("days", "count", "Days scored in the quarter"),
        Field("new_exceptions", "count", "Exceptions among them, on either kind of P&L"),
        Field("dates", "text", "Their days"),
        *_STANDING[:3],
    ),
    "days": (
        Field("date", "date", "A scored day of the whole book"),
        *TABLES["book_backtest"][1:],
        *_STANDING,
    ),
    "incidents": (
        *RECORD_TABLES["incidents"][:-1],
        Field("last_date", "date", "The last day of the breach, so far"),
        Field("age_days", "count", "While unexplained: calendar days up to the pack's last day"),
    ),
    "exception_causes": CAUSES.fields,
    "explanations": (
        Field("date", "date", "The day that was explained"),
        *_from(RECORD_TABLES["incidents"], "kind", "desk", "measure"),
        Field("explained_by", "text", "The name that was given"),
        *_from(RECORD_TABLES["incidents"], "explained_at", "note"),
    ),
    "sign_offs": (
        *RECORD_TABLES["sign_offs"],
        Field("is_current", "flag", "The day has not been restated since"),
        Field("what_moved", "text", "What the restatement changed"),
    ),
}
