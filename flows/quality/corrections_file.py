"""Reads the corrections file, and refuses lines that are incomplete or contradict each other."""

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from flows.errors import UsageError, nearest_choice
from flows.ingest.ledgers import Names
from flows.ingest.reader import ReadError, ReadSettings
from flows.ingest.reader.decoding import load
from flows.ingest.reader.records import Form, records_in
from flows.ingest.reader.series import naming

FILE_NAME = "corrections.csv"
ACTIONS = ("accept", "reject", "replace", "rescale", "split", "dividend", "roll")
FORM = Form(
    {
        "asset": "text",
        "date": "date",
        "action": "text",
        "value": "number",
        "until": "date",
        "reason": "text",
    },
    optional=("value", "until"),
    other_headings={
        "asset": ("symbol", "ticker", "instrument", "security"),
        "date": (
            "from",
            "start",
            "start date",
            "from date",
            "date from",
            "first",
            "day",
            "ex date",
        ),
        "action": ("correction", "type"),
        "value": ("factor", "price", "ratio", "amount", "new value", "new price", "multiplier"),
        "until": (
            "end",
            "end date",
            "to",
            "to date",
            "date to",
            "through",
            "thru",
            "till",
            "last",
            "until date",
        ),
        "reason": ("why", "comment", "comments", "note", "notes", "description", "remark"),
    },
)

# What a spreadsheet or an editor makes of the name.
_OTHER_NAMES = ("corrections.xlsx", "corrections.csv.csv", "corrections.csv.txt", "corrections.tsv")
_FOR_EVER = np.datetime64("9999-12-31")
_NEEDED_VALUES = {
    "replace": "a price",
    "rescale": "a positive factor",
    "split": "a positive number of new units per old one",
    "dividend": "a positive amount of cash per unit",
    "roll": "the new contract's price less the old one's",
}
_OF_ONE_DAY = ("replace", "split", "dividend", "roll")
_OPPOSITES = {"accept": "reject", "reject": "accept"}


@dataclass(frozen=True)
class Correction:
    """One line of the file. It covers the days from `first` to `last`."""

    line: int
    action: str
    first: np.datetime64
    last: np.datetime64
    value: float
    reason: str


def corrections_path(folder: Path) -> Path:
    """The book's corrections file, in whatever letter case it was saved. It need not exist."""
    beside = sorted(folder.iterdir()) if folder.is_dir() else []
    for names in ((FILE_NAME,), _OTHER_NAMES):
        found = [path for path in beside if path.name.casefold() in names]
        if len(found) > 1:
            raise UsageError(f"{folder} has both {found[0].name} and {found[1].name}. Keep one.")
        if found:
            return found[0]
    return folder / FILE_NAME


def read_corrections(
    folder: Path, assets: Collection[str], earlier_names: Mapping[str, str] | None = None
) -> dict[str, list[Correction]]:
    """Each asset's corrections, in the order of the file. It may use an asset's earlier name."""
    path = corrections_path(folder)
    if not path.exists() or (path.is_file() and path.stat().st_size == 0):
        return {}
    names = Names({**(earlier_names or {}), **{asset: asset for asset in assets}})
    with naming(path):
        return parse_corrections(records_in(load(path), FORM, ReadSettings()).rows, names)


def parse_corrections(records: pd.DataFrame, names: Names) -> dict[str, list[Correction]]:
    """Records of `FORM` as each asset's corrections."""
    corrections: dict[str, list[Correction]] = defaultdict(list)
    for record in records.to_dict("records"):
        try:
            if (asset := names.resolve(record["asset"])) is None:
                advice = nearest_choice(record["asset"], names.spellings.values())
                raise UsageError(f"the book has no asset {record['asset']!r}. {advice}")
            corrections[asset].append(_parse(record))
        except UsageError as error:
            raise ReadError(f"line {record['line']}: {error}") from None
    for of_asset in corrections.values():
        _refuse_clashes(of_asset)
    return dict(corrections)


def _parse(record: dict) -> Correction:
    action, value = record["action"].casefold(), record["value"]
    if action not in ACTIONS:
        raise UsageError(f"{record['action']!r} is no action. {nearest_choice(action, ACTIONS)}")
    is_absent = math.isnan(value) and action in _NEEDED_VALUES
    if is_absent or (value <= 0 and action in ("rescale", "split", "dividend")):
        raise UsageError(f"{action} needs {_NEEDED_VALUES[action]} in the column `value`.")
    first = last = np.datetime64(record["date"], "D")
    if pd.notna(record["until"]):
        last = np.datetime64(record["until"], "D")
        if last < first:
            raise UsageError(f"`until` ({last}) is before `date` ({first}).")
        if action in _OF_ONE_DAY and last != first:
            what = "sets one day's price" if action == "replace" else "happens on one day"
            raise UsageError(f"{action} {what}. Leave `until` empty.")
    elif action == "rescale":
        last = _FOR_EVER
    return Correction(record["line"], action, first, last, value, record["reason"])


def _refuse_clashes(corrections: Sequence[Correction]) -> None:
    """In order of date, so that only the furthest-reaching line of each sort need be kept."""
    furthest: dict[Hashable, Correction] = {}
    for new in sorted(corrections, key=lambda correction: correction.first):
        for sort in _rival_sorts(new):
            if (old := furthest.get(sort)) and old.last >= new.first:
                earlier, later = sorted((old.line, new.line))
                raise ReadError(
                    f"line {later}: this and line {earlier} both decide {new.first}. "
                    "Remove one, or end the earlier with `until`."
                )
        for sort in (new.action, (new.action, None if math.isnan(new.value) else new.value)):
            if sort not in furthest or furthest[sort].last < new.last:
                furthest[sort] = new


def _rival_sorts(correction: Correction) -> list[Hashable]:
    """The actions, or actions with a value, that may not cover a day that this line covers."""
    action, value = correction.action, correction.value
    if action == "dividend":
        return [(action, value)]  # A special dividend may share its day with the regular one.
    if action not in _OPPOSITES:
        return [action]
    opposite = _OPPOSITES[action]
    return [opposite] if math.isnan(value) else [(opposite, None), (opposite, value)]
