"""Puts a mean, a volatility, a law and any covariates together as one likelihood."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from riskmodels.compiled.likelihood import make_setup
from riskmodels.estimation import joint
from riskmodels.estimation.mean import ZERO, Mean
from riskmodels.estimation.ridge import search_ridge
from riskmodels.naming.grammar import Dynamics
from riskmodels.parts import LAWS, MEANS, VOLATILITIES
from riskmodels.tails.base import Law, Named
from riskmodels.volatility.base import SHARED_ROWS, Volatility

# For the weight on a covariate that is scaled to a mean square of one.
_ANY_WEIGHT, _POSITIVE_WEIGHT = (-1000.0, 1000.0), (0.0, 100.0)


class Split(NamedTuple):
    """Parameters, by the part that they belong to."""

    mean: Any
    mean_weights: Any
    volatility: Any
    variance_weights: Any
    law: Any
    location: Any


@dataclass(frozen=True)
class JointModel:
    """The parts, and the box that is searched for a window scaled to a mean square of one."""

    mean: Mean
    volatility: Volatility
    law: Law
    has_location: bool
    mean_covariates: tuple[str, ...]
    variance_covariates: tuple[str, ...]
    # What each covariate is divided by: its root mean square over one fit's window.
    units: Mapping[str, float] = field(default_factory=dict)

    @property
    def covariates(self) -> tuple[str, ...]:
        """In the order of their rows."""
        return self.mean_covariates + self.variance_covariates

    @property
    def covariate_row(self) -> int:
        """The first covariate's place among the work rows."""
        return SHARED_ROWS + self.volatility.own_rows

    def _join(self, parts: Split) -> list[Any]:
        mean, cut = list(parts.mean), len(parts.mean) - self.mean.has_premium
        mean[cut:cut] = parts.mean_weights
        return [*mean, *parts.volatility, *parts.variance_weights, *parts.law, *parts.location]

    def split(self, theta: Any) -> Split:
        """Takes apart a vector of parameters, or a sequence of their columns."""
        means = len(self.mean.names) + len(self.mean_covariates)
        weights = len(self.mean.names) - self.mean.has_premium
        lifts = means + len(self.volatility.bounds)
        laws = lifts + len(self.variance_covariates)
        kappa, end = means - self.mean.has_premium, laws + len(self.law.bounds)
        mean = [*theta[:weights], *theta[kappa:means]]
        others = theta[means:lifts], theta[lifts:laws], theta[laws:end], theta[end:]
        return Split(mean, theta[weights:kappa], *others)

    @functools.cached_property
    def table(self) -> np.ndarray:
        """The lower bounds, the upper bounds, then the starts."""
        lift = _ANY_WEIGHT if self.volatility.takes_any_lift else _POSITIVE_WEIGHT
        bounds = Split(
            self.mean.bounds,
            [_ANY_WEIGHT] * len(self.mean_covariates),
            self.volatility.bounds,
            [lift] * len(self.variance_covariates),
            self.law.bounds,
            [(-2.0, 2.0)] * self.has_location,
        )
        zeros = Split(*([0.0] * len(part) for part in bounds))._replace(law=self.law.start)
        starts = [self._join(zeros._replace(volatility=own)) for own in self.volatility.starts]
        return within(np.array(self._join(bounds)).T, np.array(starts))

    def make_setup(self) -> np.ndarray:
        """As `layout` describes. This compiles the parts, unless they are cached."""
        mean, volatility = self.mean, self.volatility
        means = len(mean.names) + len(self.mean_covariates)
        settings = [means, bool(mean.names), mean.lags, mean.averages, mean.has_premium]
        settings += [volatility.recursion.address, volatility.sensitivity.address]
        settings += [volatility.response.address if volatility.response else 0, volatility.variant]
        settings += [len(volatility.bounds) + len(self.variance_covariates)]
        settings += [self.law.density.address, self.has_location, joint.run_filter.address]
        settings += [volatility.doubt, volatility.sure_starts]
        settings += [search_ridge.address if mean.lags and mean.averages else 0]
        settings += [self.covariate_row, len(self.mean_covariates), len(self.variance_covariates)]
        settings += [volatility.has_carry and not volatility.response]
        work_rows = self.covariate_row + len(self.covariates) + means + joint.OWN_ROWS
        return make_setup(joint.objective, self.table.shape[1], work_rows, settings)

    def _named_weights(self, scale: np.ndarray, parts: Split) -> tuple[Named, Named]:
        in_mean = zip(self.mean_covariates, parts.mean_weights, strict=True)
        in_variance = zip(self.variance_covariates, parts.variance_weights, strict=True)
        # A lift has omega's unit, which in EGARCH is that of a logarithm.
        unit: Any = 1.0
        if self.variance_covariates and not self.volatility.takes_any_lift:
            unit = next(iter(self.volatility.named(scale, unit, *parts.volatility[1:]).values()))
        return (
            {f"mean_{name}": w * scale / self.units.get(name, 1.0) for name, w in in_mean},
            {f"variance_{name}": w * unit / self.units.get(name, 1.0) for name, w in in_variance},
        )

    def named(self, scale: np.ndarray, *theta: np.ndarray) -> Named:
        """In the caller's units. Beside an ARMA mean, a volatility's phi is `variance_phi`."""
        parts = self.split(theta)
        named = self.mean.named(scale, *parts.mean)
        in_mean, in_variance = self._named_weights(scale, parts)
        volatility = self.volatility.named(scale, *parts.volatility)
        return (
            named
            | in_mean
            | {f"variance_{k}" if k in named else k: value for k, value in volatility.items()}
            | in_variance
            | self.law.named(*parts.law)
            | ({"z_mean": theta[-1]} if self.has_location else {})
        )

    def lower_tail(
        self, p: np.ndarray, reports: np.ndarray, sign: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The quantiles of sign z and the means below them, days x probabilities."""
        law, end = self.law, reports.shape[1] - self.has_location
        columns = range(end - len(law.bounds), end)
        if law.takes_scalars and len(reports) == 1:
            p, shape = p[None], [reports[0, column] for column in columns]
        else:
            shape = [reports[:, column, None] for column in columns]
        if sign < 0 and law.skew_index is not None:
            shape[law.skew_index] = -shape[law.skew_index]
        if not shape:
            p = np.repeat(p[None], len(reports), axis=0)
        quantile = law.quantile(p, *shape)
        lower_mean = law.lower_mean(p, quantile, *shape)
        if self.has_location:
            return quantile + sign * reports[:, -1:], lower_mean + sign * reports[:, -1:]
        return quantile, lower_mean


def within(box: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """A table of the box and the distinct starts, moved inside it."""
    return np.array([*box, *dict.fromkeys(map(tuple, np.clip(starts, *box)))])


@functools.lru_cache(maxsize=1024)
def assemble(dynamics: Dynamics) -> JointModel | None:
    """None if there is no volatility to fit. Nothing is compiled yet."""
    if dynamics.volatility is None or dynamics.law is None:
        return None
    volatility: Volatility = VOLATILITIES[dynamics.volatility].load()
    if volatility.with_decay and dynamics.decay is not None:
        held = volatility.with_decay(dynamics.decay)
        bounds = [(held[i],) * 2 if i in held else own for i, own in enumerate(volatility.bounds)]
        volatility = replace(volatility, bounds=tuple(bounds))
    return JointModel(
        MEANS[dynamics.mean].load() if dynamics.mean else ZERO,
        volatility,
        LAWS[dynamics.law].load(),
        dynamics.has_location,
        dynamics.mean_covariates,
        dynamics.variance_covariates,
    )
