"""Matches what a file calls an asset to what the book calls it."""

import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from flows.ingest.reader.words import fold


def _composed(name: str) -> str:
    # An accent is one character or two, depending on the program that saved the file.
    return unicodedata.normalize("NFC", name)


def _loosely(name: str) -> str:
    return fold(name) if name[:1].isalnum() and name[-1:].isalnum() else name.casefold()


@dataclass(frozen=True)
class Names:
    """Each spelling that the book knows, with the name that it stands for. Empty with no book."""

    spellings: Mapping[str, str]

    @cached_property
    def _indexes(self) -> list[tuple[Callable[[str], str], dict[str, set[str]]]]:
        indexes: list[tuple[Callable[[str], str], dict[str, set[str]]]] = []
        for key in (str, _composed, _loosely):
            index: dict[str, set[str]] = {}
            for spelling, name in self.spellings.items():
                index.setdefault(key(spelling), set()).add(name)
            indexes.append((key, index))
        return indexes

    def resolve(self, cell: str) -> str | None:
        """Case and punctuation may differ, as in BRK.B and BRK/B, if only one name fits."""
        for key, index in self._indexes:
            if len(names := index.get(key(cell), ())) == 1:
                return min(names)
        return None
