"""The conditional mean: a constant, autoregressive and moving-average terms, covariates and
kappa sigma(t), or some of them.

Returns before the window are taken to be its mean, and shocks before it to be zero. Inside the
fit the premium is kappa (sigma - 1), which keeps kappa apart from the constant. With a moving
average, a pair of coefficients is fitted as partial autocorrelations, so that plain bounds keep
the model stationary and invertible.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from riskmodels.compiled.functions import recur, total
from riskmodels.compiled.jit import inlined, subroutine
from riskmodels.compiled.lanes import blocks, load, store
from riskmodels.compiled.memory import Row, Rows, Setup, offset
from riskmodels.estimation.layout import (
    AVERAGES,
    COVARIATE_ROW,
    HAS_CONSTANT,
    LAGS,
    MEAN_COVARIATES,
)
from riskmodels.volatility.base import OPENING, RETURN

_WIDE, _STABLE = (-10.0, 10.0), (-0.999, 0.999)


@inlined
def _coefficients(params: Row, lags: int, averages: int) -> tuple[Any, Any, Any, Any]:
    """phi1, phi2, theta1 and theta2, from the parameters after the constant."""
    phi1, phi2 = params[0] if lags else 0.0, params[1] if lags == 2 else 0.0
    theta1, theta2 = params[lags] if averages else 0.0, params[lags + 1] if averages == 2 else 0.0
    return phi1 * (1 - phi2) if averages else phi1, phi2, theta1 * (1 + theta2), theta2


@dataclass(frozen=True)
class Mean:
    """The parameters are the constant, one for each lag, one for each moving-average term, and
    kappa. Those of any covariates come just before kappa, and are not named here."""

    names: tuple[str, ...] = ()
    lags: int = 0
    averages: int = 0
    has_premium: bool = False

    @property
    def bounds(self) -> tuple[tuple[float, float], ...]:
        """For a window scaled to a mean square of one."""
        return tuple(_STABLE if self.averages and name != "c" else _WIDE for name in self.names)

    def coefficients(self, params: Sequence[float]) -> list[float]:
        """The constant, phi1, phi2, theta1, theta2 and kappa, with zero for those that it lacks."""
        arma = _coefficients(params[1:], self.lags, self.averages)
        return [params[0] if self.names else 0.0, *arma, params[-1] if self.has_premium else 0.0]

    def named(self, scale: np.ndarray, *params: np.ndarray) -> dict[str, np.ndarray]:
        """In the caller's units."""
        named = dict(zip(self.names, params, strict=True))
        if named:
            named[self.names[0]] = (params[0] - named.get("kappa", 0.0)) * scale
        if self.averages:
            phi1, _, theta1, _ = _coefficients(params[1:], self.lags, self.averages)
            named |= {"phi1": phi1} if self.lags == 2 else {}
            named |= {"theta1": theta1} if self.averages == 2 else {}
        return named


def arma(lags: int, averages: int) -> Mean:
    """Of any orders up to 2."""
    names = ("c", *("phi1", "phi2")[:lags], *("theta1", "theta2")[:averages])
    return Mean(names, lags, averages)


ZERO = Mean()
CONST = Mean(("mu",))
AR1_M = Mean(("c", "phi1", "kappa"), lags=1, has_premium=True)
ARMA = Mean(("c", "phi", "theta"), lags=1, averages=1)


@subroutine
def fill_shocks(setup: Setup, params: Row, rows: Rows, n: int, length: int) -> None:
    """Leaves in OPENING the returns less their mean, apart from any premium."""
    lags, averages, own = setup[LAGS], setup[AVERAGES], offset(params, setup[HAS_CONSTANT])
    returns, shocks, covariates = rows[RETURN], rows[OPENING], offset(rows, setup[COVARIATE_ROW])
    phi1, phi2, theta1, theta2 = _coefficients(own, lags, averages)
    if lags:
        returns[-1] = returns[-2] = total(returns, n) / n
    constant = params[0] if setup[HAS_CONSTANT] else 0.0
    for t in blocks(length):
        shock = load(returns, t) - constant
        for lag in range(1, lags + 1):
            shock -= (phi1 if lag == 1 else phi2) * load(returns, t - lag)
        for index in range(setup[MEAN_COVARIATES]):
            shock -= own[lags + averages + index] * load(covariates[index], t)
        store(shocks, t, shock)
    if averages:
        recur(shocks, -theta1, -theta2, length)


@subroutine
def _to_partials(first: Row, second: Row, partials: Row, sign: float, n: int) -> None:
    """From slopes in two coefficients, of which the first is p1 (1 + sign p2), to those in p."""
    for t in blocks(n):
        by_first = load(first, t)
        store(first, t, (1 + sign * partials[1]) * by_first)
        store(second, t, load(second, t) + sign * partials[0] * by_first)


@subroutine
def fill_slopes(setup: Setup, params: Row, rows: Rows, slopes: Rows, n: int) -> None:
    """The derivatives of those shocks, one row for each parameter."""
    lags, averages, constants = setup[LAGS], setup[AVERAGES], setup[HAS_CONSTANT]
    own, own_slopes = offset(params, constants), offset(slopes, constants)
    covariates = offset(rows, setup[COVARIATE_ROW])
    for t in blocks(n):
        if constants:
            store(slopes[0], t, -1.0)
        for lag in range(lags):
            store(own_slopes[lag], t, -load(rows[RETURN], t - 1 - lag))
        for lag in range(averages):
            store(own_slopes[lags + lag], t, -load(rows[OPENING], t - 1 - lag))
        for index in range(setup[MEAN_COVARIATES]):
            store(own_slopes[lags + averages + index], t, -load(covariates[index], t))
    if not averages:
        return
    if lags == 2:
        _to_partials(own_slopes[0], own_slopes[1], own, -1.0, n)
    if averages == 2:
        _to_partials(own_slopes[lags], own_slopes[lags + 1], offset(own, lags), 1.0, n)
    _, _, theta1, theta2 = _coefficients(own, lags, averages)
    for index in range(constants + lags + averages + setup[MEAN_COVARIATES]):
        recur(slopes[index], -theta1, -theta2, n)
