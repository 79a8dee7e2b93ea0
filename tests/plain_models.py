"""The joint models written out plainly, day by day, to hold the compiled ones to.

Parameters are the named ones, in the caller's units. Densities come from SciPy and arch.
"""

import math

import numpy as np
from arch.univariate import SkewStudent
from arch.univariate.recursions_python import figarch_weights_python
from scipy import special, stats

from riskmodels.parts import LONGER_MEMORIES, VOLATILITIES

# Every mean of the papers with every volatility of order (1,1).
FIRST_ORDER_STEMS = [
    f"{mean}{part}"
    for mean in ("", "const-", "ar1-", "ar2-", "ar1_m-", "arma-")
    for part in VOLATILITIES
    if part not in LONGER_MEMORIES
]
# Each of the other volatilities with a mean, and each of the other means.
LONGER_STEMS = [
    *(f"ar1-{part}" for part in LONGER_MEMORIES),
    *("ma1-tarch", "ma2-garch22", "arma12-egarch", "arma21-gjr21", "arma22-multiscale"),
    *("arma-cgarch", "arma-figarch", "figarch", "cgarch"),
]
STEMS = FIRST_ORDER_STEMS + LONGER_STEMS


def split(name):
    """(mean, volatility, law)."""
    words = name.split("-")
    return tuple(words) if len(words) == 3 else (None, *words)


class Pearson4(stats.rv_continuous):
    def _argcheck(self, m, nu):
        return m > 0.5

    def _logpdf(self, u, m, nu):
        log_ratio = special.loggamma(m + 0.5j * nu).real - special.gammaln(m)
        log_k = 2 * log_ratio - special.betaln(m - 0.5, 0.5)
        return log_k - m * np.log1p(u * u) - nu * np.arctan(u)

    def _pdf(self, u, m, nu):
        return np.exp(self._logpdf(u, m, nu))


class Manly(stats.rv_continuous):
    def _argcheck(self, bend):
        return bend != 0

    def _logpdf(self, z, bend):
        normal = np.expm1(np.minimum(bend * z, 100)) / bend
        return stats.norm.logpdf(normal) + bend * z - stats.norm.logcdf(1 / abs(bend))

    def _pdf(self, z, bend):
        return np.exp(self._logpdf(z, bend))


class Hansen:
    def __init__(self, nu, skew):
        self.shape = np.array([nu, skew])

    def logpdf(self, z):
        z = np.atleast_1d(z)
        return SkewStudent().loglikelihood(self.shape, z, np.ones_like(z), individual=True)

    def ppf(self, p):
        return SkewStudent().ppf(p, self.shape)


def johnson(gamma, delta):
    mean, variance = stats.johnsonsu.stats(gamma, delta)
    return stats.johnsonsu(gamma, delta, -mean / np.sqrt(variance), 1 / np.sqrt(variance))


def law_of(law, params):
    """The law of z, as a frozen distribution."""
    match law:
        case "normal":
            return stats.norm()
        case "t":
            return stats.t(params["nu"], scale=math.sqrt(1 - 2 / params["nu"]))
        case "skewt":
            return Hansen(params["nu"], params["skew"])
        case "ged":
            return stats.gennorm(params["delta"], scale=1 / stats.gennorm.std(params["delta"]))
        case "jsu":
            return johnson(params["jsu_gamma"], params["jsu_delta"])
        case "pearson4":
            s, nu = 2 * (params["m"] - 1), params["nu"]
            a = math.sqrt(s * s * (s - 1) / (s * s + nu * nu))
            return Pearson4()(params["m"], nu, loc=a * nu / s, scale=a)
        case "nig":
            a = params["nig_shape"] / math.sqrt(1 - params["nig_skew"] ** 2)
            mean, variance = stats.norminvgauss.stats(a, b := a * params["nig_skew"])
            return stats.norminvgauss(a, b, -mean / np.sqrt(variance), 1 / np.sqrt(variance))
        case "manly":
            return Manly()(params["manly_lambda"])


class Recursion:
    """Of order (1,1). The state is sigma to a power, or in EGARCH, ln h."""

    def __init__(self, volatility, params, shocks):
        self.volatility, self.params = volatility, params
        self.omega = params.get("omega", params.get("a0", 0.0))
        self.beta = params.get("beta", params.get("a1", params.get("lambda")))
        self.power = k = params.get("d", params.get("k", 1 if volatility == "tarch" else 2))
        self.alpha, self.gamma = params.get("alpha"), params.get("gamma", 0.0)
        if self.alpha is None:
            g = k * (math.gamma(3 / k) / math.gamma(1 / k)) ** (k / 2)
            self.alpha = params.get("a2", 1 - self.beta) * g
        square = float(np.mean(shocks**2))
        self.state, self.last_news = math.log(square), 0.0
        if volatility != "egarch":
            self.state, self.last_news = square ** (k / 2), float(self.news(shocks).mean())

    def news(self, e):
        if self.volatility == "egarch":
            z = e / math.exp(self.state / 2)
            return self.alpha * (abs(z) - math.sqrt(2 / math.pi)) + self.gamma * z
        if self.volatility == "aparch":
            return self.alpha * (abs(e) - self.gamma * e) ** self.power
        return (self.alpha + self.gamma * (e < 0)) * abs(e) ** self.power

    def sigma(self, lift):
        self.state = state = self.omega + lift + self.last_news + self.beta * self.state
        return math.exp(state / 2) if self.volatility == "egarch" else state ** (1 / self.power)

    def see(self, e, r):
        self.last_news = self.news(e)


class Orders:
    """GARCH, GJR or EGARCH with two lags of everything. The news is a pair, for alpha and gamma."""

    def __init__(self, volatility, params, shocks):
        self.is_log, self.params, square = volatility.startswith("e"), params, np.mean(shocks**2)
        news = (0, 0) if self.is_log else (square, np.mean(shocks**2 * (shocks < 0)))
        self.past = [(*news, math.log(square) if self.is_log else square)] * 2

    def sigma(self, lift):
        self.state = self.params["omega"] + lift
        for lag in (1, 2):
            for name, value in zip(("alpha", "gamma", "beta"), self.past[-lag], strict=True):
                self.state += self.params.get(f"{name}{lag}", 0.0) * value
        return math.exp(self.state / 2) if self.is_log else math.sqrt(self.state)

    def see(self, e, r):
        news = e * e, e * e * (e < 0)
        if self.is_log:
            z = e / math.exp(self.state / 2)
            news = abs(z) - math.sqrt(2 / math.pi), z
        self.past.append((*news, self.state))


class Component:
    def __init__(self, volatility, params, shocks):
        self.params = params | {"phi": params.get("variance_phi", params["phi"])}
        self.h = self.q = self.square = np.mean(shocks**2)

    def sigma(self, lift):
        p, h, q = self.params, self.h, self.q
        self.q = p["omega"] + lift + p["rho"] * q + p["phi"] * (self.square - h)
        self.h = self.q + p["alpha"] * (self.square - q) + p["beta"] * (h - q)
        return math.sqrt(self.h)

    def see(self, e, r):
        self.square = e * e


class Fractional:
    """FIGARCH, with the weights of arch."""

    def __init__(self, volatility, params, shocks):
        shape = np.array([params.get("variance_phi", params["phi"]), params["d"], params["beta"]])
        self.weights, self.params = figarch_weights_python(shape, 1, 1, 1000), params
        self.squares, self.floor = np.full(1000, np.mean(shocks**2)), None

    def sigma(self, lift):
        omega, beta = self.params["omega"] + lift, self.params["beta"]
        self.floor = omega / (1 - beta) if self.floor is None else omega + beta * self.floor
        return math.sqrt(self.floor + self.weights @ self.squares)

    def see(self, e, r):
        self.squares = np.concatenate([[e * e], self.squares[:-1]])


class Multiscale:
    """It starts from the returns, whatever the mean."""

    def __init__(self, params, returns):
        self.params, self.level = params, float(np.mean(returns[:100] ** 2))
        self.rises, self.falls, self.quick, self.slow = self.level / 2, self.level / 2, 0.0, 0.0

    def sigma(self, lift):
        params, quick, slow = self.params, self.quick, self.slow
        variance = params["omega"] + lift + params["level"] * self.level
        variance += params["rises"] * self.rises + params["falls"] * self.falls
        variance += params["quick_up" if quick > 0 else "quick_down"] * quick**2
        variance += params["slow_up" if slow > 0 else "slow_down"] * slow**2
        return math.sqrt(variance)

    def see(self, e, r):
        self.rises = 0.8 * self.rises + 0.2 * max(r, 0) ** 2
        self.falls = 0.8 * self.falls + 0.2 * min(r, 0) ** 2
        self.level = 0.97 * self.level + 0.03 * r * r
        self.quick = 0.8 * self.quick + 0.6 * r
        self.slow = 0.95 * self.slow + math.sqrt(1 - 0.95**2) * r


def recursion_of(volatility, params, shocks, returns):
    if volatility == "multiscale":
        return Multiscale(params, returns)
    kind = {"cgarch": Component, "figarch": Fractional}.get(volatility, Recursion)
    return (Orders if volatility[-1].isdigit() else kind)(volatility, params, shocks)


def _mean(name, params, returns, shocks, sigma):
    """After those returns and shocks."""
    return (
        params.get("mu", params.get("c", 0.0))
        + params.get("phi" if split(name)[0] == "arma" else "phi1", 0.0) * returns[-1]
        + params.get("phi2", 0.0) * returns[-2]
        + params.get("theta", params.get("theta1", 0.0)) * shocks[-1]
        + params.get("theta2", 0.0) * shocks[-2]
        + params.get("kappa", 0.0) * sigma
    )


def _terms(part, params, covariates, days, fitted):
    """What the covariates add on each day. The first day has their mean over the fitted window."""
    total = np.zeros(days)
    for name, values in (covariates or {}).items():
        known = np.r_[np.mean(values[: fitted - 1]), values][:days]
        total += params.get(f"{part}_{name}", 0.0) * known
    return total.tolist()


def paths(returns, name, params, fitted=None, covariates=None):
    """Each day's mean and sigma, and tomorrow's. The start-up sees the first `fitted` returns."""
    window, days = np.asarray(returns)[:fitted], len(returns) + 1
    drifts, lifts = (_terms(p, params, covariates, days, len(window)) for p in ("mean", "variance"))
    past, shocks, size = [float(window.mean())] * 2, [0.0, 0.0], math.sqrt(np.mean(window**2))
    for r, drift in zip(window.tolist(), drifts, strict=False):
        shocks.append(r - drift - _mean(name, params, past, shocks, size))
        past.append(r)

    recursion = recursion_of(split(name)[1], params, np.array(shocks[2:]), window)
    past, shocks, means, sigmas = past[:2], shocks[:2], [], []
    for r, drift, lift in zip([*np.asarray(returns).tolist(), 0.0], drifts, lifts, strict=True):
        sigmas.append(recursion.sigma(lift))
        means.append(drift + _mean(name, params, past, shocks, sigmas[-1]))
        past.append(r)
        shocks.append(r - means[-1])
        recursion.see(shocks[-1], r)
    return np.array(means), np.array(sigmas)


def loglik(returns, name, params, covariates=None):
    try:
        means, sigmas = paths(returns, name, params, covariates=covariates)
    except (OverflowError, ZeroDivisionError):
        return -math.inf
    z = (np.asarray(returns) - means[:-1]) / sigmas[:-1] - params.get("z_mean", 0.0)
    return float(np.sum(law_of(split(name)[2], params).logpdf(z) - np.log(sigmas[:-1])))


def draw(law, count, rng):
    """Pearson IV and Manly by inverting their densities, summed on a fine grid."""
    if getattr(getattr(law, "dist", None), "name", "") == "norminvgauss":
        return law.rvs(count, random_state=rng)
    uniform = rng.random(count)
    if not isinstance(getattr(law, "dist", None), Pearson4 | Manly):
        return law.ppf(uniform)
    edges = np.linspace(-40, 40, 80_001)
    mass = np.cumsum(law.pdf((edges[1:] + edges[:-1]) / 2))
    return np.interp(uniform, mass / mass[-1], edges[1:])


def simulate(name, params, count, seed, covariates=None):
    _, volatility, law = split(name)
    rng, opening = np.random.default_rng(seed), np.array([1.0, -1.0])
    recursion = recursion_of(volatility, params, opening, opening)
    drifts, lifts = (_terms(p, params, covariates, count, count) for p in ("mean", "variance"))
    innovations = draw(law_of(law, params), count, rng) + params.get("z_mean", 0.0)
    returns, shocks = [0.0, 0.0], [0.0, 0.0]
    for z, drift, lift in zip(innovations.tolist(), drifts, lifts, strict=True):
        sigma = recursion.sigma(lift)
        returns.append(drift + _mean(name, params, returns, shocks, sigma) + sigma * z)
        shocks.append(sigma * z)
        recursion.see(shocks[-1], returns[-1])
    return np.array(returns[2:])
