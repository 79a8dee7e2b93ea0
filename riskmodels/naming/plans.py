"""Turns a name, a window and options into a checked plan of what to fit."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from riskmodels.errors import ModelError
from riskmodels.naming.ensembles import ENSEMBLES, Member
from riskmodels.naming.grammar import Structure, parse, unknown_model
from riskmodels.naming.options import (
    CALENDAR_COVARIATES,
    Options,
    check_options,
    check_window,
)
from riskmodels.parts import POWER_EWMA_FAMILY, STAND_ALONE

MOST_MEMBERS = 20
_FEWEST_BLOCKS = 10
# Before any name, this makes a model that corrects itself by its last so many forecasts.
ADAPTIVE, REPLAYED_DAYS = "adaptive-", 250


@dataclass(frozen=True)
class ModelSpec:
    """A model as a user asks for it. Without a window it takes its default."""

    name: str
    window: int | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", dict(self.options))

    def __hash__(self) -> int:
        return hash((self.name, self.window, frozenset(self.options)))


@dataclass(frozen=True)
class Single:
    """One model on one window. `settings` are the keyword arguments of its second step."""

    name: str
    structure: Structure
    settings: Options
    window: int
    fewest: int  # the shortest window that it can be fitted on

    @property
    def covariates(self) -> list[str]:
        """The names in its mean, its variance and its tail, built-in ones too.

        A name may repeat.
        """
        dynamics = self.structure.dynamics
        in_tail = (names for key, names in self.settings if key.endswith("covariates"))
        return [*dynamics.mean_covariates, *dynamics.variance_covariates, *sum(in_tail, ())]

    @property
    def label(self) -> str:
        """What an ensemble calls it."""
        return f"{self.name}@{self.window}"


@dataclass(frozen=True, eq=False)
class Plan:
    """What to fit for one model's name: a single member, or an ensemble's.

    `window` is the longest member's, and `min_history` the fewest returns that give a forecast.
    Plans are compared by identity.
    """

    name: str
    members: tuple[Single, ...]
    window: int
    min_history: int
    is_ensemble: bool
    is_adaptive: bool = False

    @functools.cached_property
    def uses_dates(self) -> bool:
        """Whether any member has a calendar covariate: the year, the quarter or holidays."""
        return any(name in CALENDAR_COVARIATES for each in self.members for name in each.covariates)

    @functools.cached_property
    def has_fixed(self) -> bool:
        """Whether any member holds a parameter at the caller's value."""
        return any(member.structure.dynamics.fixed for member in self.members)

    @functools.cached_property
    def is_tailored(self) -> bool:
        """Whether any member must be run one fit at a time."""
        return any(member.structure.dynamics.is_tailored for member in self.members)

    @functools.cached_property
    def two_step(self) -> tuple[Single, ...]:
        """The members whose tail is fitted afterwards, so that the first step must keep paths."""
        return tuple(member for member in self.members if member.structure.tail)


def fewest_returns(volatility: str | None) -> int:
    """The shortest window for a first step."""
    return 20 if volatility in (None, "riskmetrics") else 50


def _structure(name: str) -> Structure:
    try:
        return parse(name)
    except ModelError as error:
        raise unknown_model(name, str(error), [*STAND_ALONE, "riskmetrics", *ENSEMBLES]) from None


def _default_window(name: str) -> int:
    volatility = _structure(name).dynamics.volatility
    return (
        250 if name == "historical" or volatility in (*POWER_EWMA_FAMILY, "riskmetrics") else 1000
    )


def _single(name: str, window: int, given: Mapping[str, Any]) -> Single:
    structure = _structure(name)
    options = check_options(name, given, structure.options)
    if structure.dynamics.volatility == "riskmetrics" and "lambda" in given.get("fixed", ()):
        options |= check_options(name, {"decay": given["fixed"]["lambda"]}, structure.options)
    dynamics = structure.dynamics._replace(
        decay=options.pop("decay", None),
        fixed=options.pop("fixed", ()),
        mean_covariates=tuple(dict.fromkeys(options.pop("mean_covariates", ()))),
        variance_covariates=tuple(dict.fromkeys(options.pop("variance_covariates", ()))),
    )
    settings = dict(structure.tail_part.settings) if structure.tail_part else {}
    for key, value in options.items():
        is_list = isinstance(value, tuple)
        settings[key] = tuple(dict.fromkeys(settings.get(key, ()) + value)) if is_list else value
    fewest = fewest_returns(dynamics.volatility)
    if structure.tail == "gev":
        fewest = max(fewest, _FEWEST_BLOCKS * settings.get("block", 21))
    elif structure.tail not in (None, "historical", "fhs"):
        fewest = 50
    structure = structure._replace(dynamics=dynamics)
    return Single(name, structure, tuple(sorted(settings.items())), window, fewest)


def _listed_members(name: str) -> list[Member]:
    names = [part.strip() for part in name.split("+")]
    if len(names) > MOST_MEMBERS:
        raise ModelError(f"an ensemble has at most {MOST_MEMBERS} members, not {len(names)}.")
    for member in names:
        if member in ENSEMBLES:
            raise ModelError(f"{member!r} is an ensemble, and cannot be a member of {name!r}.")
        if names.count(member) > 1:
            raise ModelError(f"{name!r} names {member!r} twice.")
    return [Member(member, _default_window(member)) for member in names]


def _with_own_fixed(member: Single, labels: set[str]) -> Single:
    """A parameter's name may begin with a member's label, as it does in `params`."""
    dynamics, own = member.structure.dynamics, {}
    for key, value in sorted(dynamics.fixed, key=lambda pair: "@" in pair[0]):
        label, _, name = key.partition(".")
        if label == member.label or label not in labels:
            own[name if label == member.label else key] = value
    dynamics = dynamics._replace(fixed=tuple(sorted(own.items())))
    return replace(member, structure=member.structure._replace(dynamics=dynamics))


def _ensemble(name: str, window: int | None, given: Mapping[str, Any]) -> Plan:
    named = ENSEMBLES.get(name)
    listed = named.members if named else _listed_members(name)
    takes = [_structure(member.model).options for member in listed]
    check_options(name, given, sum(takes, ()))
    members = []
    for member, allowed in zip(listed, takes, strict=True):
        options = dict(member.options)
        if "threshold" in given or "tail_fraction" in given:
            options = {k: v for k, v in options.items() if k not in ("threshold", "tail_fraction")}
        options |= {key: value for key, value in given.items() if key in allowed}
        members.append(_single(member.model, member.window, options))
    if window is not None:
        check_window(name, window, max(member.fewest for member in members))
        members = [replace(member, window=min(member.window, window)) for member in members]
    labels = {member.label for member in members}
    members = [_with_own_fixed(member, labels) for member in members]
    longest = max(member.window for member in members)
    min_history = min(named.min_history, longest) if named else longest
    return Plan(name, tuple(dict.fromkeys(members)), longest, min_history, is_ensemble=True)


def _make_plan(name: str, window: int | None, options: Mapping[str, Any]) -> Plan:
    if not isinstance(name, str):
        raise ModelError(f"a model is named by text, such as 'garch-t', not {name!r}.")
    if ADAPTIVE in name[1:] or f"{name}-" == ADAPTIVE:
        raise ModelError(
            f"unknown model {name!r}. {ADAPTIVE!r} comes once, before a whole model's name, as in "
            f"'{ADAPTIVE}ensemble' or '{ADAPTIVE}garch-t+historical'."
        )
    if name.startswith(ADAPTIVE):
        plain = _make_plan(name.removeprefix(ADAPTIVE), window, options)
        return replace(plain, name=name, is_adaptive=True)
    if name in ENSEMBLES or "+" in name:
        return _ensemble(name, window, options)
    single = _single(name, _default_window(name) if window is None else window, options)
    check_window(name, single.window, single.fewest)
    return Plan(name, (single,), int(single.window), int(single.window), is_ensemble=False)


@functools.lru_cache(maxsize=1024)
def _plain_plan(name: str, window: int | None) -> Plan:
    return _make_plan(name, window, {})


def plan_for(name: str, window: int | None, options: Mapping[str, Any]) -> Plan:
    """The checked plan, or ModelError. A window of None means the model's default."""
    if not options and isinstance(name, str) and (window is None or type(window) is int):
        return _plain_plan(name, window)
    return _make_plan(name, window, options)
