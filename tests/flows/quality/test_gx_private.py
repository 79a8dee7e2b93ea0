"""Each fails if the private part of Great Expectations that it uses has moved."""

from pathlib import Path

import pandas as pd

from flows import quality
from flows.quality import gx_private

BETWEEN = "expect_column_values_to_be_between"


def test_types_are_listed_and_told_apart():
    by_row = [
        BETWEEN,
        "expect_column_pair_values_to_be_equal",
        "expect_compound_columns_to_be_unique",
    ]
    assert set(by_row) <= set(gx_private.expectation_types())
    assert all(map(gx_private.judges_each_row, by_row))
    assert not gx_private.judges_each_row("expect_column_mean_to_be_between")


def test_an_entry_of_a_suite_becomes_an_expectation():
    entry = {"type": BETWEEN, "kwargs": {"column": "var", "max_value": 3}, "severity": "warning"}
    made = gx_private.expectation_from(entry)
    assert (made.column, made.max_value, made.severity.value) == ("var", 3, "warning")


def test_a_result_is_rendered_with_its_failing_row(tmp_path):
    row = {"asset": "Odd", "model": "m", "as_of": pd.Timestamp("2008-09-16"), "level": 0.99}
    forecasts = pd.DataFrame([row | {"var": 0.03, "es": 0.02, "status": "ok"}])
    document = quality.check_forecasts(forecasts, tmp_path).results
    sections = gx_private.rendered_sections("forecasts", document)
    template = Path(quality.__file__).with_name("data_docs.html.j2")
    page = gx_private.render_page(template, suites={"forecasts": sections})
    assert "Odd m 2008-09-16" in page
    assert "Evaluated Expectations" in page
