"""Checks a model's options and window."""

import math
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

from riskmodels.errors import ModelError, suggest
from riskmodels.naming.spellings import argument_hint

LONGEST_WINDOW = 100_000
MOST_COVARIATES = 10
CALENDAR_COVARIATES = ("T", "Q", "H")
BUILT_IN_COVARIATES = ("V", *CALENDAR_COVARIATES)

Options = tuple[tuple[str, Any], ...]
Fixed = tuple[tuple[str, float], ...]  # parameters' names and values
# The options of the joint fit, which most models take beside their own.
JOINT_COVARIATES = ("mean_covariates", "variance_covariates")
SHARED_OPTIONS = ("fixed", *JOINT_COVARIATES)


def is_whole(value: Any) -> bool:
    """True for Python's and NumPy's integers, but not for a bool or for 2.0."""
    return isinstance(value, Integral) and not isinstance(value, bool)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _are_names(value: Any) -> bool:
    return (
        isinstance(value, list | tuple)
        and len(value) <= MOST_COVARIATES
        and all(
            isinstance(name, str) and name not in ("", "const", "Q2", "Q3", "Q4") for name in value
        )
    )


def _are_own_names(value: Any) -> bool:
    return _are_names(value) and not set(value) & {*BUILT_IN_COVARIATES, "phi"}


def _are_values(value: Any) -> bool:
    return isinstance(value, Mapping) and all(
        isinstance(name, str) and _is_number(number) for name, number in value.items()
    )


def _as_fixed(values: Mapping[str, float]) -> Fixed:
    return tuple(sorted((name, float(value)) for name, value in values.items()))


_OWN_NAMES = (
    f"up to {MOST_COVARIATES} of your own covariates, as a list of names or, in Python, a mapping "
    "from names to series (no name may be V, T, Q, H, Q2, Q3, Q4, const or phi)"
)
_NAMES = f"a list of up to {MOST_COVARIATES} covariates' names (not const, Q2, Q3 or Q4)"
_RULES: dict[str, tuple[Callable[[Any], bool], Callable[[Any], Any], str]] = {
    "threshold": (lambda x: _is_number(x) and x >= 0, float, "a loss, so a number from 0 up"),
    "tail_fraction": (lambda x: _is_number(x) and 0 < x <= 0.5, float, "above 0 and at most 0.5"),
    "block": (lambda x: is_whole(x) and 1 <= x <= 1000, int, "a whole number of days, 1 to 1000"),
    "decay": (lambda x: _is_number(x) and 0.5 <= x < 1, float, "at least 0.5 and below 1"),
    "mixture_fit": (lambda x: x in ("likelihood", "bins"), str, "'likelihood' or 'bins'"),
    "trend_origin": (lambda x: _is_number(x) and 0 <= x <= 9999, float, "a year"),
    "scale_covariates": (_are_names, tuple, _NAMES),
    "shape_covariates": (_are_names, tuple, _NAMES),
    "mean_covariates": (_are_own_names, tuple, _OWN_NAMES),
    "variance_covariates": (_are_own_names, tuple, _OWN_NAMES),
    "fixed": (_are_values, _as_fixed, "a mapping from parameters' names to finite numbers"),
}


def _remedy(name: str, allowed: tuple[str, ...]) -> str:
    if name in JOINT_COVARIATES:
        return "Covariates need a volatility part, and in the variance one with a constant."
    if set(allowed) - set(SHARED_OPTIONS):
        return suggest(name, dict.fromkeys(allowed))
    return (
        f"It takes none but {', '.join(dict.fromkeys(allowed))}." if allowed else "It takes none."
    )


def check_options(model: str, given: Mapping[str, Any], allowed: tuple[str, ...]) -> dict[str, Any]:
    """The options in the form that a plan keeps. Raises ModelError for a wrong name or value."""
    checked = {}
    for name, value in given.items():
        if name not in allowed:
            remedy = argument_hint(name) or _remedy(name, allowed)
            raise ModelError(f"model {model!r} has no option {name!r}. {remedy}")
        is_valid, convert, wanted = _RULES[name]
        if not is_valid(value):
            raise ModelError(f"option {name!r} of {model!r} must be {wanted}, not {value!r}.")
        checked[name] = convert(value)
    if "threshold" in checked and "tail_fraction" in checked:
        raise ModelError(f"give {model!r} either 'threshold' or 'tail_fraction', not both.")
    return checked


def check_window(model: str, window: Any, shortest: int) -> None:
    """Raises ModelError unless it is a whole number of days from `shortest` to `LONGEST_WINDOW`."""
    if not is_whole(window) or not shortest <= window <= LONGEST_WINDOW:
        raise ModelError(
            f"the window of {model!r} must be a whole number of days from {shortest} to "
            f"{LONGEST_WINDOW}, not {window!r}."
        )
