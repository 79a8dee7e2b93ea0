"""Turns model names and a book's settings into labelled models."""

from collections.abc import Mapping
from typing import Any

import riskmodels
from flows.book.types import Book, Model
from flows.errors import UsageError


def build_model(
    name: str,
    window: int | None,
    options: Mapping[str, Mapping[str, Any]],
    levels: tuple[float, ...],
    refit_every: int,
) -> Model:
    """Raises ModelError. A window among the model's own options beats the book's."""
    own = dict(options.get(name, {}))
    spec = riskmodels.ModelSpec(name, own.pop("window", window), own)
    riskmodels.describe(spec)
    return Model(name, spec, levels, refit_every)


def variant(book: Book, name: str, window: int | None, refit_every: int | None) -> Model:
    """A model for a backfill. Settings other than the book's get a label of their own.

    So forecasts made with different settings never meet in one exception count.
    """
    try:
        usual = build_model(name, book.window, book.options, book.levels, book.official.refit_every)
        spec, label = usual.spec, name
        if window is not None:
            asked = riskmodels.ModelSpec(name, window, spec.options)
            # An adaptive model rests on more returns than its window, so like is compared to like.
            if riskmodels.describe(asked).window != usual.info.window:
                spec, label = asked, f"{label}@window{window}"
    except riskmodels.ModelError as error:
        raise UsageError(f"models: {error}") from None
    if refit_every is None or refit_every == usual.refit_every:
        return Model(label, spec, book.levels, usual.refit_every)
    return Model(f"{label}@refit{refit_every}", spec, book.levels, refit_every)
