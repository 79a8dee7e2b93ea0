import math

import numpy as np
import pytest

from riskmodels import ModelError
from riskmodels.capital import RiskFactor, imcc
from riskmodels.capital.internal import PERIOD, horizon_covering, rolling_es
from riskmodels.portfolio import historical_es

CHANGES = 700
LARGE, SMALL, EURO = RiskFactor("equity", 10), RiskFactor("equity", 20), RiskFactor("fx", 10)


@pytest.fixture
def pnl():
    table = np.random.default_rng(3).standard_t(4, (3, CHANGES))
    table[:, 150:200] *= 6
    return table


def of(pnl, factors, start=None):
    return imcc(lambda shocked, horizon: pnl[shocked].sum(axis=0), factors, start)


def es(series, start=CHANGES - PERIOD):
    return historical_es(series[start : start + PERIOD])


@pytest.mark.parametrize("decimals", [0, 8])
def test_rolling_es_is_that_of_each_period(pnl, decimals):
    series = pnl[0].round(decimals)
    plain = [es(series, start) for start in range(CHANGES - PERIOD + 1)]
    assert rolling_es(series) == pytest.approx(plain, rel=1e-14)
    assert rolling_es(series[:PERIOD]) == pytest.approx(plain[:1], rel=1e-14)


def test_the_period_is_the_one_with_the_highest_mix(pnl):
    def by_hand(start):
        small = es(pnl[1], start)
        whole = math.hypot(es(pnl.sum(axis=0), start), small)
        return (whole + math.hypot(es(pnl[0] + pnl[1], start), small) + es(pnl[2], start)) / 2

    found = of(pnl, [LARGE, SMALL, EURO])
    assert found.total == pytest.approx(max(map(by_hand, range(CHANGES - PERIOD + 1))))
    assert found.total == pytest.approx(by_hand(found.start))
    assert found.reduced_share == 1
    assert of(pnl, [LARGE, SMALL, EURO], 400).total == pytest.approx(by_hand(400))
    assert of(2 * pnl, [LARGE, SMALL, EURO]).total == pytest.approx(2 * found.total)
    assert of(0 * pnl, [LARGE, SMALL, EURO]).total == 0


def test_a_longer_horizon_costs_the_root_of_its_length(pnl):
    ten = of(pnl[:1], [LARGE]).total
    for days in (20, 40, 60, 120):
        found = of(pnl[:1], [RiskFactor("equity", days)])
        assert found.total == pytest.approx(ten * math.sqrt(days / 10))


def test_a_young_factor_is_left_out_of_the_stress_and_scaled_back_in(pnl):
    found = of(pnl[:2], [LARGE, LARGE._replace(real_from=400)])
    share = es(pnl[0]) / es(pnl[0] + pnl[1])
    assert found.is_reduced.tolist() == [True, False]
    assert found.reduced_share == pytest.approx(share)
    assert found.total == pytest.approx(rolling_es(pnl[0]).max() / share)


def test_a_young_hedge_earns_nothing(pnl):
    found = of(np.array([pnl[0], -pnl[0] / 2]), [LARGE, LARGE._replace(real_from=400)])
    assert found.total == pytest.approx(rolling_es(pnl[0]).max())


def test_a_class_of_young_factors_is_charged_on_its_proxies(pnl):
    found = of(pnl[:2], [LARGE, EURO._replace(real_from=400)])
    assert found.proxied == ["fx"]
    assert found.classes["fx"].calibrated == pytest.approx(es(pnl[1], found.start))


def test_a_book_of_young_factors_keeps_the_crisis_and_fails_the_test(pnl):
    found = of(pnl[:1], [LARGE._replace(real_from=600)])
    assert (found.proxied, found.reduced_share) == (["equity"], 0)
    assert found.total == pytest.approx(rolling_es(pnl[0]).max())


def test_less_than_a_year_is_refused(pnl):
    with pytest.raises(ModelError, match="241"):
        of(pnl[:1, :240], [LARGE])
    with pytest.raises(ModelError, match="241"):
        of(pnl[:1], [LARGE], start=600)


def test_horizons_are_rounded_up():
    assert [horizon_covering(days) for days in (3, 10, 12, 41, 500)] == [10, 10, 20, 60, 120]


def test_a_stray_old_position_does_not_stand_for_a_young_class(pnl):
    young = RiskFactor("equity", 10, real_from=400)
    pnl[1] *= 1e-4
    pnl[1, 150:200] *= 5
    with_it, without = of(pnl, [young, LARGE, EURO]), of(pnl[[0, 2]], [young, EURO])
    assert with_it.total == pytest.approx(without.total, rel=0.005)
    assert with_it.proxied == ["equity"]
