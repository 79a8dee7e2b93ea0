"""The names of desks. A path such as "Equities/US" places a desk in a tree."""

from collections.abc import Sequence

from flows.errors import nearest_choice
from flows.ingest.ledgers import desk_path as desk_path

# The root of the tree, and the name that the whole book has among the assets.
BOOK = "BOOK"


def desks_above(path: str) -> list[str]:
    """The desk and those that it is part of, from the top down, without the whole book."""
    names = path.split("/") if path else []
    return ["/".join(names[:depth]) for depth in range(1, len(names) + 1)]


def unknown_desk(desk: str, known: Sequence[str]) -> str:
    """Says so, with the nearest name."""
    advice = nearest_choice(desk, known, otherwise="Give a position this `desk`.")
    if whole := [path for path in known if path.casefold().endswith(f"/{desk.casefold()}")]:
        advice = f"Did you mean {whole[0]!r}?"
    return f"No position is on the desk {desk!r}. {advice}"
