"""Whether a general model fits better than a special case of it."""

import math
from collections.abc import Mapping

import numpy as np

from riskmodels.evaluation.significance import Significance, chi_square
from riskmodels.fitting import EnsembleFit, Fit
from riskmodels.naming.options import JOINT_COVARIATES
from riskmodels.naming.plans import Single

# How far below its special case an optimiser may leave the general model's log-likelihood.
_SLACK = 0.01

# What each part becomes when a parameter is held, or goes to its limit. None is the zero mean.
SpecialCases = Mapping[str | None, tuple[str | None, ...]]
_MEANS: SpecialCases = {
    "const": (None,),
    **dict.fromkeys(("ar1", "ma1"), ("const",)),
    **dict.fromkeys(("ar2", "ar1_m"), ("ar1",)),
    "ma2": ("ma1",),
    "arma": ("ar1", "ma1"),
    "arma12": ("arma", "ma2"),
    "arma21": ("arma", "ar2"),
    "arma22": ("arma12", "arma21"),
}
_LOWER_ORDERS = {"22": ("21", "12"), "21": ("20", ""), "12": ("",), "20": ("10",), "": ("10",)}
_VOLATILITIES: SpecialCases = {
    **{
        name + orders: tuple(name + lower for lower in lowers)
        for name in ("garch", "egarch")
        for orders, lowers in _LOWER_ORDERS.items()
    },
    **{
        f"gjr{orders}": (f"garch{orders}", *(f"gjr{lower}" for lower in lowers))
        for orders, lowers in (_LOWER_ORDERS | {"10": ()}).items()
    },
    "garch": ("garch10", "ewma"),
    "cgarch": ("garch",),
    "aparch": ("gjr", "tarch", "ngarch"),
    "tarch": ("robust_ewma",),
    "ngarch": ("garch", "power_ewma"),
    "power_ewma": ("ewma", "robust_ewma"),
    "ewma": ("riskmetrics",),
}
_LAWS: SpecialCases = {
    **dict.fromkeys(("skewt", "pearson4"), ("t",)),
    **dict.fromkeys(("t", "ged", "jsu", "manly", "nig"), ("normal",)),
}


def _contains(table: SpecialCases, general: str | None, special: str | None) -> bool:
    cases = table.get(general, ())
    return general == special or any(_contains(table, case, special) for case in cases)


def _single(fitted: Fit) -> Single:
    return fitted._request.plan.members[0]


def _why_tails_differ(restricted: Fit, general: Fit) -> str | None:
    """For models fitted to the returns themselves, of which only Pareto tails nest."""
    if not all(
        _single(m).structure.on_returns and "exceedances" in m.params for m in (restricted, general)
    ):
        return "their likelihoods are of different things"
    losses = [
        (m.side, m.params["threshold"], m.params["exceedances"]) for m in (restricted, general)
    ]
    if losses[0] != losses[1]:
        return "they were fitted to different losses, so give them one side and one threshold"
    terms = {name for name in restricted.params if name.startswith(("ln_b_", "xi_"))}
    if lacking := sorted(terms - general.params.keys() - {"ln_b_const", "xi_const"}):
        return f"the second has no {lacking[0]!r}"
    return None


def _why_not_nested(restricted: Fit, general: Fit) -> str | None:
    low, high = (_single(m).structure.dynamics for m in (restricted, general))
    if held := [name for name, value in high.fixed if (name, value) not in low.fixed]:
        return f"the second fixes {held[0]!r} at a value that the first does not"
    for name, values in restricted._request.covariates.items():
        theirs, count = general._request.covariates.get(name, values), restricted.nobs
        if not np.array_equal(values[-count:], theirs[-count:], equal_nan=True):
            return f"their covariates named {name!r} differ"
    if _single(restricted).structure.on_returns or _single(general).structure.on_returns:
        return _why_tails_differ(restricted, general)
    for option in JOINT_COVARIATES:
        if lacking := sorted({*getattr(low, option)} - {*getattr(high, option)}):
            return f"the second has no {lacking[0]!r} among its {option}"
    for part, table in (("mean", _MEANS), ("volatility", _VOLATILITIES), ("law", _LAWS)):
        special, wider = getattr(low, part), getattr(high, part)
        if not _contains(table, wider, special):
            return f"the {part} {special or 'zero'!r} is no special case of {wider or 'zero'!r}"
    if low.has_location and not high.has_location:
        return "only the first fits 'z_mean'"
    if high.decay is not None and high.decay != low.decay:
        return "the second holds the decay at a value that the first does not"
    return None


def _check_nested(restricted: Fit, general: Fit) -> None:
    if restricted.nobs != general.nobs:
        raise ValueError(
            f"The fits saw {restricted.nobs} and {general.nobs} returns: use the same ones."
        )
    one, other = (m._request.returns[-m.nobs :] for m in (restricted, general))
    if not np.array_equal(one, other):
        raise ValueError("The fits saw different returns: use the same ones, in the same unit.")
    if why := _why_not_nested(restricted, general):
        if not _why_not_nested(general, restricted):
            raise ValueError(f"Pass the restricted model first: that is {general.model!r}.")
        raise ValueError(
            f"{restricted.model!r} is not nested in {general.model!r}: {why}. Compare their `aic`, "
            "or their forecasts. If you know them to be nested, pass both `loglik` and `dof`."
        )


def likelihood_ratio(
    restricted: Fit | float, general: Fit | float, dof: int | None = None
) -> Significance:
    """Takes two nested fits on the same returns, or two log-likelihoods and `dof`.

    For fits, `dof` defaults to the difference in their numbers of estimated parameters, and a
    two-step model is judged by its first step. Where the special case lies on a bound, as the
    normal law does for Student's t, the p-value errs on the high side.

    Units and sign: the statistic is twice the gain in log-likelihood, a pure number.

    >>> plain, with_leverage = (riskmodels.fit(returns, name) for name in ("garch-t", "gjr-t"))
    >>> result = riskmodels.diagnostics.likelihood_ratio(plain, with_leverage)
    >>> result.dof, result.p_value < 0.001
    (1, True)
    """
    if isinstance(restricted, EnsembleFit) or isinstance(general, EnsembleFit):
        raise ValueError("An ensemble has no likelihood: test its `members`.")
    low, high = (m.loglik if isinstance(m, Fit) else m for m in (restricted, general))
    if not (math.isfinite(low) and math.isfinite(high)):
        raise ValueError("Both models need a finite log-likelihood: see each fit's `reason`.")
    if isinstance(restricted, Fit) and isinstance(general, Fit):
        _check_nested(restricted, general)
        dof = general.n_params - restricted.n_params if dof is None else dof
        if dof == 0:
            raise ValueError("The two likelihoods are of one model, so nothing is restricted.")
    if dof is None or dof < 1:
        raise ValueError("Pass the restricted model first, and with plain numbers give `dof`.")
    if high < low - _SLACK:
        raise ValueError(
            f"The general model fits worse ({high:.3f} against {low:.3f}), so the models are not "
            "nested, or its fit stopped short of the maximum."
        )
    return chi_square(2 * (high - low), dof)
