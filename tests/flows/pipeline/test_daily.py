import datetime as dt
import json

import numpy as np
import pytest

import riskmodels
from flows.errors import TailwatchError, UsageError
from flows.measures import refit
from tests.books import (
    QUICK,
    assert_same_figures,
    figures,
    position,
    query,
    run,
    sample,
    write_book,
)

SP500, EURUSD = sample("SP500", "2005", "2008"), sample("EURUSD", "2005", "2008")
FITTED = {"model": "garch-t", "challengers": ["garch-pot", "historical"], "window": 400}


def two_assets(folder, sp500=SP500, eurusd=EURUSD, **settings):
    assets = [position("SP500", sp500, 10_000_000), position("EURUSD", eurusd, -5_000_000)]
    return write_book(folder, assets, **(settings or QUICK))


def kinds(finished, severity):
    return {(n.kind, n.asset) for n in finished.notices if n.severity == severity}


def report_files(folder):
    return {
        p: (p.stat().st_mtime_ns, p.read_bytes())
        for p in folder.glob("reports/**/*")
        if p.is_file()
    }


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = two_assets(tmp_path_factory.mktemp("first"), **FITTED)
    return folder, run(folder, "2008-10-15")


def test_a_first_run_fills_the_days_that_zones_and_capital_need(first_run):
    folder, finished = first_run
    assert finished.exit_status == 0
    rows = query(folder, "select count(*), max(as_of) from forecasts group by asset, model, level")
    assert set(rows.itertuples(index=False, name=None)) == {(310, np.datetime64("2008-10-15"))}
    assert len(rows) == 3 * 3 * 2
    zoned = query(folder, "select count(zone) as days from capital group by asset, model")
    assert set(zoned["days"]) == {60}
    assert (folder / "reports/latest.html").is_file()


def test_tasks_are_named_for_an_asset_and_a_family(first_run):
    refits = [name for name in first_run[1].tasks.names if name.startswith("refit")]
    assert "refit SP500 garch" in refits
    families = {riskmodels.describe(m).family for m in ("garch-t", "garch-pot", "historical")}
    assert len(refits) == len(set(refits)) == 3 * len(families)


@pytest.mark.parametrize(("asset", "side"), [("SP500", "long"), ("EURUSD", "short")])
@pytest.mark.parametrize("model", ["garch-t", "garch-pot", "historical"])
def test_a_stored_forecast_is_the_librarys_on_the_positions_side(first_run, asset, side, model):
    folder, _ = first_run
    returns = query(folder, "from returns where asset = ? order by date", [asset])["log_return"]
    expected = riskmodels.forecast(
        returns.to_numpy()[-400:], model, levels=(0.99, 0.975), side=side
    )
    stored = query(
        folder,
        "from forecasts where asset = ? and model = ? and as_of = '2008-10-15' order by level desc",
        [asset, model],
    )
    assert list(stored["var"]) == list(expected.var)
    assert list(stored["es"]) == list(expected.es)
    assert set(stored["side"]) == {side}
    if model == "garch-t":
        fitted = riskmodels.fit(returns.to_numpy()[-400:], model)
        assert json.loads(stored["params"][0]) == pytest.approx(dict(fitted.params))


def test_prices_after_as_of_change_nothing(first_run, tmp_path):
    later = SP500.index > "2008-10-15"
    spoiled = SP500.where(~later, np.resize([1e6, -3.0, 0.01], len(SP500)))
    finished = run(two_assets(tmp_path, spoiled, EURUSD[:"2008-10-15"], **FITTED), "2008-10-15")
    assert finished.exit_status == 0
    assert_same_figures(figures(tmp_path), figures(first_run[0]))
    assert query(tmp_path, "from price_history where date > '2008-10-15'").empty


def test_a_past_day_in_a_later_warehouse_has_its_own_figures(tmp_path):
    run(two_assets(tmp_path / "later"))
    run(tmp_path / "later", "2007-06-29")
    run(two_assets(tmp_path / "then"), "2007-06-29")
    day = "2007-06-29/report.csv"
    assert (tmp_path / "later/reports" / day).read_text() == (
        tmp_path / "then/reports" / day
    ).read_text()
    assert "2008-12-31" in (tmp_path / "later/reports/latest.csv").read_text()


def test_a_rerun_refits_nothing_and_changes_nothing(tmp_path):
    first = run(two_assets(tmp_path))
    before, files = figures(tmp_path), report_files(tmp_path)
    again = run(tmp_path)
    assert again.fits == 0
    assert [name for name in again.tasks.names if name.startswith(("refit", "store"))] == []
    assert again.notices == first.notices
    assert_same_figures(figures(tmp_path), before)
    assert report_files(tmp_path) == files


@pytest.mark.slow
def test_a_run_after_a_week_off_fills_the_week(tmp_path):
    run(two_assets(tmp_path / "off"), "2008-10-03")
    caught_up = run(tmp_path / "off", "2008-10-10")
    assert caught_up.fits == 3 * 5
    two_assets(tmp_path / "daily")
    for day in (3, 6, 7, 8, 9, 10):
        run(tmp_path / "daily", dt.date(2008, 10, day))
    assert_same_figures(figures(tmp_path / "off"), figures(tmp_path / "daily"))
    missed = query(
        tmp_path / "off",
        "from backtest where level = 0.99 and is_exception and date > '2008-10-03'",
    )
    told = {(n.asset, n.date) for n in caught_up.notices if n.kind == "exception"}
    assert told == set(zip(missed["asset"], missed["date"].dt.date, strict=True)) != set()


@pytest.mark.slow
def test_a_run_after_years_off_leaves_no_day_out(tmp_path):
    run(two_assets(tmp_path), "2006-06-30")
    run(tmp_path)
    days = query(tmp_path, "from capital where asset = 'SP500' order by as_of")["as_of"]
    assert list(days) == list(SP500.index[250:])


def test_a_changed_setting_redoes_what_it_touches(tmp_path):
    settings = {"model": "riskmetrics", "challengers": ["historical"], "window": 250}
    run(two_assets(tmp_path / "edited", **settings))
    settings["options"] = {"historical": {"window": 300}}
    edited = run(two_assets(tmp_path / "edited", **settings))
    assert edited.fits == 3 * 310
    run(two_assets(tmp_path / "fresh", **settings))
    assert_same_figures(figures(tmp_path / "edited"), figures(tmp_path / "fresh"))


def test_a_holiday_shows_the_last_forecast_and_is_not_stale(tmp_path):
    finished = run(two_assets(tmp_path), "2008-11-27")  # Thanksgiving: only the ECB fixed a rate
    assert (finished.exit_status, finished.as_of) == (0, dt.date(2008, 11, 27))
    published = query(tmp_path, "from published").set_index("asset")["as_of"].astype(str)
    assert dict(published) == {"SP500": "2008-11-26", "EURUSD": "2008-11-27", "BOOK": "2008-11-27"}


def test_prices_that_stopped_are_a_gap(tmp_path):
    finished = run(two_assets(tmp_path, sp500=SP500[:"2008-11-28"]))
    assert finished.exit_status == 3
    assert kinds(finished, "gap") == {("stale", "SP500"), ("stale_exposure", "BOOK")}


def test_too_little_history_leaves_an_asset_without_a_forecast_and_spares_the_book(tmp_path):
    finished = run(two_assets(tmp_path, eurusd=EURUSD[-100:]))
    assert kinds(finished, "gap") == set()
    assert {("short_history", "EURUSD"), ("proxied", "BOOK")} <= kinds(finished, "warning")
    assert set(query(tmp_path, "from capital")["asset"]) == {"SP500", "BOOK"}


def test_a_file_that_vanishes_is_one_assets_gap(tmp_path):
    run(two_assets(tmp_path), "2008-12-30")
    (tmp_path / "prices1.csv").unlink()
    finished = run(tmp_path)
    assert kinds(finished, "gap") == {
        ("source_failed", "EURUSD"),
        ("stale", "EURUSD"),
        ("stale_exposure", "BOOK"),
    }
    assert len(query(tmp_path, "from capital where asset = 'SP500' and as_of = '2008-12-31'")) == 1


def test_a_bad_row_is_named_and_kept_out(tmp_path):
    spoiled = SP500.copy()
    spoiled["2008-12-15"] = -1.0
    finished = run(two_assets(tmp_path / "spoiled", spoiled))
    (held,) = [notice for notice in finished.notices if notice.severity == "gap"]
    assert (held.kind, held.asset) == ("held", "SP500")
    assert "2008-12-15" in held.message
    failed = query(tmp_path / "spoiled", "from checks where not success and asset = 'SP500'")
    assert failed["detail"].str.contains("2008-12-15").any()
    run(two_assets(tmp_path / "clean", SP500.drop(np.datetime64("2008-12-15"))))
    assert_same_figures(figures(tmp_path / "spoiled"), figures(tmp_path / "clean"))
    assert run(tmp_path / "spoiled").exit_status == 0


def test_a_held_last_price_stays_a_gap(tmp_path):
    spoiled = SP500.copy()
    spoiled.iloc[-1] /= 100
    two_assets(tmp_path, spoiled)
    assert [run(tmp_path).exit_status for _ in range(2)] == [3, 3]


def test_a_task_that_raises_leaves_failed_rows_and_is_tried_again(tmp_path, monkeypatch):
    def raise_on_the_short_side(*arguments, side, **options):
        if side == "short":
            raise MemoryError("out of memory")
        return real(*arguments, side=side, **options)

    real = riskmodels.forecast_days
    with monkeypatch.context() as patched:
        patched.setattr(refit.riskmodels, "forecast_days", raise_on_the_short_side)
        finished = run(two_assets(tmp_path / "hit"))
    assert kinds(finished, "gap") == {("failed_fit", "EURUSD")}
    rows = query(tmp_path / "hit", "from backtest where asset = 'EURUSD'")
    assert len(rows) == 2 * 309
    assert rows["is_exception"].all()
    assert run(tmp_path / "hit").fits == 310
    run(two_assets(tmp_path / "calm"))
    assert_same_figures(figures(tmp_path / "hit"), figures(tmp_path / "calm"))


def test_a_forecast_that_fails_validation_becomes_a_failed_fit(tmp_path, monkeypatch):
    def es_below_var(*arguments, **options):
        results = real(*arguments, **options)
        results[0].es[-1] = results[0].var[-1] / 2
        return results

    real = riskmodels.forecast_days
    monkeypatch.setattr(refit.riskmodels, "forecast_days", es_below_var)
    finished = run(write_book(tmp_path, [position("A", SP500)], **QUICK))
    assert ("failed_fit", "A") in kinds(finished, "gap")
    failed = query(tmp_path, "from forecasts where asset = 'A' and status = 'failed'")
    assert set(failed["as_of"].astype(str)) == {"2008-12-31"}
    assert failed["var"].isna().all()


@pytest.mark.parametrize(("day", "words"), [("2999-01-01", "future"), ("1990-01-01", "1990-01-01")])
def test_an_impossible_day_is_refused(tmp_path, day, words):
    with pytest.raises(TailwatchError, match=words):
        run(two_assets(tmp_path), day)
    assert not (tmp_path / "reports/latest.html").exists()


def test_with_no_price_at_all_nothing_is_published(tmp_path):
    write_book(tmp_path, [position("A", -SP500)], **QUICK)
    with pytest.raises(TailwatchError, match="No asset has a usable price") as refusal:
        run(tmp_path)
    assert refusal.value.exit_status == 1
    assert "A: " in str(refusal.value)
    assert list(query(tmp_path, "from runs")["outcome"]) == ["failed"]


def test_a_wrong_column_is_a_mistake_in_the_settings(tmp_path):
    write_book(tmp_path, [position("A", SP500, column="Clse")], **QUICK)
    with pytest.raises(UsageError, match=r"asset 'A'.*Clse.*close"):
        run(tmp_path)


def test_a_wide_book_shares_tasks_between_assets(tmp_path):
    closes = SP500[-270:]
    assets = [position(f"A{n:02}", closes * (n + 1)) for n in range(60)]
    finished = run(write_book(tmp_path, assets, **QUICK))
    assert len([name for name in finished.tasks.names if name.startswith("refit")]) <= 25
    assert len(query(tmp_path, "from capital where as_of = '2008-12-31'")) == 61
