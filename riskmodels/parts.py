"""The parts that models are made of. A new part is one file, and one line here."""

import functools
import importlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@functools.cache
def _imported(source: str, arguments: tuple[Any, ...]) -> Any:
    module, name = source.split(":")
    found = getattr(importlib.import_module(f"riskmodels.{module}"), name)
    return found(*arguments) if arguments else found


@dataclass(frozen=True)
class Part:
    """A mean, a volatility or a tail, described without importing its code."""

    source: str  # "module:name" under riskmodels, imported when first needed
    description: str
    options: tuple[str, ...] = ()
    # Keyword arguments that a second step is always given.
    settings: Mapping[str, Any] = field(default_factory=dict)
    is_for_one_day: bool = False  # it gives no paths
    arguments: tuple[Any, ...] = ()  # if any, the source is a function that makes the part of them
    parameters: tuple[str, ...] = ()  # those of a second step that can be fixed
    revision: int = 0  # raise it when a release corrects the results of this part alone

    def load(self) -> Any:
        """The `Mean`, `Volatility`, `Law` or second step's function.

        It is imported, but not compiled.
        """
        return _imported(self.source, self.arguments)


MEANS = {
    "const": Part("estimation.mean:CONST", "constant mean"),
    "ar1": Part("estimation.mean:arma", "AR(1) mean", arguments=(1, 0)),
    "ar2": Part("estimation.mean:arma", "AR(2) mean", arguments=(2, 0)),
    "ar1_m": Part("estimation.mean:AR1_M", "AR(1) mean with a volatility premium"),
    "arma": Part("estimation.mean:ARMA", "ARMA(1,1) mean", revision=1),
    "ma1": Part("estimation.mean:arma", "MA(1) mean", arguments=(0, 1)),
    "ma2": Part("estimation.mean:arma", "MA(2) mean", arguments=(0, 2)),
    "arma12": Part("estimation.mean:arma", "ARMA(1,2) mean", arguments=(1, 2)),
    "arma21": Part("estimation.mean:arma", "ARMA(2,1) mean", arguments=(2, 1)),
    "arma22": Part("estimation.mean:arma", "ARMA(2,2) mean", arguments=(2, 2)),
}


def _orders(name: str, source: str, description: str, *more: Any) -> dict[str, Part]:
    """As in arch and rugarch, the first order counts lags of the news."""
    return {
        f"{name}{p}{q}": Part(source, f"{description}({p},{q})", arguments=(p, q, *more))
        for p, q in ((1, 0), (2, 0), (1, 2), (2, 1), (2, 2))
    }


# These remember more than a day, and take no premium in the mean.
LONGER_MEMORIES = {
    "cgarch": Part("volatility.component:COMPONENT", "component GARCH"),
    "figarch": Part("volatility.figarch:FIGARCH", "FIGARCH(1,d,1)"),
    **_orders("garch", "volatility.orders:garch", "GARCH"),
    **_orders("gjr", "volatility.orders:garch", "GJR-GARCH", True),
    **_orders("egarch", "volatility.egarch_orders:egarch", "EGARCH"),
}

VOLATILITIES = {
    "garch": Part("volatility.threshold:GARCH", "GARCH(1,1)"),
    "gjr": Part("volatility.threshold:GJR", "GJR-GARCH"),
    "tarch": Part("volatility.threshold:TARCH", "Zakoian's TARCH"),
    "egarch": Part("volatility.egarch:EGARCH", "EGARCH"),
    "aparch": Part("volatility.power:APARCH", "APARCH"),
    "multiscale": Part("volatility.multiscale:MULTISCALE", "multiscale variance with trends"),
    "ngarch": Part("volatility.power:NGARCH", "Higgins-Bera NGARCH"),
    "power_ewma": Part("volatility.power:POWER_EWMA", "EWMA of a fitted power", ("decay",)),
    "ewma": Part("volatility.power:EWMA", "EWMA of squares", ("decay",)),
    "robust_ewma": Part("volatility.power:ROBUST_EWMA", "EWMA of absolute returns", ("decay",)),
    "riskmetrics": Part("volatility.threshold:RISKMETRICS", "EWMA with a set decay", ("decay",)),
    **LONGER_MEMORIES,
}
# Before a second step these are fitted under the GED, and the others under the normal law.
POWER_EWMA_FAMILY = ("ngarch", "power_ewma", "ewma", "robust_ewma")
# These have no omega for covariates to add to.
WITHOUT_CONSTANT = ("power_ewma", "ewma", "robust_ewma", "riskmetrics")

LAWS = {
    "normal": Part("tails.normal:NORMAL", "normal tail"),
    "t": Part("tails.student:STUDENT", "Student's t tail"),
    "skewt": Part("tails.skewt:SKEWT", "Hansen's skewed t tail"),
    "ged": Part("tails.ged:GED", "generalised error tail"),
    "jsu": Part("tails.johnson:JOHNSON", "Johnson SU tail"),
    "pearson4": Part("tails.pearson4:PEARSON4", "Pearson IV tail"),
    "manly": Part("tails.manly:MANLY", "Manly's exponential tail"),
    "nig": Part("tails.nig:NIG", "normal inverse Gaussian tail"),
}


def _transforms(description: str, *chain: str) -> Part:
    source, powers = "tails.transforms:fit_transforms", tuple(f"{each}_lambda" for each in chain)
    return Part(source, description, settings={"chain": chain}, parameters=powers)


_PEAKS = ("threshold", "tail_fraction")
_PARETO, _GEV = ("scale", "xi"), ("loc", "scale", "xi")
_VARYING = tuple(f"{name}_c{term}" for name in ("gamma", "delta", "ln_h") for term in range(3))

SECOND_STEPS = {
    "fhs": Part("tails.empirical:fit_empirical", "empirical quantile of the residuals"),
    "pot": Part("tails.pot:fit_pot", "Pareto tail on the residuals", _PEAKS, parameters=_PARETO),
    "gev": Part(
        "tails.gev:fit_gev", "GEV on the residuals' block maxima", ("block",), parameters=_GEV
    ),
    "mixture": Part(
        "tails.mixture:fit_mixture",
        "mixture of two normals",
        ("mixture_fit",),
        parameters=("q", "m1", "s1", "s2"),
        revision=1,
    ),
    "tvjsu": Part(
        "tails.varying_johnson:fit_varying_johnson",
        "Johnson SU of varying shape",
        parameters=_VARYING[:6],
    ),
    "bd": _transforms("Bickel-Doksum transform", "bd"),
    "jd": _transforms("John-Draper transform", "jd"),
    "yj": _transforms("Yeo-Johnson transform", "yj"),
    "manly_jd": _transforms("Manly, then John-Draper transform", "manly", "jd"),
    "manly_bd": _transforms("Manly, then Bickel-Doksum transform", "manly", "bd"),
    "yj_jd": _transforms("Yeo-Johnson, then John-Draper transform", "yj", "jd"),
    "yj_bd": _transforms("Yeo-Johnson, then Bickel-Doksum transform", "yj", "bd"),
}


def _tivex(description: str, in_scale: str, in_shape: str) -> Part:
    options = (*_PEAKS, "trend_origin", "scale_covariates", "shape_covariates")
    settings = {"scale_covariates": tuple(in_scale), "shape_covariates": tuple(in_shape)}
    description = f"Pareto tail that varies with {description}"
    return Part("tails.tivex:fit_tivex", description, options, settings, is_for_one_day=True)


# Tails fitted to the returns themselves. Each is a whole model.
STAND_ALONE = {
    "historical": Part("tails.empirical:fit_empirical", "empirical quantile of the returns"),
    "pot": Part(
        "tails.pot:fit_pot", "generalised Pareto tail over a threshold", _PEAKS, parameters=_PARETO
    ),
    "gev": Part(
        "tails.gev:fit_gev",
        "GEV on the largest loss of each block of days",
        ("block",),
        parameters=_GEV,
    ),
    "tvjsu": Part(
        "tails.varying_johnson:fit_varying_johnson",
        "Johnson SU whose variance and shape follow the last return",
        settings={"with_variance": True},
        parameters=_VARYING,
    ),
    "tivex": _tivex("covariates of your choice", "", ""),
    "tivex1": _tivex("volatility, year, quarter and holidays", "VTQH", "TQH"),
    "tivex2": _tivex("volatility, year and quarter", "VTQ", "VTQ"),
    "tivex3": _tivex("volatility", "V", ""),
}
