"""What the capital rules must know of each asset, and a fund's limit."""

import datetime as dt
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from flows.book.schema import AssetTable, BookTable, CapitalTable, Classified, FundTable
from flows.errors import UsageError, nearest_choice
from riskmodels import ModelError
from riskmodels.capital import weights
from riskmodels.capital.default_risk import grade
from riskmodels.capital.indices import KnownIndex, known_index, market_code

GOLD = "gold"
METAL_HORIZON = 20  # MAR33.12
_GOLD_NAMES = {GOLD, "xau", "xauusd", "gc=f"}
_EQUITY_SETTINGS = ("market", "frtb_bucket", "rating", "diversified")


class Classification(NamedTuple):
    """An asset as the rules see it. What book.toml leaves unsaid is None or empty."""

    # "equity", "commodity", or None where nothing says which.
    risk_class: str | None
    # Positions net where this is the same: the issuer, the index or the commodity.
    name: str
    market: str | None = None
    bucket: int | None = None
    # Pairs of a grade and its share.
    ratings: tuple[tuple[str, float], ...] = ()
    is_diversified: bool = False
    horizon: int | None = None
    # None for what is no future, and empty for a future that gives no dates.
    expiries: tuple[dt.date, ...] | None = None


@dataclass(frozen=True)
class CapitalSettings:
    """`[capital]`, and the classification of each asset that is no exchange rate."""

    fx_relief: bool = True
    rates_relief: bool = True
    share_months: int = 12
    assets: Mapping[str, Classification] = field(default_factory=dict)
    # Whether book.toml has any of these settings, and so expects the charges.
    is_wanted: bool = False

    def reporting(self, base_currency: str) -> weights.Reporting:
        """What the risk weights depend on."""
        return weights.Reporting(base_currency, self.fx_relief, self.rates_relief)


@dataclass(frozen=True)
class Fund:
    """`[fund]`. With a reference portfolio, given as weights by asset, the limit is relative."""

    # A key of `riskmodels.capital.FUND_RULES`.
    rule: str
    nav: float | Path
    nav_column: str | None
    reference: Mapping[str, float]


def capital_settings(
    table: BookTable, symbols: Mapping[str, str | None], mistakes: list[str]
) -> CapitalSettings:
    """`symbols` has each asset that is no exchange rate, with its Yahoo symbol if it has one."""
    tables = {asset.name: asset for asset in table.asset}
    found = {}
    for asset in table.asset:
        try:
            if asset.name in symbols:
                found[asset.name] = _classify(asset, tables, symbols)
            elif given := _given(asset, ("frtb_bucket", "rating", "underlying", "expires")):
                raise UsageError(f"an exchange rate takes no {given[0]}. Remove it.")
        except (UsageError, ModelError) as error:
            mistakes.append(f"asset {asset.name!r}: {error}")
    chosen = table.capital or CapitalTable()
    is_wanted = bool(table.capital) or any(_given(a, Classified.model_fields) for a in table.asset)
    return CapitalSettings(**chosen.model_dump(), assets=found, is_wanted=is_wanted)


def _given(asset: AssetTable, settings: Collection[str]) -> list[str]:
    return [name for name in settings if getattr(asset, name) is not None]


def _classify(
    own: AssetTable, tables: Mapping[str, AssetTable], symbols: Mapping[str, str | None]
) -> Classification:
    if own.expires is not None and own.kind != "future":
        raise UsageError('expires goes with kind = "future".')
    dates = [own.expires] if isinstance(own.expires, dt.date) else own.expires or []
    expiries = tuple(sorted(dates)) if own.kind == "future" else None
    asset, symbol = _with_underlying(own, tables, symbols)
    equity_settings = _given(asset, _EQUITY_SETTINGS)

    if asset.kind == "commodity" or asset.commodity:
        if given := _given(asset, ("frtb_bucket", "rating")):
            raise UsageError(f"{given[0]} is for equities, and this is a commodity. Remove it.")
        name = asset.commodity or asset.name
        name = GOLD if {name.lower(), symbol.lower()} & _GOLD_NAMES else name
        horizon = asset.liquidity_horizon or (METAL_HORIZON if name == GOLD else None)
        return Classification("commodity", name, horizon=horizon, expiries=expiries)

    # A share may have an index's name or symbol, and so may a fund that does not track it.
    index = None if asset.kind in ("share", "fund") else known_index(symbol)
    if not (index or equity_settings or asset.kind in ("index", "share")):
        return Classification(None, asset.name, expiries=expiries)
    bucket = asset.frtb_bucket or (index.bucket if index else None)
    return Classification(
        "equity",
        index.name if index else asset.name,
        market_code(asset.market) if asset.market else index.market if index else None,
        bucket,
        _ratings(asset.rating),
        _is_diversified(asset, bucket),
        _horizon(asset, index),
        expiries,
    )


def _with_underlying(
    own: AssetTable, tables: Mapping[str, AssetTable], symbols: Mapping[str, str | None]
) -> tuple[AssetTable, str]:
    """What the asset stands for, with the asset's own settings on top, and its name or symbol."""
    if own.underlying is None:
        return own, symbols[own.name] or own.name
    if own.underlying not in symbols:
        if known_index(own.underlying):
            return own.model_copy(update={"kind": "index"}), own.underlying
        advice = nearest_choice(own.underlying, symbols, otherwise="Add it with position = 0.")
        raise UsageError(
            f"underlying {own.underlying!r} is no well-known index, and no share, index or "
            f"commodity of the book. {advice}"
        )
    other = tables[own.underlying]
    if other.underlying is not None:
        raise UsageError(f"underlying {other.name!r} has an underlying itself. Name that one.")
    on_top = {name: getattr(own, name) for name in _given(own, Classified.model_fields)}
    return other.model_copy(update=on_top), symbols[other.name] or other.name


def _is_diversified(asset: AssetTable, bucket: int | None) -> bool:
    is_index = bucket in weights.INDEX_BUCKETS if bucket else asset.kind == "index"
    if asset.kind == "share" and (is_index or asset.diversified):
        raise UsageError(
            "a share is no index, so it takes an frtb_bucket from 1 to 11, and not diversified."
        )
    return is_index if asset.diversified is None else asset.diversified


def _horizon(asset: AssetTable, index: KnownIndex | None) -> int | None:
    """MAR33.12. Buckets 11 and 13 do not say that their members are large, so they get 20 days."""
    if asset.liquidity_horizon:
        return asset.liquidity_horizon
    if asset.frtb_bucket in weights.LARGE_CAP_BUCKETS:
        return 10
    if index and asset.frtb_bucket in (None, index.bucket):
        return index.horizon
    return 20 if asset.frtb_bucket else None


def _ratings(rating: str | Mapping[str, float] | None) -> tuple[tuple[str, float], ...]:
    if rating is None:
        return ()
    shares = {rating: 1.0} if isinstance(rating, str) else rating
    _check_sum("rating", shares.values())
    try:
        return tuple(sorted((grade(name), share) for name, share in shares.items() if share))
    except ModelError as error:
        raise UsageError(f"rating: {error}") from None


def _check_sum(setting: str, shares: Collection[float]) -> None:
    if not math.isclose(total := math.fsum(shares), 1, abs_tol=1e-6):
        raise UsageError(f"the shares in {setting} add up to {total:g}. They must add up to 1.")


def parse_fund(table: FundTable, folder: Path, assets: Sequence[str]) -> Fund:
    """Raises UsageError for a missing file, or a reference portfolio that the book cannot value."""
    if table.closed_end and table.rule != "18f-4":
        raise UsageError('closed_end goes with rule = "18f-4". Remove it.')
    nav = folder / table.nav if isinstance(table.nav, str) else table.nav
    if isinstance(nav, Path) and not nav.is_file():
        raise UsageError(f"nav: there is no file {nav}. Name one, or an amount without quotes.")
    reference = {table.reference: 1.0} if isinstance(table.reference, str) else table.reference
    if reference is not None:
        _check_sum("reference", reference.values())
    for name in reference or ():
        if name not in assets:
            advice = nearest_choice(name, assets, otherwise="Add it with position = 0.")
            raise UsageError(f"reference: {name!r} is no share or index of the book. {advice}")
    rule = f"{table.rule}-closed-end" if table.closed_end else table.rule
    return Fund(rule, nav, table.nav_column, reference or {})
