"""Builds one self-contained HTML page from blocks. Every page of the product is made here.

All text is plain text and is escaped. The page loads nothing from the network.
"""

from flows.report.page.blocks import (
    Block,
    Bullets,
    Callout,
    Cell,
    Chooser,
    Column,
    Facts,
    Folded,
    Heading,
    Headline,
    Headlines,
    Link,
    Page,
    Paragraph,
    Part,
    Remark,
    Remarks,
    SideBySide,
    Signatures,
    Slot,
    Stack,
    Table,
)
from flows.report.page.charts import Band, Chart, Rule, Series
from flows.report.page.render import render_page, write_page

__all__ = [
    "Band",
    "Block",
    "Bullets",
    "Callout",
    "Cell",
    "Chart",
    "Chooser",
    "Column",
    "Facts",
    "Folded",
    "Heading",
    "Headline",
    "Headlines",
    "Link",
    "Page",
    "Paragraph",
    "Part",
    "Remark",
    "Remarks",
    "Rule",
    "Series",
    "SideBySide",
    "Signatures",
    "Slot",
    "Stack",
    "Table",
    "render_page",
    "write_page",
]
