"""Netting, with which every rule begins."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import TypeVar

from riskmodels.errors import ModelError

Key = TypeVar("Key", bound=Hashable)


def netted(amounts: Iterable[tuple[Key, float]]) -> dict[Key, float]:
    """The sum for each key, exactly rounded, so that the order of the amounts changes no bit."""
    grouped = defaultdict(list)
    for key, amount in amounts:
        if not math.isfinite(amount):
            raise ModelError(f"The amount of {key!r} must be a finite number, not {amount!r}.")
        grouped[key].append(amount)
    return {key: math.fsum(same) for key, same in grouped.items()}


def long_and_short(amounts: Iterable[float]) -> tuple[float, float]:
    """The sum of the positive amounts, and the size of the sum of the negative ones."""
    amounts = list(amounts)
    return math.fsum(a for a in amounts if a > 0), math.fsum(-a for a in amounts if a < 0)
