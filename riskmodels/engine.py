"""Many models on many days: what the pipeline and `roll` are built on."""

from collections.abc import Mapping, Sequence

import numpy as np

from riskmodels.errors import ModelError
from riskmodels.estimation.combining import Forecasts, run_plan
from riskmodels.estimation.correction import corrected, corrections
from riskmodels.estimation.fixed_values import check_fixed
from riskmodels.horizon.risk import make_batch
from riskmodels.horizon.settings import INNOVATIONS, ONE_DAY, PATHS, SEED, Simulation, read_horizon
from riskmodels.inputs.arguments import (
    Levels,
    read_covariates,
    read_dates,
    read_levels,
    read_numbers,
    sign_of,
)
from riskmodels.inputs.days import Days
from riskmodels.naming.plans import ModelSpec, Plan, plan_for

# A batch keeps about this many values for each path of each first step.
_VALUES_PER_BATCH = 2**18
# Beyond one day, a batch also holds a table of each day's law.
_SIMULATED_DAYS_PER_BATCH = 256


def _in_batches(
    plans: Sequence[Plan], days: Days, p: np.ndarray, sign: float, simulation: Simulation
) -> list[Forecasts]:
    two_step = [single for plan in plans for single in plan.two_step]
    longest = min(max((plan.window for plan in plans), default=1), len(days.returns))
    fits_per_batch = max(1, _VALUES_PER_BATCH // max(longest, 250))
    if any(plan.is_tailored for plan in plans):
        fits_per_batch = 1
    fit_starts = np.flatnonzero(np.diff(days.fit_ends, prepend=-1))
    edges = [*fit_starts[::fits_per_batch], len(days.ends)]
    if simulation.days > 1:
        edges = sorted({*edges, *range(0, len(days.ends), _SIMULATED_DAYS_PER_BATCH)})

    pieces: list[list[Forecasts]] = [[] for _ in plans]
    for cut in map(slice, edges[:-1], edges[1:]):
        next_dates = None if days.next_dates is None else days.next_dates[cut]
        some = days._replace(
            ends=days.ends[cut], fit_ends=days.fit_ends[cut], next_dates=next_dates
        )
        batch = make_batch(some, p, sign, two_step, simulation)
        for plan, so_far in zip(plans, pieces, strict=True):
            so_far.append(run_plan(plan, batch))
    return [Forecasts.join(each, len(p) - 1) for each in pieces]


def _uncorrected(
    plans: Sequence[Plan], days: Days, p: np.ndarray, sign: float, simulation: Simulation
) -> list[Forecasts]:
    """Tailored models go one fit at a time, and must not hold the others to that."""
    found: dict[Plan, Forecasts] = {}
    for is_tailored in {plan.is_tailored for plan in plans}:
        alike = [plan for plan in plans if plan.is_tailored == is_tailored]
        found.update(zip(alike, _in_batches(alike, days, p, sign, simulation), strict=True))
    return [found[plan] for plan in plans]


def _adapted(
    plan: Plan, plain: Forecasts, days: Days, p: np.ndarray, sign: float, simulation: Simulation
) -> Forecasts:
    """An adaptive plan's forecasts. It replays only the past days that `plain` does not hold."""
    judged = np.flatnonzero(p[:-1] == p[-1])
    known: dict[int, float] = {}
    if judged.size and simulation.days == 1 and not plan.uses_dates:
        refits = days.ends == days.fit_ends
        known = dict(zip(days.ends[refits].tolist(), plain.var[refits, judged[0]], strict=True))

    def var_at(ends: np.ndarray) -> np.ndarray:
        new = np.setdiff1d(ends, np.fromiter(known, np.int64))
        replay = days._replace(ends=new, fit_ends=new, next_dates=None)
        (found,) = _uncorrected([plan], replay, p[[-1, -1]], sign, ONE_DAY)
        by_end = known | dict(zip(new.tolist(), found.var[:, 0], strict=True))
        return np.array([by_end[end] for end in ends.tolist()])

    return corrected(plain, corrections(days, sign, var_at))


def run_plans(
    plans: Sequence[Plan], days: Days, p: np.ndarray, sign: float, simulation: Simulation
) -> list[Forecasts]:
    """Each plan's forecasts, for checked arguments."""
    for plan in plans:
        check_fixed(plan)
    return [
        _adapted(plan, found, days, p, sign, simulation) if plan.is_adaptive else found
        for plan, found in zip(plans, _uncorrected(plans, days, p, sign, simulation), strict=True)
    ]


def _read_ends(ends: np.ndarray, most: int | np.ndarray, complaint: str) -> np.ndarray:
    ends = np.asarray(ends)
    is_whole = ends.ndim == 1 and (ends.dtype.kind in "iu" or not len(ends))
    if not is_whole or np.shape(most) not in ((), ends.shape) or ((ends < 0) | (ends > most)).any():
        raise ModelError(complaint)
    return np.array(ends, np.int64)


def forecast_days(
    returns: np.ndarray,
    models: Sequence[ModelSpec | str],
    ends: np.ndarray,
    *,
    levels: Levels = (0.99,),
    side: str = "long",
    fit_ends: np.ndarray | None = None,
    dates: np.ndarray | None = None,
    next_dates: np.ndarray | None = None,
    covariates: Mapping[str, np.ndarray] | None = None,
    horizon: int = 1,
    paths: int = PATHS,
    seed: int = SEED,
    innovations: str = INNOVATIONS,
) -> list[Forecasts]:
    """Each model's forecast for the day after each `ends[i]` returns.

    Parameters are fitted on the last `window` returns before `fit_ends[i]` (by default `ends[i]`)
    and then held while the recursion runs on. `dates` and `covariates` go with the returns, and
    `next_dates` (by default the next weekday) with `ends`. A covariate at t explains return t + 1.
    `horizon` and the arguments after it are as in `forecast`.

    Bad data never raises: the day fails, with a reason. A day's result does not depend, to the
    last bit, on the other days, models or levels in the call.

    Units and sign: VaR and ES are in the returns' unit, and positive for a loss on either side.

    >>> garch, plain = riskmodels.forecast_days(returns, ["garch-t", "historical"], [1000, 1001])
    >>> garch.var.shape, plain.status
    ((2, 1), ['ok', 'ok'])
    """
    if isinstance(models, str | ModelSpec):
        raise ModelError(f"models must be a list, such as [{models!r}].")
    specs = [model if isinstance(model, ModelSpec) else ModelSpec(model) for model in models]
    plans = [plan_for(spec.name, spec.window, spec.options) for spec in specs]
    returns = read_numbers(returns)
    count = len(returns)
    ends = _read_ends(ends, count, f"ends must be whole numbers from 0 to {count}.")
    if fit_ends is not None:
        fit_ends = _read_ends(fit_ends, ends, "each end needs one fit_end, from 0 up to that end.")
    days = Days(
        returns,
        ends,
        ends if fit_ends is None else fit_ends,
        None if dates is None else read_dates(dates, count, "dates"),
        None if next_dates is None else read_dates(next_dates, len(ends), "next_dates"),
        read_covariates(covariates, count),
    )
    simulation = read_horizon(plans, horizon, paths, seed, innovations)
    return run_plans(plans, days, read_levels(levels)[1], sign_of(side), simulation)
