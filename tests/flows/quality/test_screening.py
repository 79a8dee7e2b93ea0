import datetime as dt
import json
import pickle
import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from arch.data import sp500

from flows.errors import UsageError
from flows.quality import build_data_docs, check_forecasts, rules_signature, screen_prices
from flows.resources import resource_folder
from tests.reference_data import reference_file

REAL = sp500.load()["Close"]["2017-01-03":"2017-06-30"].round(2)
DAY, NEXT = "2017-03-15", "2017-03-16"


def raw(closes):
    return pd.DataFrame({"date": closes.index, "raw_close": closes.to_numpy(), "source": "p.csv"})


def scaled(factor, first=DAY, last=DAY):
    closes = REAL.copy()
    closes[first:last] *= factor
    return closes


def plus(day, close):
    return pd.concat([REAL, pd.Series([close], pd.to_datetime([day]))])


@pytest.fixture
def screen(tmp_path):
    def screen(closes, *corrections, calendar=None, name="A"):
        if corrections:
            lines = ["asset,date,action,value,until,reason", *corrections]
            (tmp_path / "corrections.csv").write_text("\n".join(lines))
        today = dt.date(2026, 6, 1)
        return screen_prices({name: raw(closes)}, {name: calendar}, tmp_path, today, [name])

    return screen


def states(screened):
    rows = screened.prices[screened.prices["state"] != "ok"]
    kept_out = screened.prices["state"].isin(["held", "rejected"])
    assert screened.prices["close"].isna().equals(kept_out)
    assert screened.prices["date"][~kept_out].is_unique
    assert (screened.prices["reason"] == "").equals(screened.prices["state"] == "ok")
    return [(f"{day:%Y-%m-%d}", state) for day, state in zip(rows.date, rows.state, strict=True)]


def reason(screened):
    return screened.prices["reason"][screened.prices["reason"] != ""].iat[0]


@pytest.mark.parametrize(
    ("closes", "expected", "words"),
    [
        (scaled(0), [(DAY, "held")], "0 is not positive"),
        (scaled(-1), [(DAY, "held")], "-2385.26 is not positive"),
        (scaled(np.inf), [(DAY, "held")], "not a finite number"),
        (scaled(0.01, last=NEXT), [(DAY, "held"), (NEXT, "held")], "about 0.01 times"),
        (plus(DAY, 2380), [(DAY, "held")] * 2, "one of 2 different prices"),
        (plus("2026-06-02", 2400), [("2026-06-02", "held")], "in the future"),
        (scaled(0.5, last=None), [(DAY, "flagged")], "moved -49.6%"),
        (scaled(0.95, last=None), [(DAY, "flagged")], "times its usual move"),
        (REAL.drop(REAL["2017-02-10":"2017-03-14"].index), [(DAY, "flagged")], "34 days after"),
        (
            REAL.mask(REAL.index.isin(REAL["2017-03-09":DAY].index), 2370),
            [(DAY, "flagged")],
            "2370 for 5 days",
        ),
    ],
)
def test_rules(screen, closes, expected, words):
    screened = screen(closes)
    assert states(screened) == expected
    assert words in reason(screened)
    failed = screened.checks[~screened.checks["success"]]
    assert set(failed["asset"]) == {"A"} and expected[0][0] in failed["detail"].iat[0]


def test_a_calendar_shows_a_missing_day(screen):
    assert states(screen(REAL, calendar="XNYS")) == []
    assert states(screen(REAL.drop(DAY), calendar="XNYS")) == [(NEXT, "flagged")]
    assert states(screen(scaled(0), calendar="XNYS")) == [(DAY, "held")]


def test_real_history_has_nothing_held(tmp_path):
    files = sorted(reference_file("prices").glob("*.csv"))
    series = {p.stem: raw(pd.read_csv(p, index_col=0, parse_dates=True)["close"]) for p in files}
    prices = screen_prices(series, {}, tmp_path, dt.date(2100, 1, 1), series).prices
    assert len(series) >= 12 and prices["close"].equals(prices["raw_close"])
    assert prices.set_index(["asset", "date"])["state"]["SP500", "1987-10-19"] == "flagged"


def test_a_verdict_depends_on_neither_later_rows_nor_other_assets(tmp_path):
    closes = scaled(100, last=NEXT)
    closes["2017-05-01":] *= 0.6
    closes["2017-06-01":] *= 10
    cuts = {str(n): raw(closes[:n]) for n in range(1, len(closes) + 1, 4)}
    prices = screen_prices(cuts, {}, tmp_path, dt.date(2026, 1, 1), cuts).prices
    verdicts = prices.drop(columns="asset").drop_duplicates()
    assert verdicts["date"].is_unique and set(verdicts["state"]) == {"ok", "flagged", "held"}


@pytest.mark.parametrize(
    ("closes", "correction", "expected"),
    [
        (scaled(100), f"{DAY},replace,2385.26,", [(DAY, "corrected")]),
        (scaled(0), f"{DAY},Replace,2385.26,", [(DAY, "corrected")]),
        (REAL.drop(DAY), f"{DAY},replace,2385.26,", [(DAY, "corrected")]),
        (plus(DAY, 9), f"{DAY},accept,2385.26,", [(DAY, "rejected"), (DAY, "corrected")]),
        (plus(DAY, 9), f"{DAY},reject,9,", [(DAY, "rejected")]),
        (plus(DAY, 9), f"{DAY},replace,2385.26,", [(DAY, "corrected"), (DAY, "rejected")]),
        (
            scaled(0.01, last=NEXT),
            f"{DAY},rescale,100,{NEXT}",
            [(DAY, "corrected"), (NEXT, "corrected")],
        ),
        (
            scaled(0.01, "2017-06-30", None),
            "2017-06-30,rescale,100,",
            [("2017-06-30", "corrected")],
        ),
    ],
)
def test_a_correction_restores_the_true_series_and_keeps_the_raw_one(
    screen, closes, correction, expected
):
    screened = screen(closes, f"A,{correction},Vendor confirmed")
    assert states(screened) == expected
    assert screened.prices["close"].dropna().to_numpy() == pytest.approx(REAL.to_numpy(), rel=1e-15)
    assert sorted(screened.prices["raw_close"].dropna()) == sorted(closes)
    assert "Vendor confirmed" in reason(screened)


@pytest.mark.parametrize(
    ("closes", "correction", "expected"),
    [
        (scaled(0.1, last=None), f"{DAY},accept,,", [(DAY, "corrected")]),
        (scaled(0.1), f"{DAY},accept,,", [(DAY, "corrected"), (NEXT, "flagged")]),
        (REAL, f"{DAY},reject,,{NEXT}", [(DAY, "rejected"), (NEXT, "rejected")]),
        (scaled(0), f"{DAY},accept,,", [(DAY, "corrected")]),
        (scaled(0), f"{DAY},accept,,{NEXT}", [(DAY, "held"), (NEXT, "corrected")]),
        (plus(DAY, 9), f"{DAY},accept,,", [(DAY, "held")] * 2),
        (REAL, f"{DAY},replace,23.8526,", [(DAY, "held")]),
        (scaled(100), f"{DAY},accept,5,", [(DAY, "held")]),
    ],
)
def test_what_a_person_can_and_cannot_let_through(screen, closes, correction, expected):
    assert states(screen(closes, f"A,{correction},Why")) == expected


def test_a_correction_that_matches_nothing_is_recorded(screen):
    checks = screen(REAL, "A,2017-03-18,reject,,,A Saturday").checks
    assert checks[~checks["success"]]["detail"].tolist() == [
        "corrections.csv line 2: no such price on 2017-03-18"
    ]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ([f"AA,{DAY},accept,,,x"], "Did you mean 'A'"),
        ([f"A,{DAY},acept,,,x"], "Did you mean 'accept'"),
        ([f"A,{DAY},replace,,,x"], "needs a price"),
        ([f"A,{DAY},rescale,-1,,x"], "positive factor"),
        ([f"A,{DAY},accept,,,"], "no reason"),
        ([f"A,{NEXT},reject,,{DAY},x"], "before"),
        ([f"A,{DAY},accept,,,x", f"A,{DAY},reject,,,x"], "line 2 both"),
    ],
)
def test_a_bad_correction_names_its_line(screen, lines, words):
    with pytest.raises(UsageError, match=f"corrections.csv: line {len(lines) + 1}.*{words}"):
        screen(REAL, *lines)


def override(folder, *expectations, name="prices.json"):
    (folder / "expectations").mkdir(exist_ok=True)
    (folder / "expectations" / name).write_text(json.dumps({"expectations": expectations}))


def between(column, **more):
    return {"type": "expect_column_values_to_be_between", "kwargs": {"column": column, **more}}


def test_a_books_own_suite_replaces_the_shipped_one(screen, tmp_path):
    signatures = {rules_signature(tmp_path)}
    override(tmp_path, between("move", min_value=-0.2))
    assert states(screen(scaled(0.5, last=None))) == [(DAY, "held")]
    assert states(screen(scaled(0))) == [(DAY, "held")]
    signatures.add(rules_signature(tmp_path))
    assert states(screen(scaled(0.5, last=None), f"A,{DAY},accept,,,Real")) == [(DAY, "corrected")]
    assert len(signatures | {rules_signature(tmp_path)}) == 3


def test_a_rule_for_one_asset_finds_every_failing_row(screen, tmp_path):
    only_b = {"type": "comparison", "column": {"name": "asset"}, "operator": "==", "parameter": "B"}
    override(tmp_path, between("close", max_value=1, row_condition=only_b))
    closes = sp500.load()["Close"][:400]
    both = {"A": raw(closes), "B": raw(closes)}
    prices = screen_prices(both, {}, tmp_path, dt.date(2026, 1, 1), both).prices
    assert prices["state"].tolist() == ["ok"] * 400 + ["held"] * 400


@pytest.mark.parametrize(
    ("expectation", "words"),
    [
        (between("clos", min_value=0), "Did you mean 'close'"),
        (between("close", minimum=0), "minimum"),
        (between("close", min_value=0) | {"severity": "grave"}, "severity"),
        (between("asset", min_value=0), "could not be evaluated"),
        ({"type": "expect_column_values_to_be_betwen", "kwargs": {}}, "Did you mean"),
        ({"type": "expect_column_mean_to_be_between", "kwargs": {}}, "each row"),
    ],
)
def test_a_bad_suite_is_named(screen, tmp_path, expectation, words):
    override(tmp_path, expectation)
    with pytest.raises(UsageError, match=f"expectations/prices.json.*{words}"):
        screen(REAL)


def test_a_suite_under_another_name_is_not_ignored(tmp_path):
    override(tmp_path, name="price.json")
    with pytest.raises(UsageError, match=r"Did you mean 'prices\.json'"):
        rules_signature(tmp_path)


def test_great_expectations_itself_loads_the_shipped_suites():
    from great_expectations import ExpectationSuite

    for path in resource_folder("expectations").glob("*.json"):
        suite = ExpectationSuite(**json.loads(path.read_text()))
        assert {e.severity.value for e in suite.expectations} == {"critical", "warning"}


def forecasts(*figures):
    table = pd.DataFrame(figures, columns=["var", "es", "status"])
    return table.assign(asset="A", model="m", as_of=REAL.index[: len(table)], level=0.99)


def test_only_impossible_forecasts_are_rejected(tmp_path):
    sound = [(0.02, 0.03, "ok"), (0.02, np.inf, "degraded"), (0, 0, "ok"), (-0.02, 0, "ok")]
    sound += [(np.nan, np.nan, "failed")]
    impossible = [
        (np.nan, 1, "ok"),
        (0.1, np.nan, "ok"),
        (np.inf, np.inf, "ok"),
        (0.03, 0.02, "ok"),
    ]
    checked = check_forecasts(forecasts(*sound, *impossible), tmp_path)
    assert checked.rejected["as_of"].tolist() == list(REAL.index[5:9])
    assert checked.rejected["reason"].iat[-1] == "ES (0.02) is below VaR (0.03) at 0.99."
    assert check_forecasts(forecasts(sound[-1]), tmp_path).rejected.empty


def test_data_docs_load_nothing_and_keep_text_as_text(screen, tmp_path):
    hostile = '<img src="x"> $html_success_icon {{7*7}} [a](b)'
    rule = between("close", min_value=1) | {"description": hostile, "notes": hostile}
    override(tmp_path, rule)
    chunk = check_forecasts(forecasts((0.03, 0.02, "ok")), tmp_path).results
    results = [screen(scaled(0), name=hostile).results, chunk, chunk, None]
    build_data_docs(pickle.loads(pickle.dumps(results)), tmp_path / "docs")

    page, attributes, words = (tmp_path / "docs" / "index.html").read_text(), set(), []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, pairs: attributes.update([tag, *dict(pairs)])
    parser.handle_data = words.append
    parser.feed(page)
    text = re.sub(r"\s+", " ", "".join(words))
    assert not attributes & {"script", "link", "img", "src", "href"} and "url(" not in page
    assert f"{hostile} {DAY}: 0" in text and f"{hostile} (critical)" in text
    assert "2 unexpected values found" in text
