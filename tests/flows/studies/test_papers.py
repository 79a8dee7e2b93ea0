"""The studies on the papers' own series, against the papers and a separate implementation.

benchmarks/studies.py checks `leptokurtic` on all six indices.
"""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from flows.studies import STUDIES, rerun
from flows.studies.results import Key
from tests.reference_data import reference_file

pytestmark = pytest.mark.slow


def run(study, out):
    results = rerun(study, reference_file("prices"), out)
    assert not results.gaps
    return results


def counts(results, **fixed):
    return [results.ours[key] for key in results.matching(measure="exceptions", **fixed)]


def test_johnson_su(tmp_path):
    results = run(STUDIES["johnson-su"], tmp_path)
    assert results.paper.keys() <= results.ours.keys()
    for model, expected in {
        "garch-normal": [1, 4, 6, 3],
        "garch-t": [1, 2, 5, 2],
        "tarch-normal": [1, 3, 6, 3],
        "tarch-t": [1, 2, 5, 3],
        "tvjsu": [0, 1, 6, 1],
        "garch-tvjsu": [1, 2, 6, 2],
    }.items():
        assert counts(results, model=model) == approx(expected, abs=1), model
    biases = [results.ours[key] for key in results.matching(asset="PSEI", measure="mrb")]
    assert (len(biases), sum(biases)) == (6, approx(0, abs=1e-12))


def test_tivex(tmp_path):
    results = run(STUDIES["tivex"], tmp_path)
    assert results.paper.keys() <= results.ours.keys()
    for model, expected in {
        "pot": [3, 0, 0, 0],
        "ar1-garch-t": [4, 2, 1, 0],
        "ar1-gjr-t": [4, 2, 1, 0],
        "ar1-egarch-t": [3, 0, 1, 0],
        "tivex3": [2, 0, 2, 0],
    }.items():
        assert counts(results, model=model) == approx(expected, abs=1), model
    beyond = results.matching(model="pot", measure="exceedances")
    assert [results.ours[key] for key in beyond] == [63, 72, 75, 79]
    assert results.ours[Key("USDPHP", "tivex3", "2008", "", "ln_b_V_se")] > 0


def test_leptokurtic_on_one_index(tmp_path):
    study = STUDIES["leptokurtic"]
    results = run(replace(study, samples=study.samples[:1]), tmp_path)
    (agreement,) = results.agreement()
    assert agreement["figures"] == 42 and agreement["mean_gap"] <= 1.2
    for model in ("arma-garch-jsu", "arma-garch-pearson4"):
        assert counts(results, model=model, level="0.99") == approx([7], abs=1)


@pytest.mark.filterwarnings("error")
def test_power_ewma(tmp_path):
    results = run(STUDIES["power-ewma"], tmp_path)
    assert results.paper.keys() <= results.ours.keys()
    for measure, tolerance in (("lambda", 0.005), ("k", 0.05), ("delta", 0.05)):
        keys = list(results.matching(model="power_ewma-fhs", measure=measure))
        assert len(keys) == 4
        assert max(abs(results.ours[key] - results.paper[key]) for key in keys) <= tolerance
    keys = results.matching(model="riskmetrics", level="0.99", measure="blf")
    *assets, mean = (results.ours[key] for key in keys)
    assert mean == approx(np.mean(assets)) == approx(0.0172, abs=0.0005)
