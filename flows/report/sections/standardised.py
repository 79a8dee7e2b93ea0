"""The standardised charges of the book and its desks, their buckets, and the CRIF sheet."""

from flows.book import BOOK
from flows.figures import DayFigures, Tables
from flows.report.fields import Field
from flows.report.page import Block, Column, Table, formats
from flows.report.sections.base import DayTable, Section

_CHARGES = (
    Field("simplified_equity_money", "money", "The simplified charge for equities, after scaling"),
    Field("simplified_fx_money", "money", "The same for currencies and gold"),
    Field("simplified_rates_money", "money", "The same for the rate legs of forwards and futures"),
    Field("simplified_commodity_money", "money", "The same for commodities"),
    Field("simplified_money", "money", "The simplified standardised charge: their sum"),
    Field("frtb_equity_money", "money", "FRTB's equity delta charge"),
    Field("frtb_fx_money", "money", "Its FX delta charge"),
    Field("frtb_rates_money", "money", "Its interest-rate delta charge"),
    Field("frtb_correlations", "text", "low, medium or high: the scenario with the largest sum"),
    Field("frtb_sensitivities_money", "money", "That sum"),
    Field("frtb_default_money", "money", "FRTB's default risk charge"),
    Field("frtb_money", "money", "FRTB's standardised charge: sensitivities plus default"),
    Field("reason", "text", "Why a charge is missing: the positions and the setting"),
    Field("caveats", "text", "What stands in for something that is not known"),
)
_PLACE = (
    Field("approach", "text", "simplified, frtb or imcc"),
    Field("risk_class", "text", "equity, fx, rates, commodity, default or all"),
    Field("bucket", "text", "A market, a currency, a commodity, a bucket's number or a rating"),
)
_POSITION = (
    Field("asset", "text", "The position"),
    Field("desk", "text", "Its desk"),
    Field("years", "number", "The tenor, or the time to maturity"),
    Field("amount_money", "money", "Its value or sensitivity"),
    Field("weight", "fraction", "The share of that which it would be charged alone"),
    Field("weighted_money", "money", "Amount times weight; for imcc, its loss in the stress"),
)
_BUCKET = (
    Field("net_money", "money", "The net amount in it"),
    Field("charge_money", "money", "Its charge before offsets between buckets; for imcc, its ES"),
)
_CRIF = (
    Field("Portfolio ID", "text", "The desk, or BOOK for none"),
    Field("Trade ID", "text", "The position"),
    Field("Variant", "text", "Empty"),
    Field("Sensitivity ID", "count", "The row's number"),
    Field("RiskType", "text", "EQ_DELTA, FX_DELTA, GIRR_DELTA or DRC_NS"),
    Field("Qualifier", "text", "The issuer, index or currency"),
    Field("Bucket", "text", "The equity bucket, or Corporates for default risk"),
    Field("Label1", "text", "An interest rate's tenor in years"),
    Field("Label2", "text", "Spot, the curve, or the seniority"),
    Field("Amount", "money", "The sensitivity as Basel defines it, or the gross jump to default"),
    Field("AmountCurrency", "text", "The base currency"),
    Field("AmountUSD", "number", "The amount in dollars, if the book has that rate"),
    Field("Label3", "text", "Empty"),
    Field("EndDate", "date", "The maturity, for default risk"),
    Field("CreditQuality", "text", "The rating"),
    Field("LongShortInd", "text", "L or S"),
    Field("CoveredBondInd", "text", "N"),
    Field("TrancheThickness", "text", "Empty"),
)
_EXPECTED = Field("is_expected", "flag", "book.toml has a setting for these charges")


def _desks(figures: DayFigures, tables: Tables) -> list[Block]:
    desks = [row for row in tables["desk_capital"] if row["desk"] != BOOK]
    if all(row["simplified_money"] is None and row["frtb_money"] is None for row in desks):
        return []
    columns = [
        Column("desk", "Desk"),
        Column("simplified_money", "Simplified", formats.money),
        Column("frtb_sensitivities_money", "FRTB sensitivities", formats.money, is_minor=True),
        Column("frtb_default_money", "FRTB default", formats.money, is_minor=True),
        Column("frtb_money", "FRTB", formats.money),
    ]
    title = f"Standardised charges by desk, {figures.currency}"
    note = "Each desk as a book of its own, so they do not add up to the whole."
    return [Table(columns, desks, title, note, anchor="desk-capital")]


SECTION = Section(
    tables=(
        DayTable("standardised_capital", (*_CHARGES, _EXPECTED)),
        DayTable("desk_capital", (Field("desk", "text", "A desk, or BOOK"), *_CHARGES)),
        DayTable("capital_buckets", (*_PLACE, *_BUCKET)),
        DayTable("capital_positions", (*_PLACE, *_POSITION)),
        DayTable("crif", _CRIF),
    ),
    blocks=_desks,
    after="capital",
    terms={
        "Standardised": "A charge from the rule's fixed weights on the positions, with no model.",
        "IMCC": "FRTB's 97.5% ES in a year of stress, over each risk's time to sell or hedge.",
        "Reduced set": "The prices and rates that have real history through that year.",
    },
)
