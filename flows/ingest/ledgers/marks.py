"""The currency and the scale that a cell, a heading or a title gives its amounts."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from flows.currency import CURRENCIES, MINOR_UNITS

# Other codes are also words, such as ALL and TOP, and count only beside a number.
_MAJOR = """USD EUR GBP JPY CHF CAD AUD NZD SEK NOK DKK PLN CZK HUF RON CNY CNH HKD SGD KRW INR TWD
    THB MYR IDR ZAR BRL MXN CLP ILS AED SAR KWD QAR RUB GBX"""
CODES = CURRENCIES | {unit.upper() for unit in MINOR_UNITS}

# A sign may stand for several currencies.
_SIGNS = {
    "$": "USD CAD AUD NZD HKD SGD TWD MXN CLP COP ARS BRL UYU DOP JMD BMD KYD",
    "¥": "JPY CNY CNH",
    "kr": "SEK NOK DKK ISK",
    "rs": "INR PKR LKR MUR",
    "£": "GBP GBX EGP",
    "元": "CNY CNH TWD HKD",
    **dict(
        pair.split("=")
        for pair in """€=EUR ₹=INR ₩=KRW ₽=RUB ₺=TRY ₱=PHP ₪=ILS ฿=THB ₫=VND 円=JPY 원=KRW zł=PLN
        kč=CZK ft=HUF rp=IDR fr=CHF us$=USD c$=CAD ca$=CAD a$=AUD au$=AUD nz$=NZD hk$=HKD s$=SGD
        nt$=TWD r$=BRL mx$=MXN euro=EUR euros=EUR rmb=CNY""".split()  # noqa: SIM905
    ),
}
_SAME_MONEY = MINOR_UNITS | {"CNH": "CNY"}
_SCALES = {
    word: 10**power
    for power, words in {
        3: "k thousand thousands thou ths tsd tausend milliers miles migliaia tys тыс 千 000 000s",
        4: "万",
        5: "lakh lakhs lac lacs",
        6: "m mm mn mio mln mil mill million millions millionen millones milioni млн 百万 000000",
        7: "crore crores",
        8: "億 亿",
        9: "b bn bln bil billion billions mrd mld",
    }.items()
    for word in words.split()
}


def _either(words: Iterable[str]) -> str:
    return "|".join(map(re.escape, sorted(words, key=len, reverse=True)))


_SYMBOL = r"(?:(?<![a-z])(?:us|c|ca|a|au|nz|hk|s|nt|r|mx))?\$|[€£¥₹₩₽₺₱₪฿₫円元]"
_MONEY = rf"(?:{_SYMBOL}|(?<![a-z])(?:{_either(_MAJOR.lower().split())}|euros?)(?![a-z]))"
_SCALE = rf"(?<![a-z0-9])({_either(_SCALES)})(?![a-z0-9&])"
# "EURm", "TEUR" and "kUSD" are two words each.
_JOINED = re.compile(
    rf"(?<![a-z])(?:([tkm])({_either(_MAJOR.lower().split())}|€)|"
    rf"({_either(_MAJOR.lower().split())})(k|mm|mn|m|bn|000s?))(?![a-z])"
)
_CLOSED = rf"(?=\.?\s*(?:$|[)\],;:.]|of\b|de\b|d |except|unless|{_MONEY}|dollars|pounds))"
_STATED_SCALE = re.compile(
    rf"(?:{_MONEY}\s*[(\[]?\s*|\b(?:in|en|w|в)\s+|[(\[:]\s*|^){_SCALE}{_CLOSED}"
    rf"|(?<![\d.,])(?<!\d )(?<!\.\.){_SCALE}\.?\s*(?={_MONEY})|(千|百万|万|億|亿)(?=[円元])"
)
_LAST_WORD_SCALE = re.compile(rf"(?<=[a-z] ){_SCALE}$")
_STATED_MONEY = re.compile(
    rf"(?:\b(?:in|en|currency|ccy|währung|devise)[\s:]+(?:\w+\s+(?:of\s+)?)?|[(\[]\s*)({_MONEY})(?!\s*\d)"
)


class Marks(NamedTuple):
    """A currency's code or sign, or ""; a factor, or 1; and the text without either."""

    currency: str = ""
    scale: int = 1
    rest: str = ""


def could_be(mark: str, currency: str) -> bool:
    """Whether a code or a sign can mean this currency, in its major or its minor unit."""
    meanings = _SIGNS.get(mark.casefold(), mark.upper()).split()
    wanted = _SAME_MONEY.get(currency.upper(), currency.upper())
    return any(_SAME_MONEY.get(code, code) == wanted for code in meanings)


def are_alike(mark: str, other: str) -> bool:
    """Whether two codes or signs can mean one currency."""
    return any(could_be(mark, c) for c in _SIGNS.get(other.casefold(), other).split())


def is_minor(mark: str) -> bool:
    """Whether a code is that of pence or cents."""
    return mark in MINOR_UNITS or mark.upper() in MINOR_UNITS


@lru_cache(maxsize=4096)
def word_marks(word: str) -> Marks | None:
    """What a word beside a number says, such as "MIO", "$" or "kEUR"; None if it is unknown."""
    currency, scale = "", 1
    for part in _plain(word).rstrip(".").replace("$", "$ ").split():
        if part in _SCALES:
            scale *= _SCALES[part]
        elif part in _SIGNS or part.upper() in CODES:
            currency = word if word in MINOR_UNITS else part if part in _SIGNS else part.upper()
        else:
            return None
    return Marks(currency, scale)


@lru_cache(maxsize=4096)
def heading_marks(heading: str) -> Marks:
    """As in "P&L (USD '000)" or "position_eur_m"."""
    text = _plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z]{3})", " ", heading[:200]))
    found = _STATED_SCALE.search(text) or _LAST_WORD_SCALE.search(text)
    word = next(filter(None, found.groups())) if found else ""
    if found and word == "b" and not re.search(_MONEY, found[0]):
        word = ""  # as in "Desk B"
    currencies = {_as_mark(mark) for mark in re.findall(_MONEY, text)}
    rest = re.sub(rf"(?<![a-z0-9]){word}(?![a-z0-9])", " ", text) if word else text
    currency = max(currencies, key=len) if len(currencies - {"$"}) < 2 and currencies else ""
    return Marks(currency, _SCALES.get(word, 1), re.sub(_MONEY, " ", rest))


def title_marks(title: str) -> Marks:
    """As in "All amounts in thousands of euros". A title's other words and numbers say nothing."""
    text = _plain(title[:300])
    found = _STATED_SCALE.search(text)
    word = next(filter(None, found.groups())) if found else ""
    beside = re.search(_MONEY, text[found.start() : found.end() + 8]) if found else None
    if found and not beside and (len(word) < 3 or (word == "000" and found[0][0] == ":")):
        word = ""
    stated = _STATED_MONEY.search(text)
    currency = stated[1] if stated else beside[0] if beside else ""
    return Marks(_as_mark(currency), _SCALES.get(word, 1), text)


def _as_mark(found: str) -> str:
    return found if found in _SIGNS else found.upper()


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).casefold().replace("_", " ")
    text = re.sub(r"(?<![\d.])(?:\b[x×*] ?1|[x×] ?1)[,.' ]?000\b(?![,.' ]?\d)", "(000)", text)
    text = re.sub(
        r"(?<=[(\[])1[,.' ]?000s?(?=[)\]])|(?<=in )1[,.' ]?000s?(?![,.' ]?\d)", "000", text
    )
    text = re.sub(r"(?<![\d,.])['’]?000[,'’ ]000s?", " 000000", text)
    text = re.sub(r"(?<!\d)['’]000(?:['’]?s)?", " (000)", text)

    def apart(joined: re.Match[str]) -> str:
        scale = joined[1] or joined[4]
        return f"{joined[2] or joined[3]} {'k' if scale == 't' else scale}"

    return _JOINED.sub(apart, text).strip()
