"""What the capital rules see in a leg of a position, and what they miss in it."""

import datetime as dt
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flows import wording
from flows.book.capital import GOLD, METAL_HORIZON, CapitalSettings, Classification
from flows.currency import CURRENCIES
from flows.positions.exposures import Part

# Each with its value in the base currency.
Legs = Sequence[tuple[Part, float]]

DAYS_A_YEAR = 365
UNKNOWN = "set `kind` or `market` for {}, to say what sort of risk that is"
_METALS = {"XAU": GOLD, "XAG": "silver", "XPT": "platinum", "XPD": "palladium"}


class Lack(NamedTuple):
    """Why a position leaves some figures null. `remedy` has a place for positions' names."""

    position: str
    remedy: str
    figures: tuple[str, ...]


def price_of(part: Part, settings: CapitalSettings) -> Classification:
    """The classification of a leg's price. It is empty for an asset that was never given one."""
    name = part.price or part.asset
    return settings.assets.get(name) or Classification(None, name)


def currency_of(part: Part) -> Classification:
    """A leg's currency is FX risk, unless it is a metal or no money at all, such as a coin."""
    if part.currency in _METALS:
        return Classification("commodity", _METALS[part.currency], horizon=METAL_HORIZON)
    return Classification("fx" if part.currency in CURRENCIES else "commodity", part.currency)


def expiry_of(asset: Classification, day: dt.date) -> dt.date | None:
    """That of the contract held at the close of `day`, if book.toml lists one."""
    return next((date for date in asset.expiries or () if date >= day), None)


def reason_for(lacks: Iterable[Lack], titles: dict[str, str]) -> str:
    """A sentence for each remedy, which names the positions and the figures that wait for it."""
    positions: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for one in lacks:
        positions.setdefault(one[1:], []).append(one.position)
    return " ".join(
        f"No {' or '.join(dict.fromkeys(titles[figure] for figure in figures))}: "
        f"{remedy.format(wording.some_names(sorted(names)))}."
        for (remedy, figures), names in sorted(positions.items())
    )
