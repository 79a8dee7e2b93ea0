"""How often an ARMA fit falls short of the best peak that a search from many starts finds."""

import numpy as np
import pandas as pd

import riskmodels
from benchmarks.fitting_peers import WINDOW, parser_for, read_returns
from riskmodels.compiled.likelihood import Maxima

ROOTS = np.clip(np.tanh(np.linspace(-4, 4, 24)), -0.999, 0.999)


def shortfall(window: np.ndarray, name: str) -> tuple[float, int]:
    """In log-likelihood, from 48 starts on both sides of the ridge. And the fit's evaluations."""
    fitted = riskmodels.fit(window, name)
    likelihood, theta, _ = fitted._maxima[0]
    level, heights = window.mean() / np.sqrt(np.mean(window**2)), []
    for root in ROOTS:
        for gap in (-0.05, 0.05):
            start = theta.copy()
            start[:3] = level * (1 - root), root, -root + gap * (1 - root**2)
            problem = likelihood.setup, likelihood.data[:, None], np.array([len(window)])
            found = Maxima(*problem, likelihood.box, np.clip(start, *likelihood.box)[None])
            heights.append(found.loglik[0])
    return max(heights) - likelihood(theta)[0], fitted.evaluations


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--step", type=int, default=250, help="days between windows")
    parser.add_argument("--models", nargs="+", default=["arma-garch-normal", "arma-garch-t"])
    arguments = parser.parse_args()
    series = [each["1997":].to_numpy() for each in read_returns(arguments.data).values()]
    windows = [
        r[end - WINDOW : end] for r in series for end in range(WINDOW, len(r), arguments.step)
    ]
    rows = {}
    for name in arguments.models:
        short, evaluations = np.array([shortfall(window, name) for window in windows]).T
        rows[name] = {
            "windows": len(windows),
            "% over 0.1 short": 100 * np.mean(short > 0.1),
            "worst": short.max(),
            "evaluations": evaluations.mean(),
        }
    print(pd.DataFrame.from_dict(rows, orient="index").round(2).to_string())


if __name__ == "__main__":
    main()
