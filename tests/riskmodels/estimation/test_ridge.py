"""ARMA fits against a search from many starts."""

import numpy as np
import pytest

import riskmodels
from benchmarks.arma_ridge import shortfall
from tests.index_returns import NASDAQ, SP500


@pytest.mark.parametrize("name", ["arma-garch-normal", "arma-garch-t"])
def test_the_fit_finds_the_highest_peak(name):
    windows = [
        r.to_numpy()[end - 1000 : end] for r in (SP500, NASDAQ) for end in range(1000, 5001, 500)
    ]
    assert max(shortfall(window, name)[0] for window in windows) < 0.1


def test_a_higher_order_is_no_less_likely():
    for end in range(1000, 5001, 1000):
        window = SP500.iloc[end - 1000 : end]
        first, *higher = (
            riskmodels.fit(window, f"arma{orders}-garch-t").loglik for orders in (11, 12, 21, 22)
        )
        assert np.min(higher) > first - 0.01


def test_only_the_corrected_models_have_a_new_revision():
    revised = {name for name in riskmodels.CATALOGUE if riskmodels.describe(name).revision}
    assert revised == {name for name in riskmodels.CATALOGUE if name.startswith("arma-")}
    assert riskmodels.describe("ensemble").revision == 0
    assert riskmodels.describe("garch-t+arma-garch-t").revision == 1
