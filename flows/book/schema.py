"""The keys of `book.toml`, their types and their limits."""

import datetime as dt
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

MAX_ASSETS = 20_000
MAX_MODELS = 200
MAX_WINDOW = 50_000

Currency = Annotated[str, StringConstraints(pattern=r"^[A-Z]{3}$")]
Name = Annotated[str, StringConstraints(min_length=1, max_length=200)]
Amount = Annotated[float, Field(ge=-1e18, le=1e18)]
Level = Annotated[float, Field(gt=0.5, lt=1)]
Window = Annotated[int, Field(ge=1, le=MAX_WINDOW)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class AssetTable(_Table):
    """An `[[asset]]`, less the keys that name its price source."""

    name: Name = Field(description='a name of its own, such as "SP500"')
    currency: Currency | None = Field(None, description='a currency code, such as "EUR"')
    position: Amount | None = Field(
        None, description="a market value without quotes, such as 10_000_000; negative is short"
    )
    units: Amount | None = Field(
        None, description="a number of units without quotes, such as 2_500; negative is short"
    )
    pair: Annotated[str, StringConstraints(pattern=r"^[A-Z]{6}$")] | None = Field(
        None, description='two currency codes, such as "EURUSD" for dollars per euro'
    )


class ScheduleTable(_Table):
    cron: str = Field(default="30 22 * * 1-5", description='a cron line, such as "30 22 * * 1-5"')
    timezone: str = Field(default="UTC", description='a time zone, such as "Europe/London"')


class BookTable(_Table):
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
        None, description='a file\'s name, such as "positions.csv", or a table with file'
    )
    actual_pnl: str | dict[str, Any] | None = Field(
        None, description='a file\'s name, such as "pnl.csv", or a table with file'
    )
    stress_end: dt.date | None = Field(
        None, description="the stress period's last day without quotes, such as 2009-03-09"
    )
    schedule: ScheduleTable = Field(ScheduleTable(), description="a table with cron and timezone")
    alerts: list[str] = Field([], description='a list of Apprise addresses, such as ["mailto://…"]')
    workers: int | None = Field(None, ge=1, le=1024, description="a whole number, 1 to 1024")
    dask: str | None = Field(
        None, description='"local", or a scheduler\'s address such as "tcp://scheduler:8786"'
    )
    asset: list[AssetTable] = Field(
        min_length=1,
        max_length=MAX_ASSETS,
        description=f"1 to {MAX_ASSETS:,} [[asset]] tables, with double brackets",
    )
