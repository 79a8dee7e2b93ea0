"""What proposed trades would do to the charges now in force, and to a fund's test."""

import datetime as dt
import math
from collections.abc import Sequence

from flows.book import BOOK, Book
from flows.measures.analysis import Analysis
from flows.measures.capital.fund import fund_test
from flows.measures.capital.internal import Shortfall, shortfall_of
from flows.measures.capital.standardised import Standardised
from flows.pipeline.classifications import with_former_assets
from flows.pipeline.fund_days import terms_in_force
from flows.positions.valuation import Valuation
from flows.warehouse import Warehouse
from flows.warehouse import capital as store
from riskmodels import basel

_CHARGES = ("simplified", "frtb", "imcc", "imcc_charge", "settled_imcc_charge")


class CapitalRecord:
    """What a trade cannot change: the IMCC of `earlier` days, the multiplier, a fund's terms."""

    def __init__(
        self,
        warehouse: Warehouse,
        book: Book,
        analysis: Analysis,
        day: dt.date,
        earlier: Sequence[dt.date],
    ) -> None:
        self._settings = with_former_assets(warehouse, book.capital)
        self._analysis, self._day = analysis, day
        stored = store.imcc_of(warehouse, earlier)
        imcc = (
            stored[one] if one in stored else self._shortfall(analysis.valuation, one).money
            for one in earlier
        )
        self._imcc = [money for money in imcc if money is not None and not math.isnan(money)]
        self._multiplier = store.frtb_multiplier(
            warehouse, BOOK, analysis.forecaster.model.label, day
        )
        terms = terms_in_force(warehouse, book.fund, [day], [])
        self._fund = (terms or terms_in_force(warehouse, book.fund, [day], [day])).get(day)

    def figures(
        self, valuation: Valuation, one_day_var: float
    ) -> tuple[dict[str, float], list[str]]:
        """Those of the day's positions in `valuation`, by name, and why any is missing."""
        snapshot, base = valuation.snapshot(self._day), valuation.market.base_currency
        charges = Standardised.of(
            snapshot.legs if snapshot else [], self._settings, base, self._day
        )
        shortfall = self._shortfall(valuation, self._day)
        totals = (charges.charges["simplified"], charges.charges["frtb"], shortfall.money)
        averaged = (self._charge([*past, shortfall.money]) for past in (self._imcc, []))
        found = dict(zip(_CHARGES, (*totals, *averaged), strict=True))
        notes = [charges.reason, shortfall.reason if math.isnan(shortfall.money) else ""]
        if not self._settings.is_wanted:
            notes = []
        if self._fund:
            forecaster = self._analysis.forecaster
            test = fund_test(valuation, forecaster, self._day, self._fund, one_day_var)
            found |= {"fund_var": test.var_money, "fund_limit": test.limit_money}
            notes.append(test.reason)
        return found, [note for note in notes if note]

    def is_unasked(self, figure: str, before: float, after: float) -> bool:
        """A book that classifies nothing is spared the charges that it has on neither side."""
        is_missing = math.isnan(before) and math.isnan(after)
        return figure in _CHARGES and is_missing and not self._settings.is_wanted

    def _shortfall(self, valuation: Valuation, day: dt.date) -> Shortfall:
        snapshot, stress_end = valuation.snapshot(day), self._analysis.stress_end
        return shortfall_of(snapshot, valuation.market, self._settings, stress_end)

    def _charge(self, imcc: list[float]) -> float:
        if math.isnan(imcc[-1]) or self._multiplier is None:
            return math.nan
        return basel.one_day_charge(imcc[-1], math.fsum(imcc) / len(imcc), self._multiplier)
