"""Johnson's SU with gamma and delta, and optionally ln h, each c0 + c1 |x(t-1)| + c2 x(t-1)."""

import numpy as np

from riskmodels.compiled.functions import exp, soft_limit
from riskmodels.compiled.jit import Kernel, inlined
from riskmodels.compiled.lanes import Lanes, add_up, blocks, first, load, spread, store
from riskmodels.compiled.likelihood import Maxima, make_setup
from riskmodels.compiled.memory import Row, Rows, Setup, offset
from riskmodels.compiled.optimiser import PARAMETERS
from riskmodels.flags import GUARDED
from riskmodels.naming.options import Fixed
from riskmodels.tails.base import Named
from riskmodels.tails.johnson import JOHNSON, from_normal, log_density, standardising_terms
from riskmodels.tails.second_step import Estimate, Sample, TailFit

# The guards: see `soft_limit`. The tilt is gamma / delta; the variance is relative to the window's.
_TILT_LIMITS = (-4.0, -3.0, 3.0, 4.0)
_DELTA_LIMITS = (0.5, 0.7, 1000.0, 2000.0)
_LOG_VARIANCE_LIMITS = (-8.0, -6.0, 3.0, 5.0)
_LABELS = ("gamma", "delta", "ln_h")
_STARTS = np.array(
    [[0.0, 0.0, 0.0, 1.8, 0.0, 0.0, -0.2, 0.2, 0.0], [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0]]
)


@inlined
def _linear(c: Row, before: Lanes) -> Lanes:
    return c[0] + c[1] * abs(before) + c[2] * before


@inlined
def _store_scores(scores: Rows, t: int, slope: Lanes, before: Lanes) -> None:
    store(scores[0], t, slope)
    store(scores[1], t, slope * abs(before))
    store(scores[2], t, slope * before)


@Kernel
def _objective(
    setup: Setup, theta: Row, rows: Rows, scores: Rows, n: int, with_scores: int
) -> float:
    has_variance, sums = setup[PARAMETERS] == 9, spread(0.0)
    for t in blocks(n):
        z, before = load(rows[0], t), load(rows[0], t - 1)
        delta, delta_slope = soft_limit(_linear(offset(theta, 3), before), _DELTA_LIMITS)
        log_variance = variance_slope = spread(0.0)
        if has_variance:
            linear = _linear(offset(theta, 6), before)
            log_variance, variance_slope = soft_limit(linear, _LOG_VARIANCE_LIMITS)
            z *= exp(-0.5 * log_variance)
        weight = 1.0 / delta
        free_tilt = _linear(theta, before) * weight
        tilt, tilt_slope = soft_limit(free_tilt, _TILT_LIMITS)
        value, by_z, by_tilt, by_weight = log_density(z, tilt, standardising_terms(tilt, weight))
        sums += first(n - t, value - 0.5 * log_variance)
        _store_scores(scores, t, tilt_slope * by_tilt * weight, before)
        by_delta = -weight * (tilt_slope * by_tilt * free_tilt + by_weight * weight)
        _store_scores(offset(scores, 3), t, delta_slope * by_delta, before)
        if has_variance:
            _store_scores(offset(scores, 6), t, -0.5 * variance_slope * (1.0 + by_z * z), before)
    return add_up(sums)


def _law_after(theta: list[np.ndarray], before: np.ndarray) -> tuple[np.ndarray, ...]:
    """The tilt, delta and deviation after a value, and a number under 1 if a guard acted."""
    delta, delta_slope = soft_limit(_linear(theta[3:], before), _DELTA_LIMITS)
    tilt, tilt_slope = soft_limit(_linear(theta, before) / delta, _TILT_LIMITS)
    if len(theta) < 9:
        return tilt, delta, np.ones(()), tilt_slope * delta_slope
    log_variance, slope = soft_limit(_linear(theta[6:], before), _LOG_VARIANCE_LIMITS)
    return tilt, delta, np.exp(0.5 * log_variance), tilt_slope * delta_slope * slope


def fit_varying_johnson(sample: Sample, with_variance: bool = False, fixed: Fixed = ()) -> TailFit:
    """Johnson SU whose gamma and delta are each c0 + c1 |x| + c2 x in the day before's value x.

    With `with_variance`, so is the log variance.
    """
    size, unit = 9 if with_variance else 6, sample.scale
    scaled, box = sample.values / unit[:, None], np.repeat([[-25.0], [25.0]], size, axis=1)
    setup = make_setup(_objective, size, 1)
    maxima = Maxima(setup, scaled[None], sample.counts, box, _STARTS[:, :size].copy())

    def name(*theta: np.ndarray) -> Named:
        named = {}
        for label, c0, c1, c2 in zip(_LABELS, theta[::3], theta[1::3], theta[2::3], strict=False):
            named[f"{label}_c0"] = c0 + 2 * np.log(unit) if label == "ln_h" else c0
            named[f"{label}_c1"], named[f"{label}_c2"] = c1 / unit, c2 / unit
        return named

    estimate = Estimate(maxima, name).holding(fixed)
    maxima = estimate.maxima
    *theta, daily_unit = sample.daily(*maxima.theta.T, unit)
    latest = sample.latest[:, None] / daily_unit
    tilt, delta, deviation, slopes = _law_after(theta, latest)
    sigma = daily_unit * deviation

    def draw(day: int, scores: np.ndarray) -> np.ndarray:
        own, before, draws = [column[day] for column in theta], latest[day], np.empty_like(scores)
        for ahead, score in enumerate(scores):
            tilt, delta, deviation, _ = _law_after(own, before)
            draws[ahead] = before = deviation * from_normal(score, tilt, 1 / delta)
        return draws * daily_unit[day]

    def lower_tail(p: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        quantile = JOHNSON.quantile(p, tilt, 1 / delta)
        return sigma * quantile, sigma * JOHNSON.lower_mean(p, quantile, tilt, 1 / delta)

    def sigma_path() -> np.ndarray:
        linear = _linear(maxima.theta.T[6:, :, None], np.pad(scaled[:, :-1], ((0, 0), (1, 0))))
        return unit[:, None] * np.exp(0.5 * soft_limit(linear, _LOG_VARIANCE_LIMITS)[0])

    return TailFit(
        lower_tail,
        flags=maxima.flags[sample.fit_of_day] | GUARDED * (slopes[:, 0] < 1),
        params=estimate.named(),
        loglik=maxima.loglik - sample.counts * np.log(unit),
        estimates=[estimate],
        sigma=sigma[:, 0] if with_variance else None,
        sigma_path=sigma_path if with_variance else None,
        draw=draw,
    )
