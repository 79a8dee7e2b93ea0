"""An asset's price settings: its source, a fallback and a trading calendar."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flows.currency import Pair
from flows.errors import UsageError, nearest_choice
from flows.ingest.calendars import calendar_code
from flows.ingest.sources import SOURCES, Source

_SOURCE_KEYS = {
    **{key: source.description for key, source in SOURCES.items()},
    **{key: text for source in SOURCES.values() for key, text in source.options.items()},
    "invert": "true turns the quote round: 1 / price",
}
FEED_KEYS = _SOURCE_KEYS | {
    "fallback": 'a second source for days that the first lacks, such as { ecb = "USD" }',
    "calendar": 'the exchange whose holidays apply, such as "XNYS"',
}


@dataclass(frozen=True)
class Feed:
    """Where an asset's closes come from. `parse_feed` makes one from its settings."""

    source: Source
    invert: bool = False
    fallback: "Feed | None" = None
    calendar: str | None = None

    @property
    def source_label(self) -> str:
        """Its first source, in words."""
        return f"{self.source.label}, inverted" if self.invert else self.source.label

    @property
    def label(self) -> str:
        """Its source and any fallback, in words."""
        if self.fallback:
            return f"{self.source_label}; fallback {self.fallback.label}"
        return self.source_label

    @property
    def pair(self) -> Pair | None:
        """The exchange rate that its own source gives, after `invert`, if that is known."""
        pair = self.source.pair
        return Pair(pair.quote, pair.unit) if pair and self.invert else pair

    def refuse_if_upside_down(self, wanted: Pair, where: str = "") -> None:
        """Raises UsageError if the source or the fallback gives the reverse of `wanted`."""
        if self.pair == (wanted.quote, wanted.unit):
            remedy = "Remove `invert`" if self.invert else "Add `invert = true`"
            rename = "" if where else f", or name the asset {wanted.quote}{wanted.unit}"
            raise UsageError(
                f"{where}{wanted.unit}{wanted.quote} is {wanted.quote} per {wanted.unit}, but "
                f"{self.source_label} is the other way up: {wanted.unit} per {wanted.quote}. "
                f"{remedy}{rename}."
            )
        if self.fallback:
            self.fallback.refuse_if_upside_down(wanted, "in `fallback`: ")

    @property
    def is_remote(self) -> bool:
        """Whether its source or its fallback is a remote service."""
        return self.source.is_remote or bool(self.fallback and self.fallback.is_remote)


def parse_feed(table: Mapping[str, Any], folder: Path, must_exist: bool = True) -> Feed:
    """With `must_exist` off, a missing file is left for `refresh` to report."""
    source, invert = _parse_source(table, folder, FEED_KEYS)
    fallback = _parse_fallback(table["fallback"], folder) if "fallback" in table else None
    absence = source.absence()
    if must_exist and absence and (fallback is None or fallback.source.absence()):
        raise UsageError(absence)
    if fallback and fallback.source == source:
        raise UsageError("`fallback` is the same as the asset's own source. Name another.")
    calendar = calendar_code(table["calendar"]) if "calendar" in table else source.calendar
    return Feed(source, invert, fallback, calendar)


def _parse_fallback(table: Any, folder: Path) -> Feed:
    if not isinstance(table, Mapping):
        raise UsageError(
            f'`fallback` must be a table, like {{ ecb = "USD" }} or {{ file = "prices.csv" }}, '
            f"not {table!r}."
        )
    try:
        return Feed(*_parse_source(table, folder, _SOURCE_KEYS))
    except UsageError as error:
        raise UsageError(f"in `fallback`: {error}") from None


def _parse_source(
    table: Mapping[str, Any], folder: Path, allowed: Mapping[str, str]
) -> tuple[Source, bool]:
    for key in table:
        if key not in allowed:
            raise UsageError(f"`{key}` is not a setting here. {nearest_choice(key, allowed)}")
    named = [key for key in SOURCES if key in table]
    if not named:
        raise UsageError(f"no source of prices is named. Set one of `{'`, `'.join(SOURCES)}`.")
    if len(named) > 1:
        raise UsageError(
            f"`{named[0]}` and `{named[1]}` are both set. Keep one, and make the other the "
            f'fallback: fallback = {{ {named[1]} = "..." }}.'
        )
    kind, name = SOURCES[named[0]], table[named[0]]
    if not (kind.takes_table or (isinstance(name, str) and name.strip())):
        raise UsageError(f"`{named[0]}` must be text in quotes, not {name!r}.")
    for owner, other in SOURCES.items():
        for key in other.options:
            if key in table and key not in kind.options:
                raise UsageError(f"`{key}` goes with `{owner}`, not `{named[0]}`. Remove it.")
    invert = table.get("invert", False)
    if not isinstance(invert, bool):
        raise UsageError(f"`invert` must be true or false, without quotes, not {invert!r}.")
    options = {key: table[key] for key in kind.options if key in table}
    return kind.parse(name if kind.takes_table else name.strip(), options, folder), invert
