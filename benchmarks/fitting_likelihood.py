"""Compares our maximum with the likelihood of arch's estimates, on rolling windows of 1000 days.

arch starts its recursions another way, so its estimates are scored by a plain Python recursion
that starts as ours does.
"""

import numpy as np
import pandas as pd
from fitting_peers import WINDOW, arch_params, parser_for, read_returns

import riskmodels
from tests.plain_models import loglik

MODELS = (
    *("garch-normal", "garch-t", "tarch-normal", "tarch-t", "ar1-garch-t", "ar1-gjr-t"),
    *("ar1-egarch-t", "ar1_m-garch-t", "ar1_m-gjr-t", "ar1_m-egarch-t", "ar2-egarch-normal"),
    *("const-aparch-t", "const-garch-skewt", "const-garch-ged"),
    *("garch21-t", "garch22-t", "gjr22-t", "egarch21-t", "egarch22-t", "figarch-t"),
)
TOLERANCE = 0.01


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--step", type=int, default=250, help="days between windows")
    parser.add_argument("--models", nargs="+", default=MODELS)
    arguments = parser.parse_args()
    windows = [
        100 * returns.to_numpy()[end - WINDOW : end]
        for returns in read_returns(arguments.data).values()
        for end in range(WINDOW, len(returns) + 1, arguments.step)
    ]
    rows = {}
    for name in arguments.models:
        ours = np.array([riskmodels.fit(window, name).loglik for window in windows])
        with np.errstate(all="ignore"):
            theirs = np.array([loglik(w, name, arch_params(w, name)) for w in windows])
        lead = np.where(np.isnan(ours), -np.inf, ours - np.nan_to_num(theirs, nan=-np.inf))
        rows[name] = {
            "no lower %": 100 * np.mean(lead >= -TOLERANCE),
            "higher by 1 or more %": 100 * np.mean(lead >= 1),
            "median lead": np.median(lead),
        }
    print(f"{len(windows)} windows; 'no lower' allows {TOLERANCE} of log-likelihood")
    print(pd.DataFrame.from_dict(rows, orient="index").to_string(float_format="{:.3f}".format))


if __name__ == "__main__":
    main()
