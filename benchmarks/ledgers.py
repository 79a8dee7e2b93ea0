"""How the time to read a ledger grows with its rows: ten times the rows against the first count.

python benchmarks/ledgers.py
"""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd

from flows.ingest.ledgers import Document, LedgerSettings, Names, read_pnl, read_positions
from flows.ingest.reader import ReadSettings, read_content
from flows.ingest.reader.dates import read_dates, spell
from flows.ingest.reader.records import records_in
from flows.quality.corrections_file import FORM, parse_corrections

ROWS = 2_500
RANDOM = np.random.default_rng(1)


def days(count: int) -> list[str]:
    """Consecutive dates as a spreadsheet writes them."""
    return [f"{day:%d.%m.%Y}" for day in pd.date_range("1880-01-01", periods=count)]


def amount() -> str:
    """A new amount each time, so that no cache holds it."""
    return f"{RANDOM.uniform(1, 1e6):,.2f}"


def pnl(rows: int) -> Callable[[], object]:
    """Ten desks."""
    lines = [f"{day};D{n};$({amount()});{amount()}" for day in days(rows // 10) for n in range(10)]
    documents = [Document("f", "\n".join(["Date;Desk;P&L;NAV", *lines]).encode())]
    return lambda: read_pnl(documents, LedgerSettings())


def snapshots(rows: int) -> Callable[[], object]:
    """A file of fifty holdings for each day."""
    documents = []
    for day in days(rows // 50):
        lines = [f"S{n};{amount()};{amount()};USD" for n in range(50)]
        text = "\n".join([f"As of {day}", "Symbol;Quantity;Market Value;Currency", *lines])
        documents.append(Document(day, text.encode()))
    return lambda: read_positions(documents, LedgerSettings(snapshot=True))


def corrections(rows: int) -> Callable[[], object]:
    """All for one asset."""
    lines = [f"A;{day};replace;{amount()};slip" for day in days(rows)]
    content = "\n".join(["asset;date;action;value;reason", *lines]).encode()
    names = Names({"A": "A"})
    return lambda: parse_corrections(records_in(content, FORM, ReadSettings()).rows, names)


def prices(rows: int) -> Callable[[], object]:
    """One series."""
    content = "\n".join(["Date;Close", *(f"{day};{amount()}" for day in days(rows))]).encode()
    return lambda: read_content(content, ReadSettings())


def seconds(kind: Callable[[int], Callable[[], object]], rows: int) -> float:
    """The least processor time of three readings, each of new figures and with no date cached."""
    times = []
    for _ in range(3):
        read = kind(rows)
        spell.cache_clear()
        read_dates.cache_clear()
        start = time.process_time()
        read()
        times.append(time.process_time() - start)
    return min(times)


if __name__ == "__main__":
    for kind in (pnl, snapshots, corrections, prices):
        few, many = seconds(kind, ROWS), seconds(kind, 10 * ROWS)
        print(f"{kind.__name__:12} {few:.2f} s, {many:.2f} s: {many / few:.1f} times")
