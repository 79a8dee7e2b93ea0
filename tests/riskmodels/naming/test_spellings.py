import re

import numpy as np
import pytest

import riskmodels
from riskmodels import ModelError
from tests.index_returns import WINDOW


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("garch-sstd", "garch-skewt"),
        ("sGARCH-std", "garch-t"),
        ("gjrGARCH-norm", "gjr-normal"),
        ("Constant-GJR-GARCH(1,1)-skewstudent", "const-gjr-skewt"),
        ("Zero-EGARCH-Student's t", "egarch-t"),
        ("ARMA(1,1)-apARCH-generalized error", "arma-aparch-ged"),
        ("AR(2)-TGARCH-gaussian", "ar2-tarch-normal"),
        ("sGARCH", "garch-normal"),
        ("sstd", "garch-skewt"),
    ],
)
def test_another_librarys_name_is_translated(theirs, ours):
    with pytest.raises(ModelError, match=re.escape(f"Did you mean '{ours}'")):
        riskmodels.describe(theirs)
    assert riskmodels.describe(ours).name == ours


def test_a_law_that_we_lack_is_not_passed_off_as_its_nearest_spelling():
    with pytest.raises(ModelError, match="no 'sged' here"):
        riskmodels.describe("garch-sged")


@pytest.mark.parametrize("call", [riskmodels.forecast, riskmodels.roll])
@pytest.mark.parametrize(
    ("given", "words"),
    [({"level": 0.99}, "`levels`"), ({"dist": "t"}, "model's name"), ({"n_ahead": 5}, "`horizon`")],
)
def test_another_librarys_argument_gets_a_hint(call, given, words):
    with pytest.raises(ModelError, match=words):
        call(WINDOW, **given)


def test_a_leading_nan_gets_a_hint():
    found = riskmodels.forecast(np.exp(WINDOW.cumsum()).pct_change())
    assert found.status == "failed" and "add .dropna()" in found.reason
