"""What the book owns and owes of each foreign currency."""

from flows import wording
from flows.figures import DayFigures, Tables
from flows.report.fields import Field
from flows.report.page import Block, Column, Heading, Table
from flows.report.sections.base import DayTable, Section

_FIELDS = (
    Field("as_of", "date", "The close"),
    Field("currency", "text", "A foreign currency"),
    Field("exposure", "money", "What the book owns of it, net; negative is owed"),
)


def _blocks(figures: DayFigures, tables: Tables) -> list[Block]:
    rows = sorted(tables["currency_exposures"], key=lambda row: -abs(row["exposure"]))
    columns = [
        Column("currency", "Currency"),
        Column("exposure", f"Net exposure, {figures.currency}", wording.money),
    ]
    note = (
        "Assets priced in the currency, cash, and both sides of pairs and forwards. Negative is "
        f"owed. If a currency falls by 1% against {figures.currency}, the book loses 1% of this."
    )
    return [Heading("Currencies", anchor="currencies"), Table(columns, rows, "", note)]


SECTION = Section(tables=(DayTable("currency_exposures", _FIELDS),), blocks=_blocks)
