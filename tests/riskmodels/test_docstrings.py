"""Every public function says its units and its sign, and has an example that is true."""

import doctest
import functools
import inspect
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import riskmodels
from riskmodels import basel, diagnostics, evaluation
from tests.index_returns import SP500


def is_ours(value):
    return getattr(value, "__module__", "").startswith("riskmodels")


def public():
    """By name: the functions and classes on offer, and the classes' methods and properties."""
    offered = [
        getattr(m, name) for m in (riskmodels, evaluation, diagnostics) for name in m.__all__
    ]
    offered += [value for value in vars(basel).values() if inspect.isfunction(value)]
    found = {f"{v.__module__}.{v.__name__}": v for v in offered if is_ours(v)}
    for owner in [value for value in found.values() if inspect.isclass(value)]:
        for name, member in inspect.getmembers(owner):
            if name.startswith("_"):
                continue
            if isinstance(member, property | functools.cached_property):
                found[f"{owner.__name__}.{name}"] = member
            elif is_ours(member):
                found[member.__qualname__] = member
    return found


@pytest.mark.parametrize("name", public())
def test_the_docstring(name):
    value = public()[name]
    text = inspect.cleandoc(value.__doc__ or "")
    # A dataclass with no docstring is given its signature for one.
    assert text and not text.startswith(name.rpartition(".")[2] + "(")
    given = {"np": np, "pd": pd, "riskmodels": riskmodels, "returns": SP500.copy()}
    example = doctest.DocTestParser().get_doctest(text, given, name, None, None)
    if inspect.isfunction(value) or inspect.ismethod(value):
        assert "\n\nUnits and sign: " in text
        assert any(value.__name__ in each.source for each in example.examples)
    pyplot.switch_backend("agg")
    assert not doctest.DocTestRunner(verbose=False).run(example).failed
    pyplot.close("all")


def test_the_package_says_that_it_is_typed():
    assert files("riskmodels").joinpath("py.typed").is_file()
