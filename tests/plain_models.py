"""The joint models written out plainly, day by day, to hold the compiled ones to.

Parameters are the named ones, in the caller's units. Densities come from SciPy and arch.
"""

import math

import numpy as np
from arch.univariate import SkewStudent
from scipy import special, stats

from riskmodels.parts import MEANS, VOLATILITIES

STEMS = [f"{mean}{part}" for mean in ("", *(f"{m}-" for m in MEANS)) for part in VOLATILITIES]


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
        case "manly":
            return Manly()(params["manly_lambda"])


class Recursion:
    """The state is sigma to a power, or in EGARCH, ln h."""

    def __init__(self, volatility, params):
        self.volatility, self.params = volatility, params
        self.omega = params.get("omega", params.get("a0", 0.0))
        self.beta = params.get("beta", params.get("a1", params.get("lambda")))
        self.power = k = params.get("d", params.get("k", 1 if volatility == "tarch" else 2))
        self.alpha, self.gamma = params.get("alpha"), params.get("gamma", 0.0)
        if self.alpha is None:
            g = k * (math.gamma(3 / k) / math.gamma(1 / k)) ** (k / 2)
            self.alpha = params.get("a2", 1 - self.beta) * g

    def news(self, e):
        if self.volatility == "aparch":
            return self.alpha * (abs(e) - self.gamma * e) ** self.power
        return (self.alpha + self.gamma * (e < 0)) * abs(e) ** self.power

    def first(self, shocks):
        square = float(np.mean(shocks**2))
        if self.volatility == "egarch":
            return self.omega + self.beta * math.log(square)
        return self.omega + float(self.news(shocks).mean()) + self.beta * square ** (self.power / 2)

    def sigma(self, state):
        return math.exp(state / 2) if self.volatility == "egarch" else state ** (1 / self.power)

    def next(self, state, e):
        if self.volatility != "egarch":
            return self.omega + self.news(e) + self.beta * state
        z = e / self.sigma(state)
        size = abs(z) - math.sqrt(2 / math.pi)
        return self.omega + self.alpha * size + self.gamma * z + self.beta * state


def multiscale_sigmas(returns, window, params):
    """Each day's, and tomorrow's. They come from the returns, whatever the mean."""
    level = float(np.mean(window[:100] ** 2))
    rises, falls, quick, slow, sigmas = level / 2, level / 2, 0.0, 0.0, []
    for r in [*returns, 0.0]:
        variance = params["omega"] + params["level"] * level
        variance += params["rises"] * rises + params["falls"] * falls
        variance += params["quick_up" if quick > 0 else "quick_down"] * quick**2
        variance += params["slow_up" if slow > 0 else "slow_down"] * slow**2
        sigmas.append(math.sqrt(variance))
        rises, falls = 0.8 * rises + 0.2 * max(r, 0) ** 2, 0.8 * falls + 0.2 * min(r, 0) ** 2
        level = 0.97 * level + 0.03 * r * r
        quick, slow = 0.8 * quick + 0.6 * r, 0.95 * slow + math.sqrt(1 - 0.95**2) * r
    return sigmas


def _mean(params, lag1, lag2, last_shock, sigma):
    return (
        params.get("mu", params.get("c", 0.0))
        + params.get("phi1", params.get("phi", 0.0)) * lag1
        + params.get("phi2", 0.0) * lag2
        + params.get("theta", 0.0) * last_shock
        + params.get("kappa", 0.0) * sigma
    )


def paths(returns, name, params, fitted=None):
    """Each day's mean and sigma, and tomorrow's. The start-up sees the first `fitted` returns."""
    volatility, window = split(name)[1], np.asarray(returns)[:fitted]
    past = [float(window.mean())] * 2 + np.asarray(returns).tolist()
    if volatility == "multiscale":
        sigmas, means = multiscale_sigmas(past[2:], window, params), []
        for t, sigma in enumerate(sigmas):
            shock = past[t + 1] - means[-1] if t else 0.0
            means.append(_mean(params, past[t + 1], past[t], shock, sigma))
        return np.array(means), np.array(sigmas)

    recursion = Recursion(volatility, params)
    shocks, size = [0.0], math.sqrt(np.mean(window**2))
    for t in range(len(window)):
        shocks.append(past[t + 2] - _mean(params, past[t + 1], past[t], shocks[-1], size))

    state, shock, means, sigmas = recursion.first(np.array(shocks[1:])), 0.0, [], []
    for t in range(len(returns) + 1):
        sigmas.append(recursion.sigma(state))
        means.append(_mean(params, past[t + 1], past[t], shock, sigmas[-1]))
        if t < len(returns):
            shock = past[t + 2] - means[-1]
            state = recursion.next(state, shock)
    return np.array(means), np.array(sigmas)


def loglik(returns, name, params):
    try:
        means, sigmas = paths(returns, name, params)
    except (OverflowError, ZeroDivisionError):
        return -math.inf
    z = (np.asarray(returns) - means[:-1]) / sigmas[:-1] - params.get("z_mean", 0.0)
    return float(np.sum(law_of(split(name)[2], params).logpdf(z) - np.log(sigmas[:-1])))


def draw(law, count, rng):
    """Pearson IV and Manly by inverting their densities, summed on a fine grid."""
    uniform = rng.random(count)
    if not isinstance(getattr(law, "dist", None), Pearson4 | Manly):
        return law.ppf(uniform)
    edges = np.linspace(-40, 40, 80_001)
    mass = np.cumsum(law.pdf((edges[1:] + edges[:-1]) / 2))
    return np.interp(uniform, mass / mass[-1], edges[1:])


def simulate(name, params, count, seed):
    _, volatility, law = split(name)
    rng, recursion = np.random.default_rng(seed), Recursion(volatility, params)
    state, shock, returns = recursion.first(np.array([1.0, -1.0])), 0.0, [0.0, 0.0]
    for z in (draw(law_of(law, params), count, rng) + params.get("z_mean", 0.0)).tolist():
        sigma = recursion.sigma(state)
        mean = _mean(params, returns[-1], returns[-2], shock, sigma)
        shock = sigma * z
        returns.append(mean + shock)
        state = recursion.next(state, shock)
    return np.array(returns[2:])
