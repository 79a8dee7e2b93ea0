"""The words of headings and dates in the languages that price files come in."""

import re
import unicodedata
from enum import IntEnum
from functools import cache, lru_cache


@lru_cache(maxsize=16_384)
def fold(text: str) -> str:
    """Lower case without accents or punctuation, so that spellings of one word compare equal."""
    letters = unicodedata.normalize("NFKD", text.replace("ı", "i").replace("ł", "l"))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+|%", unicodedata.normalize("NFC", plain).casefold()))


def vocabulary(text: str) -> frozenset[str]:
    """The folded words and phrases of a list that commas and line ends divide."""
    return frozenset(fold(word) for word in text.replace("\n", ",").split(",") if word.strip())


_DATE = vocabulary("""date, dates, day, datetime, timestamp, time, period, datum, data, fecha
    dato, dag, tarih, дата, tanggal, ngày, päivä, päivämäärä, séance, tag, dt, as of, asof
    tradedate, dtyyyymmdd, unix, ημερομηνία, تاريخ, תאריך, วันที่, 日期, 日付, 年月日, 时间
    날짜, 일자""")
_OTHER_DATE = vocabulary("""expiry, expiration, maturity, settlement, delivery, realtime, update
    updated, created, loaded, published, retrieved, ex, record""")
_CLOSE = vocabulary("""close, closing, closeprice, clsprc, clspric, schluss, schlusskurs
    clôture, clot, cierre, fechamento, fecho, chiusura, slot, slotkoers, zamknięcie, zamknięcia
    kapanış, закрытие, закрытия, закр, stängning, stängningskurs, slutkurs, lukkekurs
    sluttkurs, päätös, záró, penutupan, đóng cửa, κλείσιμο, إغلاق, נעילה, ราคาปิด, 收盘, 收盤
    收市, 終値, 종가""")
_LAST = vocabulary("""last, último, ultima, dernier, zuletzt, letzter, laatste, ostatnio
    senaste, siste, sidste, viimeisin, şimdi, son, terakhir, lần cuối, settle, settlement, nav
    net asset value, fixing, 基準価額, 单位净值, 현재가""")
_PRICE = vocabulary("""price, value, rate, mid, level, index, spot, px, prc, kurs, preis, wert
    cours, prix, valeur, precio, valor, preço, cotação, prezzo, koers, cena, fiyat, цена, курс
    harga, curs, värde, verdi, 价格, 価格""")
_ADJUSTED = vocabulary("adj, adjusted, adjclose, ajustado, ajusté, bereinigt, 調整, 复权")
_RANGE = vocabulary("""open, opening, high, low, bid, ask, offer, prev, previous, prevclose, pre
    preclose, prior, vwap, average, avg, eröffnung, erster, hoch, tief, vortag, ouverture, ouv
    haut, bas, veille, apertura, abertura, máximo, mínimo, máxima, mínima, massimo, anterior, max
    min, otwarcie, najwyższy, najniższy, açılış, yüksek, düşük, откр, открытие, макс, мин, 开盘
    開盤, 最高, 最低, 前收, 昨收, 始値, 高値, 安値, 시가, 고가, 저가""")
_ACTIVITY = vocabulary("""volume, vol, volumen, wolumen, turnover, umsatz, shares, trades
    quantity, qty, interest, openint, market cap, change, chg, var, variation, return, returns
    pct, %, dividend, dividends, splits, marketcap, объём, hacim, 成交, 涨跌, 漲跌, 出来高
    前日比, 거래량""")
# These qualify a field, and so do not name a security.
_QUALIFIERS = vocabulary("""official, trade, traded, trading, daily, today, total, net, gross
    per, of, the, in, x, y, share, unit, units, market, mkt, local, usd, eur, gbp, chf, jpy
    unnamed, forward, fwd, future, futures, points, yield, aum, tna, assets, spread, premium
    discount, basis, inverse, factor, ratio, pe, eps, cap, mcap, ma, sma, ema, rsi, weight, fx
    exchange, outstanding""")
_UNSPACED = re.compile(r"[\u0e00-\u0e7f\u3040-\u9fff\uac00-\ud7af]")

_MONTH_NAMES = (
    "january januar jänner janvier enero janeiro gennaio januari styczeń stycznia ocak января",
    "february februar février febrero fevereiro febbraio februari luty lutego şubat февраля",
    "march märz mrz mars marzo março maart mrt marts marzec marca mart maret марта",
    "april avril abril aprile kwiecień kwietnia nisan апреля",
    "may mai mayo maio maggio mei maj maja mayıs мая май",
    "june juni juin junio junho giugno czerwiec czerwca haziran июня июнь",
    "july juli juillet julio julho luglio lipiec lipca temmuz июля июль",
    "august août agosto augustus augusti sierpień sierpnia ağustos agustus августа",
    "september septembre septiembre setembro settembre wrzesień września eylül сентября",
    "october oktober octobre octubre outubro ottobre październik października ekim октября",
    "november novembre noviembre novembro listopad listopada kasım ноября",
    "december dezember décembre diciembre dezembro dicembre desember grudnia aralık декабря",
)


def _months() -> dict[str, int]:
    """Every name, and every abbreviation of three letters or more that fits one month only."""
    fits: dict[str, set[int]] = {}
    for month, names in enumerate(_MONTH_NAMES, start=1):
        for name in fold(names).split():
            for length in range(3, len(name) + 1):
                fits.setdefault(name[:length], set()).add(month)
    return {name: min(months) for name, months in fits.items() if len(months) == 1}


MONTHS = _months()
_HEADING_WORDS = _DATE | _CLOSE | _LAST | _PRICE | _RANGE | _ACTIVITY


class Role(IntEnum):
    """What a heading says of its column. Up to UNKNOWN, a lower one is the likelier close."""

    CLOSE = 1
    SOME_CLOSE = 2
    ADJUSTED_CLOSE = 3
    LAST = 4
    SOME_LAST = 5
    PRICE = 6
    SOME_PRICE = 7
    UNKNOWN = 8
    RANGE = 9
    ACTIVITY = 10


def spaced_out(heading: str) -> str:
    """Folded, with the words of "MarkPrice" apart."""
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))


def mentions(folded: str, words: frozenset[str]) -> bool:
    """Whether folded text has one of the words or phrases."""
    if not words.isdisjoint(folded.split()):
        return True
    return any(phrase in folded for phrase in _phrases(words))


@cache
def _phrases(words: frozenset[str]) -> list[str]:
    return [word for word in words if " " in word or _UNSPACED.match(word)]


@lru_cache(maxsize=4096)
def role_of(heading: str) -> Role:
    """What a column holds, to judge by its heading: a close, a volume, a high or low."""
    folded = spaced_out(heading[:200])
    if mentions(folded, _ACTIVITY):
        return Role.ACTIVITY
    if mentions(folded, _RANGE):
        return Role.RANGE
    if mentions(folded, _ADJUSTED):
        if folded in _ADJUSTED or mentions(folded, _CLOSE | _LAST | _PRICE):
            return Role.ADJUSTED_CLOSE
        # "AAPL.Adjusted" may be a price. "Adj Factor" and "BETA_ADJ_OVERRIDABLE" name none.
        return Role.SOME_PRICE if folded.split()[-1] in _ADJUSTED else Role.UNKNOWN
    # "Closing price" and "PX_LAST" say no more than "close" and "last".
    core = " ".join(word for word in folded.split() if word not in _PRICE)
    for words, exact, partial in (
        (_CLOSE, Role.CLOSE, Role.SOME_CLOSE),
        (_LAST, Role.LAST, Role.SOME_LAST),
        (_PRICE, Role.PRICE, Role.SOME_PRICE),
    ):
        if mentions(folded, words):
            return exact if folded in words or core in words else partial
    return Role.UNKNOWN


def subject_of(heading: str) -> set[str]:
    """The words of a heading that name no field, and so may name a security."""
    words = {word.rstrip("0123456789") for word in spaced_out(heading[:200]).split()}
    return (
        {word for word in words if word and not mentions(word, _HEADING_WORDS)}
        - _ADJUSTED
        - _QUALIFIERS
    )


def names_dates(heading: str) -> bool:
    """Whether a heading names the date of the row, and not some other date."""
    folded = spaced_out(heading[:200])
    return mentions(folded, _DATE) and not mentions(folded, _OTHER_DATE)


def count_known_words(text: str) -> int:
    """How many distinct heading words and month names a text has: a test of its decoding."""
    folded = fold(text)
    spaced = set(folded.split())
    unspaced = sum(word in folded for word in _HEADING_WORDS if _UNSPACED.match(word))
    return len(spaced & (_HEADING_WORDS | MONTHS.keys())) + unspaced
