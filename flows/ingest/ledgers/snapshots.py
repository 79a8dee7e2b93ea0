"""What it means that a line is absent: sold, in a snapshot, and unchanged in a list of changes."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from itertools import pairwise

from flows.ingest.ledgers.findings import Findings
from flows.ingest.ledgers.lots import Lot
from flows.ingest.reader.settings import ReadError
from flows.notices import first_few

ByDay = Mapping[dt.date, list[Lot]]


def close_absent(by_day: ByDay, findings: Findings) -> dict[dt.date, list[Lot]]:
    """Adds a lot of 0 where a line goes, and on the first day for lines that come later."""
    ever = {(lot.asset, lot.desk): lot for lots in by_day.values() for lot in lots}
    closed, before = {}, ever
    for day, lots in by_day.items():
        listed = {(lot.asset, lot.desk): lot for lot in lots}
        gone = [lot for key, lot in before.items() if key not in listed]
        closed[day] = lots + [lot._replace(day=day, amount=Decimal(0)) for lot in gone]
        before = listed
    _warn_of_lost_parts(by_day, findings)
    return closed


def _warn_of_lost_parts(by_day: ByDay, findings: Findings) -> None:
    """A file that did not come looks just like an account that sold everything."""
    if empty := [str(day) for day, lots in reversed(list(by_day.items())) if not lots]:
        findings.warn(
            f"The snapshot of {first_few(empty, 5)} lists no holdings, so all count as sold."
        )
    for (_, before), (day, lots) in pairwise(list(by_day.items())[-2:]):
        if 0 < len({lot.file for lot in lots}) < len({lot.file for lot in before}):
            findings.warn(
                f"The snapshot of {day} comes in fewer files or sheets than the one before. What "
                "they do not list counts as sold."
            )


def warn_of_snapshots(by_day: ByDay, is_hand_kept: bool, findings: Findings) -> None:
    """A list of changes has no reason to repeat a size, or to list most assets on each date."""
    held: dict[tuple[str, str], Decimal] = {}
    is_restating, full_days, dropped = not is_hand_kept, 0, None
    for day, lots in by_day.items():
        sizes: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
        for lot in lots:
            sizes[lot.asset, lot.desk] += lot.amount
        kept = [key for key in sizes if key in held]
        is_restating |= any(sizes[key] == held[key] for key in kept)
        full_days += 2 * len(kept) > len(held) > 1
        if dropped is None and len(kept) < len(held):
            dropped = day, next(key for key in held if key not in sizes)[0]
        for key, size in sizes.items():
            held[key] = size
            if not size:
                del held[key]
    if dropped and (is_restating or (2 * full_days >= len(by_day) - 1 and full_days)):
        day, asset = dropped
        findings.warn(
            f"The positions look like snapshots, in which each date lists all that is held. "
            f"{asset} is absent on {day}, and is taken to be still held. Set `snapshot` to true "
            "if an absent line was sold, or to false if it was not."
        )


def carry_accounts(by_day: ByDay, is_asked: bool) -> dict[dt.date, list[Lot]]:
    """In a list of changes, a date may restate an asset in one account and not in another."""
    held: dict[tuple[str, str], list[Lot]] = {}
    carried = {}
    for day, lots in by_day.items():
        listed = defaultdict(list)
        for lot in lots:
            listed[lot.asset, lot.desk].append(lot)
        for key, own in listed.items():
            accounts, before = {lot.account for lot in own}, held.get(key, [])
            absent = [lot for lot in before if lot.amount and lot.account not in accounts]
            if is_asked:
                own += [lot._replace(day=day) for lot in absent]
            elif absent and len({lot.account for lot in before}) > 1:
                raise ReadError(
                    f"{own[0].file}, line {own[0].line}: {key[0]} is listed on {day} without its "
                    f"lot or account {' '.join(absent[0].account).strip()!r}. Set `snapshot` to "
                    "true if that was sold, or to false if it is still held.",
                    "snapshot",
                )
            held[key] = own
        carried[day] = [lot for own in listed.values() for lot in own]
    return carried
