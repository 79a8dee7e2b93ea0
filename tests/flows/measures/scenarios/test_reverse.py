import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from flows.market.shocks import Unknowable
from flows.measures.scenarios.reverse import likeliest_move
from tests.books import sample
from tests.small_market import asset, value

NAMES = ["EURUSD", "NASDAQ", "SP500"]
PRICES = pd.concat(
    {name: sample(name, "2006", "2010") for name in NAMES}, axis=1, sort=True
).dropna()


def snapshot_of(*assets):
    valuation = value(*assets)
    return valuation.snapshot(valuation.days[-1].item())


@pytest.mark.parametrize(("amount", "growth"), [(1000, 0.7), (-1000, 1.3)])
def test_one_position_loses_by_its_own_move(amount, growth):
    found = likeliest_move(snapshot_of(asset("SP500", PRICES["SP500"], amount)), 300)
    usual = np.sqrt((np.log(PRICES["SP500"]).diff(10) ** 2).mean())
    assert found.move == pytest.approx({"SP500": growth})
    assert found.distance == pytest.approx(abs(np.log(growth)) / usual)


@pytest.mark.parametrize("loss", [1e-3, 0.5, 4, 9])
def test_it_is_the_nearest_move_that_scipy_finds(loss):
    snapshot = snapshot_of(
        asset("SP500", PRICES["SP500"], 10),
        asset("NASDAQ", PRICES["NASDAQ"], -6 / PRICES["EURUSD"].iloc[-1], "EUR"),
        asset("EURUSD", PRICES["EURUSD"]),
    )
    past = np.log(PRICES).diff(10).dropna().to_numpy()
    root = np.linalg.cholesky(past.T @ past / len(past))

    def lost(whitened):
        euro, nasdaq, sp500 = np.exp(root @ whitened)
        return 10 * (1 - sp500) - 6 * (1 - nasdaq * euro)

    constraint = {"type": "eq", "fun": lambda z: lost(z) - loss}
    best = minimize(lambda z: z @ z, np.zeros(3), constraints=constraint, tol=1e-13)
    found = likeliest_move(snapshot, loss)
    assert [found.move[name] for name in NAMES] == pytest.approx(np.exp(root @ best.x), rel=1e-5)
    assert found.distance == pytest.approx(np.sqrt(best.fun), rel=1e-6)


def test_a_hedged_book_that_loses_both_ways_gets_the_nearer():
    snapshot = snapshot_of(
        asset("SP500", PRICES["SP500"], 9),
        asset("NASDAQ", PRICES["NASDAQ"], -7.2 / PRICES["EURUSD"].iloc[-1], "EUR", kind="future"),
        asset("EURUSD", PRICES["EURUSD"]),
    )
    past = np.log(PRICES).diff(10).dropna().to_numpy()
    sphere = np.random.default_rng(0).normal(size=(3, 20_000))
    moves = np.linalg.cholesky(past.T @ past / len(past)) @ (sphere / np.hypot.reduce(sphere))
    euro, nasdaq, sp500 = np.exp(moves * likeliest_move(snapshot, 4.1).distance)
    assert 4.0 < (9 * (1 - sp500) - 7.2 * (1 - nasdaq) * euro).max() <= 4.1


def test_a_loss_that_cannot_happen_is_refused():
    for assets in (
        [asset("A", PRICES["SP500"], 1000)],
        [asset("A", PRICES["SP500"], 1000), asset("B", PRICES["SP500"], -1000)],
    ):
        with pytest.raises(Unknowable, match="No move was found"):
            likeliest_move(snapshot_of(*assets), 1001)
