"""A small book of desks in two currencies, on the NYSE's days, around the crash of 2008."""

import pandas as pd

from tests.books import QUICK, position, query, sample, write_book

DAYS = ["2008-10-08", "2008-10-09", "2008-10-10", "2008-10-13", "2008-10-14", "2008-10-15"]
LINES = [
    {"asset": "SP500", "desk": "Equities/US", "position": 10e6},
    {"asset": "NASDAQ", "desk": "Equities/Tech", "position": -3e6},
    {"asset": "EURO", "desk": "Equities", "units": 500},
    {"asset": "SP500", "desk": "Treasury", "position": -2e6},
    {"asset": "EURUSD", "desk": "Treasury", "position": 4e6},
    {"asset": "NASDAQ", "position": 1e6},
]
DESKS = ["BOOK", "Equities", "Equities/Tech", "Equities/US", "Treasury"]


def write(folder, lines=LINES, trades=None, pnl=None, **settings):
    """`trades` are the rows of a positions file: date, asset, desk and position."""
    closes = {name: sample(name, "2006-06", DAYS[-1]) for name in ("SP500", "NASDAQ", "EURUSD")}
    euro = sample("EURJPY", "2006-06", DAYS[-1]).loc[lambda s: s.index.isin(closes["SP500"].index)]
    assets = [position(name, series, 0) for name, series in closes.items()]
    assets.append(position("EURO", 30 * euro, 0, currency="EUR"))
    folder.mkdir(parents=True, exist_ok=True)
    if trades:
        rows = pd.DataFrame(trades, columns=["date", "asset", "desk", "position"])
        rows.to_csv(folder / (name := "positions.csv"), index=False)
        settings["positions"] = name
    if pnl is not None:
        pnl.to_csv(folder / (name := "pnl.csv"), index=False)
        settings["actual_pnl"] = name
    return write_book(folder, assets, **{"calendar": "XNYS", **QUICK, **settings}, position=lines)


def risk(folder, day, level=0.99):
    sql = "from desk_risk where as_of = ? and level = ? order by desk"
    return query(folder, sql, [day, level]).set_index("desk")
