"""A wide book's positions: their detail is on pages beside the day's, which can then be mailed."""

from collections.abc import Iterator

from flows.figures import MOST_IN_FULL, DayFigures, Row, Tables
from flows.report import archive
from flows.report.morning.asset import AssetSections
from flows.report.morning.positions import anchor_of, positions_table
from flows.report.page import Chooser, Link, Page, Part, formats

# Each such page has its own copy of the charting library, which is as large as 80 positions.
_POSITIONS_ON_A_PAGE = 250


def detail_groups(tables: Tables) -> dict[str, list[Row]]:
    """By file name, the rows of the summary whose detail it holds. Only for a wide book."""
    positions = tables["summary"][1:]
    if len(positions) <= MOST_IN_FULL:
        return {}
    return {
        archive.positions_page(number): positions[start : start + _POSITIONS_ON_A_PAGE]
        for number, start in enumerate(range(0, len(positions), _POSITIONS_ON_A_PAGE), 1)
    }


def detail_links(tables: Tables) -> dict[str, str]:
    """By asset, where its detail is, as seen from the day's page."""
    page_of = {row["asset"]: name for name, rows in detail_groups(tables).items() for row in rows}
    assets = (row["asset"] for row in tables["summary"][1:])
    return {asset: f"{page_of.get(asset, '')}#{anchor_of(asset)}" for asset in assets}


def detail_pages(figures: DayFigures, tables: Tables) -> Iterator[tuple[str, Page]]:
    """With their file names. One at a time, since all of them together are large."""
    if not (groups := detail_groups(tables)):
        return
    sections = AssetSections(figures, tables)
    for name, rows in groups.items():
        links = {row["asset"]: f"#{anchor_of(row['asset'])}" for row in rows}
        parts = [Part(anchor_of(row["asset"]), row["asset"], sections.of(row)) for row in rows]
        page = Page(
            figures.book_name,
            [positions_table(figures, rows, links), Chooser("Position", parts)],
            subtitle=f"Close of {formats.long_day(figures.as_of)}",
            kicker=f"Positions from {rows[0]['asset']} to {rows[-1]['asset']}",
            links=[Link("The day's report and its sign-off", archive.PAGE)],
        )
        yield name, page
