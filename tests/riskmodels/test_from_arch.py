"""The page for users of arch and rugarch prints what it says that it prints."""

import doctest

from matplotlib import pyplot

from tests.reference_data import ROOT


def test_the_ten_tasks():
    pyplot.switch_backend("agg")
    page = ROOT / "docs" / "from-arch.md"
    outcome = doctest.testfile(str(page), module_relative=False, verbose=False, encoding="utf-8")
    pyplot.close("all")
    assert outcome.attempted >= 30 and not outcome.failed
