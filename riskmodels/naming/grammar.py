"""Reads a single model's name: [mean-]volatility-tail, or [mean-]volatility-law-tail."""

from typing import NamedTuple

from riskmodels.errors import ModelError, suggest
from riskmodels.naming.options import Fixed
from riskmodels.naming.spellings import in_our_words, lacking_hint
from riskmodels.parts import (
    LAWS,
    LONGER_MEMORIES,
    MEANS,
    POWER_EWMA_FAMILY,
    SECOND_STEPS,
    STAND_ALONE,
    VOLATILITIES,
    WITHOUT_CONSTANT,
    Part,
)

# Their paper leaves the law's location free.
_FREE_LOCATION = (("arma", "garch", "jsu"), ("arma", "garch", "pearson4"))
_FIRST_ORDERS = {f"{name}11": name for name in ("arma", "garch", "gjr", "egarch")}


class Dynamics(NamedTuple):
    """What is fitted jointly. Models with equal dynamics and windows share that fit."""

    mean: str | None = None
    volatility: str | None = None
    law: str | None = None
    decay: float | None = None
    mean_covariates: tuple[str, ...] = ()
    variance_covariates: tuple[str, ...] = ()
    fixed: Fixed = ()

    @property
    def is_tailored(self) -> bool:
        """Whether it has something of the caller's, which each fit must put on its own scale."""
        return bool(self.fixed or self.mean_covariates or self.variance_covariates)

    @property
    def has_location(self) -> bool:
        """Whether the mean of z is fitted too, as `z_mean`."""
        return self[:3] in _FREE_LOCATION


class Structure(NamedTuple):
    """What one model's name stands for: a joint first step, a tail fitted afterwards, or both."""

    dynamics: Dynamics
    tail: str | None = None  # fitted afterwards
    on_returns: bool = False  # not on the residuals

    @property
    def tail_part(self) -> Part | None:
        """The tail that is fitted afterwards. None if the jointly fitted law is the tail."""
        table = STAND_ALONE if self.on_returns else SECOND_STEPS
        return table[self.tail] if self.tail else None

    @property
    def parts(self) -> list[Part]:
        """Those that it has, from the mean to the tail."""
        named = zip((MEANS, VOLATILITIES, LAWS), self.dynamics[:3], strict=True)
        parts = (*(table[name] for table, name in named if name), self.tail_part)
        return [part for part in parts if part]

    @property
    def options(self) -> tuple[str, ...]:
        """The names of the options that the model accepts."""
        options = [option for part in self.parts for option in part.options]
        volatility = self.dynamics.volatility
        if volatility or self.tail != "historical":
            options.append("fixed")
        if volatility and not self.on_returns:
            options.append("mean_covariates")
            options += [] if volatility in WITHOUT_CONSTANT else ["variance_covariates"]
        return tuple(options)


def parse(name: str) -> Structure:
    """Raises a ModelError that says which part is wrong."""
    if name in STAND_ALONE:
        needs_variance = name.startswith("tivex")
        return Structure(
            Dynamics(None, "garch", "normal") if needs_variance else Dynamics(), name, True
        )

    words = ["riskmetrics", "normal"] if name == "riskmetrics" else name.split("-")
    words = [_FIRST_ORDERS.get(word, word) for word in words]
    mean = words.pop(0) if words[0] in MEANS else None
    if not words or words[0] in LAWS or words[0] in SECOND_STEPS or words[0] in STAND_ALONE:
        raise ModelError("it has no volatility part before its tail")
    volatility, *tails = words
    if volatility not in VOLATILITIES:
        raise ModelError(f"{volatility!r} is not a volatility part" if tails or mean else "")
    if mean == "ar1_m" and volatility in LONGER_MEMORIES:
        raise ModelError("a premium in the mean needs a volatility of order (1,1)")
    if not tails:
        raise ModelError("it has no tail")
    for word in tails:
        if word in MEANS or word in VOLATILITIES:
            raise ModelError(f"{word!r} is out of place in [mean-]volatility-tail")
        if word in STAND_ALONE and word not in SECOND_STEPS:
            raise ModelError(f"{word!r} is a whole model, fitted to the returns themselves")
        if word not in LAWS and word not in SECOND_STEPS:
            raise ModelError(f"{word!r} is not a tail")

    usual_law = "ged" if volatility in POWER_EWMA_FAMILY else "normal"
    law = tails.pop(0) if tails[0] in LAWS else usual_law
    if len(tails) > 1 or (tails and tails[0] in LAWS):
        raise ModelError("only a law followed by a two-step tail can be combined, as in gjr-t-pot")
    return Structure(Dynamics(mean, volatility, law), tails[0] if tails else None)


def _is_a_model(name: str) -> bool:
    try:
        parse(name)
    except ModelError:
        return False
    return True


def model_stems() -> list[str]:
    """Every [mean-]volatility that a tail can follow."""
    stems = (f"{mean}{v}" for mean in ("", *(f"{m}-" for m in MEANS)) for v in VOLATILITIES)
    return [stem for stem in stems if _is_a_model(f"{stem}-normal")]


def unknown_model(name: str, why: str, well_known: list[str]) -> ModelError:
    """An error that offers the nearest name that would work."""
    stems = model_stems()
    combined = [f"{stem}-{tail}" for stem in stems for tail in (*LAWS, *SECOND_STEPS)]
    ours = in_our_words(name)
    if ours in stems and ours not in well_known:
        offer = f"Did you mean '{ours}-normal' or '{ours}-t'?"
    elif _is_a_model(ours):
        offer = f"Did you mean {ours!r}?"
    elif _is_a_model(f"garch-{ours}"):
        offer = f"Did you mean 'garch-{ours}'?"
    elif lacking := lacking_hint(ours):
        offer = lacking
    else:
        offer = suggest(ours, [*well_known, *combined])
    if offer.startswith("Choose"):
        offer = (
            "A name reads [mean-]volatility-tail, as in 'garch-t'; `tailwatch models` lists some."
        )
    return ModelError(f"unknown model {name!r}{': ' + why if why else ''}. {offer}")
