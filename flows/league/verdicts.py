"""Turns test results into plain words, and into a rank."""

import math

from flows.league.types import Row

SIZE = 0.05
# The last test is a catch-all, and must add little to the false alarms of the others.
_DQ_SIZE = 0.01

TOO_MANY = "too many exceptions"
TOO_FEW = "too few exceptions"
TOO_SHORT = "too few days to judge"
# Neither shows that a model understates risk.
_HARMLESS = {TOO_FEW, TOO_SHORT}


def findings(row: Row) -> list[str]:
    """What the tests hold against a model on one asset. Nothing means that it passes."""
    found = []
    if row["kupiec_exact_p"] < SIZE:
        found.append(TOO_MANY if row["exceptions"] > row["expected"] else TOO_FEW)
    # Both tests also reject exceptions that come too evenly, which harms nobody. Each has half of
    # the size: the duration test's p-value is split evenly between the two directions.
    in_pairs = row["back_to_back"] > row["exceptions"] * row["blf"]
    if (row["independence_exact_p"] < SIZE / 2 and in_pairs) or (
        row["duration_p"] < SIZE and row["duration_shape"] < 1
    ):
        found.append("clustered")
    if row["z2_p"] < SIZE and TOO_MANY not in found:
        found.append("ES understated")
    if not found and row["dynamic_quantile_p"] < _DQ_SIZE:
        found.append("predictable exceptions")
    if not found and row["expected"] < 1:
        found.append(TOO_SHORT)
    return found


def rank_key(row: Row) -> tuple[float, ...]:
    """Most passes first, so that caution alone cannot win; then fewest faults that understate risk.

    Ties go to the lower capital, but among models unsafe on every asset, to the more accurate.
    """
    by_asset = row["findings"]
    unsafe = sum(not _HARMLESS.issuperset(found) for found in by_asset)
    doubted = sum(bool(found) for found in by_asset)
    breaching = sum(TOO_MANY in found for found in by_asset)
    cost = row.get("amrc", math.inf) if unsafe < len(by_asset) else math.inf
    return doubted, unsafe, breaching, cost, row["quantile_loss"]


def verdict(row: Row) -> str:
    """What the tests found of a model, in a few words."""
    by_asset = row["findings"]
    passed = sum(not found for found in by_asset)
    every = [finding for found in by_asset for finding in found]
    if len(by_asset) == 1:
        parts = [", ".join(every) or "passes"]
    else:
        parts = [f"passes on {passed} of {len(by_asset)}"]
        if every:
            parts.append(
                ", ".join(
                    f"{name} on {every.count(name)}"
                    for name in sorted(set(every), key=lambda n: (-every.count(n), n))
                )
            )
    if passed or _HARMLESS.issuperset(every):
        parts[0] += _cost(row)
    if row["failed"]:
        parts.append(f"{row['failed']:,} failed fit{'s' * (row['failed'] > 1)}")
    return "; ".join(parts)


def _cost(row: Row) -> str:
    extra = row.get("extra_capital")
    if extra is None or not math.isfinite(extra) or row["model"] == row["benchmark"]:
        return ""
    if abs(extra) < 0.005:
        return ", at the same capital"
    return f", at {abs(extra):.0%} {'more' if extra > 0 else 'less'} capital"
