"""Fills the slots of a page that is already written."""

from collections.abc import Sequence

from flows.report.page.blocks import Slot
from flows.report.page.render import render_blocks

_TOP = "<main>\n"


def with_slots(page: str, slots: Sequence[Slot]) -> str:
    """A page from before there were slots gets the first one, at its top."""
    for slot in slots:
        # Text cannot hold these marks, since "<" is escaped there.
        opening, closing = f"<!--{slot.name}-->", f"<!--/{slot.name}-->"
        filled = render_blocks([slot]).strip()
        before, is_there, rest = page.partition(opening)
        if is_there:
            page = before + filled + rest.partition(closing)[2]
        elif slot is slots[0] and slot.blocks:
            page = page.replace(_TOP, _TOP + filled, 1)
    return page
