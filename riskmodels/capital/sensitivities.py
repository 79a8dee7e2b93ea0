"""FRTB's sensitivities-based charge for equity, FX and interest-rate delta (MAR21)."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from itertools import combinations
from typing import NamedTuple

from riskmodels.capital import weights
from riskmodels.capital.netting import netted
from riskmodels.capital.weights import Reporting
from riskmodels.errors import ModelError

Bucket = int | str
_Scenario = Callable[[float], float]
# One bucket's weighted sensitivities, by name and factor.
_Weighted = Mapping[tuple[str, float | str], float]


class Sensitivity(NamedTuple):
    """The change in value for a unit change in one risk factor (21.19 to 21.24).

    For each `risk_class`, the `bucket`, `name` and `factor` are:

    - "equity": 1 to 13; the issuer or index; "spot" or "repo".
    - "fx": a currency; the same currency; "spot".
    - "rates": a currency; the curve; a tenor in years, "inflation" or "basis".
    """

    risk_class: str
    bucket: Bucket
    name: str
    factor: float | str
    amount: float

    def weight(self, reporting: Reporting) -> float:
        """The risk weight, after any relief."""
        match self.risk_class, self.bucket, self.factor:
            case "equity", int(bucket), "spot" | "repo" if bucket in weights.EQUITY_BUCKETS:
                share = weights.REPO_PER_SPOT_WEIGHT if self.factor == "repo" else 1.0
                return weights.EQUITY_BUCKETS[bucket].weight * share
            case "fx", str(currency), "spot" if currency != reporting.currency:
                return reporting.fx_weight(currency)
            case "rates", str(currency), tenor if (
                tenor in weights.RATE_WEIGHTS or tenor in weights.FLAT_CURVE_WEIGHTS
            ):
                return reporting.rate_weight(currency, tenor)
        raise ModelError(
            f"{self[:4]} is no risk factor of a book in {reporting.currency}. "
            "help(Sensitivity) lists the risk classes, buckets and factors."
        )


class BucketCharge(NamedTuple):
    """A bucket's K, and its S: the sum of its weighted sensitivities."""

    charge: float
    net: float


class ClassCharge(NamedTuple):
    """One risk class under one correlation scenario."""

    charge: float
    buckets: dict[Bucket, BucketCharge]
    # The sum under the root was negative, so each S was held within its K (21.4(5)(b)).
    is_capped: bool
    # It was negative even then. The rule is silent on that, and the charge is taken as zero.
    is_floored: bool


class DeltaCharge(NamedTuple):
    """The charges of the risk classes, by correlation scenario and then by class."""

    scenarios: dict[str, dict[str, ClassCharge]]

    def under(self, scenario: str) -> float:
        """The sum over all classes under "low", "medium" or "high" correlations."""
        return math.fsum(one.charge for one in self.scenarios[scenario].values())

    @property
    def scenario(self) -> str:
        """The scenario with the largest sum (21.7). A tie goes to "medium"."""
        return max(self.scenarios, key=self.under)

    @property
    def total(self) -> float:
        """The capital charge."""
        return self.under(self.scenario)


def delta_charge(sensitivities: Iterable[Sensitivity], reporting: Reporting) -> DeltaCharge:
    """Nets, weights and aggregates the sensitivities under each correlation scenario (21.4)."""
    classes: dict[str, dict[Bucket, dict]] = defaultdict(lambda: defaultdict(dict))
    for key, amount in netted((one[:4], one.amount) for one in sensitivities).items():
        net = Sensitivity(*key, amount)
        classes[net.risk_class][net.bucket][net.name, net.factor] = amount * net.weight(reporting)
    return DeltaCharge(
        {
            name: {key: _class_charge(key, buckets, scenario) for key, buckets in classes.items()}
            for name, scenario in weights.SCENARIOS.items()
        }
    )


def rate_sensitivities(currency: str, years: float, value: float) -> list[Sensitivity]:
    """Those of a payment worth `value` that is due in `years`.

    They add up to -years x value, which is split linearly between the two nearest tenors.
    """
    if not 0 <= years < math.inf:
        raise ModelError(f"years must be a finite number, zero or more, not {years!r}.")
    tenors = list(weights.RATE_WEIGHTS)
    above = min(max(bisect_left(tenors, years), 1), len(tenors) - 1)
    shorter, longer = tenors[above - 1], tenors[above]
    share = min(max((years - shorter) / (longer - shorter), 0.0), 1.0)
    return [
        Sensitivity("rates", currency, currency, tenor, -years * value * part)
        for tenor, part in ((shorter, 1 - share), (longer, share))
        if part
    ]


def _class_charge(
    risk_class: str, weighted: Mapping[Bucket, _Weighted], scenario: _Scenario
) -> ClassCharge:
    within, between = _CLASSES[risk_class]
    buckets = {
        bucket: BucketCharge(within(bucket, rows, scenario), math.fsum(rows.values()))
        for bucket, rows in weighted.items()
    }

    def square(nets: Mapping[Bucket, float]) -> float:
        pairs = combinations(nets, 2)
        crosses = (2 * scenario(between(b, c)) * (nets[b] * nets[c]) for b, c in pairs)
        return math.fsum([*(one.charge**2 for one in buckets.values()), *crosses])

    total = square({bucket: one.net for bucket, one in buckets.items()})
    if is_capped := total < 0:
        total = square(
            {b: max(min(one.net, one.charge), -one.charge) for b, one in buckets.items()}
        )
    return ClassCharge(_root(total), buckets, is_capped, total < 0)


def _root(square: float) -> float:
    return math.sqrt(max(square, 0.0))


def _within_equity(bucket: Bucket, weighted: _Weighted, scenario: _Scenario) -> float:
    """All pairs of one kind share a correlation, so thousands of names need no matrix."""
    if bucket == weights.OTHER_SECTOR:
        return math.fsum(map(abs, weighted.values()))
    spot, repo = (
        {name: amount for (name, factor), amount in weighted.items() if factor == wanted}
        for wanted in ("spot", "repo")
    )
    all_spot, all_repo = math.fsum(spot.values()), math.fsum(repo.values())
    squares = math.fsum(amount**2 for amount in weighted.values())
    own_repo = math.fsum(amount * spot.get(name, 0.0) for name, amount in repo.items())
    names = weights.EQUITY_BUCKETS[int(bucket)].correlation
    return _root(
        squares
        + scenario(names) * (all_spot**2 + all_repo**2 - squares)
        + 2 * scenario(weights.SPOT_WITH_REPO) * own_repo
        + 2 * scenario(weights.SPOT_WITH_REPO * names) * (all_spot * all_repo - own_repo)
    )


def _within_fx(bucket: Bucket, weighted: _Weighted, scenario: _Scenario) -> float:
    return abs(math.fsum(weighted.values()))


def _within_rates(bucket: Bucket, weighted: _Weighted, scenario: _Scenario) -> float:
    crosses = (
        2 * scenario(weights.rate_correlation(k[1], m[1], k[0] == m[0])) * (a * b)
        for (k, a), (m, b) in combinations(weighted.items(), 2)
    )
    return _root(math.fsum([*(amount**2 for amount in weighted.values()), *crosses]))


class _Aggregation(NamedTuple):
    within: Callable[[Bucket, _Weighted, _Scenario], float]
    between: Callable[[Bucket, Bucket], float]


_CLASSES = {
    "equity": _Aggregation(_within_equity, weights.equity_between),
    "fx": _Aggregation(_within_fx, lambda one, other: weights.FX_BETWEEN),
    "rates": _Aggregation(_within_rates, lambda one, other: weights.RATES_BETWEEN),
}
