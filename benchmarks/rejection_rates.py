"""How often each backtest, and the league's verdict, rejects a model that is true.

Losses follow a normal GARCH, so VaR rises after an exception, as a real model's does. At a horizon
the days are independent, since only then is the true VaR of their sum known.
"""

import argparse

import numpy as np
import pandas as pd
from scipy import stats

from flows.league.verdicts import SIZE, findings
from riskmodels import evaluation

# The level, the days and the horizon.
CASES = (
    *((0.99, 250, 1), (0.99, 1000, 1), (0.99, 5000, 1), (0.975, 2500, 1), (0.95, 5000, 1)),
    (0.99, 2500, 10),
)


def true_records(records: int, days: int, horizon: int) -> tuple[np.ndarray, np.ndarray]:
    """Standard normal losses and their volatility, records by days."""
    z = np.random.default_rng(1).normal(size=(records, days + horizon - 1))
    variance = np.ones((records, days))
    if horizon > 1:
        sums = np.lib.stride_tricks.sliding_window_view(z, horizon, axis=1).sum(axis=2)
        return sums / np.sqrt(horizon), variance
    for day in range(1, days):
        variance[:, day] = 0.02 + (0.9 + 0.08 * z[:, day - 1] ** 2) * variance[:, day - 1]
    return z, np.sqrt(variance)


def judge(z: np.ndarray, sigma: np.ndarray, level: float, horizon: int) -> dict[str, bool]:
    quantile = stats.norm.ppf(level)
    var, es = sigma * quantile, sigma * stats.norm.pdf(quantile) / (1 - level)
    row = evaluation.backtest(sigma * z, var, level, es, horizon=horizon)
    if horizon == 1:
        hits, percentiles = z > quantile, stats.norm.cdf(z)
        row["chi_square_dq_p"] = evaluation.dynamic_quantile(hits, var, level).p_value
        row["chi_square_duration_p"] = evaluation.duration(hits).p_value
        row["berkowitz_p"] = evaluation.berkowitz(percentiles).p_value
        row["berkowitz_tail_p"] = evaluation.berkowitz_tail(percentiles, level).p_value
    rejected = {name: p < SIZE for name, p in row.items() if name.endswith("_p")}
    if horizon > 1:
        return rejected
    found = findings(row)
    return rejected | {"verdict: clustered": "clustered" in found, "any verdict": bool(found)}


def rejection_rates(records: int, level: float, days: int, horizon: int) -> pd.Series:
    pairs = zip(*true_records(records, days, horizon), strict=True)
    return pd.DataFrame(judge(z, sigma, level, horizon) for z, sigma in pairs).mean()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=1000)
    records = parser.parse_args().records
    rates = pd.DataFrame({case: rejection_rates(records, *case) for case in CASES})
    print(rates.to_string(float_format="{:.1%}".format, na_rep=""))
