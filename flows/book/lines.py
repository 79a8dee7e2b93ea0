"""Turns the tables that declare positions into lines: an instrument, a desk and an amount."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from flows.book.desks import desk_path
from flows.book.schema import AssetTable, BookTable, CashTable, ForwardTable
from flows.book.types import BOOK, Asset, Line
from flows.currency import (
    CURRENCIES,
    MINOR_PER_MAJOR,
    MINOR_UNITS,
    Pair,
    chains_to,
    pair_named,
)
from flows.errors import UsageError, nearest_choice
from flows.ingest import Feed


def currencies_of(table: BookTable) -> set[str]:
    """The codes that are currencies in this book: the world's, and any other that it converts."""
    spelt = {asset.name: pair_named(asset.pair or asset.name) for asset in table.asset}
    chains = chains_to(table.base_currency, spelt)
    used = {asset.currency for asset in table.asset} | {cash.currency for cash in table.cash}
    used |= {code for forward in table.forward for code in pair_named(forward.pair) or ()}
    links = {link for code in used if code in chains for link in chains[code]}
    on_the_way = {code for link in links for code in spelt[link.factor] or ()}
    return {*CURRENCIES, table.base_currency, *on_the_way}


def make_asset(table: AssetTable, feed: Feed, base: str, currencies: Collection[str]) -> Asset:
    """Raises UsageError where its settings contradict each other."""
    if table.position is not None and table.units is not None:
        raise UsageError("it has both position and units. Keep one.")
    written = table.currency or base
    currency = written if written in currencies else MINOR_UNITS.get(written, written)
    pair = _pair_of(table, currency, currencies)
    if pair and written not in (*pair, base):
        raise UsageError(
            f"currency says what a position in {''.join(pair)} is counted in, so it must be one "
            f"of {', '.join(dict.fromkeys([*pair, base]))}, not {written}. If this is no exchange "
            'rate, say what it is, such as kind = "share".'
        )
    if table.outright is not None and not pair:
        raise UsageError("outright goes with an exchange rate, and this is none. Remove it.")
    return Asset(
        name=table.name,
        feed=feed,
        currency=currency,
        amount=table.position if table.units is None else table.units,
        is_units=table.units is not None,
        pair=pair,
        kind=table.kind or ("fx" if pair else None),
        minor_unit=written if written != currency else None,
        multiplier=table.multiplier,
        outright=table.outright,
        was=table.was,
        proxy=table.proxy,
        desk=desk_path(table.desk),
    )


def _pair_of(table: AssetTable, currency: str, currencies: Collection[str]) -> Pair | None:
    pair = pair_named(table.pair or table.name)
    if table.pair or table.kind == "fx":
        if not pair:
            raise UsageError('name its two currencies, such as pair = "EURUSD".')
        return pair
    if not pair or table.kind in ("index", "share", "fund", "future"):
        return None
    # BTCUSD in dollars is a thing with a price. Counted in anything else, it can only be a pair.
    is_pair = pair.quote in currencies and (pair.unit in currencies or currency != pair.quote)
    return pair if is_pair else None


def may_be_outright(pair: Pair | None, currency: str, base: str) -> bool:
    """Two foreign currencies, counted in the second: the one spelling that has two readings."""
    return pair is not None and base not in pair and currency == pair.quote


def asset_line(asset: Asset, base: str) -> Line:
    """The instrument that an `[[asset]]` stands for, with its own position."""
    terms: dict[str, object] = {"currency": asset.currency, "multiplier": asset.multiplier}
    if asset.pair:
        instrument, by_default = "pair", may_be_outright(asset.pair, asset.currency, base)
        is_outright = by_default if asset.outright is None else asset.outright
        terms |= {"pair": asset.pair, "is_outright": is_outright}
    else:
        instrument = "future" if asset.kind == "future" else "priced"
        terms["multiplier"] = asset.multiplier / (MINOR_PER_MAJOR if asset.minor_unit else 1)
    return Line(asset.name, asset.desk, asset.amount, asset.is_units, instrument, terms)


def _cash_line(cash: CashTable) -> Line:
    name = cash.name or f"{cash.currency} cash"
    return Line(name, desk_path(cash.desk), cash.amount, True, "cash", {"currency": cash.currency})


def _forward_line(forward: ForwardTable) -> Line:
    name = forward.name or f"{forward.pair} forward {forward.settles}"
    terms = {"pair": pair_named(forward.pair), "rate": forward.rate, "settles": forward.settles}
    return Line(name, desk_path(forward.desk), forward.units, True, "forward", terms)


def lines_of(table: BookTable, assets: Sequence[Asset], mistakes: list[str]) -> list[Line]:
    """Every position of the book, in its order. What is wrong goes to `mistakes`."""
    own = {asset.name: asset_line(asset, table.base_currency) for asset in assets}
    lines = list(own.values())
    for number, extra in enumerate(table.position, 1):
        where, amount = f"[[position]] number {number}", extra.units or extra.position or 0.0
        if extra.asset not in own:
            advice = nearest_choice(extra.asset, own, otherwise="Add an [[asset]] for it.")
            mistakes.append(f"{where}: the book has no asset {extra.asset!r}. {advice}")
        elif (extra.position is None) == (extra.units is None):
            mistakes.append(f"{where}: give either position or units.")
        else:
            is_units, desk = extra.units is not None, desk_path(extra.desk)
            lines.append(replace(own[extra.asset], desk=desk, amount=amount, is_units=is_units))
    others = [*map(_cash_line, table.cash), *map(_forward_line, table.forward)]
    mistakes += _name_mistakes(assets, others)
    mistakes += _desk_mistakes([*lines, *others])
    mistakes += _rate_mistakes(table, assets, [*lines, *others])
    mistakes += _proxy_mistakes(assets)
    return lines + others


def _name_mistakes(assets: Sequence[Asset], others: Sequence[Line]) -> Iterator[str]:
    names = {asset.name for asset in assets}
    # Cash in one currency, or forwards, may share a name: they are then one position.
    meanings = {(line.name, line.instrument, line.terms.get("currency")) for line in others}
    for name, count in sorted(Counter(name for name, *_ in meanings).items()):
        if count > 1 or name in names or name.upper() == BOOK:
            yield f"name: {name!r} is taken. Give this [[cash]] or [[forward]] another name."
    earlier = Counter(asset.was for asset in assets if asset.was)
    for name, count in earlier.items():
        if count > 1 or name in names or name.upper() == BOOK:
            yield f"was: {name!r} must be the earlier name of one asset, and no longer in use."


def _desk_mistakes(lines: Sequence[Line]) -> Iterator[str]:
    for line in lines:
        if line.desk.partition("/")[0].upper() == BOOK:
            yield f"{line.name!r}: desk {line.desk!r} stands for the whole book. Rename the desk."


def _rate_mistakes(table: BookTable, assets: Sequence[Asset], lines: list[Line]) -> Iterator[str]:
    base = table.base_currency
    chains = chains_to(base, {asset.name: asset.pair for asset in assets})
    spelt = chains_to(base, {asset.name: asset.pair or pair_named(asset.name) for asset in assets})
    held = {line.name for line in lines if line.amount is not None}
    for asset in assets:
        pair = asset.pair or pair_named(asset.name)
        if asset.name not in held and not table.positions and not (pair and pair.unit in spelt):
            yield (
                f"asset {asset.name!r}: position is missing. Give a market value as position, "
                "or a number of units as units. Only an exchange rate needs neither."
            )
    for line in lines:
        if line.instrument == "forward" and not line.terms["pair"]:
            yield f"forward {line.name!r}: pair must name two different currencies."
        elif line.amount is not None or table.positions:
            needed = line.terms.get("pair") or [line.terms["currency"]]
            kind = line.instrument if line.instrument in ("cash", "forward") else "asset"
            for code in [code for code in needed if code not in chains][-1:]:
                yield (
                    f"{kind} {line.name!r}: currency {code} has no rate to {base} in the book. "
                    f"Add an [[asset]] named {code}{base} ({base} per {code}) or {base}{code}; "
                    "it needs no position."
                )


def _proxy_mistakes(assets: Sequence[Asset]) -> Iterator[str]:
    proxies = {asset.name: asset.proxy for asset in assets}
    for name, proxy in proxies.items():
        if proxy is not None and proxy not in proxies:
            advice = nearest_choice(proxy, proxies, otherwise="Add it with position = 0.")
            yield f"asset {name!r}: proxy {proxy!r} is no asset of the book. {advice}"
        seen = {name}
        while proxy is not None and proxy not in seen:
            seen.add(proxy)
            proxy = proxies.get(proxy)
        if proxy == name:
            yield f"asset {name!r}: its proxy leads back to itself. Name an older series."
