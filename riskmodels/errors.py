"""The library's one error, and help with misspelt names."""

import difflib
from collections.abc import Iterable


class ModelError(ValueError):
    """A model, option or argument that cannot be used. The message says why, and what would do."""


class TooFewReturns(ModelError):
    """A series that is too short for the first forecast that was asked for."""


def suggest(word: object, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or all of them if none is near."""
    choices = list(choices)
    nearest = difflib.get_close_matches(str(word).lower(), choices, n=1, cutoff=0.5)
    return f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from {', '.join(choices)}."
