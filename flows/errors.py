"""Errors that a user can act on, and the exit status that each one gives."""

import difflib
from collections.abc import Iterable
from enum import IntEnum


class ExitStatus(IntEnum):
    """How a command ended. With `GAPS` a report was published, and says what it lacks."""

    COMPLETE = 0
    FAILED = 1
    WRONG_CALL = 2
    GAPS = 3


class TailwatchError(Exception):
    """The work could not be done. The message names the cause and the remedy."""

    exit_status = ExitStatus.FAILED


class UsageError(TailwatchError):
    """A wrong call or setting."""

    exit_status = ExitStatus.WRONG_CALL


def nearest_choice(word: str, choices: Iterable[str], otherwise: str = "") -> str:
    """A sentence that offers the valid choice closest to a misspelt one."""
    by_folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.5)
    if close:
        return f"Did you mean {by_folded[close[0]]!r}?"
    if otherwise or not by_folded:
        return otherwise
    return f"Choose from: {', '.join(by_folded.values())}."
