"""How each measure is labelled, written and explained, on the league's and the studies' pages."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from flows.report.page import Column, Facts
from flows.report.page.formats import number, p_value, percent


def _written(write: Callable[..., str], *style: int) -> Callable[[float], str]:
    return lambda value: write(value, *style) if math.isfinite(value) else "∞"


def decimals(places: int) -> Callable[[float], str]:
    """A function that writes a number to so many places."""
    return _written(number, places)


_count, _share, _bias = decimals(0), _written(percent, 0), _written(percent, 1, True)

_COLUMNS = (
    Column("rank", "Rank", _count),
    Column("model", "Model"),
    Column("verdict", "Verdict"),
    Column("exceptions", "Exceptions", _count, "Days with a loss above VaR, or a failed fit."),
    Column("expected", "Expected", decimals(1), "The exceptions that the level allows for."),
    Column("failed", "Failed", _count, "Days with no forecast. Each counts as an exception."),
    Column("degraded", "Degraded", _count, "Days on which the model warned of its forecast."),
    Column("zone", "Zone", None, "The Basel zone of the whole period's count of exceptions."),
    Column("latest_zone", "Latest zone", None, "The zone of the last 250 days at 99%."),
    Column("green_share", "Green", _share, "The share of days spent in the green zone."),
    Column("yellow_share", "Yellow", _share, "The share of days spent in the yellow zone."),
    Column("red_share", "Red", _share, "The share of days spent in the red zone."),
    Column(
        "amrc",
        "Capital",
        _written(percent, 2),
        "AMRC: the average one-day capital charge on the 99% VaR, as a share of the position.",
    ),
    Column("extra_capital", "Extra", _bias, "Capital above that of the benchmark model."),
    Column("kupiec", "Kupiec", decimals(2), "Above 3.84, the count of exceptions is rejected."),
    Column("kupiec_p", "Kupiec p", p_value, "Small when exceptions are too many or too few."),
    Column("independence_p", "IND p", p_value, "Small when one exception brings on the next."),
    Column("conditional_coverage_p", "CC p", p_value, "Kupiec and IND tested together."),
    Column("kupiec_exact_p", "Kupiec p", p_value, "Exact. Small for too many or too few."),
    Column("independence_exact_p", "IND p", p_value, "Exact. Small when exceptions come in pairs."),
    Column("conditional_coverage_exact_p", "CC p", p_value, "Exact. Kupiec and IND together."),
    Column("dynamic_quantile_p", "DQ p", p_value, "Small when exceptions can be predicted."),
    Column("duration_p", "Duration p", p_value, "Small when exceptions bunch, or come too evenly."),
    Column("z2", "Z2", decimals(2), "Zero when ES is right, negative when it is too low."),
    Column("z2_p", "Z2 p", p_value, "Small when ES is too low."),
    Column("mcneil_frey_p", "MF p", p_value, "Small when the losses beyond VaR are above ES."),
    Column("blf", "BLF", _written(percent, 2), "The share of days that are exceptions."),
    Column("aqlf", "AQLF", decimals(4), "BLF, plus a penalty for the size of each exception."),
    Column("mrb", "MRB", _bias, "How far VaR runs above the mean of the models."),
    Column("moc", "MOC", decimals(3), "The multiple of VaR that would give the right count."),
    Column("mrsb", "MRSB", _bias, "MRB once every model is scaled to the right count."),
    Column(
        "quantile_loss",
        "Quantile loss",
        lambda value: decimals(3)(value * 10_000),
        "The accuracy of VaR, in basis points a day. Lower is better.",
    ),
    Column("fissler_ziegel_loss", "FZ loss", decimals(3), "VaR and ES together. Lower is better."),
    Column(
        "diebold_mariano",
        "DM",
        decimals(2),
        "Diebold-Mariano on quantile loss. Below −1.96 the model beats the benchmark.",
    ),
    Column("mcs_p", "MCS p", p_value, "At 0.10 or more the model is among the most accurate."),
)
COLUMNS = {column.key: column for column in _COLUMNS}


def columns(*keys: str, on_phone: int = 3) -> list[Column]:
    """The columns of those measures, of which a phone shows the first `on_phone`."""
    return [replace(COLUMNS[key], is_minor=at >= on_phone) for at, key in enumerate(keys)]


def glossary(keys: Iterable[str]) -> Facts:
    """What each of those measures means."""
    wanted = set(keys)
    return Facts([(c.label, c.help) for c in _COLUMNS if c.help and c.key in wanted])
