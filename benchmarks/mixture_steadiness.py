"""How far the mixture's standardised 99% quantile moves overnight, by each way of fitting it."""

import numpy as np
import pandas as pd
from fitting_peers import WINDOW, parser_for, read_returns

import riskmodels

MODELS = {
    method: riskmodels.ModelSpec("arma-garch-mixture", WINDOW, {"mixture_fit": method})
    for method in ("likelihood", "bins")
}


def record(returns: pd.Series) -> dict[str, dict[str, int]]:
    """From 2003 on, refitted daily."""
    ends = np.arange(max(WINDOW, returns.index.searchsorted(pd.Timestamp("2003"))), len(returns))
    found = riskmodels.forecast_days(returns, list(MODELS.values()), ends)
    counts = {}
    for method, days in zip(MODELS, found, strict=True):
        quantile = (days.var[:, 0] + days.mean) / days.sigma
        jumps = np.abs(quantile[1:] / quantile[:-1] - 1) > 0.1
        counts[method] = {
            "days": len(ends),
            "jumps over 10%": jumps.sum(),
            "of those, ok": (jumps & (np.array(days.status[1:]) == "ok")).sum(),
            "exceptions": np.sum(-returns.to_numpy()[ends] > days.var[:, 0]),
        }
    return counts


if __name__ == "__main__":
    series = read_returns(parser_for(__doc__).parse_args().data)
    print(sum(pd.DataFrame(record(returns)) for returns in series.values()))
