"""Takes a long frame's columns apart without a copy, or an object, for each row."""

import numpy as np
import pandas as pd


def spans_of(sorted_names: pd.Series) -> dict[str, slice]:
    """By name, the rows that have it."""
    codes, names = sorted_names.array.factorize()
    edges = np.searchsorted(codes, np.arange(len(names) + 1)).tolist()
    return {name: slice(edges[place], edges[place + 1]) for place, name in enumerate(names)}


def shared_strings(labels: pd.Series) -> np.ndarray:
    """One string for each distinct label, where a plain conversion makes one for each row."""
    codes, distinct = labels.array.factorize(use_na_sentinel=False)
    return np.asarray(distinct, dtype=object)[codes]
