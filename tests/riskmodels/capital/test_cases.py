"""Answers from other calculators, and from the rule's own examples."""

import json
import math
from collections import Counter

import pytest

from riskmodels import capital
from tests.reference_data import reference_file

CLASSES = {"EQ": "equity", "FX": "fx", "IR": "rates"}


def sbm(risk_class, measure, rows):
    assert measure == "delta"
    rows = [capital.Sensitivity(CLASSES[risk_class], *row) for row in rows]
    charge = capital.delta_charge(rows, capital.Reporting("USD"))
    parts = {name: classes[CLASSES[risk_class]] for name, classes in charge.scenarios.items()}
    return {name: part.charge for name, part in parts.items()} | {
        "capped": {name for name, part in parts.items() if part.is_capped},
        "floored": {name for name, part in parts.items() if part.is_floored},
    }


def drc(rows):
    return {"charge": capital.default_charge(capital.Jump(*row) for row in rows).total}


def ssa_fx(positions, gold):
    return {"charge": capital.fx_charge(positions.items(), gold)}


def ssa_equity(rows):
    markets = capital.equity_charges(capital.EquityPosition(*row) for row in rows).values()
    _, general, specific, index = map(math.fsum, zip(*markets, strict=True))
    return {"general": general, "specific": specific, "index": index}


def cascade(e):
    return {"es": capital.liquidity_adjusted_es(e)}


def imcc(whole, classes):
    adjusted = capital.liquidity_adjusted_es
    return {"imcc": capital.mixed(adjusted(whole), adjusted(classes))}


@pytest.mark.parametrize(
    ("answer", "count"),
    [(sbm, 112), (drc, 39), (ssa_fx, 1), (ssa_equity, 1), (cascade, 1), (imcc, 1)],
)
def test_every_case(answer, count):
    cases = json.loads(reference_file("frtb/cases.json").read_text(encoding="utf-8"))["cases"]
    assert (len(cases), Counter(case["kind"] for case in cases)[answer.__name__]) == (155, count)
    for case in cases:
        if case["kind"] == answer.__name__:
            found = answer(**case["input"])
            assert found.pop("capped", set()) == set(case.get("alternative_sb_in", [])), case["id"]
            # The other calculator has no answer where the sum under the root stays negative.
            unanswered = {name for name, figure in case["expected"].items() if figure is None}
            assert found.pop("floored", set()) == unanswered, case["id"]
            expected = case["expected"] | dict.fromkeys(unanswered, 0)
            assert found == pytest.approx(expected, 1e-12, case.get("abs_tol", 1e-12)), case["id"]
