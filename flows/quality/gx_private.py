"""All that we use of Great Expectations and that it does not promise to keep.

pyproject.toml bounds its version for the sake of this module, and its tests fail if a part moves.
Imports come late, since they take seconds.
"""

from pathlib import Path
from typing import Any


def expectation_types() -> list[str]:
    """Every `type` that a suite may name."""
    from great_expectations.expectations import registry

    return registry.list_registered_expectation_implementations()


def judges_each_row(kind: str) -> bool:
    """False for a type that judges a whole table or column."""
    from great_expectations.expectations import expectation as kinds
    from great_expectations.expectations import registry

    row_kinds = (
        kinds.ColumnMapExpectation,
        kinds.ColumnPairMapExpectation,
        kinds.MulticolumnMapExpectation,
    )
    return issubclass(registry.get_expectation_impl(kind), row_kinds)


def expectation_from(entry: dict[str, Any]) -> Any:
    """An entry of a suite's JSON as an expectation."""
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    return ExpectationConfiguration(**entry).to_domain_obj()


def rendered_sections(name: str, document: dict[str, Any]) -> list[dict[str, Any]]:
    """The sections of the Data Docs' page for a suite's result, which is given as JSON."""
    from great_expectations.core.expectation_validation_result import (
        ExpectationSuiteValidationResultSchema,
    )
    from great_expectations.render.renderer import ValidationResultsPageRenderer

    result = ExpectationSuiteValidationResultSchema().load(document)
    result.meta.update(run_id=name, expectation_suite_name=name)
    sections = ValidationResultsPageRenderer().render(result).to_json_dict()["sections"]
    # The overview's other blocks link to pages that exist only in a full site.
    return [{"content_blocks": sections[0]["content_blocks"][1:2]}, *sections[1:]]


def render_page(template: Path, **values: Any) -> str:
    """Renders a template of ours, which may include those of Great Expectations."""
    from great_expectations.render.view import DefaultJinjaPageView

    view = DefaultJinjaPageView(custom_views_directory=template.parent)
    return view.env.get_template(template.name).render(**values)
