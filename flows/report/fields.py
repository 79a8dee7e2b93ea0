"""The tables that are published, field by field. The exports and the workbook follow this."""

from typing import Literal, NamedTuple

# "money" is in the base currency; a "fraction" is a log return or a share, so 0.01 is 1%.
Kind = Literal["text", "date", "money", "fraction", "number", "count", "flag"]


class Field(NamedTuple):
    """A column of a published table."""

    name: str
    kind: Kind
    meaning: str


_ASSET = Field("asset", "text", "The position, or BOOK for the whole book")
_MODEL = Field("model", "text", "The model's name")
_STATUS = Field("status", "text", "ok, degraded or failed; missing if there is no forecast")
_LEVEL = Field("level", "fraction", "The confidence level")
_RISK = (
    Field("var", "fraction", "One-day VaR, as a log return"),
    Field("es", "fraction", "One-day Expected Shortfall, as a log return"),
    Field("var_money", "money", "VaR in money"),
    Field("es_money", "money", "Expected Shortfall in money"),
)
_COUNT = (
    Field("observations", "count", "Scored days among the last 250"),
    Field("exceptions", "count", "Exceptions among them"),
    Field("zone", "text", "green, yellow or red; empty under 250 days, unless red already"),
)
_CHARGE = Field("charge_10d_money", "money", "Capital: the ten-day 1996 charge in money")
_LOSS = Field("loss_money", "money", "The day's hypothetical loss; a gain is negative")
_ACTUAL_LOSS = Field("actual_loss_money", "money", "The ledger's loss, for BOOK with actual P&L")
_IS_EXCEPTION = Field("is_exception", "flag", "The loss exceeded VaR, or the fit had failed")
_IS_ACTUAL = Field("is_actual_exception", "flag", "The same for actual P&L, or it is missing")
_SCORED_VAR = Field("var_money", "money", "The VaR that was set for that day at the close before")

_REASON = Field("reason", "text", "Why a figure is missing, or a caveat")
_BOOK_VAR = Field("var_money", "money", "BOOK's VaR")

# Each is the day's rows of the warehouse's view of the same name.
BOOK_TABLES: dict[str, tuple[Field, ...]] = {
    "contributions": (
        Field("asset", "text", "A position that is held"),
        _LEVEL,
        Field("exposure", "money", "Signed market value"),
        Field("share", "fraction", "Its share of BOOK's risk; the shares add up to 1"),
        Field("var_money", "money", "Its part of BOOK's VaR"),
        Field("es_money", "money", "Its part of BOOK's Expected Shortfall"),
        Field("standalone_var_money", "money", "Its VaR alone, with its currency's move"),
        Field("standalone_es_money", "money", "The same for Expected Shortfall"),
        _REASON,
    ),
    "diversification": (
        _LEVEL,
        _BOOK_VAR,
        Field("standalone_var_money", "money", "The sum of the positions' stand-alone VaRs"),
        Field("benefit_money", "money", "That sum less BOOK's VaR"),
        Field("benefit_share", "fraction", "The benefit as a share of the sum"),
    ),
    "var_changes": (
        Field("as_of", "date", "BOOK's latest close"),
        Field("previous_as_of", "date", "The close before"),
        Field("previous_var_money", "money", "BOOK's 99% VaR at the close before"),
        _BOOK_VAR,
        Field("change_money", "money", "The change between the two"),
        Field("positions_money", "money", "The part due to changed positions"),
        Field("market_money", "money", "The part due to market moves and the refit"),
        _REASON,
    ),
    "stress_losses": (
        Field("horizon_days", "count", "1 or 10"),
        Field("rank", "count", "1 is the worst; episodes do not overlap"),
        Field("start_date", "date", "The close from which the episode starts"),
        Field("end_date", "date", "The close at which it ends"),
        Field("loss_money", "money", "What today's positions would have lost"),
        Field("share_of_gross", "fraction", "That loss as a share of gross exposure"),
        Field("worst_asset", "text", "The position that would have lost most"),
        Field("worst_asset_loss_money", "money", "Its loss"),
    ),
    "book_capital": (
        Field("multiplier", "number", "3, plus the add-on for exceptions"),
        Field("is_provisional", "flag", "Fewer than 250 days are scored"),
        Field("charge_1996_money", "money", "The ten-day 1996 charge"),
        Field("rwa_1996_money", "money", "Risk-weighted assets: 12.5 times that"),
        Field("equal_weight_var_money", "money", "99% VaR from 250 equally weighted days"),
        Field("equal_weight_multiplier", "number", "The multiplier from that VaR's own backtest"),
        Field("equal_weight_charge_money", "money", "The ten-day 1996 charge on that VaR"),
        Field("equal_weight_reason", "text", "Why it is missing, or a caveat"),
        Field("history_start", "date", "The first close searched for stress"),
        Field("stress_start", "date", "The start of the stress period"),
        Field("stress_end", "date", "Its end"),
        Field("is_stress_given", "flag", "The period is stress_end's, and was not searched for"),
        Field("stressed_var_money", "money", "One-day 99% VaR over the stress period"),
        Field("stressed_days", "count", "Days in the mean of stressed VaR; 60 when complete"),
        Field("stressed_charge_money", "money", "The ten-day charge on stressed VaR"),
        Field("stress_reason", "text", "Why it is missing, or a caveat"),
        Field("charge_basel25_money", "money", "The 1996 charge plus the stressed charge"),
        Field("rwa_basel25_money", "money", "12.5 times that"),
        Field("frtb_multiplier", "number", "1.5, plus FRTB's add-on for exceptions"),
        Field("stressed_es_10d_money", "money", "Stressed ten-day 97.5% ES: an illustration"),
        Field("scaled_var_10d_money", "money", "The one-day 99% VaR times the root of ten"),
        Field("simulated_var_10d_money", "money", "The ten-day 99% VaR, from simulating the model"),
        Field("simulated_reason", "text", "Why it is missing"),
        Field("imcc_money", "money", "FRTB's stressed ES for internal models, the IMCC"),
        Field("mean_imcc_money", "money", "Its mean over 60 days"),
        Field("imcc_days", "count", "Days in that mean; 60 when complete"),
        Field("imcc_charge_money", "money", "The IMCC, or if larger its mean times the multiplier"),
        Field("imcc_start", "date", "The start of the IMCC's stress period"),
        Field("imcc_end", "date", "Its end"),
        Field("reduced_set_share", "fraction", "The share of ES that needs no proxy; 75% passes"),
        Field("imcc_reason", "text", "Why the IMCC is missing, or a caveat"),
    ),
    "desk_backtest": (
        _LEVEL,
        Field("var_money", "money", "BOOK's equally weighted VaR at that level"),
        *_COUNT[:2],
        Field("exception_limit", "count", "The most exceptions that FRTB allows a desk"),
        Field("is_within_limit", "flag", "It passes; empty under 250 days, unless it has failed"),
        Field("official_exceptions", "count", "The official model's count at that level"),
    ),
}

TABLES: dict[str, tuple[Field, ...]] = {
    "summary": (
        Field("as_of", "date", "The report's day"),
        _ASSET,
        _MODEL,
        Field("forecast_as_of", "date", "The last close behind the row; earlier on a holiday"),
        _STATUS,
        Field("side", "text", "long or short"),
        Field("currency", "text", "The base currency, in which all money is given"),
        Field("exposure", "money", "Signed market value; for BOOK, the gross exposure"),
        _LEVEL,
        *_RISK,
        Field("var_change_money", "money", "Change in VaR since the close before"),
        Field("es_change_money", "money", "Change in Expected Shortfall since the close before"),
        Field("var_contribution_money", "money", "Its part of BOOK's VaR; negative is a hedge"),
        Field("es_contribution_money", "money", "Its part of BOOK's Expected Shortfall"),
        _LOSS,
        Field("is_exception", "flag", "That close was an exception, on either kind of P&L"),
        *_COUNT,
        Field("multiplier", "number", "3, plus the add-on for exceptions"),
        Field("charge_1d", "fraction", "The one-day 1996 charge, as a log return"),
        Field("charge_10d", "fraction", "The one-day charge times the square root of ten"),
        Field("charge_1d_money", "money", "The one-day 1996 charge in money"),
        _CHARGE,
        Field("charge_change_money", "money", "Change in capital since the close before"),
        Field("binding_term", "text", "What sets the charge: latest or average VaR"),
        Field("is_provisional", "flag", "Fewer than 250 days are scored"),
        Field("note", "text", "Why a figure is missing, degraded or from an earlier day"),
    ),
    "attention": (
        Field("severity", "text", "gap (a figure is missing or unsafe), warning or info"),
        Field("kind", "text", "What it concerns, such as exception, held or restated"),
        _ASSET,
        Field("date", "date", "The day concerned, if there is one"),
        Field("message", "text", "What happened"),
    ),
    **BOOK_TABLES,
    "forecasts": (_ASSET, _MODEL, _LEVEL, _STATUS, *_RISK, *_COUNT, _CHARGE),
    "tests": (
        _ASSET,
        _MODEL,
        Field("kupiec_p", "number", "Kupiec's p-value: is the number of exceptions right?"),
        Field("independence_p", "number", "Christoffersen's p-value: are they unclustered?"),
        Field("conditional_coverage_p", "number", "The p-value of both together"),
        Field("relative_loss", "number", "Quantile loss over the official model's, on shared days"),
    ),
    "exceptions": (
        _ASSET,
        Field("date", "date", "The day of the exception"),
        Field("cause", "text", "loss, failed_fit, actual_loss or actual_missing"),
        _SCORED_VAR,
        _LOSS,
        _ACTUAL_LOSS,
        Field("excess_money", "money", "By how much the loss named by the cause exceeded VaR"),
        Field("days_left", "count", "Closes until it leaves the 250-day window"),
        Field("leaves_about", "date", "An estimate of that day; holidays can move it"),
    ),
    "book_backtest": (
        Field("date", "date", "A scored day among BOOK's last 250"),
        _SCORED_VAR,
        _LOSS,
        _IS_EXCEPTION,
        _ACTUAL_LOSS,
        _IS_ACTUAL,
    ),
    "parameters": (
        _ASSET,
        Field("parameter", "text", "A parameter of the official model"),
        Field("value", "number", "Its fitted value"),
    ),
    "sources": (
        Field("asset", "text", "A position or an exchange rate"),
        Field("source", "text", "Where its prices come from"),
        Field("first_date", "date", "Its first close"),
        Field("last_date", "date", "Its last close up to the report's day"),
        Field("last_close", "number", "That close, as quoted"),
    ),
    "price_notes": (
        Field("asset", "text", "A position or an exchange rate"),
        Field("date", "date", "The price's day, within the last year"),
        Field("state", "text", "held or rejected (not used); flagged or corrected (used)"),
        Field("raw_close", "number", "What the source gave"),
        Field("close", "number", "What the figures use"),
        Field("reason", "text", "The check that it failed, or the person's reason"),
    ),
}

# What people have recorded. A published report gains these rows, and stays the same version.
RECORD_TABLES: dict[str, tuple[Field, ...]] = {
    "sign_offs": (
        Field("as_of", "date", "The report's day"),
        Field("version", "count", "The version that was signed; it may be an earlier one"),
        Field("signed_by", "text", "The name that was given"),
        Field("signed_at", "text", "When, in UTC"),
        Field("note", "text", "The signer's note"),
    ),
    "incidents": (
        Field("date", "date", "The day of the exception, or the first day of the breach"),
        Field("kind", "text", "exception or breach; desk or position for an exception of one"),
        Field("desk", "text", "The desk, or BOOK for the whole book"),
        Field("measure", "text", "What was exceeded"),
        Field("amount_money", "money", "The loss, or the most that was used of the limit"),
        Field("allowed_money", "money", "The VaR, or the limit"),
        Field("explained_by", "text", "Who gave the latest explanation"),
        Field("explained_at", "text", "When, in UTC"),
        Field("note", "text", "The explanation"),
        Field("age_days", "count", "While unexplained: calendar days up to the report's day"),
    ),
}
