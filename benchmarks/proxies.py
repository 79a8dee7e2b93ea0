"""How near a series that is cut short, and carried back by a proxy, comes to its whole history.

    python benchmarks/proxies.py FOLDER

FOLDER has date,close files of stock indices. Each pair of them is a book of two equal positions.
"""

import argparse
import itertools
from pathlib import Path

import numpy as np
import pandas as pd

import riskmodels
from flows.book import Model
from flows.market.factors import Factor
from flows.market.market import Market
from flows.measures.forecasting import Forecaster, Series
from flows.measures.stress import Replay
from flows.positions.instruments import make_instrument
from flows.positions.portfolio import BEGINNING, Holding, Portfolio
from flows.positions.valuation import Valuation
from flows.series import Closes

PROXIES = ["SP500", "HSI", "SENSEX"]
YOUNG = ["DJI", "FTSE", "NIKKEI", "NIFTY", "TAIEX"]
DAYS = ["2012-06-15", "2015-09-15", "2018-12-20", "2020-03-09", "2022-06-15"]
BOUNDS = {"long": (0.8, 1.25), "short": (0.6, 1.6)}
NAME = riskmodels.DEFAULT_MODEL
OFFICIAL = Forecaster(Model(NAME, riskmodels.ModelSpec(NAME), (0.99,)), {})


def risk(old: pd.Series, young: pd.Series, side: str) -> np.ndarray:
    """VaR and stressed VaR at the last close."""
    factors, holdings = [], []
    for name, closes, amount in (("old", old, 1.0), ("young", young, 1 - 2 * (side == "short"))):
        dates = closes.index.to_numpy().astype("datetime64[D]")
        returns = np.log(closes).diff().to_numpy()
        factors.append(Factor(name, Closes(dates, closes.to_numpy(), returns)))
        instrument = make_instrument("priced", name, {"currency": "USD"})
        holdings.append(Holding.constant(instrument, amount, False, BEGINNING))
    market = Market("USD", factors)
    last = np.array([len(market.days) - 1])
    valuation = Valuation(Portfolio(tuple(holdings)), market, columns=last)
    snapshot = valuation.snapshot(market.days[-1].item())
    series = Series.of(snapshot)
    var = series.in_money(OFFICIAL.forecast(series).var[0])
    return np.array([var, Replay(snapshot).stressed(None).var])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    prices = {
        name: pd.read_csv(folder / f"{name}.csv", index_col=0, parse_dates=True)["close"]["2002":]
        for name in PROXIES + YOUNG
    }
    rows = []
    for old, young, day, side in itertools.product(PROXIES, YOUNG, DAYS, BOUNDS):
        whole = risk(prices[old][:day], prices[young][:day], side)
        for months in (30, 13, 3):
            cut = prices[young][pd.Timestamp(day) - pd.DateOffset(months=months) : day]
            ratios = risk(prices[old][:day], cut, side) / whole
            for figure, ratio in zip(("VaR", "stressed VaR"), ratios, strict=True):
                is_within = BOUNDS[side][0] <= ratio <= BOUNDS[side][1]
                rows.append((figure, side, months, ratio, is_within))
    table = pd.DataFrame(rows, columns=["figure", "side", "months", "ratio", "is_within"])
    summary = table.groupby(["figure", "side", "months"]).agg(
        cases=("ratio", "size"),
        median=("ratio", "median"),
        least=("ratio", "min"),
        most=("ratio", "max"),
        within_bounds=("is_within", "mean"),
    )
    print(summary.round(2).to_string())


if __name__ == "__main__":
    main()
