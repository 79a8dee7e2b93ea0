"""What the fitting benchmarks share: real series, and the same models in arch and scivol."""

import argparse
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from arch import univariate
from arch.data import nasdaq, sp500

WINDOW = 1000


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--data",
        type=Path,
        metavar="DIR",
        help="a folder of date,close files (default: the S&P 500 and NASDAQ that ship with arch)",
    )
    return parser


def read_returns(folder: Path | None) -> dict[str, pd.Series]:
    if folder is None:
        closes = {"SP500": sp500.load()["Adj Close"], "NASDAQ": nasdaq.load()["Adj Close"]}
    else:
        files = sorted(folder.glob("*.csv"))
        if not files:
            raise SystemExit(f"{folder} holds no CSV files")
        closes = {
            f.stem: pd.read_csv(f, index_col="date", parse_dates=True)["close"] for f in files
        }
    return {asset: np.log(close).diff().dropna() for asset, close in closes.items()}


def split(name: str) -> tuple[str, str, str]:
    *mean, volatility, law = name.split("-")
    return "".join(mean), volatility, law


def fit_arch(percent: np.ndarray, name: str) -> Any:
    """Returns are in percent, as arch advises."""
    mean, volatility, law = split(name)
    p, q = map(int, volatility[-2:]) if volatility[-1].isdigit() else (1, 1)
    process = {
        "garch": lambda: univariate.GARCH(p, 0, q),
        "gjr": lambda: univariate.GARCH(p, p, q),
        "figarch": univariate.FIGARCH,
        "tarch": lambda: univariate.GARCH(1, 1, 1, power=1.0),
        "egarch": lambda: univariate.EGARCH(p, p, q),
        "aparch": lambda: univariate.APARCH(1, 1, 1),
    }[volatility.rstrip("012")]()
    distribution = {
        "normal": univariate.Normal,
        "t": univariate.StudentsT,
        "skewt": univariate.SkewStudent,
        "ged": univariate.GeneralizedError,
    }[law]()
    parts = {"volatility": process, "distribution": distribution, "rescale": False}
    if mean == "ar1_m":
        model = univariate.ARCHInMean(percent, lags=1, form="vol", **parts)
    elif mean in ("ar1", "ar2"):
        model = univariate.ARX(percent, lags=int(mean[2]), **parts)
    else:
        model = (univariate.ConstantMean if mean else univariate.ZeroMean)(percent, **parts)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return model.fit(disp="off", show_warning=False)


def arch_params(percent: np.ndarray, name: str) -> dict[str, float]:
    """arch's estimates under our names. Its nu may fall to 2.05, and is raised to our 2.1."""
    renamed = {"Const": "c", "y[1]": "phi1", "y[2]": "phi2", "delta": "d"}
    renamed |= {"eta": "nu", "lambda": "skew"} | ({"nu": "delta"} if name.endswith("ged") else {})
    lag = r"\1" if split(name)[1][-1].isdigit() else ""
    params = {
        renamed.get(label, re.sub(r"\[(\d)]", lag, label)): float(value)
        for label, value in fit_arch(percent, name).params.items()
    }
    return params | ({"nu": max(params["nu"], 2.1)} if "nu" in params else {})
