"""HTML for a notebook. It has no styles of its own, so it follows the notebook's theme."""

from collections.abc import Iterable, Mapping
from html import escape

import pandas as pd


def card(title: str, notes: Iterable[str], *tables: pd.DataFrame) -> str:
    """A heading, lines of text and tables. Empty ones are left out, and all text is escaped."""
    parts = [f"<p><strong>{escape(title)}</strong></p>"]
    parts += [f"<p>{escape(note)}</p>" for note in notes if note]
    parts += [
        table.to_html(float_format="{:.4g}".format, na_rep="", border=0)
        for table in tables
        if not table.empty
    ]
    return f"<div>{''.join(parts)}</div>"


def estimates(
    params: Mapping[str, float], errors: Mapping[str, float], robust: Mapping[str, float]
) -> pd.DataFrame:
    """A row for each parameter. An error that does not exist is NaN."""
    table = pd.DataFrame({"estimate": params, "std error": errors, "robust": robust}, list(params))
    return table.assign(**{"robust t": table["estimate"] / table["robust"]})
