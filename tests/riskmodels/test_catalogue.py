import pickle
import subprocess
import sys
from collections import Counter, defaultdict

import pytest

from riskmodels import CATALOGUE, DEFAULT_MODEL, ModelError, ModelSpec, describe
from riskmodels.naming.grammar import parse


def test_the_catalogue_has_the_38_models_of_the_papers():
    papers = Counter(describe(name).paper for name in set(CATALOGUE))
    assert papers == {"johnson-su": 10, "tivex": 10, "leptokurtic": 14, "power-ewma": 4}
    assert len({describe(name).description for name in CATALOGUE}) == 38
    assert [name for name in CATALOGUE if describe(name).uses_dates] == ["tivex1", "tivex2"]


def test_models_that_share_a_first_step_share_a_family():
    families = defaultdict(set)
    for name in CATALOGUE:
        if parse(name).dynamics.volatility:
            families[parse(name).dynamics].add(describe(name).family)
    assert max(map(len, families.values())) == 1


def test_windows_and_history():
    assert (describe("garch-t").window, describe("historical").window) == (1000, 250)
    assert describe(ModelSpec("garch-t", 400)).min_history == 400
    assert describe(DEFAULT_MODEL).min_history == 250 < describe(DEFAULT_MODEL).window


def test_a_spec_can_be_pickled_and_hashed_and_names_its_covariates():
    spec = ModelSpec("tivex3", 800, {"shape_covariates": ["vix", "H"]})
    assert {pickle.loads(pickle.dumps(spec))} == {spec}
    assert (describe(spec).covariates, describe(spec).uses_dates) == (("vix",), True)


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (ModelSpec("garhc-t"), "'garhc' is not a volatility part. Did you mean 'garch-t'"),
        (ModelSpec("garch-nromal"), "'nromal' is not a tail. Did you mean 'garch-normal'"),
        (ModelSpec("GARCH-T"), "Did you mean 'garch-t'"),
        (ModelSpec("historic"), "Did you mean 'historical'"),
        (ModelSpec("garch"), "no tail. Did you mean 'garch-normal' or 'garch-t'"),
        (ModelSpec("ar1-t"), "no volatility part"),
        (ModelSpec("garch-ar1-t"), "'ar1' is out of place"),
        (ModelSpec("garch-t-normal"), "only a law followed by a two-step tail"),
        (ModelSpec("garch-pot-t"), "only a law followed by a two-step tail"),
        (ModelSpec("garch-tivex1"), "whole model"),
        (ModelSpec(""), r"\[mean-\]volatility-tail"),
        (ModelSpec(7), "named by text"),
        (ModelSpec("garch-t+histrical"), "Did you mean 'historical'"),
        (ModelSpec("garch-t+garch-t"), "twice"),
        (ModelSpec(f"garch-t+{DEFAULT_MODEL}"), "cannot be a member"),
        (ModelSpec("garch-t", 10), "from 50 to 100000"),
        (ModelSpec("garch-t", 10**6), "from 50 to 100000"),
        (ModelSpec("garch-t", 500.5), "whole number"),
        (ModelSpec("garch-t+pot", "long"), "whole number"),
        (ModelSpec("gev", 200), "from 210"),
        (ModelSpec("pot", options={"treshold": 0.01}), "Did you mean 'threshold'"),
        (ModelSpec("garch-t", options={"threshold": 0.01}), "takes none"),
        (ModelSpec("pot", options={"threshold": -0.01}), "a loss"),
        (ModelSpec("pot", options={"threshold": "1%"}), "a loss"),
        (ModelSpec("pot", options={"threshold": 0.01, "tail_fraction": 0.1}), "not both"),
        (ModelSpec("riskmetrics", options={"decay": 94}), "below 1"),
        (ModelSpec("gev", options={"block": True}), "whole number"),
        (ModelSpec("tivex", options={"scale_covariates": "vix"}), "a list"),
    ],
)
def test_a_mistake_says_why_and_what_would_do(spec, words):
    with pytest.raises(ModelError, match=words):
        describe(spec)


def test_describing_and_scheduling_load_no_heavy_library():
    code = (
        "import sys, riskmodels as r; [r.describe(m) for m in (*r.CATALOGUE, r.DEFAULT_MODEL)]; "
        "r.refit_ends; print({'numba', 'scipy', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
