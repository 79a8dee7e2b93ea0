"""TiVEx-POT: peaks over a threshold, with ln b and xi linear in what is known the day before."""

from collections.abc import Sequence

import numpy as np

from riskmodels.compiled.functions import soft_limit
from riskmodels.flags import GUARDED, IDLE_COVARIATE, NO_COVARIATE, NO_DATES, TOO_FEW_EXTREMES
from riskmodels.naming.options import Fixed
from riskmodels.tails import pareto
from riskmodels.tails.base import Named, row_sums
from riskmodels.tails.covariates import Covariate, build_covariates
from riskmodels.tails.pot import FEWEST_EXCEEDANCES, Peaks
from riskmodels.tails.second_step import Estimate, Sample, TailFit

_EXCEEDANCES_PER_PARAMETER = 3


class _Linear:
    """A constant and slopes. The fit sees each covariate centred and scaled on the exceedances."""

    def __init__(
        self, label: str, covariates: Sequence[Covariate], counts: np.ndarray, sample: Sample
    ) -> None:
        self._names = [f"{label}_{name}" for name in ("const", *(c.name for c in covariates))]
        self._next, self._fit_of_day = [each.next for each in covariates], sample.fit_of_day
        shape, every_count = (len(covariates), len(counts)), np.tile(counts, len(covariates))
        width = max(counts.max(), 1)
        past = np.array([each.past for each in covariates]).reshape(len(every_count), width)
        centres = row_sums(past, every_count) / every_count
        centred = past - centres[:, None]
        deviations = np.sqrt(row_sums(centred * centred, every_count) / every_count)
        is_idle = deviations <= 1e-12 * np.abs(centres)
        weights = np.where(is_idle, 0.0, 1 / deviations)
        self._centres, self._weights = centres.reshape(shape), weights.reshape(shape)
        self.terms = list((centred * weights[:, None]).reshape(*shape, width))
        self.has_idle = is_idle.reshape(shape).any(axis=0)
        self.has_gap = ~np.isfinite(sum(self._next, self._centres.sum(axis=0)[self._fit_of_day]))

    def named(self, constant: np.ndarray, *scaled: np.ndarray) -> Named:
        slopes = [slope * weight for slope, weight in zip(scaled, self._weights, strict=True)]
        for slope, centre in zip(slopes, self._centres, strict=True):
            constant = constant - slope * centre
        return dict(zip(self._names, [constant, *slopes], strict=True))

    def tomorrow(self, params: Named) -> np.ndarray:
        value, *slopes = (params[name][self._fit_of_day] for name in self._names)
        for slope, covariate in zip(slopes, self._next, strict=True):
            value = value + slope * covariate
        return value


def fit_tivex(
    sample: Sample,
    scale_covariates: Sequence[str] = (),
    shape_covariates: Sequence[str] = (),
    threshold: float | None = None,
    tail_fraction: float = 0.1,
    trend_origin: float = 2000,
    fixed: Fixed = (),
) -> TailFit:
    """A generalised Pareto tail whose log scale and shape xi are linear in the named covariates.

    The forecast takes tomorrow's values of both, with xi held by its guard.
    """
    peaks = Peaks.of(sample, threshold, tail_fraction)
    wanted = dict.fromkeys([*scale_covariates, *shape_covariates])
    is_beyond = sample.values < -peaks.threshold[:, None]
    if set(wanted) - set("VTQH"):
        # The user's covariates for the window's first return lie before the window.
        is_beyond[:, 0] = False
    counts = np.count_nonzero(is_beyond, axis=1)
    places = np.argsort(~is_beyond, axis=1, kind="stable")[:, : max(counts.max(), 1)]
    built = {name: build_covariates(name, sample, places, trend_origin) for name in wanted}
    in_scale, in_shape = (
        [covariate for name in names for covariate in built[name]]
        for names in (scale_covariates, shape_covariates)
    )
    scale = _Linear("ln_b", in_scale, counts, sample)
    shape = _Linear("xi", in_shape, counts, sample)

    size = 2 + len(in_scale) + len(in_shape)
    is_thin = counts < max(FEWEST_EXCEEDANCES, _EXCEEDANCES_PER_PARAMETER * size)
    excesses = -np.take_along_axis(sample.values, places, axis=1) - peaks.threshold[:, None]
    unit = row_sums(excesses, counts) / counts
    maxima = pareto.maximise(
        excesses / unit[:, None], counts * ~is_thin, scale.terms, shape.terms, is_guarded=True
    )

    def name(constant: np.ndarray, *others: np.ndarray) -> Named:
        slopes, of_xi = others[: len(in_scale)], others[len(in_scale) :]
        return scale.named(constant + np.log(unit), *slopes) | shape.named(*of_xi)

    estimate, fit_of_day = Estimate(maxima, name).holding(fixed), sample.fit_of_day
    maxima, params = estimate.maxima, estimate.named()
    b, linear_xi = np.exp(scale.tomorrow(params)), shape.tomorrow(params)
    xi, xi_slope = soft_limit(linear_xi, pareto.XI_LIMITS)

    by_fit = maxima.flags | TOO_FEW_EXTREMES * is_thin
    by_fit |= IDLE_COVARIATE * (scale.has_idle | shape.has_idle)
    flags = by_fit[fit_of_day] | GUARDED * (xi_slope < 1) | NO_DATES * (not all(built.values()))
    flags |= NO_COVARIATE * ((scale.has_gap | shape.has_gap) & (counts > 0)[fit_of_day])
    return TailFit(
        lambda p: peaks.lower_tail(p, b[:, None], xi[:, None]),
        flags,
        params=peaks.named() | params,
        loglik=maxima.loglik - counts * np.log(unit),
        estimates=[estimate],
    )
