import numpy as np
import pandas as pd
import pytest

from flows.measures import causes
from tests.books import QUICK, position, query, run, sample, write_book

BEFORE, DAY = "2008-09-16", "2008-09-17"


def test_the_causes_of_a_loss_equal_a_calculation_by_hand_and_follow_a_revision(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(causes, "MOST_NAMED", 2)
    index, tech, euro = (sample(name, "2006", DAY) for name in ("SP500", "NASDAQ", "EURUSD"))

    def stored():
        assets = [
            position("A", index, 10_000_000),
            position("B", tech, -1_000_000, currency="EUR"),
            position("C", index, 1_000),
            {"name": "EURUSD", "closes": euro},
        ]
        run(write_book(tmp_path, assets, **QUICK), DAY)
        rows = query(tmp_path, "from exception_causes where as_of = ? order by part, rank", [DAY])
        return (rows[rows["part"] == part] for part in ("factor", "position"))

    factors, positions = stored()
    a, b, rate = (closes[DAY] / closes[BEFORE] for closes in (index, tech, euro))
    held = -1_000_000 * euro[BEFORE]
    assert positions["name"].fillna("").tolist() == ["A", "B", ""]
    by_hand = [-1e7 * (a - 1), -held * (b * rate - 1), -1_000 * (a - 1)]
    assert positions["loss_money"].tolist() == pytest.approx(by_hand, rel=1e-12)
    by_hand = [by_hand[0], -held * (b - 1), -held * b * (rate - 1) + by_hand[2]]
    assert factors["loss_money"].tolist() == pytest.approx(by_hand, rel=1e-12)

    returns = np.log(index).diff()[:BEFORE]
    worst = factors.iloc[0]
    assert worst["move"] == pytest.approx(a - 1)
    assert worst["sigmas"] == pytest.approx(np.log(a) / returns[-250:].std())
    # This fall was a hair worse than that of two days before, which was the worst until then.
    assert pd.isna(worst["last_as_large"]) and worst["history_start"] == index.index[0]

    index[DAY] *= 1.001
    worst = next(stored()).iloc[0]
    assert worst["move"] == pytest.approx(a * 1.001 - 1)
    assert worst["last_as_large"] == pd.Timestamp("2008-09-15")
    sums = query(
        tmp_path,
        """select sum(causes.loss_money) as parts, any_value(backtest.loss_money) as whole
        from backtest left join exception_causes as causes on causes.as_of = date
        where asset = 'BOOK' and level = 0.99 and is_exception group by date, part""",
    )
    assert len(sums) > 10 and sums["parts"].tolist() == pytest.approx(sums["whole"], rel=1e-9)
