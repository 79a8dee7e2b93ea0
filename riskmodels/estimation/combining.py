"""Forecasts from a plan's outcomes: an ensemble takes the mean of its members' VaR and ES."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riskmodels import flags
from riskmodels.estimation.outcome import Batch, Outcome
from riskmodels.naming.plans import Plan, Single
from riskmodels.status import DEGRADED, FAILED, OK, explain


@dataclass(frozen=True)
class Forecasts:
    """One model's forecasts, a row for each day. The numbers of a failed day are NaN."""

    var: np.ndarray  # days x levels
    es: np.ndarray
    mean: np.ndarray
    sigma: np.ndarray
    status: list[str]
    reason: list[str]  # empty when the status is "ok"
    params: list[dict[str, float]]

    @classmethod
    def join(cls, pieces: Sequence["Forecasts"], levels: int) -> "Forecasts":
        """The pieces' days, one after another. `levels` is how many levels each has.

        Units and sign: those of the pieces.

        >>> pieces = [riskmodels.forecast_days(returns, ["pot"], [end])[0] for end in (1000, 1001)]
        >>> riskmodels.Forecasts.join(pieces, levels=1).var.shape
        (2, 1)
        """
        if len(pieces) == 1:
            return pieces[0]
        no_risk, no_days = np.zeros((0, levels)), np.zeros(0)
        return cls(
            np.concatenate([no_risk, *(piece.var for piece in pieces)]),
            np.concatenate([no_risk, *(piece.es for piece in pieces)]),
            np.concatenate([no_days, *(piece.mean for piece in pieces)]),
            np.concatenate([no_days, *(piece.sigma for piece in pieces)]),
            [status for piece in pieces for status in piece.status],
            [reason for piece in pieces for reason in piece.reason],
            [params for piece in pieces for params in piece.params],
        )


def _twins(members: Sequence[Single], index: int) -> list[int]:
    """The members that differ from this one only by a shorter window."""
    own = members[index]
    return [
        other
        for other, member in enumerate(members)
        if (member.structure, member.settings) == (own.structure, own.settings)
        and member.window < own.window
    ]


class Combination:
    """A plan run on a batch. `used` says which members count on each day."""

    def __init__(self, plan: Plan, batch: Batch) -> None:
        self.plan, self._history = plan, batch.days.fit_ends
        self.outcomes = [
            batch.run(member, max(min(plan.min_history, member.window), member.fewest))
            for member in plan.members
        ]
        self._is_repeat = np.zeros((len(plan.members), len(self._history)), bool)
        for index in range(len(plan.members)):
            for twin in _twins(plan.members, index):
                self._is_repeat[index] |= self._history <= plan.members[twin].window
        has_failed = np.array([outcome.flags for outcome in self.outcomes]) & flags.FAILED > 0
        self._is_early = self._history < plan.min_history
        self.used = ~(self._is_repeat | has_failed | self._is_early)

    def _mean(self, values: list[np.ndarray], used: np.ndarray) -> np.ndarray:
        total = sum(np.where(mask, value, 0.0) for mask, value in zip(used, values, strict=True))
        with np.errstate(invalid="ignore"):
            return total / used.sum(axis=0)

    def words(self, day: int) -> tuple[str, str]:
        """The status and the reason, which names each member that was dropped or in trouble."""
        history = int(self._history[day])
        if history >= self.plan.window and not any(each.flags[day] for each in self.outcomes):
            return OK, ""
        if self._is_early[day]:
            return explain(flags.TOO_FEW, history, self.plan.min_history)
        if not self.used[:, day].any():
            return FAILED, self.outcomes[0].words(day)[1]
        changes: list[str] = []
        troubled: dict[str, list[str]] = {}
        for index, outcome in enumerate(self.outcomes):
            name, (status, reason) = outcome.single.label, outcome.words(day)
            if self._is_repeat[index, day]:
                changes.append(f"dropped {name}")
                continue
            if history < outcome.single.window and status != FAILED:
                changes.append(f"shortened {name}")
            for part in reason.split("; ") if reason else ():
                troubled.setdefault(part, []).append(
                    f"dropped {name}" if status == FAILED else name
                )
        notes = [f"only {history} returns of history: {', '.join(changes)}"] if changes else []
        everyone = np.count_nonzero(~self._is_repeat[:, day])
        notes += [
            reason if len(names) == everyone else f"{', '.join(names)}: {reason}"
            for reason, names in troubled.items()
        ]
        return DEGRADED if notes else OK, "; ".join(notes)

    def figures(self) -> tuple[np.ndarray, np.ndarray]:
        """The means of the members' `risk` and of their `moments`, shaped as in an `Outcome`."""
        risk = self._mean([outcome.risk for outcome in self.outcomes], self.used[:, :, None])
        return risk, self._mean([outcome.moments for outcome in self.outcomes], self.used)

    def params(self) -> list[dict[str, float]]:
        """For each day, those of the members that count, named like `garch-t@1000.nu`."""
        params: list[dict[str, float]] = [{} for _ in self._history]
        for outcome, counts in zip(self.outcomes, self.used.tolist(), strict=True):
            own = outcome.params(f"{outcome.single.label}.")
            for merged, more, is_used in zip(params, own, counts, strict=True):
                if is_used:
                    merged.update(more)
        return params

    def forecasts(self) -> Forecasts:
        """The figures, the words and the parameters of every day."""
        (var, es), (mean, sigma) = self.figures()
        status, reason = map(list, zip(*map(self.words, range(len(var))), strict=True))
        return Forecasts(var, es, mean, sigma, status, reason, self.params())


def _alone(outcome: Outcome) -> Forecasts:
    words = [outcome.words(day) if raised else (OK, "") for day, raised in enumerate(outcome.flags)]
    status, reason = map(list, zip(*words, strict=True))
    (var, es), (mean, sigma) = outcome.risk, outcome.moments
    return Forecasts(var, es, mean, sigma, status, reason, outcome.params())


def run_plan(plan: Plan, batch: Batch) -> Forecasts:
    """A model's or an ensemble's forecasts for the batch's days, before any adaptive correction."""
    if plan.is_ensemble:
        return Combination(plan, batch).forecasts()
    return _alone(batch.run(plan.members[0], plan.min_history))
