"""The views against plain pandas, written from the Basel text and sharing no code with them."""

import numpy as np
import pandas as pd
import pytest

from flows.warehouse import open_warehouse
from tests.books import QUICK, backfill, position, query, run, sample, write_book

MULTIPLIERS = {5: 3.40, 6: 3.50, 7: 3.65, 8: 3.75, 9: 3.85}


def zone_and_multiplier(count):
    if count <= 4:
        return "green", 3.0
    return ("yellow", MULTIPLIERS[count]) if count <= 9 else ("red", 4.0)


@pytest.fixture(scope="module")
def crisis(tmp_path_factory):
    closes = sample("SP500", end="2008-12-31")
    assets = [position("LONG", closes, 10_000_000), position("SHORT", closes, -4_000_000)]
    folder = tmp_path_factory.mktemp("crisis")
    write_book(folder, assets, model="garch-t", challengers=["historical"], window=500)
    backfill(folder, "2006-01-01", "2008-10-31", assets=["LONG", "SHORT"])
    return folder, closes


def test_returns_are_log_differences(crisis):
    folder, closes = crisis
    stored = query(folder, "select date, log_return from returns where asset = 'LONG' order by 1")
    expected = np.log(closes).diff().dropna()
    assert list(stored["date"]) == list(expected.index)
    np.testing.assert_allclose(stored["log_return"], expected, rtol=0, atol=1e-14)


@pytest.mark.parametrize("model", ["garch-t", "historical"])
@pytest.mark.parametrize(("asset", "value"), [("LONG", 10_000_000), ("SHORT", -4_000_000)])
def test_capital_equals_pandas_through_october_2008(crisis, asset, value, model):
    folder, closes = crisis
    where = "where asset = ? and model = ?"
    var = query(folder, f"from forecasts {where} and level = 0.99 order by as_of", [asset, model])
    var = var.set_index("as_of")["var"]
    loss = -np.sign(value) * np.log(closes).diff().shift(-1).reindex(var.index)
    hits = loss > var
    count = hits.shift(1).astype(float).rolling(250).sum().dropna().astype(int)
    zone, multiplier = zip(*map(zone_and_multiplier, count), strict=True)
    var_money = -value * np.expm1(-np.sign(value) * var)

    def charge(figure):
        return np.maximum(
            figure[count.index], figure.rolling(60).mean()[count.index] * np.array(multiplier)
        )

    backtest = query(
        folder, f"from backtest {where} and level = 0.99 order by as_of", [asset, model]
    )
    assert list(backtest["is_exception"]) == list(hits)
    np.testing.assert_allclose(backtest["loss"], loss, rtol=0, atol=1e-14)
    pnl = value * closes.pct_change().shift(-1).reindex(var.index)
    np.testing.assert_allclose(backtest["loss_money"], -pnl, rtol=0, atol=1e-6)

    capital = query(
        folder, f"from capital {where} and observations = 250 order by as_of", [asset, model]
    )
    assert list(capital["as_of"]) == list(count.index)
    assert list(capital["exceptions"]) == list(count)
    assert tuple(capital["zone"]) == zone
    assert tuple(capital["multiplier"]) == multiplier
    np.testing.assert_allclose(capital["charge_1d"], charge(var), rtol=1e-13)
    np.testing.assert_allclose(capital["charge_10d"], charge(var) * 10**0.5, rtol=1e-13)
    np.testing.assert_allclose(capital["charge_1d_money"], charge(var_money), rtol=1e-12)
    np.testing.assert_allclose(capital["charge_10d_money"], charge(var_money) * 10**0.5, rtol=1e-12)
    assert count.nunique() > 2


@pytest.fixture(scope="module")
def staged(tmp_path_factory):
    """Real prices under made-up VaRs: the model `n` is breached on its last n days."""
    folder = tmp_path_factory.mktemp("staged")
    write_book(folder, [position("A", sample("SP500", "2005", "2008"))], **QUICK)
    backfill(folder, "2008-09-01", "2008-12-31", assets=["A"])
    with open_warehouse(folder / "warehouse.duckdb", write=True) as warehouse:
        days = warehouse.frame("from returns where asset = 'A' order by date").tail(300)
        losses = -days["log_return"].to_numpy()

        def store(model, var, first=0):
            rows = pd.DataFrame(
                {
                    "as_of": [*days["previous_date"], days["date"].iat[-1]],
                    "var": [[None if np.isnan(v) else v] for v in var],
                    "status": np.where(np.isnan(var), "failed", "ok"),
                }
            )[first:]
            same = {"asset": "A", "side": "long", "levels": [0.99], "es": [1.0], "reason": ""}
            warehouse.append(
                "store.forecast_versions",
                rows,
                model=model,
                params="{}",
                fingerprint=1,
                from_run=1,
                **same,
            )

        def breached(days_ago):
            var = np.full(301, 0.5)
            for ago in days_ago:
                var[299 - ago] = losses[299 - ago] - 1e-9
            return var

        for count in range(12):
            store(str(count), breached(range(count)))
        store("edges", breached([249, 250]))
        store("equal", np.append(losses, 0.5))
        store("failed", np.where(np.arange(301) % 100 == 0, np.nan, 0.5))
        store("spike", np.append(np.full(300, 0.12), 0.9))
        store("short", breached(range(3)), first=51)
        store("short-red", breached(range(10)), first=200)
    return query(folder, "from capital where as_of = '2008-12-31'").set_index("model")


@pytest.mark.parametrize("count", range(12))
def test_zone_and_multiplier_at_each_count(staged, count):
    row = staged.loc[str(count)]
    assert (row["observations"], row["exceptions"]) == (250, count)
    assert (row["zone"], row["multiplier"]) == zone_and_multiplier(count)
    assert row["charge_1d"] == pytest.approx(row["multiplier"] * row["mean_var"], rel=1e-15)


def test_an_exception_leaves_after_250_days(staged):
    assert staged.loc["edges", "exceptions"] == 1


def test_a_loss_equal_to_var_is_no_exception(staged):
    assert staged.loc["equal", "exceptions"] == 0


def test_a_failed_fit_is_an_exception_and_has_no_charge(staged):
    assert (staged.loc["failed", "observations"], staged.loc["failed", "exceptions"]) == (250, 2)
    assert np.isnan(staged.loc["failed", "charge_10d"])


def test_the_latest_var_binds_when_it_is_larger(staged):
    assert staged.loc["spike", "charge_1d"] == 0.9
    assert staged.loc["spike", "binding_term"] == "latest"


def test_a_short_record_is_never_green_but_can_be_red(staged):
    assert staged.loc["short", "observations"] == 249
    assert pd.isna(staged.loc["short", "zone"])
    assert staged.loc["short", "is_provisional"]
    assert staged.loc["short-red", "zone"] == "red"


def test_a_count_does_not_reach_across_days_without_forecasts(tmp_path):
    write_book(tmp_path, [position("A", sample("SP500", "2005", "2012"))], **QUICK)
    backfill(tmp_path, "2007-01-01", "2008-12-31")
    backfill(tmp_path, "2012-12-01", "2012-12-31")
    last = query(tmp_path, "from capital where as_of = '2012-12-31'")
    assert list(last["observations"]) == [19, 19]
    var = query(tmp_path, "from capital where asset = 'A' and as_of >= '2012-01-01'")["var"]
    assert last.set_index("asset").loc["A", "mean_var"] == pytest.approx(var.mean(), rel=1e-13)


@pytest.mark.parametrize(("first", "last"), [("02-01", "02-28"), ("03-01", "06-30")])
def test_a_gap_of_a_month_is_not_fitted_and_only_the_book_is_scored_on_it(tmp_path, first, last):
    closes = sample("SP500", "2007", "2009")
    closes = closes.drop(closes[f"2009-{first}" : f"2009-{last}"].index)
    before, after = closes[: f"2009-{first}"].index[-1], closes[f"2009-{last}" :].index[0]
    jumped = closes.where(closes.index < after, closes * 0.75)
    for name, series in {"plain": closes, "jumped": jumped}.items():
        run(write_book(tmp_path / name, [position("A", series)], **QUICK))
    folder = tmp_path / "jumped"
    assert query(folder, "from returns where date = ?", [after])["asset"].tolist() == ["BOOK"]
    scored = query(folder, "from backtest where as_of = ? and level = 0.99", [before])
    assert scored["asset"].tolist() == ["BOOK"]
    assert scored["loss_money"].item() == pytest.approx(1e6 * (1 - jumped[after] / jumped[before]))
    assert len(query(folder, "from capital where as_of in (?, ?)", [before, after])) == 4
    sql = "select var from forecasts order by asset, as_of, level"
    np.testing.assert_allclose(query(folder, sql), query(tmp_path / "plain", sql), rtol=1e-12)
