"""Ten-day 99% VaR of a long position, simulated and scaled by the root of ten. Then the speed."""

import numpy as np
import pandas as pd
from default_model import stressed_series
from fitting import race
from fitting_peers import WINDOW, fit_arch, parser_for, read_returns

import riskmodels
from riskmodels import evaluation

DAYS, PATHS = 10, 10_000


def measure(returns: pd.Series, model: str, start: str, step: int) -> dict[str, float]:
    """`loss` is the quantile loss over that of the scaled VaR."""
    first = max(int(returns.index.searchsorted(start)), riskmodels.describe(model).min_history)
    ends, sums = np.arange(first, len(returns) - DAYS + 1, step), np.r_[0, returns.cumsum()]
    loss = sums[ends] - sums[ends + DAYS]
    one, ten = (riskmodels.forecast_days(returns, [model], ends, horizon=h)[0] for h in (1, DAYS))
    scaled, simulated = np.sqrt(DAYS) * one.var[:, 0], ten.var[:, 0]
    is_ok = np.array(ten.status) == "ok"
    ours, theirs = (evaluation.quantile_loss(loss, var).mean() for var in (simulated, scaled))
    return {
        "days": len(ends),
        "scaled %": 100 * np.mean(loss > scaled),
        "simulated %": 100 * np.mean(loss > simulated),
        "loss": ours / theirs,
        "scaled loss, bp": 1e4 * theirs,
        "ok %": 100 * is_ok.mean(),
        "most ok / scaled": np.max(simulated[is_ok] / scaled[is_ok], initial=0),
    }


def show(series: dict[str, pd.Series], model: str, start: str, step: int) -> None:
    rows = {name: measure(returns, model, start, step) for name, returns in series.items()}
    table = pd.DataFrame.from_dict(rows, orient="index", dtype=float)
    pooled = np.average(table["loss"], weights=table["days"] * table["scaled loss, bp"])
    table.loc["mean"] = table.mean()
    print(f"{table.round(3).to_string()}\nPooled loss: {pooled:.3f}\n", flush=True)


def speed(percent: np.ndarray) -> None:
    """Each round has a new seed, so that the random numbers are drawn afresh."""
    seeds = iter(range(10**6))
    for name in ("garch-normal", "gjr-t", "egarch-t"):
        ours, theirs = riskmodels.fit(percent, name), fit_arch(percent, name)
        work = [
            lambda _, fitted=ours: fitted.simulate(DAYS, PATHS, next(seeds)),
            lambda _, fitted=theirs: fitted.forecast(
                horizon=DAYS, method="simulation", simulations=PATHS
            ),
        ]
        own, arch = race(work, [None], rounds=15)
        print(f"{name}, {PATHS} paths of {DAYS} days: {own:.1f} ms; arch {arch:.1f} ms")


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--model", default=riskmodels.DEFAULT_MODEL)
    parser.add_argument("--step", type=int, default=1, help="days between forecasts")
    parser.add_argument("--stress-step", type=int, default=10, help="the same, on hard series")
    arguments = parser.parse_args()
    series = read_returns(arguments.data)
    show(series, arguments.model, "2003", arguments.step)
    print("Pegs, collapsing currencies and oil")
    show(stressed_series(series), arguments.model, "1900", arguments.stress_step)
    speed(100 * next(iter(series.values())).to_numpy()[-WINDOW:])


if __name__ == "__main__":
    main()
