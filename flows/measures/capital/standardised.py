"""The simplified and FRTB's standardised charges of a day's positions, and of each desk."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from flows import wording
from flows.book.capital import GOLD, CapitalSettings
from flows.measures.capital.legs import Lack, Legs, price_of, reason_for
from flows.measures.capital.terms import Rules, Term
from flows.positions.exposures import Part
from riskmodels import capital
from riskmodels.capital.default_risk import DEFAULT_WEIGHTS
from riskmodels.capital.netting import netted

_SIMPLIFIED = [f"simplified_{risk_class}" for risk_class in capital.SCALING]
_TITLES = dict.fromkeys(_SIMPLIFIED, "simplified charge") | {
    "frtb_delta": "FRTB sensitivities charge",
    "frtb_default": "FRTB default charge",
}
# What is left, as a share of their sizes, where legs offset each other.
_DUST = 1e-12


class Bucket(NamedTuple):
    """A bucket's net amount, and its charge before any offset against other buckets."""

    approach: str
    risk_class: str
    bucket: str
    net_money: float
    charge_money: float


class _Read(NamedTuple):
    part: Part
    value: float
    found: list[Term | Lack]


class Standardised:
    """Both approaches on some legs. A charge that cannot be worked out is NaN."""

    def __init__(self, rules: Rules, legs: Sequence[_Read]) -> None:
        self._rules, self._legs = rules, legs
        self._terms: dict[tuple[str, str], list[Term]] = defaultdict(list)
        for leg in legs:
            for one in leg.found:
                if isinstance(one, Term):
                    self._terms[one.approach, one.risk_class].append(one)

    @classmethod
    def of(
        cls, legs: Legs, settings: CapitalSettings, base_currency: str, day: dt.date
    ) -> "Standardised":
        """For the legs of a snapshot, or for none."""
        rules = Rules(settings, base_currency, day)
        return cls(rules, [_Read(*leg, list(rules.read(*leg))) for leg in legs])

    def desks(self) -> dict[str, "Standardised"]:
        """Each desk that holds something, with those under it, as a book of its own."""
        held = defaultdict(list)
        for leg in self._legs:
            path = leg.part.desk.split("/") if leg.part.desk else []
            for depth in range(len(path)):
                held["/".join(path[: depth + 1])].append(leg)
        return {desk: Standardised(self._rules, held[desk]) for desk in sorted(held)}

    @cached_property
    def _lacks(self) -> list[Lack]:
        """A position that nets to nothing needs no classification."""
        amounts = defaultdict(list)
        for leg in self._legs:
            for one in leg.found:
                if isinstance(one, Lack):
                    amounts[one].append(leg.value)
        return [
            lack
            for lack, values in amounts.items()
            if abs(math.fsum(values)) > _DUST * math.fsum(map(abs, values))
        ]

    @property
    def reason(self) -> str:
        """Why charges are missing, with the positions and the settings. Else empty."""
        return reason_for(self._lacks, _TITLES)

    @cached_property
    def charges(self) -> dict[str, float]:
        """By name: each approach's total, and its parts after scaling."""
        simplified = {
            f"simplified_{risk_class}": math.fsum(
                one.charge_money for one in self._simplified_buckets(risk_class)
            )
            for risk_class in capital.SCALING
        }
        positions = [(one.bucket, one.amount) for one in self._terms["simplified", "fx"]]
        gold = math.fsum(amount for name, amount in positions if name == GOLD)
        fx = capital.fx_charge((one for one in positions if one[0] != GOLD), gold)
        found = simplified | {
            "simplified_fx": capital.SCALING["fx"] * fx,
            "frtb_delta": self._delta.total,
            "frtb_default": self._default.total,
        }
        found |= {figure: math.nan for lack in self._lacks for figure in lack.figures}
        delta, classes = found.pop("frtb_delta"), self._delta.scenarios[self._delta.scenario]
        for name in ("equity", "fx", "rates"):
            charge = classes[name].charge if name in classes else 0.0
            found[f"frtb_{name}"] = math.nan if math.isnan(delta) else charge
        return found | {
            "simplified": math.fsum(found[name] for name in _SIMPLIFIED),
            "frtb_sensitivities": delta,
            "frtb": delta + found["frtb_default"],
        }

    @property
    def scenario(self) -> str | None:
        """The correlations, "low", "medium" or "high", that set FRTB's sensitivities charge."""
        return self._delta.scenario if self._has("frtb", "equity") else None

    def _has(self, approach: str, risk_class: str) -> bool:
        total = "frtb_default" if risk_class == "default" else "frtb_sensitivities"
        return not math.isnan(self.charges[total if approach == "frtb" else approach])

    def terms(self) -> Iterator[tuple[Part, Term]]:
        """Each position's amounts in the totals that are not missing."""
        for leg in self._legs:
            for one in leg.found:
                if isinstance(one, Term) and self._has(one.approach, one.risk_class):
                    yield leg.part, one

    def buckets(self) -> list[Bucket]:
        """Those of the totals that are not missing."""
        found = [one for name in capital.SCALING for one in self._simplified_buckets(name)]
        for name, charge in self._delta.scenarios[self._delta.scenario].items():
            nets = _nets(self._terms["frtb", name])
            found += [
                Bucket("frtb", name, str(bucket), nets[str(bucket)], one.charge)
                for bucket, one in charge.buckets.items()
            ]
        for grade, (longs, shorts) in self._default.grades.items():
            charged = DEFAULT_WEIGHTS[grade] * (longs - self._default.hedge_ratio * shorts)
            found.append(Bucket("frtb", "default", grade, longs - shorts, charged))
        return [one for one in found if self._has(one.approach, one.risk_class)]

    @property
    def caveats(self) -> str:
        """What was taken for granted, or where the rule ran out."""
        priced = {
            leg.part.asset: price_of(leg.part, self._rules.settings)
            for leg in self._legs
            if leg.part.price
        }
        notes = {
            "The `rating` of {} stands in for looking through to the members.": [
                name
                for name, one in priced.items()
                if one.ratings and (one.is_diversified or len(one.ratings) > 1)
            ],
            "Without `expires`, three months to expiry are counted for {}.": [
                name for name, one in priced.items() if one.risk_class and one.expiries == ()
            ],
            "The sum under the root is negative for {}, which the rule does not foresee. It is "
            "taken as zero.": [
                f"{name} at {scenario} correlations"
                for scenario, classes in self._delta.scenarios.items()
                for name, charge in classes.items()
                if charge.is_floored and self.scenario
            ],
        }
        return " ".join(
            note.format(wording.some_names(sorted(names))) for note, names in notes.items() if names
        )

    def _simplified_buckets(self, risk_class: str) -> list[Bucket]:
        grouped = defaultdict(list)
        for one in self._terms["simplified", risk_class]:
            grouped[one.bucket].append(one)
        nets, scaling = _nets(self._terms["simplified", risk_class]), capital.SCALING[risk_class]
        return [
            Bucket("simplified", risk_class, name, nets[name], scaling * _charge_alone(terms))
            for name, terms in grouped.items()
        ]

    @cached_property
    def _delta(self) -> capital.DeltaCharge:
        rows = [
            capital.Sensitivity(
                name,
                int(one.bucket) if name == "equity" else one.bucket,
                one.name,
                one.years or "spot",
                one.amount,
            )
            for name in ("equity", "fx", "rates")
            for one in self._terms["frtb", name]
        ]
        return capital.delta_charge(rows, self._rules.reporting)

    @cached_property
    def _default(self) -> capital.DefaultCharge:
        terms = self._terms["frtb", "default"]
        return capital.default_charge(
            capital.Jump(one.name, one.bucket, one.years or 0.0, one.amount) for one in terms
        )


def _nets(terms: Iterable[Term]) -> dict[str, float]:
    return netted((one.bucket, one.amount) for one in terms)


def _charge_alone(terms: list[Term]) -> float:
    """One bucket of the simplified approach, before scaling."""
    risk_class, bucket = terms[0].risk_class, terms[0].bucket
    if risk_class == "equity":
        held = (capital.EquityPosition(bucket, t.name, t.is_diversified, t.amount) for t in terms)
        return capital.equity_charges(held)[bucket].total
    if risk_class == "rates":
        return capital.ladder_charge(capital.RateLeg(t.years or 0.0, t.amount) for t in terms)
    charge = capital.fx_charge if risk_class == "fx" else capital.commodity_charge
    return charge((one.name, one.amount) for one in terms)
