"""The pieces of a page. Each is drawn by the macro of its `macro` name in `blocks.html`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from flows.report.page.formats import MISSING, is_missing

# Each tone has a shape as well as a colour.
Tone = Literal["green", "yellow", "red", "none"]
Row = Mapping[str, Any]


class Block:
    """Anything that a page is made of."""

    macro: ClassVar[str]


@dataclass(frozen=True)
class Heading(Block):
    """A heading with an `anchor` is listed in the page's contents."""

    macro = "heading"
    text: str
    level: Literal[2, 3] = 2
    anchor: str = ""


@dataclass(frozen=True)
class Paragraph(Block):
    """A note is set smaller."""

    macro = "paragraph"
    text: str
    is_note: bool = False


@dataclass(frozen=True)
class Bullets(Block):
    """A plain list."""

    macro = "bullets"
    items: Sequence[str]


@dataclass(frozen=True)
class Facts(Block):
    """Terms, each with its value or meaning."""

    macro = "facts"
    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Link(Block):
    """On a line of its own, unless it is in a callout or the page's head."""

    macro = "link"
    text: str
    href: str


@dataclass(frozen=True)
class SideBySide(Block):
    """Two blocks abreast, or one above the other on a narrow screen."""

    macro = "side_by_side"
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Stack(Block):
    """Several blocks as one, for a side of a `SideBySide`."""

    macro = "stack"
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Slot(Block):
    """Blocks that can be replaced once the page is written. They hold no chart or chooser."""

    macro = "slot"
    name: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Folded(Block):
    """Blocks that show when the reader asks for them."""

    macro = "folded"
    summary: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Headline:
    """One answer in large type."""

    label: str
    value: str
    unit: str = ""
    tone: Tone | None = None
    detail: str = ""
    meaning: str = ""
    anchor: str = ""


@dataclass(frozen=True)
class Headlines(Block):
    """Three abreast."""

    macro = "headlines"
    items: Sequence[Headline]


@dataclass(frozen=True)
class Remark:
    """One line of a list of things to look at."""

    tone: Tone
    label: str
    subject: str
    text: str


@dataclass(frozen=True)
class Remarks(Block):
    """A shaded list."""

    macro = "remarks"
    items: Sequence[Remark]
    title: str = ""
    anchor: str = ""


@dataclass(frozen=True)
class Callout(Block):
    """Something to know before reading on."""

    macro = "callout"
    text: str
    link: Link | None = None
    # A regular expression: it shows only if the page's own path matches.
    only_at: str = ""
    is_alarm: bool = False


@dataclass(frozen=True)
class Part:
    """One choice of a `Chooser`."""

    anchor: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Chooser(Block):
    """Shows one part at a time. The others cost the browser nothing until they are chosen."""

    macro = "chooser"
    label: str
    parts: Sequence[Part]


@dataclass(frozen=True)
class Signatures(Block):
    """Lines to write on, which show only on paper."""

    macro = "signatures"
    labels: Sequence[str]


@dataclass(frozen=True)
class Cell:
    """A table cell that needs more than its column's format. It sorts by `value`."""

    text: str
    value: float | str | None = None
    tone: Tone | None = None
    href: str = ""
    note: str = ""
    is_strong: bool = False
    trend: Sequence[float] = ()


@dataclass(frozen=True)
class Column:
    """`format` is a format spec such as ".2%", or a function. A column with one aligns right."""

    key: str
    label: str
    format: str | Callable[[Any], str] | None = None
    help: str = ""
    # Left out on a phone, where there is room for three or four columns.
    is_minor: bool = False

    def cell(self, row: Row) -> Cell:
        """The row's value in this column's format."""
        value: Any = row.get(self.key)
        if isinstance(value, Cell):
            return value
        if is_missing(value):
            return Cell(MISSING)
        if self.format is None:
            return Cell(str(value))
        if isinstance(value, str):
            return Cell(value)
        text = self.format(value) if callable(self.format) else format(value, self.format)
        return Cell(text, value.toordinal() if hasattr(value, "toordinal") else float(value))


@dataclass(frozen=True)
class Table(Block):
    """Rows are mappings, such as `frame.to_dict("records")`. `totals` stay below when sorting."""

    macro = "table"
    columns: Sequence[Column]
    rows: Sequence[Row]
    title: str = ""
    note: str = ""
    totals: Sequence[Row] = ()
    has_filter: bool = False
    is_sortable: bool = True
    anchor: str = ""
    # Each row has a `depth`, and folds away the deeper rows after it unless it `is_open`.
    is_tree: bool = False
    # For thousands of rows: cells take their looks from their place, and not from a class each.
    # The columns between the first and the last must be numbers.
    is_lean: bool = False

    def cells(self, row: Row) -> Iterable[tuple[Column, Cell]]:
        """A row's cells, each with its column."""
        return ((column, column.cell(row)) for column in self.columns)


@dataclass(frozen=True)
class Page:
    """A whole document."""

    title: str
    blocks: Sequence[Block]
    subtitle: str = ""
    # A few words above the title that say what kind of page this is.
    kicker: str = ""
    links: Sequence[Link] = ()
    footer: Sequence[Block] = ()
