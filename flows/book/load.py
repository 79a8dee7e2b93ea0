"""Reads `book.toml` and checks it whole, so that one run shows every mistake."""

import codecs
import re
import tomllib
import zoneinfo
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError

import riskmodels
from flows.book.capital import CapitalSettings, capital_settings, parse_fund
from flows.book.cron import checked_cron
from flows.book.limits import parse_limits
from flows.book.lines import currencies_of, lines_of, make_asset
from flows.book.mistakes import describe_mistakes, table_heading
from flows.book.models import build_model
from flows.book.scenarios import Scenario, parse_scenario
from flows.book.schema import MAX_MODELS, BookTable, ScheduleTable
from flows.book.types import BOOK, WAREHOUSE_FILE, Asset, Book, Model
from flows.currency import chains_to
from flows.errors import UsageError, nearest_choice
from flows.ingest import FEED_KEYS, Ledger, parse_feed, parse_ledger
from flows.ingest.calendars import calendar_code
from flows.ingest.sources.stores import hide_secrets, without_secrets
from riskmodels import basel

_MOST_MISTAKES_SHOWN = 20
_OPERATING_SETTINGS = {"alerts", "report_to", "schedule", "workers", "dask"}


def load_book(folder: Path | str) -> Book:
    """Raises UsageError, naming each wrong setting and its remedy."""
    folder = Path(folder).expanduser().resolve()
    if folder.name == "book.toml" and folder.is_file():
        folder = folder.parent
    path = folder / "book.toml"
    document = _read_toml(path)
    feed_tables = _take_feed_tables(document)
    try:
        table = BookTable.model_validate(document)
    except ValidationError as error:
        raise _refusal(path, describe_mistakes(error, document)) from None

    mistakes: list[str] = []
    assets, currencies = [], currencies_of(table)
    # In a book that has run, a file that vanishes is one asset's trouble, not the book's.
    must_exist = not (folder / WAREHOUSE_FILE).exists()
    for index, (asset, feed_table) in enumerate(zip(table.asset, feed_tables, strict=True)):
        with _noting(mistakes, table_heading("asset", index, document["asset"][index])):
            feed = parse_feed(feed_table, folder, must_exist=must_exist)
            made = make_asset(asset, feed, table.base_currency, currencies)
            if made.pair:
                feed.refuse_if_upside_down(made.pair)
            assets.append(made)
    mistakes += _name_mistakes([asset.name for asset in table.asset])
    lines = [] if mistakes else lines_of(table, assets, mistakes)
    yahoo = {
        one.name: feed.get("yahoo") for one, feed in zip(table.asset, feed_tables, strict=True)
    }
    priced = {asset.name: yahoo[asset.name] for asset in assets if not asset.pair}
    capital = CapitalSettings() if mistakes else capital_settings(table, priced, mistakes)
    converted = chains_to(table.base_currency, {asset.name: asset.pair for asset in assets})
    desks = {line.desk for line in lines}
    limits = () if mistakes else parse_limits(table, desks, converted, mistakes)
    scenarios = [] if mistakes else _scenarios(table, assets, mistakes)
    with _noting(mistakes, "[fund]"):
        fund = parse_fund(table.fund, folder, list(priced)) if table.fund else None
    with _noting(mistakes, "calendar"):
        calendar = None if table.calendar is None else calendar_code(table.calendar)
    models = _models(table, mistakes)
    positions = _ledger("positions", "positions", table, folder, mistakes)
    actual_pnl = _ledger("actual_pnl", "pnl", table, folder, mistakes)
    mistakes += _file_mistakes(table, folder)
    with _noting(mistakes, "[schedule]: cron"):
        cron = checked_cron(table.schedule.cron)
    mistakes += _schedule_mistakes(table.schedule)
    if mistakes:
        raise _refusal(path, mistakes)

    return Book(
        folder=folder,
        name=table.name or folder.name,
        base_currency=table.base_currency,
        assets=tuple(assets),
        official=models[0],
        challengers=tuple(models[1:]),
        window=table.window,
        options=table.options,
        covariate_files={name: folder / file for name, file in table.covariates.items()},
        positions_file=positions.path if positions else None,
        actual_pnl_file=actual_pnl.path if actual_pnl else None,
        stress_end=table.stress_end,
        cron=cron,
        timezone=table.schedule.timezone,
        workers=table.workers,
        dask=table.dask,
        settings=_recorded_settings(table, assets, models),
        alerts=tuple(table.alerts),
        report_to=tuple(table.report_to),
        wait_minutes=table.schedule.wait_minutes,
        positions=positions,
        actual_pnl=actual_pnl,
        lines=tuple(lines),
        calendar=calendar,
        capital=capital,
        fund=fund,
        scenarios=tuple(scenarios),
        limits=limits,
    )


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
        return tomllib.loads(text)
    except (FileNotFoundError, NotADirectoryError):
        raise UsageError(
            f"There is no book.toml in {path.parent}. Name a book's folder with --book, "
            "or make one with `tailwatch init DIR`."
        ) from None
    except OSError as error:
        raise UsageError(f"{path} cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise UsageError(f"{path}, line {line}: not UTF-8 text. Save the file as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise UsageError(
            f"{path} is not valid TOML: {error}{_culprit(text, error)}. Put text in straight "
            "quotes, write paths with forward slashes, and numbers like 10_000_000."
        ) from None


def _culprit(text: str, error: tomllib.TOMLDecodeError) -> str:
    """The line at fault, unless it could hold an alert's address and so a password."""
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
    is_setting = re.match(r"(?!alerts|report_to)\w+\s*=", line) and "://" not in line
    return f", in `{line[:100]}`" if is_setting else ""


def _take_feed_tables(document: dict[str, Any]) -> list[dict[str, Any]]:
    tables = document.get("asset")
    if not isinstance(tables, list):
        return []
    return [
        {key: table.pop(key) for key in FEED_KEYS if key in table}
        for table in tables
        if isinstance(table, dict)
    ]


def _refusal(path: Path, mistakes: list[str]) -> UsageError:
    mistakes = list(map(hide_secrets, mistakes))  # They quote the values at fault.
    if len(mistakes) == 1:
        return UsageError(f"{path}: {mistakes[0]}")
    listed = "".join(f"\n  - {mistake}" for mistake in mistakes[:_MOST_MISTAKES_SHOWN])
    return UsageError(f"{path} has {len(mistakes)} mistakes:{listed}")


@contextmanager
def _noting(mistakes: list[str], setting: str) -> Iterator[None]:
    try:
        yield
    except (UsageError, riskmodels.ModelError) as error:
        mistakes.append(f"{setting}: {error}")


def _name_mistakes(names: list[str]) -> Iterator[str]:
    for name, count in Counter(names).items():
        if count > 1:
            yield f"name: {count} assets are named {name!r}. Give each a name of its own."
        if name.upper() == BOOK:
            yield f"name: {name!r} stands for the whole book. Give this asset another name."


def _models(table: BookTable, mistakes: list[str]) -> list[Model]:
    """The official model first. What is wrong goes to `mistakes`."""
    levels = tuple(sorted({basel.LEVEL, *table.levels}, reverse=True))
    challengers = riskmodels.CATALOGUE if table.challengers == "all" else table.challengers
    settings = {riskmodels.DEFAULT_MODEL if table.model is None else table.model: "model"}
    settings |= {name: "challengers" for name in challengers if name not in settings}
    if len(settings) > MAX_MODELS:
        mistakes.append(f"challengers: a book runs at most {MAX_MODELS} models. Name fewer.")
    models = []
    for name in {**settings, **table.options}:
        with _noting(mistakes, f"options.{name}" if name in table.options else settings[name]):
            model = build_model(name, table.window, table.options, levels, table.refit_every)
            if name in settings:
                models.append(model)
    return models


def _scenarios(table: BookTable, assets: list[Asset], mistakes: list[str]) -> list[Scenario]:
    pairs = {asset.name: asset.pair for asset in assets}
    scenarios: list[Scenario] = []
    for one in table.scenario:
        with _noting(mistakes, f"scenario {one.name!r}"):
            scenarios.append(parse_scenario(one, pairs, scenarios))
    return scenarios


def _ledger(
    setting: str, kind: str, table: BookTable, folder: Path, mistakes: list[str]
) -> Ledger | None:
    if (value := getattr(table, setting)) is not None:
        with _noting(mistakes, setting):
            return parse_ledger(kind, value, folder)
    return None


def _file_mistakes(table: BookTable, folder: Path) -> Iterator[str]:
    files = {f"covariates.{name}": file for name, file in table.covariates.items()}
    for setting, file in files.items():
        if not (path := folder / file).is_file():
            beside = sorted(other.name for other in path.parent.glob("*.csv"))
            yield f"{setting}: there is no file {path}. {nearest_choice(path.name, beside[:50])}"


def _schedule_mistakes(schedule: ScheduleTable) -> Iterator[str]:
    try:
        zoneinfo.ZoneInfo(schedule.timezone)
    except (KeyError, ValueError, OSError):
        zones = sorted(zoneinfo.available_timezones())
        advice = nearest_choice(schedule.timezone, zones, otherwise='Try "Europe/London".')
        yield f"[schedule]: timezone {schedule.timezone!r} is unknown. {advice}"


def _recorded_settings(
    table: BookTable, assets: list[Asset], models: list[Model]
) -> dict[str, Any]:
    settings = table.model_dump(mode="json", exclude=_OPERATING_SETTINGS, exclude_none=True)
    for recorded, asset in zip(settings["asset"], assets, strict=True):
        recorded |= {"currency": asset.minor_unit or asset.currency, "source": asset.feed.label}
        if asset.multiplier == 1:
            del recorded["multiplier"]
    settings = {key: without_secrets(value) for key, value in settings.items() if value != []}
    return settings | {
        "model": models[0].label,
        "challengers": [model.label for model in models[1:]],
        "levels": list(models[0].levels),
    }
