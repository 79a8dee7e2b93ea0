"""Tells the first report after an upgrade why figures that were published have moved."""

import datetime as dt
from collections.abc import Iterator

import numpy as np

from flows import wording
from flows.book import BOOK
from flows.book.lines import may_be_outright
from flows.notices import Notice
from flows.pipeline.run import Run
from flows.positions.valuation import Valuation
from flows.warehouse import book_risk as store


def upgrade_notices(run: Run, valuation: Valuation) -> Iterator[Notice]:
    """Nothing for a book whose figures stand. `run.notices` must have the restatements."""
    after_run = store.last_run_before_upgrade(run.warehouse)
    if after_run is None or any(r.run_id > after_run and r.as_of != run.day for r in run.earlier):
        return
    moved = []
    if any(notice.kind == "restated" and notice.change for notice in run.notices):
        moved.append("the figures that are listed as restated")
    for day, was, now in store.stressed_var_since(run.warehouse, after_run):
        if wording.money(was) != wording.money(now):
            moved.append(
                f"the stressed VaR of {day}, from {wording.money(was)} to {wording.money(now)}, "
                "and with it the Basel 2.5 charge"
            )
    if moved:
        causes = " ".join(_causes(run, valuation, run.day)) or (
            "The positions are valued as before, so the cause is a corrected model or a revised "
            "price."
        )
        message = (
            f"This version of tailwatch has moved {'; and '.join(moved)}. {causes} What was "
            "published stays in the view `published` and in the earlier reports."
        )
        yield Notice("upgraded", "warning", BOOK, message, run.day, is_urgent=True)


def _causes(run: Run, valuation: Valuation, day: dt.date) -> Iterator[str]:
    base, market = run.book.base_currency, valuation.market
    held = {one.name for one in valuation.portfolio.holdings if one.is_ever_held}
    assets = [asset for asset in run.book.assets if asset.name in held]
    pairs = [
        one.name
        for one in assets
        if one.pair
        and not one.pair.quote == one.currency == base
        and not (may_be_outright(one.pair, one.currency, base) and one.outright is not False)
    ]
    if pairs:
        yield (
            f"A position in {wording.some_names(pairs)} is now long the first currency and short "
            "the second, with its P&L converted at the day's rate."
        )
    is_later = np.arange(len(market.days)) >= np.argmax(valuation.is_open)
    is_other_day = is_later & ~valuation.is_open
    if others := [a.name for a in assets if (market.levels[a.name].has_close & is_other_day).any()]:
        yield (
            f"Days on which only {wording.some_names(others)} traded are no longer days of the "
            "book: their moves join its next day."
        )
    if (snapshot := valuation.snapshot(day)) and snapshot.scenarios.proxies:
        yield (
            f"The short history of {wording.some_names(snapshot.scenarios.proxies)} no longer cuts "
            "the whole book's short: a proxy carries it back."
        )
    if gapped := [one.name for one in assets if market.levels[one.name].has_breaks]:
        yield f"The jump over a long gap in {wording.some_names(gapped)} is now in the P&L."
    closes = {one.name: market.factors[one.name].closes for one in assets}
    if paying := [name for name, c in closes.items() if c.dividend.any() or (c.split != 1).any()]:
        yield f"Splits and dividends of {wording.some_names(paying)} are now counted."
