"""The table of positions."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from flows.figures import MOST_IN_FULL, DayFigures, Row, rows_of
from flows.plaintext import for_path
from flows.report.page import Block, Cell, Column, Heading, Table, formats
from flows.report.wording import count_cell, signed_money, zone_cell
from flows.wording import name_of
from riskmodels import basel

_CONTRIBUTION = "Its part of the book's VaR; negative is a hedge"


def anchor_of(asset: str) -> str:
    """That of a position's own part of the page."""
    return f"position-{for_path(asset)}"


def positions_section(
    figures: DayFigures, book: Row, positions: list[Row], links: Mapping[str, str]
) -> list[Block]:
    """A row for each position, and the whole book as their total. `links` lead to their detail."""
    alone = _as_part_of_the_book(figures)
    table = positions_table(figures, positions[:MOST_IN_FULL], links)
    rows = [*table.rows, *(r | {"name": n} for n, r in alone.items() if n not in figures.assets)]
    totals = [_row(figures, book, "#book")]
    table = dataclasses.replace(table, rows=rows, totals=totals, has_filter=len(rows) > 1)
    heading = Heading("Positions", anchor="positions")
    if len(positions) <= MOST_IN_FULL:
        return [heading, table]
    title = f"The {MOST_IN_FULL} largest risks"
    largest = dataclasses.replace(table, title=title, has_filter=False, anchor="largest-risks")
    return [heading, largest, _every_position(figures, positions, links)]


def positions_table(figures: DayFigures, positions: list[Row], links: Mapping[str, str]) -> Table:
    """With every column."""
    columns = [
        Column("name", "Position"),
        Column("exposure", "Exposure", formats.money, "Market value; negative is short", True),
        Column("var_money", "VaR 99%", formats.money, "One-day VaR of the position by itself"),
        Column("var_change_money", "Change", signed_money, "In VaR, since the close before", True),
        Column("trend", "VaR, 60 days", help="The shape of VaR over 60 days", is_minor=True),
        Column("var_contribution_money", "Contribution", formats.money, _CONTRIBUTION),
        Column("es_money", "ES 99%", formats.money, "The average loss beyond VaR", True),
        Column("charge_10d_money", "Capital", formats.money, "The ten-day 1996 charge", True),
        Column("count", "Exceptions", "d", "In the last 250 days", True),
        Column("zone", "Zone"),
    ]
    note = (
        f"Money is in {figures.currency}. Contributions add up to the book's VaR. The other "
        "columns take each position alone, without its currency's move, and the book's exposure is "
        "gross. Select a name to see its detail."
    )
    rows = [_row(figures, row, links[row["asset"]]) for row in _filled_in(figures, positions)]
    return Table(columns, rows, note=note, has_filter=True, anchor="positions-table")


def _every_position(figures: DayFigures, positions: list[Row], links: Mapping[str, str]) -> Table:
    """Few columns, so that thousands of rows still fit in a mail."""
    columns = [
        Column("name", "Position"),
        Column("var", "VaR 99%", formats.money, "One-day VaR of the position by itself"),
        Column("part", "Contribution", formats.money, _CONTRIBUTION),
        Column("zone", "Zone"),
    ]
    rows = [
        {
            "name": Cell(row["asset"], href=links[row["asset"]], note=_state(row)),
            "var": formats.money(row["var_money"]),
            "part": formats.money(row["var_contribution_money"]),
            "zone": _toned_unless_green(zone_cell(row)),
        }
        for row in _filled_in(figures, positions)
    ]
    title = f"All {len(rows):,} positions, {figures.currency}"
    note = "A name leads to its detail, on a page beside this one in the book's reports folder."
    return Table(
        columns, rows, title, note, has_filter=True, anchor="positions-table", is_lean=True
    )


def _toned_unless_green(zone: Cell) -> Cell:
    return dataclasses.replace(zone, tone=None) if zone.tone == "green" else zone


def _filled_in(figures: DayFigures, positions: list[Row]) -> list[Row]:
    alone = _as_part_of_the_book(figures)
    return [
        row | alone.get(row["asset"], {}) if row["status"] == "missing" else row
        for row in positions
    ]


def _as_part_of_the_book(figures: DayFigures) -> dict[str, Row]:
    """All that there is for cash, a forward or a young asset, which have no forecasts."""
    return {
        row["asset"]: {
            "exposure": row["exposure"],
            "var_money": row["standalone_var_money"],
            "es_money": row["standalone_es_money"],
            "var_contribution_money": row["var_money"],
        }
        for row in rows_of(figures.book_views["contributions"])
        if row["level"] == basel.LEVEL
    }


def _row(figures: DayFigures, row: Row, link: str) -> Row:
    asset = row["asset"]
    name = Cell(name_of(asset), name_of(asset), href=link, note=_state(row))
    cells = {"name": name, "count": count_cell(row), "zone": zone_cell(row)}
    return row | cells | {"trend": _trend(figures, asset)}


def _state(row: Row) -> str:
    if row["status"] == "missing":
        return "no forecast"
    words = {"failed": ["fit failed"], "degraded": ["fit degraded"]}.get(row["status"], [])
    if row["forecast_as_of"] < row["as_of"]:
        words.append(f"as of {formats.day(row['forecast_as_of'])}")
    elif row["is_exception"]:
        words.append("new exception")
    return ", ".join(words)


def _trend(figures: DayFigures, asset: str) -> Cell | None:
    if asset not in figures.history_of:
        return None
    var = figures.history_of[asset]["var_money"][-basel.AVERAGE_DAYS :]
    known = var[np.isfinite(var)]
    if len(known) < 2:
        return None
    text = f"From {formats.money(known[0])} to {formats.money(known[-1])}"
    return Cell(text, known[-1] / known[0] if known[0] else 0.0, trend=var.tolist())
