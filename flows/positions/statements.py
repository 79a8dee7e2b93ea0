"""A valuation's figures for each day, as the rows that the warehouse keeps."""

import numpy as np
import pandas as pd

from flows.ingest import missed_trading_days
from flows.positions.valuation import Valuation
from flows.series import Floats, Indices, Mask


def exposure_rows(valuation: Valuation, name: str, since: np.datetime64) -> pd.DataFrame:
    """Asset, as_of, exposure: on each asset's own days, and the gross under `name`."""
    exposures, levels = valuation.exposures, valuation.market.levels
    days = slice(int(np.searchsorted(valuation.days, since)), None)
    is_open = valuation.is_open[days]
    values = np.vstack([exposures.by_asset[:, days], exposures.gross[days]])
    own = [levels[one].has_close[days] if one in levels else is_open for one in exposures.assets]
    wanted = np.vstack([*own, is_open]) & ~np.isnan(values)
    rows, columns = np.nonzero(wanted)
    return pd.DataFrame(
        {
            "asset": pd.Categorical.from_codes(rows, [*exposures.assets, name]),
            "as_of": valuation.days[days][columns],
            "exposure": values[wanted],
        }
    )


def currency_rows(valuation: Valuation, since: np.datetime64) -> pd.DataFrame:
    """As_of, currency, exposure: each foreign currency on its own days, hedged ones too."""
    exposures, own = valuation.exposures, valuation.own_days
    places = own[valuation.days[own] >= since]
    currencies, net, is_held = exposures.by_currency(places)
    is_foreign = np.array([one != valuation.market.base_currency for one in currencies], bool)
    rows, columns = np.nonzero(is_held & is_foreign[:, None])
    return pd.DataFrame(
        {
            "as_of": valuation.days[places[columns]],
            "currency": np.array(currencies, object)[rows],
            "exposure": net[rows, columns],
        }
    )


def exposure_needing(valuation: Valuation, places: Indices, factors: dict[str, Mask]) -> Floats:
    """On each of these days, the gross size of the positions that need a factor marked for it."""
    exposures = valuation.exposures
    is_affected = np.zeros((len(exposures.assets), len(places)), bool)
    for part, values in zip(exposures.parts, exposures.by_part, strict=True):
        for link in part.chain:
            if link.factor in factors:
                is_affected[exposures.row_of[part.asset]] |= factors[link.factor] & (
                    values[places] != 0
                )
    return np.abs(exposures.by_asset[:, places]).sum(axis=0, where=is_affected)


def stale_exposures(valuation: Valuation, places: Indices) -> Floats:
    """For each step between these days: what was held in feeds that had stopped by its end."""
    market, days, is_stale = valuation.market, valuation.days[places[1:]], {}
    for name in {link.factor for chain in valuation.exposures.chains for link in chain}:
        factor = market.factors[name]
        lacking = days[~market.levels[name].has_close[valuation.columns[places[1:]]]]
        if len(lacking):
            dates, first, last = factor.closes.dates, days[0].item(), lacking[-1].item()
            missed = missed_trading_days(dates, last, factor.calendar, since=first)
            sure = missed.days if missed.is_gap else np.setdiff1d(missed.days, missed.trailing)
            # Stale from a missed day until its next close.
            latest_miss, latest_close = (
                np.append(np.datetime64("0001-01-01"), one)[np.searchsorted(one, days, "right")]
                for one in (sure, dates)
            )
            is_stale[name] = latest_miss > latest_close
    return exposure_needing(valuation, places[:-1], is_stale)
