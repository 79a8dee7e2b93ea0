"""A book's own suite for forecasts, and what came of it."""

import json

from tests.books import query

MOST_VAR = 0.03
REASON = "The desk allows no such VaR."


def cap_var(folder, column="var"):
    """Gives the book a suite that rejects a forecast with a VaR above MOST_VAR."""
    rule = {
        "type": "expect_column_values_to_be_between",
        "severity": "critical",
        "kwargs": {"column": column, "max_value": MOST_VAR},
        "meta": {"reason": REASON},
    }
    (folder / "expectations").mkdir()
    (folder / "expectations/forecasts.json").write_text(json.dumps({"expectations": [rule]}))
    return folder


def logged_rejections(folder):
    """From the view `checks`, by asset, however the forecasts were batched."""
    sql = """select asset, sum(unexpected_count) from checks
        where suite = 'forecasts' and not success group by asset"""
    return dict(query(folder, sql).to_numpy())
