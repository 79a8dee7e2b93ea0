"""Says how much of a day's figures rests on proxies."""

import datetime as dt

import numpy as np

from flows.measures.analysis import Analysis, Row
from flows.measures.stress import Replay


def proxy_rows(analysis: Analysis, day: dt.date) -> list[Row]:
    """One for each factor that is carried back within the model's window or the stress period.

    A position that needs several counts towards the youngest, so that the shares add up.
    """
    snapshot = analysis.valuation.snapshot(day)
    if snapshot is None or not snapshot.scenarios.proxies or not len(snapshot.scenarios.starts):
        return []
    scenarios, factors = snapshot.scenarios, analysis.valuation.market.factors
    born = {name: factors[name].closes.dates[0] for name in scenarios.proxies}
    youngest: dict[str, str] = {}
    for name in sorted(born, key=born.__getitem__):
        needing = (p.asset for p, _ in snapshot.legs if any(name == x.factor for x in p.chain))
        youngest |= dict.fromkeys(needing, name)
    sizes = dict.fromkeys(born, 0.0)
    for asset, exposure in zip(snapshot.assets, snapshot.exposures.tolist(), strict=True):
        if asset in youngest:
            sizes[youngest[asset]] += abs(exposure)

    stressed = Replay(snapshot).stressed(analysis.stress_end)
    in_stress = scenarios.starts[:0]
    if stressed.start and stressed.end:
        first, last = np.datetime64(stressed.start), np.datetime64(stressed.end)
        in_stress = scenarios.starts[(scenarios.starts >= first) & (scenarios.dates <= last)]
    in_window = scenarios.starts[-analysis.forecaster.model.info.window :]
    rows = [
        {
            "as_of": snapshot.as_of,
            "factor": name,
            "proxy": proxy.name,
            "is_named": proxy.name == factors[name].proxy,
            "beta": proxy.beta,
            "first_close": born[name].item(),
            "own_moves": proxy.moves,
            "exposure_share": sizes[name] / (snapshot.gross or 1),
            "window_share": float(np.mean(in_window < born[name])),
            "stress_share": float(np.mean(in_stress < born[name])) if len(in_stress) else None,
        }
        for name, proxy in sorted(scenarios.proxies.items())
    ]
    return [row for row in rows if row["window_share"] or row["stress_share"]]
