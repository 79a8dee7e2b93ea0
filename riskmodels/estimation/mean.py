"""The conditional mean: c + autoregressive terms + theta e(t-1) + kappa sigma(t), or some of them.

Returns before the window are taken to be its mean, and shocks before it to be zero. Inside the
fit the premium is kappa (sigma - 1), which keeps kappa apart from the constant.
"""

from dataclasses import dataclass

import numpy as np

from riskmodels.compiled.functions import accumulate, total
from riskmodels.compiled.jit import subroutine
from riskmodels.compiled.lanes import blocks, load, store
from riskmodels.compiled.memory import Row, Rows


@dataclass(frozen=True)
class Mean:
    """The parameters are the constant, one for each lag, then theta or kappa."""

    names: tuple[str, ...] = ()
    lags: int = 0
    has_moving_average: bool = False
    has_premium: bool = False

    @property
    def bounds(self) -> tuple[tuple[float, float], ...]:
        wide, stable = (-10.0, 10.0), (-0.999, 0.999)
        return tuple(stable if name in ("phi", "theta") else wide for name in self.names)

    def named(self, scale: np.ndarray, *params: np.ndarray) -> dict[str, np.ndarray]:
        named = dict(zip(self.names, params, strict=True))
        if named:
            named[self.names[0]] = (params[0] - named.get("kappa", 0.0)) * scale
        return named

    def coefficients(self, params: np.ndarray) -> list[float]:
        """The constant, phi1, phi2, theta1, theta2 and kappa, with zero for those that it lacks."""
        given = dict(zip(self.names, params, strict=True))
        spellings = (("mu", "c"), ("phi", "phi1"), ("phi2",), ("theta",), ("theta2",), ("kappa",))
        return [sum(given.get(name, 0.0) for name in names) for names in spellings]


ZERO = Mean()
CONST = Mean(("mu",))
AR1 = Mean(("c", "phi1"), lags=1)
AR2 = Mean(("c", "phi1", "phi2"), lags=2)
AR1_M = Mean(("c", "phi1", "kappa"), lags=1, has_premium=True)
ARMA = Mean(("c", "phi", "theta"), lags=1, has_moving_average=True)


@subroutine
def fill_shocks(
    params: Row, lags: int, has_moving_average: int, returns: Row, shocks: Row, n: int, length: int
) -> None:
    """The returns less their mean, apart from any premium."""
    if lags:
        returns[-1] = returns[-2] = total(returns, n) / n
    constant = params[0]
    for t in blocks(length):
        shock = load(returns, t) - constant
        for lag in range(1, lags + 1):
            shock -= params[lag] * load(returns, t - lag)
        store(shocks, t, shock)
    if has_moving_average:
        accumulate(shocks, -params[lags + 1], length)


@subroutine
def fill_slopes(
    params: Row, lags: int, has_moving_average: int, returns: Row, shocks: Row, slopes: Rows, n: int
) -> None:
    """The derivatives of those shocks, one row for each parameter."""
    for t in blocks(n):
        store(slopes[0], t, -1.0)
        for lag in range(1, lags + 1):
            store(slopes[lag], t, -load(returns, t - lag))
        if has_moving_average:
            store(slopes[lags + 1], t, -load(shocks, t - 1))
    if has_moving_average:
        for index in range(lags + 2):
            accumulate(slopes[index], -params[lags + 1], n)
