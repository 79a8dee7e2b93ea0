"""Chooses the models to compare, so that one short record does not cost the others their days."""

from collections.abc import Iterable

import pandas as pd

_NAMES_SHOWN = 6


def largest_block(present: pd.DataFrame) -> tuple[pd.Index, pd.Index]:
    """Rows and columns of a table of flags whose cells are all set, as many cells as can be found.

    Columns are models. Each distinct column in turn gathers the others that add more than they
    cost. Of equal blocks, the one with more models wins.
    """
    groups: dict[bytes, list[str]] = {}
    for model in present:
        groups.setdefault(present[model].to_numpy().tobytes(), []).append(model)
    records = [(present[models[0]].to_numpy(), models) for models in groups.values()]

    blocks = []
    for anchor, first in records:
        shared, chosen = anchor, list(first)
        for flags, models in sorted(records, key=lambda record: -(record[0] & anchor).sum()):
            gain = (shared & flags).sum() * (len(chosen) + len(models)) - shared.sum() * len(chosen)
            if models is not first and gain >= 0:
                shared, chosen = shared & flags, chosen + models
        blocks.append((shared, chosen))
    shared, chosen = max(blocks, key=lambda block: (block[0].sum() * len(block[1]), len(block[1])))
    return present.index[shared], present.columns[present.columns.isin(chosen)]


def listed(names: Iterable[str]) -> str:
    """The first few names, and a count of the rest."""
    names = list(names)
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")


def what_was_left_out(present: pd.DataFrame, days: pd.Index, models: pd.Index) -> list[str]:
    """Sentences on the models and days that the comparison leaves out."""
    spans: dict[str, list[str]] = {}
    for model in present.columns.difference(models, sort=False):
        own = present.index[present[model]]
        span = f"{len(own):,} days, {own[0]:%Y-%m-%d} to {own[-1]:%Y-%m-%d}"
        spans.setdefault(span, []).append(model)
    notes = [
        f"Left out for sharing too few days with the others: {listed(names)} ({span}). "
        "Backfill the missing days, or choose with --start, --end or --model."
        for span, names in spans.items()
    ]
    counts = present[models].sum()
    covered = int(present[models].any(axis=1).sum())
    if covered > len(days):
        notes.append(
            f"Compared on the {len(days):,} of {covered:,} days that all models share. The "
            f"shortest record is that of {listed(counts.index[counts == counts.min()])}."
        )
    return notes
