"""How the report words a figure, the same on the page, in the index and in the terminal."""

from flows.figures import Row
from flows.report.page import Cell, formats
from riskmodels import basel

_ZONE_ORDER = (None, "green", "yellow", "red")


def signed_money(amount: float | None) -> str:
    """With a plus sign too."""
    return formats.money(amount, signed=True)


def zone_cell(row: Row) -> Cell:
    """In its tone, and sorting from green to red."""
    if row["observations"] is None:
        return Cell(formats.MISSING)
    zone = row["zone"]
    return Cell((zone or "too early").capitalize(), _ZONE_ORDER.index(zone), tone=zone or "none")


def count_text(row: Row) -> str:
    """The count alone over a full year, and with its number of days otherwise."""
    if row["observations"] is None:
        return formats.MISSING
    is_full = row["observations"] == basel.BACKTEST_DAYS
    return str(row["exceptions"]) if is_full else f"{row['exceptions']} in {row['observations']}"


def count_cell(row: Row) -> Cell:
    """The count of exceptions, sorting by number."""
    return Cell(count_text(row), row["exceptions"])
