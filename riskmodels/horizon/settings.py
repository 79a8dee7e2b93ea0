"""How far and how finely to simulate, checked."""

import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

from riskmodels.errors import ModelError, suggest
from riskmodels.naming.options import is_whole
from riskmodels.naming.plans import Plan

PATHS, SEED, INNOVATIONS = 10_000, 0, "law"
MOST_DAYS, MOST_PATHS, MOST_DRAWS = 100_000, 10_000_000, 50_000_000
_SOURCES = ("law", "residuals")
_FEWEST_PATHS_IN_TAIL = 10


def check_whole(name: str, value: Any, least: int, most: int) -> int:
    """The value as an int, if it is a whole number in that range."""
    if not is_whole(value) or not least <= value <= most:
        raise ModelError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(value)


class Simulation(NamedTuple):
    """`innovations` says whether z is drawn from the fitted "law" or from the "residuals"."""

    days: int
    paths: int
    seed: int
    innovations: str

    @classmethod
    def read(
        cls, days: int, paths: int, seed: int, innovations: str, what: str = "days"
    ) -> "Simulation":
        """`what` is the caller's name for the number of days."""
        days = check_whole(what, days, 1, MOST_DAYS)
        paths = check_whole("paths", paths, 1, MOST_PATHS)
        if days * paths > MOST_DRAWS:
            raise ModelError(
                f"{paths:,} paths of {days:,} days are over {MOST_DRAWS:,} returns: ask for fewer."
            )
        if not isinstance(innovations, str) or innovations not in _SOURCES:
            raise ModelError(
                f"innovations must be 'law' or 'residuals', not {innovations!r}. "
                f"{suggest(innovations, _SOURCES)}"
            )
        return cls(days, paths, check_whole("seed", seed, 0, 2**64 - 1), innovations)

    def check_reach(self, p: float) -> None:
        """Refuses a tail probability that too few paths would lie beyond."""
        needed = round(_FEWEST_PATHS_IN_TAIL / p)
        if self.paths < needed:
            raise ModelError(
                f"{self.paths:,} paths are too few for the level {1 - p:.6g}: pass paths={needed} "
                "or more."
            )


def check_has_paths(plan: Plan) -> None:
    """Refuses a model that does not say how one day leads to the next."""
    for member in plan.members:
        if member.structure.tail_part and member.structure.tail_part.is_for_one_day:
            raise ModelError(
                f"{member.name!r} has no forecast beyond one day: it describes only tomorrow's "
                "largest losses, from covariates whose later values it does not know. 'garch-pot' "
                "has the same kind of tail, and any horizon."
            )


ONE_DAY = Simulation(1, PATHS, SEED, INNOVATIONS)


def read_horizon(
    plans: Sequence[Plan], horizon: int, paths: int, seed: int, innovations: str
) -> Simulation:
    """The simulation behind the plans' forecasts at a horizon."""
    if all(map(operator.is_, (horizon, paths, seed, innovations), ONE_DAY)):  # the defaults
        return ONE_DAY
    simulation = Simulation.read(horizon, paths, seed, innovations, "horizon")
    for plan in plans if simulation.days > 1 else ():
        check_has_paths(plan)
    return simulation
