"""CPU time of screening many corrections, and of seeking missed days in a wide book."""

import datetime as dt
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import flows
from flows.ingest import missed_trading_days
from flows.quality import screen_prices

SAMPLE = Path(flows.__file__).parent / "sample" / "SP500.csv"
LINES = ("accept,", "replace,{close}", "dividend,0.5", "roll,0.25")


def seconds(work: Callable[[], object]) -> float:
    """The CPU time of one call."""
    start = time.process_time()
    work()
    return time.process_time() - start


def corrections(prices: pd.DataFrame, count: int) -> float:
    """Reads and applies `count` corrections of one asset, and checks its prices."""
    raw = {"A": prices.rename(columns={"close": "raw_close"}).assign(source="file")}
    lines = [
        f"A,{row.date:%Y-%m-%d},{line.format(close=row.close)},Why"
        for line in LINES
        for row in prices[1 : count // len(LINES) + 1].itertuples()
    ]
    with tempfile.TemporaryDirectory() as name:
        text = "\n".join(["asset,date,action,value,reason", *lines])
        (Path(name) / "corrections.csv").write_text(text, encoding="utf-8")
        return seconds(partial(screen_prices, raw, {}, Path(name), dt.date.today(), ["A"]))


def main() -> None:
    """Prints the times."""
    prices = pd.read_csv(SAMPLE, parse_dates=["date"])
    corrections(prices, 4)  # Loads Great Expectations.
    for count in (504, 5_040, 20_000):
        print(f"{count:,} corrections: {corrections(prices, count):.2f} s")
    dates = prices["date"].to_numpy().astype("datetime64[D]")
    feeds = [np.delete(dates[:-1], -number) for number in range(2, 502)]
    taken = seconds(lambda: [missed_trading_days(days, dates[-1].item(), None) for days in feeds])
    print(f"500 dead feeds of {len(dates):,} closes, with no calendar: {taken:.2f} s")


if __name__ == "__main__":
    main()
