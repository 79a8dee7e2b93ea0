"""The manual builds as a site with no broken link, and works with no network."""

import subprocess

import pytest

from tests.browser import browser
from tests.commands import BIN
from tests.reference_data import ROOT

__all__ = ["browser"]

pytestmark = pytest.mark.slow


def test_the_site_is_searched_from_its_files_alone(browser, tmp_path):
    subprocess.run([BIN / "sphinx-build", "-q", "-W", ROOT / "docs", tmp_path], check=True)
    requested = []
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.on("request", lambda request: requested.append(request.url))
        page.goto((tmp_path / "index.html").as_uri())
        page.get_by_placeholder("Search").fill("kupiec")
        page.keyboard.press("Enter")
        page.get_by_role("link", name="riskmodels.evaluation.kupiec").click()
        assert "Units and sign" in page.locator("dl:has(> dt:target)").inner_text()
    assert all(url.startswith("file:") for url in requested)
