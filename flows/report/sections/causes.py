"""For each exception of the whole book: the positions and the factors that made the loss."""

import datetime as dt
from collections.abc import Sequence

from flows.figures import DayFigures, Row, Tables
from flows.report.fields import Field
from flows.report.page import (
    Block,
    Cell,
    Column,
    Folded,
    Heading,
    Paragraph,
    SideBySide,
    Table,
    formats,
)
from flows.report.sections.base import DayTable, Section

CAUSES = DayTable(
    "exception_causes",
    (
        Field("as_of", "date", "The day of the loss"),
        Field("part", "text", "position or factor; the rows of each add up to the day's loss"),
        Field("rank", "count", "1 lost most"),
        Field("name", "text", "One of the ten largest; empty for all the others together"),
        Field("loss_money", "money", "Its part of the hypothetical loss; a gain is negative"),
        Field("move", "fraction", "The factor's change as it is quoted, as a simple return"),
        Field("sigmas", "number", "That move in standard deviations of its 250 days before"),
        Field("last_as_large", "date", "Its last move as large in that direction, if it had one"),
        Field("history_start", "date", "The first close searched for such a move"),
    ),
    # More than any 250 trading days span.
    days_back=400,
)


def _blocks(figures: DayFigures, tables: Tables) -> list[Block]:
    blocks = causes_blocks(tables["book_backtest"], tables[CAUSES.name], figures.currency, 1)
    return [Heading("What made each exception", level=3), *blocks] if blocks else []


def causes_blocks(
    days: Sequence[Row], causes: Sequence[Row], currency: str, unfolded: int
) -> list[Block]:
    """Newest first, all but the first few folded. `days` are scored days of the whole book."""
    blocks: list[Block] = []
    explained = [day for day in days if any(row["as_of"] == day["date"] for row in causes)]
    for number, day in enumerate(reversed(explained)):
        own = [row for row in causes if row["as_of"] == day["date"]]
        positions, factors = ([r for r in own if r["part"] == p] for p in ("position", "factor"))
        title = _title(day, factors, currency)
        detail: list[Block] = [
            *_beyond_positions(day, currency),
            SideBySide([_positions(positions, currency), _factors(factors, currency)]),
        ]
        blocks += [Paragraph(title), *detail] if number < unfolded else [Folded(title, detail)]
    return blocks


def _title(day: Row, factors: Sequence[Row], currency: str) -> str:
    loss = day["loss_money"] or 0.0
    title = f"{formats.day(day['date'])}: the positions {'lost' if loss >= 0 else 'gained'} "
    title += f"{currency} {formats.money(abs(loss))}"
    if day["var_money"] is None:
        return f"{title}, and a failed fit had left no VaR."
    title += f" against a VaR of {formats.money(day['var_money'])}."
    if factors and (worst := factors[0])["loss_money"] > 0 and worst["move"]:
        way = "fell" if worst["move"] < 0 else "rose"
        title += f" {worst['name']} {way} by {formats.percent(abs(worst['move']))}."
    return title


def _beyond_positions(day: Row, currency: str) -> list[Block]:
    if not day["is_actual_exception"]:
        return []
    if day["actual_loss_money"] is None:
        return [Paragraph("The day's actual P&L is missing, which counts as an exception.")]
    actual, rest = day["actual_loss_money"], day["actual_loss_money"] - (day["loss_money"] or 0.0)
    text = (
        f"The actual loss was {currency} {formats.money(actual)}, which is "
        f"{formats.money(abs(rest))} {'more' if rest > 0 else 'less'} than the moves below explain."
    )
    return [Paragraph(text)]


def _named(rows: Sequence[Row]) -> list[Row]:
    return [row | {"name": row["name"] or "All others"} for row in rows]


def _positions(rows: Sequence[Row], currency: str) -> Table:
    columns = [Column("name", "Position"), Column("loss_money", f"Loss, {currency}", formats.money)]
    total = {"name": "Whole book", "loss_money": sum(row["loss_money"] for row in rows)}
    return Table(columns, _named(rows), totals=[total], is_sortable=False)


def _factors(rows: Sequence[Row], currency: str) -> Table:
    columns = [
        Column("name", "Factor"),
        Column("loss_money", f"Loss, {currency}", formats.money),
        Column("move", "Move", lambda move: formats.percent(move, signed=True)),
        Column("sigmas", "Sigmas", "", "In standard deviations of the 250 days before"),
        Column("last", "Last as large", help="In the same direction", is_minor=True),
    ]
    shown = [
        row | {"sigmas": formats.number(row["sigmas"], 1, signed=True), "last": _last(row)}
        for row in _named(rows)
    ]
    return Table(columns, shown, is_sortable=False)


def _last(row: Row) -> Cell | None:
    start: dt.date | None = row["history_start"]
    if row["last_as_large"]:
        return Cell(formats.day(row["last_as_large"]))
    return Cell(f"None since {start.year}", is_strong=True) if start else None


SECTION = Section(
    (CAUSES,),
    _blocks,
    after="sign_off",
    terms={"Sigmas": "A move over the standard deviation of the factor's 250 days before it."},
)
