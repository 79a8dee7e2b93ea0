"""What a section of the report declares."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from flows.figures import DayFigures, Tables
from flows.report.fields import Field
from flows.report.page import Block, Headline


@dataclass(frozen=True)
class DayTable:
    """The day's rows of a view that has an `as_of`, in the order of these columns' values.

    While it has rows, it is a sheet of the workbook and a file `<name>.csv`. It is always a list
    in the JSON.
    """

    name: str
    fields: tuple[Field, ...]
    # The view, if its name differs.
    view: str = ""
    # So many calendar days before the day come too, as for a chart.
    days_back: int = 0


@dataclass(frozen=True)
class Section:
    """Tables, and their place on the page. A book that has no row in any of them is spared it."""

    tables: tuple[DayTable, ...]
    blocks: Callable[[DayFigures, Tables], list[Block]]
    after: Literal["first_screen", "drivers", "capital", "stress", "sign_off"] = "drivers"
    # More answers in large type on the first screen.
    headlines: Callable[[DayFigures, Tables], list[Headline]] = lambda figures, tables: []
    # What must be read before anything else.
    leads: Callable[[DayFigures, Tables], list[Block]] = lambda figures, tables: []
    # For the page's glossary.
    terms: Mapping[str, str] = field(default_factory=dict)
