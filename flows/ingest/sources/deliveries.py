"""What each file of a source held. It is kept in `.tailwatch/`, so that none is parsed twice."""

import datetime as dt
import hashlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from flows import __version__
from flows.ingest.reader import ReadError, Reading, ReadSettings, read_content, refuse_returns
from flows.ingest.reader.settings import NoValuesError
from flows.ingest.sources.endings import Ending, read_ending
from flows.ingest.sources.stores import Entry, Store
from flows.notices import first_few
from flows.state_files import read_state, state_folder, write_state

# Files whose times are this close came together, as in a copied folder, in no telling order.
_TOGETHER_SECONDS = 2.0
# A workbook or a Parquet file that can be opened at all is whole.
_BINARY_STARTS = (b"PK", b"PAR1")
_LINE_ENDS = (b"\n", b"\r", "\n".encode("utf-16-le"))
_DATE_ORDERS = {"day first": "dmy", "month first": "mdy"}


@dataclass(frozen=True)
class Delivery:
    """One file as it was read. Plain values, so that it can be kept as JSON."""

    name: str
    # Since 1970, oldest first.
    days: list[int] = field(default_factory=list)
    closes: list[float] = field(default_factory=list)
    ending: Ending | None = None
    warning: str | None = None
    detected: Mapping[str, str] = field(default_factory=dict)
    # The reader's settings that the content settled by itself.
    settled: Mapping[str, str] = field(default_factory=dict)
    version: str | None = None
    digest: str = ""
    # When this content was first seen to have been written.
    arrived: float = 0.0
    read_by: str = __version__


def read_deliveries(
    store: Store, name: str, settings: ReadSettings, folder: Path, now: dt.datetime
) -> tuple[list[Delivery], list[ReadError]]:
    """The store's files in the order of their arrival, and the errors of those left out."""
    identity = repr((name, settings))
    state = f"deliveries/{hashlib.sha256(identity.encode()).hexdigest()[:16]}"
    known = _recall(folder, state)
    found: dict[str, Delivery] = {}
    errors, new = [], []
    # A long file settles how the dates and numbers of short ones are to be read.
    for entry in sorted(store.entries(now), key=lambda entry: -(entry.size or 0)):
        before = known.get(entry.name)
        try:
            delivery = _read(store, entry, settings, before, found.values(), now)
        except ReadError as error:
            errors.append(ReadError(f"{entry.name}: {error}", error.setting))
            continue
        found[entry.name] = delivery
        if not before or before.digest != delivery.digest:
            new.append(delivery)
    start = -float("inf")
    for delivery in sorted(new, key=lambda delivery: delivery.arrived):
        start = delivery.arrived if delivery.arrived - start > _TOGETHER_SECONDS else start
        found[delivery.name] = replace(delivery, arrived=start)
    if found != known:
        _keep(folder, state, found)
    in_order = sorted(found.values(), key=lambda d: (d.arrived, d.days[:1], Path(d.name).stem))
    return in_order, errors


def as_delivery(name: str, content: bytes, reading: Reading, with_habits: bool = False) -> Delivery:
    """What a file's reading delivers. Raises ReadError if it holds returns."""
    refuse_returns(reading.detected["column"], reading.values)
    suspects = [f"line {row.line}: {row.reason}" for row in reading.skipped if row.is_suspect]
    warning = (
        f"Rows of {name} were left out ({first_few(suspects, 3)}). "
        "Correct the file; `tailwatch check` lists them."
    )
    return Delivery(
        name,
        reading.dates.view("int64").tolist(),
        reading.values.tolist(),
        read_ending(content, reading, with_habits),
        warning if suspects else None,
        reading.detected,
    )


def _read(
    store: Store,
    entry: Entry,
    settings: ReadSettings,
    before: Delivery | None,
    peers: Iterable[Delivery],
    now: dt.datetime,
) -> Delivery:
    current = before if before and before.read_by == __version__ else None
    if current and entry.version and entry.version == current.version:
        return current
    content = store.read(entry, now)
    digest = hashlib.sha256(content).hexdigest()
    if current and digest == current.digest:
        return replace(current, version=entry.version)
    try:
        delivery = _parse(entry.name, content, settings, peers)
    except NoValuesError as error:
        is_whole = content.startswith(_BINARY_STARTS) or content.endswith(_LINE_ENDS)
        if not (store.is_pattern and is_whole and error.setting in (None, "column", "series")):
            raise
        delivery = Delivery(entry.name, warning=f"{entry.name}: {error}")  # As on a holiday.
    arrived = before.arrived if before and before.digest == digest else entry.modified
    return replace(delivery, version=entry.version, digest=digest, arrived=arrived)


def _parse(
    name: str, content: bytes, settings: ReadSettings, peers: Iterable[Delivery]
) -> Delivery:
    """One row cannot show what 03/04/2021 or 1,234 means, but files of the same layout can."""
    try:
        reading = read_content(content, settings)
    except ReadError as error:
        key = error.setting or ""
        witnesses = [peer for peer in peers if key in peer.settled]
        answers = {peer.settled[key] for peer in witnesses}
        if len(answers) != 1 or getattr(settings, key):
            raise
        delivery = _parse(name, content, replace(settings, **{key: answers.pop()}), peers)
        if _layout(delivery) not in map(_layout, witnesses):
            raise
        return replace(delivery, settled={})
    settled = {}
    for words, order in _DATE_ORDERS.items():
        if words in reading.detected["dates"]:
            settled["date_order"] = order
    if (reading.values % 1).any():
        settled["decimal"] = reading.detected["decimal"]
    return replace(as_delivery(name, content, reading, with_habits=True), settled=settled)


def _layout(delivery: Delivery) -> list[str | None]:
    return [delivery.detected.get(key) for key in ("separator", "date_column", "column")]


def _recall(folder: Path, state: str) -> dict[str, Delivery]:
    try:
        return {
            name: Delivery(**kept | {"ending": kept["ending"] and Ending(**kept["ending"])})
            for name, kept in read_state(folder, state).items()
        }
    except (TypeError, KeyError):
        return {}


def _keep(folder: Path, state: str, deliveries: Mapping[str, Delivery]) -> None:
    with suppress(OSError):
        (state_folder(folder) / state).parent.mkdir(parents=True, exist_ok=True)
    document = {
        name: vars(delivery) | {"ending": delivery.ending and vars(delivery.ending)}
        for name, delivery in deliveries.items()
    }
    write_state(folder, state, document)
