"""Tells a slip of units from a real shock, by the prices up to each day."""

import numpy as np

# A slipped decimal multiplies the day's true move, which lies in this range even in a crash.
_TRUE_MOVE = (0.65, 1.33)
# No market moves by this factor in a day, whether or not it is a power of ten.
_IMPOSSIBLE = 50
# Steps below this factor never start or end a slip.
JUMP = 3
# Prices within this factor of each other are in the same units.
_SAME_UNITS = 2
# For this many rows after a jump that was let through, a return to the old level is believed.
_REBOUND_ROWS = 20
# A series' first rows have nothing before them, so the majority of its opening rows judges them.
_FIRST_ROWS, _OPENING_ROWS = 5, 21
# After a longer silence any level is possible, and the series starts afresh.
_LONGEST_MEMORY = np.timedelta64(365, "D")


def slip_factors(
    dates: np.ndarray, closes: np.ndarray, is_accepted: np.ndarray | None = None
) -> np.ndarray:
    """For each positive close, about how many times too large it is: 1 where it is believed.

    A slip lasts until a jump undoes it or a person accepts a price, however far the
    slipped prices drift in between.
    """
    if is_accepted is None:
        is_accepted = np.zeros(len(closes), dtype=bool)
    logs = np.log10(closes)
    offsets = np.zeros(len(logs))
    if len(logs) > 1 and np.abs(np.diff(logs)).max() > np.log10(JUMP):
        starts = np.flatnonzero(np.diff(dates) > _LONGEST_MEMORY) + 1
        for part in np.split(np.arange(len(logs)), starts):
            offsets[part] = _offsets(logs[part], is_accepted[part])
    nearest = np.round(offsets)
    return 10 ** np.clip(np.where(np.abs(offsets - nearest) < 0.2, nearest, offsets), -300, 300)


def _is_slip(step: float) -> bool:
    low, high = np.log10(_TRUE_MOVE)
    return abs(step) >= np.log10(_IMPOSSIBLE) or any(low <= step - ten <= high for ten in (1, -1))


def _are_alike(difference: float) -> bool:
    return abs(difference) < np.log10(_SAME_UNITS)


def _offsets(logs: np.ndarray, is_accepted: np.ndarray) -> np.ndarray:
    offsets = _walk(logs, is_accepted)
    opening = offsets[:_OPENING_ROWS]
    believed = int((opening == 0).sum())
    if believed > _FIRST_ROWS or is_accepted[:_FIRST_ROWS].any():
        return offsets
    peers = np.array([(np.abs(opening - offset) < 0.5).sum() for offset in opening])
    first = int(peers.argmax())
    if first > _FIRST_ROWS or peers[first] <= max(_FIRST_ROWS, believed):
        return offsets
    before = opening[:first] - opening[first]
    before[np.abs(before) < 0.5] = 0
    return np.r_[before, _walk(logs[first:], is_accepted[first:])]


def _walk(logs: np.ndarray, is_accepted: np.ndarray) -> np.ndarray:
    """Visits only the jumps and the accepted rows; the verdict carries over the rows between."""
    steps = np.diff(logs, prepend=logs[0])
    events = np.flatnonzero((np.abs(steps) > np.log10(JUMP)) | is_accepted).tolist()
    offsets = np.zeros(len(logs))
    offset, last_believed = 0.0, logs[0]
    old_level, old_level_until = logs[0], -1
    for row, end in zip(events, [*events[1:], len(logs)], strict=False):
        if offset == 0:
            last_believed = logs[max(row - 1, 0)]
        is_rebound = row <= old_level_until and _are_alike(logs[row] - old_level)
        if is_accepted[row] or (offset == 0 and not _is_slip(steps[row])):
            offset = 0.0
            if not _are_alike(logs[row] - last_believed):
                old_level, old_level_until = (
                    last_believed,
                    -1 if is_rebound else row + _REBOUND_ROWS,
                )
        elif is_rebound:
            offset, old_level_until = 0.0, -1
        else:
            offset += steps[row]
            if _are_alike(offset) or _are_alike(logs[row] - last_believed):
                offset = 0.0
        offsets[row:end] = offset
    return offsets
