"""A book's settings after they have been checked."""

from __future__ import annotations

import datetime as dt
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import riskmodels
from flows.book.capital import CapitalSettings, Fund
from flows.book.desks import BOOK as BOOK
from flows.book.limits import Limit
from flows.book.scenarios import Scenario
from flows.currency import Pair

if TYPE_CHECKING:
    from flows.ingest import Feed, Ledger

WAREHOUSE_FILE = "warehouse.duckdb"


@dataclass(frozen=True)
class Asset:
    """An `[[asset]]`: the short way to declare a feed, its instrument and a position."""

    name: str
    feed: Feed
    currency: str
    # A market value in `currency`, or a number of units. None if book.toml gives neither.
    amount: float | None
    is_units: bool
    pair: Pair | None
    # "index", "share", "fund", "future", "fx" or "commodity". None if book.toml does not say.
    kind: str | None = None
    # Such as "GBp", where prices are in hundredths of `currency`.
    minor_unit: str | None = None
    multiplier: float = 1.0
    outright: bool | None = None
    was: str | None = None
    proxy: str | None = None
    desk: str = ""


@dataclass(frozen=True)
class Line:
    """One position of book.toml. `instrument` and `terms` say what it is a position in."""

    name: str
    desk: str
    amount: float | None
    is_units: bool
    instrument: str
    terms: Mapping[str, Any]


@dataclass(frozen=True)
class Model:
    """A model with all the settings that shape its forecasts, and the label they are kept under."""

    label: str
    spec: riskmodels.ModelSpec
    levels: tuple[float, ...]
    refit_every: int = 1

    @cached_property
    def info(self) -> riskmodels.ModelInfo:
        """The catalogue's description of it."""
        return riskmodels.describe(self.spec)

    def to_json(self) -> str:
        """Its settings as text for the warehouse. Equal settings give equal text."""
        settings = {
            "name": self.spec.name,
            "window": self.spec.window,
            "options": dict(self.spec.options),
            "levels": self.levels,
            "refit_every": self.refit_every,
        }
        return json.dumps(settings, sort_keys=True)

    @classmethod
    def from_json(cls, label: str, text: str) -> Model:
        """The model whose settings `to_json` wrote."""
        settings = json.loads(text)
        spec = riskmodels.ModelSpec(settings["name"], settings["window"], settings["options"])
        return cls(label, spec, tuple(settings["levels"]), settings["refit_every"])


@dataclass(frozen=True)
class Book:
    """All that `book.toml` says, with defaults filled in. `load_book` makes one."""

    folder: Path
    name: str
    base_currency: str
    assets: tuple[Asset, ...]
    official: Model
    challengers: tuple[Model, ...]
    window: int | None
    options: Mapping[str, Mapping[str, Any]]
    covariate_files: Mapping[str, Path]
    positions_file: Path | None
    actual_pnl_file: Path | None
    stress_end: dt.date | None
    cron: str
    timezone: str
    workers: int | None
    dask: str | None
    # The settings that shape the figures, free of secrets: for the run log and the report.
    settings: Mapping[str, Any]
    alerts: tuple[str, ...] = field(repr=False)
    # Where the two files above come from, and how to read them.
    positions: Ledger | None = None
    actual_pnl: Ledger | None = None
    lines: tuple[Line, ...] = ()
    # The exchange whose sessions are the book's days. None leaves that to what it holds.
    calendar: str | None = None
    report_to: tuple[str, ...] = field(default=(), repr=False)
    # For closes that are due and have not come.
    wait_minutes: float = 0
    capital: CapitalSettings = field(default_factory=CapitalSettings)
    fund: Fund | None = None
    scenarios: tuple[Scenario, ...] = ()
    limits: tuple[Limit, ...] = ()

    @property
    def models(self) -> tuple[Model, ...]:
        """The official model, then the challengers."""
        return (self.official, *self.challengers)

    @property
    def levels(self) -> tuple[float, ...]:
        """The confidence levels at which VaR and ES are forecast."""
        return self.official.levels

    @property
    def warehouse_path(self) -> Path:
        """The book's DuckDB file."""
        return self.folder / WAREHOUSE_FILE

    @property
    def reports_folder(self) -> Path:
        """Where its reports are published."""
        return self.folder / "reports"
