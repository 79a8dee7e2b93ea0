"""What a league is made of."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

Row = dict[str, Any]

# The fields of the CSV and JSON, in order. A row lacks those that do not apply to it.
FIELDS = (
    *("period", "scope", "asset", "level", "first", "last", "rank", "model", "is_official"),
    *("verdict", "passes", "days", "exceptions", "expected", "failed", "degraded", "back_to_back"),
    *("zone", "latest_zone", "latest_multiplier", "green_share", "yellow_share", "red_share"),
    *("amrc", "extra_capital", "blf", "aqlf", "mrb", "moc", "mrsb"),
    *("kupiec", "kupiec_p", "independence", "independence_p"),
    *("conditional_coverage", "conditional_coverage_p", "dynamic_quantile", "dynamic_quantile_p"),
    *("duration", "duration_p", "duration_shape", "z2", "z2_p"),
    *("quantile_loss", "fissler_ziegel_loss", "benchmark", "diebold_mariano", "diebold_mariano_p"),
    *("mcs_p", "is_in_mcs", "assets", "assets_passed"),
    *("kupiec_exact_p", "independence_exact_p", "conditional_coverage_exact_p"),
    *("mcneil_frey", "mcneil_frey_p"),
)


@dataclass(frozen=True)
class Daily:
    """What lies behind an asset's table: a row for each day, and a column for each model."""

    loss: pd.Series
    var: pd.DataFrame
    scores: pd.DataFrame


@dataclass(frozen=True)
class Standings:
    """One league table, best model first. The overall table has no asset and no daily figures."""

    period: str
    asset: str | None
    rows: list[Row]
    # Whole sentences on what was left out, and why.
    notes: list[str]
    daily: Daily | None = None

    @property
    def title(self) -> str:
        """What the table covers, and its first and last day."""
        first = self.rows[0]
        scope = f"Overall, {first['assets']} assets" if self.asset is None else self.asset
        return f"{scope}: {first['first']} to {first['last']}"


@dataclass(frozen=True)
class League:
    """The ranking of a book's models at one confidence level."""

    level: float
    official: str
    tables: list[Standings]
    notes: list[str]

    @property
    def heading(self) -> str:
        """Its title."""
        return f"League of models at {self.level * 100:g}%"

    @property
    def rows(self) -> list[Row]:
        """The rows of all its tables, each with the same fields."""
        return [
            {field: row.get(field) for field in FIELDS}
            for table in self.tables
            for row in table.rows
        ]

    @property
    def distinct_tables(self) -> list[Standings]:
        """For a reader: an overall table of one asset would only repeat that asset's."""
        return [t for t in self.tables if t.asset is not None or t.rows[0]["assets"] > 1]

    @property
    def all_notes(self) -> list[str]:
        """Its own notes, then those of each table under that table's title."""
        return self.notes + [f"{t.title}. {note}" for t in self.tables for note in t.notes]
