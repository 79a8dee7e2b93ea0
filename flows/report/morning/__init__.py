"""The morning report's page, section by section."""

from flows.figures import DayFigures, Tables
from flows.report import archive
from flows.report.edition import Edition
from flows.report.morning.asset import AssetSections
from flows.report.morning.capital import capital_section, stress_section
from flows.report.morning.drivers import drivers_section
from flows.report.morning.front import first_screen
from flows.report.morning.positions import anchor_of, positions_section
from flows.report.morning.provenance import data_section, footer
from flows.report.morning.sign_off import slots_of
from flows.report.morning.terms import terms_section
from flows.report.morning.wide import detail_groups, detail_links
from flows.report.page import Block, Chooser, Heading, Link, Page, Part, formats
from flows.report.sections import sections_of


def morning_page(figures: DayFigures, tables: Tables, edition: Edition) -> Page:
    """The day's page."""
    sections, optional = AssetSections(figures, tables), sections_of(tables)

    def after(place: str) -> list[Block]:
        return [b for one in optional if one.after == place for b in one.blocks(figures, tables)]

    book, *positions = tables["summary"]
    # The largest risk first, and before it whatever has no figure at all.
    positions.sort(key=lambda row: (row["var_money"] is not None, -(row["var_money"] or 0.0)))
    detailed = [] if detail_groups(tables) else positions
    parts = [Part(anchor_of(row["asset"]), row["asset"], sections.of(row)) for row in detailed]
    slots = slots_of(figures.as_of, figures.marks)
    on_top = [slot for slot in slots if slot.name.startswith("top")]
    blocks = [
        *on_top,
        *first_screen(figures, tables, edition),
        *after("first_screen"),
        *positions_section(figures, book, positions, detail_links(tables)),
        *drivers_section(tables, figures.currency),
        *after("drivers"),
        Heading("The whole book", anchor="book"),
        *sections.of(book),
        *capital_section(tables, figures.currency),
        *after("capital"),
        *stress_section(tables, figures.currency),
        *after("stress"),
        Heading("Sign-off", anchor="sign-off"),
        *(slot for slot in slots if slot not in on_top),
        *after("sign_off"),
    ]
    if parts:
        blocks += [Heading("Each position", anchor="each-position"), Chooser("Position", parts)]
    terms = {term: meaning for one in optional for term, meaning in one.terms.items()}
    blocks += [*data_section(figures, tables, edition), *terms_section(terms)]
    return Page(
        figures.book_name,
        blocks,
        subtitle=f"Close of {formats.long_day(figures.as_of)}",
        kicker="Daily market risk report",
        links=[
            Link("Excel", archive.WORKBOOK),
            Link("CSV", archive.CSV),
            Link("JSON", archive.JSON),
            Link("All reports", f"../{archive.INDEX}"),
        ],
        footer=footer(figures, tables, edition),
    )
