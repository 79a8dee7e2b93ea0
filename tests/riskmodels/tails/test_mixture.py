import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import riskmodels
from tests.index_returns import NASDAQ, SP500, WINDOW


def test_the_mixture_is_at_the_peak_that_scipy_finds_from_many_starts():
    fitted = riskmodels.fit(WINDOW, "garch-mixture")
    z = fitted.std_residuals.to_numpy()

    def cost(params):
        q, m1, s1, s2 = params
        density = q * stats.norm.pdf(z, m1, s1) + (1 - q) * stats.norm.pdf(z, 0, s2)
        return -np.log(density).sum() - 2 * np.log(q) - 8 * np.log(1 - q)

    bounds = [(0.001, 0.95), (-5, 5), (1, 9), (0.1, 1)]
    climbs = [optimize.minimize(cost, [q, 0, 2, 0.7], bounds=bounds) for q in (0.01, 0.2, 0.8)]
    best = min(climbs, key=lambda climb: climb.fun)
    assert [fitted.params[key] for key in ("q", "m1", "s1", "s2")] == approx(best.x, abs=1e-3)


@pytest.mark.parametrize("returns", [SP500, NASDAQ], ids=["SP500", "NASDAQ"])
def test_its_quantile_is_steady_where_that_of_the_papers_method_hops(returns):
    def overnight_jumps(method):
        days = riskmodels.roll(returns, "const-garch-mixture", start="2014", mixture_fit=method)
        return (days["var"] + days["mean"]).div(days["sigma"]).pct_change().abs().gt(0.1).sum()

    assert overnight_jumps("likelihood") == 0 < overnight_jumps("bins")


def test_an_unknown_method_is_refused():
    with pytest.raises(riskmodels.ModelError, match="'likelihood' or 'bins'"):
        riskmodels.fit(WINDOW, "garch-mixture", mixture_fit="em")
