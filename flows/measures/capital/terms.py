"""Turns legs into the terms of the two standardised approaches: an amount in a bucket."""

import datetime as dt
import math
from collections.abc import Iterator
from typing import NamedTuple

from flows.book.capital import GOLD, CapitalSettings, Classification
from flows.measures.capital.legs import (
    DAYS_A_YEAR,
    UNKNOWN,
    Lack,
    currency_of,
    expiry_of,
    price_of,
)
from flows.positions.exposures import Part
from riskmodels import capital
from riskmodels.capital import simplified
from riskmodels.capital.default_risk import DEFAULT_WEIGHTS

# A future that gives no dates is the front contract, rolled each quarter.
FRONT_CONTRACT_YEARS = 0.25


class Term(NamedTuple):
    """One position's amount in one bucket of one charge."""

    # "simplified" or "frtb", and "equity", "fx", "rates", "commodity" or "default".
    approach: str
    risk_class: str
    bucket: str
    # What it nets under: an issuer, an index, a currency or a contract.
    name: str
    amount: float
    # The share of the amount that it would be charged if it stood alone.
    weight: float
    # A tenor, or the time to maturity.
    years: float | None = None
    is_diversified: bool = False


class Rules:
    """Reads the legs of one day."""

    def __init__(self, settings: CapitalSettings, base_currency: str, day: dt.date) -> None:
        self.settings, self.day = settings, day
        self.reporting = settings.reporting(base_currency)

    def read(self, part: Part, value: float) -> Iterator[Term | Lack]:
        """All that a leg adds to either approach, and all that it lacks."""
        if part.currency != self.reporting.currency:
            yield from self._currency(part, value)
        if part.settles and part.settles > self.day:
            years = self._years_to(part.settles)
            yield _ladder_term(part.currency, years, value)
            for one in capital.rate_sensitivities(part.currency, years, value):
                yield self._delta_term(one)
        if part.price:
            yield from self._price(part, price_of(part, self.settings), value)

    def _currency(self, part: Part, value: float) -> Iterator[Term | Lack]:
        code, held = part.currency, currency_of(part)
        if held.risk_class == "commodity":
            yield from _commodity(part, held, value)
        else:
            yield _shorthand_term(code, value)
            yield self._delta_term(capital.Sensitivity("fx", code, code, "spot", value))

    def _price(self, part: Part, asset: Classification, value: float) -> Iterator[Term | Lack]:
        years = self._maturity(asset)
        if years is None:
            figures = ("simplified_rates", *["frtb_default"] * (asset.risk_class == "equity"))
            yield Lack(part.asset, "add the next contract's date to `expires` for {}", figures)
        elif asset.expiries is not None:
            # The price will be paid at expiry, so a long future is also a borrowing.
            yield _ladder_term(part.currency, years, -value)

        if asset.risk_class == "equity":
            yield from self._equity(part, asset, value, years)
        elif asset.risk_class == "commodity":
            yield from _commodity(part, asset, value)
        else:
            figures = ("simplified_equity", "simplified_commodity", "frtb_delta", "frtb_default")
            yield Lack(part.asset, UNKNOWN, figures)

    def _equity(
        self, part: Part, asset: Classification, value: float, years: float | None
    ) -> Iterator[Term | Lack]:
        if asset.market:
            own = simplified.DIVERSIFIED_INDEX if asset.is_diversified else simplified.SPECIFIC
            weight = capital.SCALING["equity"] * (simplified.GENERAL + own)
            term = Term("simplified", "equity", asset.market, asset.name, value, weight)
            yield term._replace(is_diversified=asset.is_diversified)
        else:
            yield Lack(part.asset, "set `market` for {}", ("simplified_equity",))

        if asset.bucket:
            delta = capital.Sensitivity("equity", asset.bucket, asset.name, "spot", value)
            yield self._delta_term(delta)
        else:
            yield Lack(part.asset, "set `frtb_bucket` for {}", ("frtb_delta",))

        if not asset.ratings:
            yield Lack(
                part.asset, 'set `rating` for {}, if need be to "unrated"', ("frtb_default",)
            )
        elif years is not None:
            for grade, share in asset.ratings:
                weight = DEFAULT_WEIGHTS[grade] * capital.Jump(asset.name, grade, years, 1).scaled
                yield Term("frtb", "default", grade, asset.name, share * value, weight, years)

    def _maturity(self, asset: Classification) -> float | None:
        if asset.expiries is None:
            return self.settings.share_months / 12
        if not asset.expiries:
            return FRONT_CONTRACT_YEARS
        expiry = expiry_of(asset, self.day)
        return self._years_to(expiry) if expiry else None

    def _years_to(self, date: dt.date) -> float:
        return (date - self.day).days / DAYS_A_YEAR

    def _delta_term(self, one: capital.Sensitivity) -> Term:
        tenor = None if isinstance(one.factor, str) else one.factor
        weight = one.weight(self.reporting)
        return Term("frtb", one.risk_class, str(one.bucket), one.name, one.amount, weight, tenor)


def _shorthand_term(currency: str, value: float) -> Term:
    weight = capital.SCALING["fx"] * simplified.FX
    return Term("simplified", "fx", currency, currency, value, weight)


def _ladder_term(currency: str, years: float, value: float) -> Term:
    weight = capital.SCALING["rates"] * capital.RateLeg(years, value).band.weight
    return Term("simplified", "rates", currency, currency, value, weight, years)


def _commodity(part: Part, commodity: Classification, value: float) -> Iterator[Term | Lack]:
    yield Lack(
        part.asset, "tailwatch does not cover commodities in it, such as {}", ("frtb_delta",)
    )
    if commodity.name == GOLD:
        yield _shorthand_term(GOLD, value)
    else:
        alone = math.fsum([simplified.COMMODITY_NET, simplified.COMMODITY_GROSS])
        weight = capital.SCALING["commodity"] * alone
        yield Term("simplified", "commodity", commodity.name, part.asset, value, weight)
