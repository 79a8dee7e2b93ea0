"""Checks the currency of a price, and which way up a rate is, against what else is known."""

import math
import re
from collections.abc import Iterator, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from flows.currency import MINOR_UNITS, Link, Pair, chains_to
from flows.ingest import Feed
from flows.ingest.statement import Statement
from flows.notices import Notice, Severity
from flows.series import Days, Floats

_COMPARED_DAYS = 5
# Fixings at different hours differ by less than the first. Only a mistake gives the second.
_DOUBTFUL, _WRONG = 0.02, 0.10
# One of the first has always been worth many of the second.
_LARGE_UNITS = {"USD", "EUR", "GBP", "CHF", "AUD", "CAD", "NZD", "SGD"}
_SMALL_UNITS = {"JPY", "KRW", "IDR", "INR", "HUF", "CLP", "COP", "VND", "PHP", "THB", "TWD", "ISK"}
_US_CENTS = "USX"


class DatedRate(NamedTuple):
    """The closes of an asset that the book takes for `pair`."""

    pair: Pair
    dates: Days
    closes: Floats


def price_notices(
    asset: str, feed: Feed, stated: str, declared: str, has_own_scale: bool
) -> Iterator[Notice]:
    """A gap if the source quotes in another currency, or other units of it, than the book has."""
    if _unit(stated) == _unit(declared) or (stated, declared, has_own_scale) == (
        _US_CENTS,
        "USD",
        True,
    ):
        return
    remedy = f'Set currency = "{stated}"'
    if stated == _US_CENTS:
        remedy = 'These are cents: set currency = "USD" and its `multiplier`, in dollars per cent'
    message = (
        f"{feed.source_label} is quoted in {stated}, but the book has it in {declared}, so its "
        f"figures in money are wrong. {remedy}, or check the symbol."
    )
    yield Notice("sources_disagree", "gap", asset, message)


def _unit(code: str) -> tuple[str, bool]:
    return MINOR_UNITS.get(code, code), code in MINOR_UNITS


def pair_notices(asset: str, feed: Feed, stated: Statement, rate: DatedRate) -> Iterator[Notice]:
    """At most one, from the strongest sign that a rate is another pair or the other way up."""
    unit, quote = pair = rate.pair
    meaning = f"{unit}{quote} is {quote} per {unit}"
    remedy = "remove `invert`" if feed.invert else "add `invert = true`"
    heading, priced_in = stated.heading, unit if feed.invert else quote
    severity: Severity = "gap"
    if feed.pair and _onshore(*feed.pair) != _onshore(*pair):
        message = (
            f"{meaning}, but {feed.source_label} is {feed.pair.quote} per {feed.pair.unit}. "
            "Correct the source, or the asset's name or `pair`."
        )
    elif stated.currency and _onshore(stated.currency) != _onshore(priced_in):
        message = (
            f"{meaning}, so {feed.source.label} should be quoted in {priced_in}, but it is in "
            f"{stated.currency}. Check the symbol and `invert`."
        )
    elif (size := _size_of(pair)) and (rate.closes[-1] > 1) != (size > 0):
        message = (
            f"{meaning}, which cannot be {rate.closes[-1]:.6g}: it is the other way up. In its "
            f"[[asset]], {remedy}."
        )
    else:
        wrong = pair if feed.invert else Pair(quote, unit)
        right = Pair(wrong.quote, wrong.unit)
        is_headed = _names(heading, wrong) or _names(heading, right)
        text = heading if is_headed else feed.source.label
        if size or feed.pair or not _names(text, wrong) or _names(text, right):
            return
        # Some publishers write USD/EUR for dollars per euro, and a file's name proves little.
        severity = "gap" if is_headed and "/" not in heading else "warning"
        message = (
            f"{meaning}, but its file's {'heading' if is_headed else 'name'}, {text!r}, names "
            f"{wrong.unit}{wrong.quote}, so {feed.source_label} seems the other way up. If it is, "
            f"{remedy}; if not, rename it."
        )
    yield Notice("sources_disagree", severity, asset, message)


def _onshore(*codes: str) -> list[str]:
    return ["CNY" if code == "CNH" else code for code in codes]


def _size_of(pair: Pair) -> int:
    """1 if the rate is always above 1, -1 if always below, and 0 if that is not known."""
    is_above = pair.unit in _LARGE_UNITS and pair.quote in _SMALL_UNITS
    return is_above - (pair.unit in _SMALL_UNITS and pair.quote in _LARGE_UNITS)


def _names(text: str, pair: Pair) -> bool:
    spellings = rf"{pair.unit}[/_ -]?{pair.quote}|{pair.quote}[_ ]per[_ ]{pair.unit}"
    return bool(re.search(rf"(?<![a-z])({spellings})(?![a-z])", text, re.IGNORECASE))


def triangle_notices(rates: Mapping[str, DatedRate]) -> Iterator[Notice]:
    """Compares each rate with the cross that the rates before it in the book imply."""
    earlier: dict[str, Pair] = {}
    for name, rate in rates.items():
        chain = chains_to(rate.pair.quote, earlier).get(rate.pair.unit)
        if chain is None:
            earlier[name] = rate.pair
        elif notice := _contradiction(name, chain, rates):
            yield notice


def _contradiction(
    name: str, chain: tuple[Link, ...], rates: Mapping[str, DatedRate]
) -> Notice | None:
    # Once round the ring, the logs of consistent rates add up to nothing.
    signs = {name: -1} | {link.factor: 1 if link.multiplies else -1 for link in chain}
    days = reduce(np.intersect1d, (rates[leg].dates for leg in signs))[-_COMPARED_DAYS:]
    if not len(days):
        return None
    logs = {
        leg: sign * np.log(rates[leg].closes[np.searchsorted(rates[leg].dates, days)])
        for leg, sign in signs.items()
    }
    residues = np.sum(list(logs.values()), axis=0)
    residue = abs(np.median(residues))
    if residue <= _DOUBTFUL:
        return None
    suspects = [
        leg
        for leg in logs
        if abs(np.median(residues - 2 * logs[leg])) < min(_DOUBTFUL, residue / 4)
    ]
    advice = "Check that each is the pair that its name says, in whole units."
    if suspects:
        advice = f"They would agree with {' or '.join(suspects)} the other way up: check `invert`."
    level = math.exp(-logs[name][-1])
    implied = level * math.exp(residues[-1])
    message = (
        f"The book's rates contradict each other: on {days[-1]} {name} is {level:.6g}, but by "
        f"{' and '.join(link.factor for link in chain)} it is {implied:.6g}. {advice}"
    )
    severity: Severity = "gap" if suspects or residue > _WRONG else "warning"
    blamed = suspects[0] if suspects else name
    return Notice("sources_disagree", severity, blamed, message, days[-1].item())
