"""Times fitting beside arch and scivol, in CPU time, on real windows of returns.

Every fit starts cold and goes through the public functions. The contestants take turns, and
each keeps its best of several rounds, so that a busy machine slows all of them alike.
"""

import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from fitting_peers import WINDOW, fit_arch, parser_for, read_returns, split

import riskmodels

try:
    import scivol
except ImportError:
    scivol = None

MODELS = (
    *("garch-t", "garch-normal", "garch-skewt", "garch-ged", "gjr-t", "gjr-normal", "tarch-t"),
    *("tarch-normal", "egarch-t", "egarch-normal", "aparch-t", "ar1-garch-t", "ar1-garch-normal"),
    *("ar1-gjr-t", "ar1-egarch-t", "ar2-egarch-normal", "ar1_m-garch-t", "ar1_m-egarch-t"),
    *("garch21-t", "garch12-t", "garch22-t", "gjr22-t", "egarch21-t", "egarch22-t"),
    *("figarch-normal", "figarch-t"),
)
DEFAULT_WINDOW = riskmodels.describe(riskmodels.DEFAULT_MODEL).window
Work = Callable[[Any], Any]


def with_arch(name: str, percent: np.ndarray) -> None:
    fitted = fit_arch(percent, name)
    if split(name)[0] != "ar1_m":  # arch cannot forecast this one
        fitted.forecast(horizon=1)


def with_scivol(name: str) -> Work | None:
    """None if it lacks the model. It is spared the forecast."""
    mean, volatility, law = split(name)
    process = {"garch": "GARCH", "gjr": "GJRGARCH", "egarch": "EGARCH"}.get(volatility)
    if scivol is None or process is None or mean == "ar1_m":
        return None
    density = {"normal": "Normal", "t": "StudentT", "skewt": "SkewT", "ged": "GED"}[law]

    def work(percent: np.ndarray) -> None:
        spec = getattr(scivol, process)(1, 1) + getattr(scivol, density)()
        if not mean:
            spec.fit(percent)
            return
        lags = int(mean[2])
        lagged = np.column_stack([percent[lags - lag : -lag] for lag in range(1, lags + 1)])
        (scivol.ARX(0) + spec).fit(percent[lags:], x=lagged)

    return work


def race(contestants: Sequence[Work | None], windows: Sequence[Any], rounds: int) -> list[float]:
    """Each contestant's mean CPU milliseconds for a window."""
    best = np.full((len(contestants), len(windows)), np.nan)
    for _ in range(rounds):
        for index, work in enumerate(contestants):
            for place, window in enumerate(windows if work else ()):
                began = time.thread_time()
                work(window)
                best[index, place] = np.fmin(best[index, place], time.thread_time() - began)
    return list(1000 * best.mean(axis=1))


def spread_windows(series: Sequence[pd.Series], days: int, count: int) -> list[pd.Series]:
    """About `count` windows, evenly spaced through each series that is long enough."""
    series = [each for each in series if len(each) >= days]
    if not series:
        raise SystemExit(f"no series has {days} returns from 2000 on")
    per_series = max(count // len(series), 1)
    return [
        each.iloc[end - days : end]
        for each in series
        for end in np.linspace(days, len(each), per_series + 2, dtype=int)[1:-1]
    ]


def print_headline(windows: Sequence[np.ndarray], rounds: int) -> None:
    """The windows are the default model's. Both garch-t fits take the last 1000 days of each."""
    work = [
        lambda window: with_arch("garch-t", window[-WINDOW:]),
        lambda window: riskmodels.forecast(window[-WINDOW:], "garch-t"),
        riskmodels.forecast,
    ]
    arch, ours, default = race(work, windows, rounds)
    print(f"Fit and forecast, mean CPU time over {len(windows)} windows")
    print(f"  arch's garch-t on {WINDOW} days: {arch:.1f} ms")
    print(f"  our garch-t on {WINDOW} days: {ours:.2f} ms, {arch / ours:.0f} times as fast")
    print(
        f"  the default model on {DEFAULT_WINDOW} days: {default:.2f} ms, "
        f"{default / arch:.3f} of arch's garch-t"
    )


def single_models(windows: Sequence[np.ndarray], rounds: int) -> pd.DataFrame:
    rows = {}
    for name in MODELS:
        work = [
            partial(riskmodels.forecast, model=name),
            partial(with_arch, name),
            with_scivol(name),
        ]
        ours, arch, other = race(work, windows, rounds)
        evaluations = np.mean([riskmodels.fit(window, name).evaluations for window in windows])
        rows[name] = {
            "ms": ours,
            "arch ms": arch,
            "x arch": arch / ours,
            "scivol ms": other,
            "x scivol": other / ours,
            "evaluations": evaluations,
            "ns a day and evaluation": 1e6 * ours / evaluations / WINDOW,
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def all_together(window: pd.Series) -> None:
    ends, dates = np.array([len(window)]), window.index.to_numpy()
    riskmodels.forecast_days(window.to_numpy(), riskmodels.CATALOGUE, ends, dates=dates)


def one_by_one(window: pd.Series) -> None:
    for name in riskmodels.CATALOGUE:
        riskmodels.forecast(window, name, window=riskmodels.describe(name).window)


def thread_gain(job: Callable[[], Any], rounds: int) -> float:
    """By the wall clock, for two runs of the job."""
    best = {1: np.inf, 2: np.inf}
    for _ in range(rounds):
        for threads in best:
            with ThreadPoolExecutor(threads) as pool:
                began = time.perf_counter()
                for run in [pool.submit(job), pool.submit(job)]:
                    run.result()
                best[threads] = min(best[threads], time.perf_counter() - began)
    return best[1] / best[2]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--windows", type=int, default=24, help="how many, over all the series")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument(
        "--headline", action="store_true", help="time only garch-t and the default model"
    )
    arguments = parser.parse_args()
    series = [100 * each["2000":] for each in read_returns(arguments.data).values()]
    series, rounds = [each for each in series if len(each) >= WINDOW], arguments.rounds
    riskmodels.compile_kernels()
    warnings.simplefilter("ignore")

    longer = spread_windows(series, DEFAULT_WINDOW, arguments.windows)
    print_headline([window.to_numpy().copy() for window in longer], rounds)
    if arguments.headline:
        return

    dated = spread_windows(series, WINDOW, arguments.windows)
    windows = [window.to_numpy().copy() for window in dated]
    print(f"\nFit and forecast, mean over {len(windows)} windows of {WINDOW} days")
    print(single_models(windows, rounds).to_string(float_format="{:.2f}".format, na_rep="-"))

    work = [lambda window: with_arch("garch-t", window.to_numpy()), all_together, one_by_one]
    arch, together, apart = race(work, dated, rounds)
    print(
        f"\nAll 38 models in one call: {together:.1f} ms, {together / arch:.2f} of arch's garch-t"
    )
    print(f"All 38 in 38 calls, one by one: {apart:.1f} ms, {apart / arch:.2f} of it")

    history, ends = series[0].iloc[-WINDOW - 400 :], np.arange(WINDOW, WINDOW + 16)
    jobs = {
        "roll, garch-t, 400 days": partial(riskmodels.roll, history, "garch-t"),
        "forecast_days, all 38, 16 days": partial(
            riskmodels.forecast_days, history, riskmodels.CATALOGUE, ends, dates=history.index
        ),
        "forecast, garch-t, a call a window": lambda: [
            riskmodels.forecast(window, "garch-t") for window in windows * 8
        ],
    }
    print("\nThe throughput of two threads over that of one (this needs two idle cores)")
    for label, job in jobs.items():
        print(f"  {label}: {thread_gain(job, 10 * rounds):.2f}")


if __name__ == "__main__":
    main()
