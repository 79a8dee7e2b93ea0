"""The manual's examples run, and its tables name every part and option."""

import importlib
import re

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import riskmodels
from riskmodels import parts
from tests.index_returns import WINDOW
from tests.reference_data import ROOT

MODELS_PAGE = (ROOT / "docs" / "models.md").read_text(encoding="utf-8")


def examples(page):
    return re.findall(r"```py(?:thon)?\n(.*?)```", page, re.DOTALL)


@pytest.mark.filterwarnings("error")
def test_the_examples_of_the_library_print_what_it_says(capsys):
    page = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")
    exec("\n".join(examples(page)), {})
    printed, shown = capsys.readouterr().out, re.findall(r"```text\n(.*?)```", page, re.DOTALL)
    assert "failed these look like prices" in printed
    assert shown and [output for output in shown if output not in printed] == []


def test_the_example_of_horizons_prints_what_it_says(capsys):
    (example,) = examples((ROOT / "docs" / "horizons.md").read_text(encoding="utf-8"))
    exec(example, {})
    assert f"# {capsys.readouterr().out}" in example


def test_every_part_and_option_is_described():
    tables = parts.MEANS, parts.VOLATILITIES, parts.LAWS, parts.SECOND_STEPS, parts.STAND_ALONE
    names = {word for table in tables for name, p in table.items() for word in (name, *p.options)}
    assert {name for name in names if f"`{name}`" not in MODELS_PAGE} == set()


def test_a_new_law_is_one_file_and_one_line(tmp_path, monkeypatch):
    source, line = examples(MODELS_PAGE)
    (tmp_path / "logistic.py").write_text(source)
    tails = importlib.import_module("riskmodels.tails")
    monkeypatch.setattr(tails, "__path__", [*tails.__path__, str(tmp_path)])
    ((name, part),) = eval(f"{{{line}}}", {"Part": parts.Part}).items()
    monkeypatch.setitem(parts.LAWS, name, part)

    fitted = riskmodels.fit(WINDOW, "const-gjr-logistic")
    law, tomorrow = stats.logistic(scale=1 / stats.logistic.std()), fitted.forecast()
    density = law.logpdf(fitted.residuals / fitted.conditional_volatility)
    assert fitted.loglik == approx((density - np.log(fitted.conditional_volatility)).sum())
    lower_mean = law.expect(ub=law.ppf(0.01), conditional=True)
    assert tomorrow.es[0] == approx(-(tomorrow.mean + tomorrow.sigma * lower_mean))
    assert fitted.status == "ok"
