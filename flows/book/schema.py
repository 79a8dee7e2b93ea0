"""The keys of `book.toml`, their types and their limits."""

import datetime as dt
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

MAX_ASSETS = 20_000
MAX_LINES = 100_000
MAX_MODELS = 200
MAX_SCENARIOS = 1000
MAX_WINDOW = 50_000
MAX_WAIT_MINUTES = 1440
WARN_AT = 0.8

Currency = Annotated[str, StringConstraints(pattern=r"^[A-Z]{3}$")]
PriceCurrency = Annotated[str, StringConstraints(pattern=r"^([A-Z]{3}|GBp|ZAc)$")]
PairName = Annotated[str, StringConstraints(pattern=r"^[A-Z]{6}$")]
Desk = Annotated[
    str, StringConstraints(max_length=200, pattern=r"^\s*[^/\s][^/]*(/\s*[^/\s][^/]*)*$")
]
Name = Annotated[str, StringConstraints(min_length=1, max_length=200)]
Amount = Annotated[float, Field(ge=-1e18, le=1e18)]
Positive = Annotated[float, Field(gt=0, le=1e18)]
Shares = Annotated[dict[str, Annotated[float, Field(ge=0, le=1)]], Field(max_length=MAX_ASSETS)]
Level = Annotated[float, Field(gt=0.5, lt=1)]
Window = Annotated[int, Field(ge=1, le=MAX_WINDOW)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class _OnADesk(_Table):
    desk: Desk | None = Field(None, description='a desk\'s name or path, such as "Equities/US"')


class _Sized(_OnADesk):
    position: Amount | None = Field(
        None, description="a market value without quotes, such as 10_000_000; negative is short"
    )
    units: Amount | None = Field(
        None, description="a number of units without quotes, such as 2_500; negative is short"
    )


class Classified(_Table):
    """What the capital rules ask about an asset."""

    market: Annotated[str, StringConstraints(max_length=200, pattern=r"\S")] | None = Field(
        None, description='its national market, such as "US"'
    )
    frtb_bucket: int | None = Field(
        None, ge=1, le=13, description="a whole number from 1 to 13, such as 12"
    )
    rating: Name | Shares | None = Field(
        None, description='a rating, such as "A", or a mix, such as { A = 0.6, BBB = 0.4 }'
    )
    diversified: bool | None = Field(None, description="true or false, without quotes")
    underlying: Name | None = Field(
        None, description='another asset or a well-known index, such as "SP500"'
    )
    expires: dt.date | Annotated[list[dt.date], Field(min_length=1, max_length=5000)] | None = (
        Field(None, description="a date without quotes, such as 2027-03-19, or a list of them")
    )
    commodity: Name | None = Field(None, description='a commodity, such as "Brent" or "gold"')
    liquidity_horizon: Literal[10, 20, 40, 60, 120] | None = Field(
        None, description="10, 20, 40, 60 or 120 days"
    )


class AssetTable(Classified, _Sized):
    """An `[[asset]]`, less the keys that name its price source."""

    name: Name = Field(description='a name of its own, such as "SP500"')
    currency: PriceCurrency | None = Field(
        None, description='a currency code, such as "EUR", or "GBp", "ZAc" or "ILA"'
    )
    pair: PairName | None = Field(
        None, description='two currency codes, such as "EURUSD" for dollars per euro'
    )
    kind: Literal["index", "share", "fund", "future", "fx", "commodity"] | None = Field(
        None, description='"index", "share", "fund", "future", "fx" or "commodity"'
    )
    multiplier: float = Field(
        1.0, gt=0, le=1e12, description="a positive amount of money per point and unit, such as 50"
    )
    outright: bool | None = Field(None, description="true or false, without quotes")
    was: Name | None = Field(None, description='its earlier name, such as "SP500 future"')
    proxy: Name | None = Field(None, description='the name of an older asset, such as "SP500"')


class PositionTable(_Sized):
    """A `[[position]]`: an asset of the book once more, as a rule on another desk."""

    asset: Name = Field(description='the name of an [[asset]], such as "SP500"')


class CashTable(_OnADesk):
    """A `[[cash]]`: a currency owned outright, or owed."""

    name: Name | None = Field(None, description='a name, such as "Frankfurt account"')
    currency: Currency = Field(description='a currency code, such as "EUR"')
    amount: Amount = Field(
        description="an amount without quotes, such as 2_000_000; negative is owed"
    )


class ForwardTable(_OnADesk):
    """A `[[forward]]`: one currency bought for another, at a rate and for a day."""

    name: Name | None = Field(None, description='a name, such as "Cable hedge"')
    pair: PairName = Field(description='two currency codes, such as "GBPUSD"')
    units: Amount = Field(
        description="an amount of the first currency, such as 5_000_000; negative sells it"
    )
    rate: float = Field(gt=0, le=1e12, description="the agreed rate without quotes, such as 1.48")
    settles: dt.date = Field(description="a date without quotes, such as 2016-09-21")


class LimitTable(_OnADesk):
    """A `[[limit]]`. Without a desk it is on the whole book."""

    measure: Literal[
        "var", "es", "stressed_var", "gross_exposure", "currency_exposure", "scenario_loss"
    ] = Field(
        description='"var", "es", "stressed_var", "gross_exposure", "currency_exposure" or '
        '"scenario_loss"'
    )
    amount: Positive = Field(description="a positive amount without quotes, such as 400_000")
    warn_at: float = Field(WARN_AT, gt=0, le=1, description="a fraction up to 1, such as 0.9")
    level: Level | None = Field(None, description="one of the book's levels, such as 0.975")
    currency: Currency | None = Field(None, description='a currency code, such as "EUR"')
    scenario: Name | None = Field(None, description='the name of a scenario, such as "Lehman"')


class ScenarioTable(_Table):
    """A `[[scenario]]`: shocks, two dates to replay, or a loss to find the likeliest cause of."""

    name: Name = Field(description='a name of its own, such as "Lehman"')
    shocks: dict[str, float] | None = Field(
        None,
        min_length=1,
        max_length=MAX_ASSETS,
        description='assets and their moves as fractions, such as { SP500 = -0.20, "BRK.B" = 0.1 }',
    )
    implied: bool = Field(False, description="true or false, without quotes")
    start: dt.date | None = Field(None, description="a date without quotes, such as 2008-09-12")
    end: dt.date | None = Field(None, description="a date without quotes, such as 2008-10-10")
    loss: Positive | None = Field(None, description="a positive amount, such as 2_000_000")


def _tables(name: str) -> Any:
    wanted = f"up to {MAX_LINES:,} [[{name}]] tables, with double brackets"
    return Field([], max_length=MAX_LINES, description=wanted)


class ScheduleTable(_Table):
    """The `[schedule]` table: when the daily run starts, and how long it waits for prices."""

    cron: str = Field(default="30 22 * * 1-5", description='a cron line, such as "30 22 * * 1-5"')
    timezone: str = Field(default="UTC", description='a time zone, such as "Europe/London"')
    wait_minutes: float = Field(
        default=0,
        ge=0,
        le=MAX_WAIT_MINUTES,
        description="a number of minutes up to 1440, such as 90",
    )


class CapitalTable(_Table):
    """`[capital]`: the choices that the standardised approach leaves to a bank."""

    fx_relief: bool = Field(default=True, description="true or false, without quotes")
    rates_relief: bool = Field(default=True, description="true or false, without quotes")
    share_months: Literal[3, 12] = Field(default=12, description="3 or 12")


class FundTable(_Table):
    """`[fund]`: the rule that limits a fund's VaR, and its net assets."""

    rule: Literal["ucits", "18f-4"] = Field(description='"ucits" or "18f-4"')
    nav: Positive | str = Field(
        description='a positive amount, such as 50_000_000, or a dated file, such as "nav.csv"'
    )
    nav_column: str | None = Field(None, description='a heading of that file, such as "NAV"')
    reference: Name | Shares | None = Field(
        None, description='an asset, such as "SP500", or weights: { SP500 = 0.6, DAX = 0.4 }'
    )
    closed_end: bool = Field(False, description="true or false, without quotes")


class BookTable(_Table):
    """The top level of `book.toml`."""

    name: Name | None = Field(None, description='the book\'s name, such as "Treasury"')
    base_currency: Currency = Field("USD", description='a currency code, such as "USD"')
    model: str | None = Field(None, description='a model\'s name, such as "garch-t"')
    challengers: list[str] | Literal["all"] = Field(
        ["riskmetrics", "historical"], description='a list of model names, [] or "all"'
    )
    levels: list[Level] = Field(
        [0.99, 0.975],
        max_length=20,
        description="a list of up to 20 fractions between 0.5 and 1, such as [0.99, 0.975]",
    )
    window: Window | None = Field(
        None, description=f"a whole number of days up to {MAX_WINDOW:,}, such as 1000"
    )
    refit_every: int = Field(1, ge=1, le=1000, description="a whole number of days, 1 to 1000")
    options: dict[str, dict[str, Any]] = Field(
        {}, description="one table per model, such as [options.pot] with threshold = 0.01"
    )
    covariates: dict[str, str] = Field(
        {}, description='a table of names and files, such as vix = "vix.csv"'
    )
    positions: str | dict[str, Any] | None = Field(
        None, description='a file\'s name, such as "positions.csv", or a table with file or sql'
    )
    actual_pnl: str | dict[str, Any] | None = Field(
        None, description='a file\'s name, such as "pnl.csv", or a table with file or sql'
    )
    calendar: str | None = Field(None, description='an exchange\'s code, such as "XNYS"')
    stress_end: dt.date | None = Field(
        None, description="the stress period's last day without quotes, such as 2009-03-09"
    )
    capital: CapitalTable | None = Field(None, description="a table, such as with fx_relief")
    fund: FundTable | None = Field(None, description="a table with rule and nav")
    schedule: ScheduleTable = Field(
        ScheduleTable(), description="a table with cron, timezone and wait_minutes"
    )
    alerts: list[str] = Field([], description='a list of Apprise addresses, such as ["mailto://…"]')
    report_to: list[str] = Field(
        [], description='a list of Apprise addresses, such as ["mailtos://…"]'
    )
    workers: int | None = Field(None, ge=1, le=1024, description="a whole number, 1 to 1024")
    dask: str | None = Field(
        None, description='"local", or a scheduler\'s address such as "tcp://scheduler:8786"'
    )
    asset: list[AssetTable] = Field(
        min_length=1,
        max_length=MAX_ASSETS,
        description=f"1 to {MAX_ASSETS:,} [[asset]] tables, with double brackets",
    )
    position: list[PositionTable] = _tables("position")
    cash: list[CashTable] = _tables("cash")
    forward: list[ForwardTable] = _tables("forward")
    scenario: list[ScenarioTable] = Field(
        [],
        max_length=MAX_SCENARIOS,
        description=f"up to {MAX_SCENARIOS:,} [[scenario]] tables, with double brackets",
    )
    limit: list[LimitTable] = _tables("limit")
