"""Currencies, pairs and amounts. A rate knows its pair, so it cannot be used the wrong way up."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from flows.series import Floats

_PAIR_NAME = re.compile(r"([A-Z]{3})[/_-]?([A-Z]{3})(?:=X)?")

# ISO 4217 with its metals, the offshore yuan, and codes withdrawn since the 1990s.
_CODES = """
    AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN
    BZD CAD CDF CHF CLP CNH CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL
    GHS GIP GMD GNF GTQ GYD HKD HNL HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW
    KRW KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN
    NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK
    SGD SHP SLE SOS SRD SSP STN SVC SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS
    VES VND VUV WST XAF XAG XAU XCD XCG XDR XOF XPD XPF XPT YER ZAR ZMW ZWG
    ATS BEF BYR CYP DEM EEK ESP FIM FRF GRD HRK IEP ITL LTL LUF LVL MTL NLG PTE ROL SIT SKK TRL VEF
    ZMK ZWL"""
CURRENCIES = frozenset(_CODES.split())

# Hundredths in which some exchanges quote, and the currency that each is part of.
MINOR_UNITS = {"GBp": "GBP", "GBX": "GBP", "ZAc": "ZAR", "ZAC": "ZAR", "ILA": "ILS"}
MINOR_PER_MAJOR = 100


class Pair(NamedTuple):
    """An exchange rate: the price of one `unit` in `quote`."""

    unit: str
    quote: str


def pair_named(name: str) -> Pair | None:
    """The pair that a name such as EURUSD or EUR/USD spells. NASDAQ spells one too."""
    match = _PAIR_NAME.fullmatch(name)
    return Pair(match[1], match[2]) if match and match[1] != match[2] else None


@dataclass(frozen=True)
class Amount:
    """Money in one currency, on each of some days."""

    currency: str
    value: Floats

    def __mul__(self, times: Floats | float) -> "Amount":
        return Amount(self.currency, times * self.value)

    def __neg__(self) -> "Amount":
        return Amount(self.currency, -self.value)


@dataclass(frozen=True)
class Rate:
    """A pair's rate on each of some days."""

    pair: Pair
    _quote_per_unit: Floats

    def convert(self, amount: Amount) -> Amount:
        """An amount in either of the two currencies, in the other."""
        if amount.currency == self.pair.unit:
            return Amount(self.pair.quote, amount.value * self._quote_per_unit)
        if amount.currency == self.pair.quote:
            return Amount(self.pair.unit, amount.value / self._quote_per_unit)
        raise ValueError(f"{''.join(self.pair)} cannot convert {amount.currency}.")


class Link(NamedTuple):
    """One step on the way to the base currency: multiply by this price, or divide by it."""

    factor: str
    multiplies: bool


# The prices whose product is what something is worth in the base currency.
Chain = tuple[Link, ...]


def chains_to(base_currency: str, pairs: Mapping[str, Pair | None]) -> dict[str, Chain]:
    """The shortest chain of rates for every currency that has one. Earlier rates win ties."""
    rates = [(name, pair) for name, pair in pairs.items() if pair]
    chains: dict[str, Chain] = {base_currency: ()}
    reached = [base_currency]
    for known in reached:
        for name, pair in rates:
            if known in pair:
                other = pair.unit if pair.quote == known else pair.quote
                if other not in chains:
                    chains[other] = (Link(name, pair.quote == known), *chains[known])
                    reached.append(other)
    return chains


def in_terms_of_earlier(pairs: Mapping[str, Pair | None]) -> dict[str, Chain]:
    """Each rate as a product of earlier ones. One that they do not settle is just itself."""
    independent: dict[str, Pair] = {}
    found: dict[str, Chain] = {}
    for name, pair in pairs.items():
        if pair:
            chain = chains_to(pair.quote, independent).get(pair.unit)
            if chain is None:
                independent[name], chain = pair, (Link(name, True),)
            found[name] = chain
    return found
