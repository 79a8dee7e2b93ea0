"""Seeded random books, and what they make when marked to market by hand. No product code."""

import datetime as dt
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

FIRST, LAST = "2019-01-01", "2019-12-31"
WORTH = {"USD": 1.0, "EUR": 1.15, "GBP": 1.3, "JPY": 0.009, "ZAR": 0.07}
WEEKS = ("Mon Tue Wed Thu Fri", "Sun Mon Tue Wed Thu", "Mon Tue Wed Thu Fri Sat Sun")
MINOR = {"GBp": "GBP", "ZAc": "ZAR"}


@dataclass
class RandomBook:
    base: str
    assets: list = field(default_factory=list)
    cash: list = field(default_factory=list)
    forwards: list = field(default_factory=list)
    # date, asset, units: the whole position from that close on.
    positions: list = field(default_factory=list)
    # asset, date, action, value
    events: list = field(default_factory=list)


def _walk(rng, level, week, volatility):
    days = pd.bdate_range(FIRST, LAST, freq="C", weekmask=week)
    is_open = (rng.random(len(days)) > 0.03) | (np.arange(len(days)) < 5)
    return pd.Series(level * np.exp(rng.normal(0, volatility, len(days)).cumsum()), days)[is_open]


def random_book(seed):
    rng = np.random.default_rng(seed)
    base, *foreign = map(str, rng.permutation(list(WORTH)))
    book, reached = RandomBook(base), [base]

    def amount(worth):
        return float(rng.choice([-1, 1]) * rng.uniform(2e5, 2e6) / worth)

    def add_pair(unit, quote):
        counted_in = str(rng.choice([unit, quote, base]))
        size = {"units": amount(WORTH[unit])}
        if rng.random() < 0.5:
            size = {"position": amount(WORTH[counted_in])}
        closes = _walk(rng, WORTH[unit] / WORTH[quote], WEEKS[0], 0.005)
        terms = {"currency": counted_in, "outright": bool(rng.random() < 0.2), **size}
        book.assets.append({"name": unit + quote, "closes": closes, **terms})

    for currency in foreign:
        add_pair(*map(str, rng.permutation([currency, rng.choice(reached)])))
        reached.append(currency)

    for number, kind in enumerate(["share", "share", "index", "future", "future"]):
        name, quoted = f"{kind} {number}", str(rng.choice([*WORTH, *MINOR]))
        closes = _walk(rng, 200, str(rng.choice(WEEKS)), 0.012)
        multiplier = 50 if kind == "future" else 1
        per_unit = (
            200 * multiplier * WORTH[MINOR.get(quoted, quoted)] / (100 if quoted in MINOR else 1)
        )
        if number == 1:
            closes = closes.drop(closes["2019-06-03":"2019-07-12"].index)
        for day in closes.index[np.sort(rng.choice(len(closes) - 30, 3, replace=False)) + 30]:
            if kind == "future":
                action, value = "roll", round(rng.normal(0, 3), 2)
                closes[day:] += value
            elif rng.random() < 0.5:
                action, value = "split", float(rng.choice([2, 4, 0.5, 1.5]))
                closes[day:] /= value
            else:
                action, value = "dividend", round(0.02 * closes[day], 4)
            book.events.append((name, day, action, value))
        terms = {"currency": quoted, "kind": kind, "multiplier": multiplier}
        if kind == "index":
            terms["position"] = amount(WORTH[MINOR.get(quoted, quoted)])
        else:
            days = [
                pd.Timestamp(FIRST),
                *closes.index[np.sort(rng.choice(200, 2, replace=False)) + 9],
            ]
            book.positions += [(day, name, amount(per_unit)) for day in days]
        book.assets.append({"name": name, "closes": closes, **terms})

    book.cash = [{"currency": one, "amount": amount(WORTH[one])} for one in reached[:3]]
    for settles in (dt.date(2019, 9, 18), dt.date(2020, 3, 18)):
        unit, quote = map(str, rng.choice(list(WORTH), 2, replace=False))
        rate = WORTH[unit] / WORTH[quote] * rng.uniform(0.9, 1.1)
        terms = {"pair": unit + quote, "units": amount(WORTH[unit]), "rate": rate}
        book.forwards.append(terms | {"settles": settles})
    return book


def _rates(book, day):
    """Base currency per unit of each. The pairs form a tree, each joining one already known."""
    rates = {book.base: 1.0}
    for asset in book.assets[: len(WORTH) - 1]:
        unit, quote, rate = asset["name"][:3], asset["name"][3:], asset["closes"].asof(day)
        if unit in rates:
            rates[quote] = rates[unit] / rate
        else:
            rates[unit] = rates[quote] * rate
    return rates


def _events(book, name, after, through):
    return [row[2:] for row in book.events if row[0] == name and after < row[1] <= through]


def _units(book, name, day):
    since, _, units = [row for row in book.positions if row[1] == name and row[0] <= day][-1]
    for action, value in _events(book, name, since, day):
        units *= value if action == "split" else 1
    return units


def plain_pnl(book, before, after):
    """Opens accounts at one close, lives through to the other, and counts what they gained."""
    then, now = _rates(book, before), _rates(book, after)
    opening, closing = dict.fromkeys(WORTH, 0.0), dict.fromkeys(WORTH, 0.0)

    def own(currency, amount):
        opening[currency] += amount
        closing[currency] += amount

    for cash in book.cash:
        own(cash["currency"], cash["amount"])
    for forward in book.forwards:
        own(forward["pair"][:3], forward["units"])
        own(forward["pair"][3:], -forward["units"] * forward["rate"])
    for asset in book.assets:
        name, old, new = asset["name"], asset["closes"].asof(before), asset["closes"].asof(after)
        if "kind" not in asset:
            unit, quote = name[:3], name[3:]
            units = asset.get("units") or asset["position"] * then[asset["currency"]] / then[unit]
            own(unit, units)
            own(quote, 0.0 if asset["outright"] else -units * old)
            continue
        currency = MINOR.get(asset["currency"], asset["currency"])
        point = asset["multiplier"] / (100 if asset["currency"] in MINOR else 1)
        units = (
            asset["position"] / old / point if "position" in asset else _units(book, name, before)
        )
        if asset["kind"] == "future":
            rolled = sum(value for _, value in _events(book, name, before, after))
            closing[currency] += units * point * (new - rolled - old)
            continue
        opening[currency] += units * point * old
        for action, value in _events(book, name, before, after):
            if action == "split":
                units *= value
            else:
                closing[currency] += units * point * value
        closing[currency] += units * point * new
    return sum(closing[one] * now[one] - opening[one] * then[one] for one in WORTH)
