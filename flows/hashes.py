"""Hashes of every window of a series at once, from running sums of one hash per row."""

import hashlib

import numpy as np

from flows.series import Days, Floats, Hashes


def scramble(values: np.ndarray) -> Hashes:
    """The SplitMix64 finaliser on the bits of each 8-byte value."""
    bits = np.ascontiguousarray(values).view(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def hash_text(text: str) -> np.uint64:
    """A hash of 64 bits that is the same in every process."""
    return np.uint64(int.from_bytes(hashlib.sha256(text.encode()).digest()[:8]))


def running_hashes(dates: Days, values: Floats) -> Hashes:
    """`result[..., stop] - result[..., start]` is the hash of the rows from start to stop."""
    running = np.zeros((*values.shape[:-1], len(dates) + 1), np.uint64)
    np.cumsum(scramble(scramble(values) + scramble(dates)), axis=-1, out=running[..., 1:])
    return running
