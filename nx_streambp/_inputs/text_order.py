"""One order for ids that are text, whether they come from a file or from a graph in memory."""

from __future__ import annotations

import unicodedata
from itertools import compress
from typing import Any

import numpy as np

from nx_streambp._system.types import Array

_WIDEST = 48  # characters in the ids that NumPy sorts


def natural_order(ids: list[str]) -> Array:
    """Return the positions that sort the ids: whole numbers by value, then the others by their NFC text."""
    text = "\0".join(ids)
    if text.isascii() and len(text.encode().translate(None, b"0123456789")) == len(ids) - 1 and all(ids):
        return _by_value(ids, text)
    whole = np.frombuffer(bytes(map(str.isdecimal, ids)), bool) & np.frombuffer(
        bytes(map(str.isascii, ids)), bool
    )
    if not whole.any():
        return _by_characters(ids, text)
    return np.concatenate(
        [np.flatnonzero(part)[natural_order(list(compress(ids, part)))] for part in (whole, ~whole)]
    )


def _by_value(ids: list[str], text: str) -> Array:
    values = np.fromstring(text.replace("\0", " "), np.int64, sep=" ")
    order = np.argsort(values)
    if values[order[-1]] < 10**18 and np.diff(values[order]).all():
        return order
    # Some are too large for int64, or equal as 07 and 7 are.
    return _sorted([(len(digits := node.lstrip("0")), digits, node) for node in ids])


def _by_characters(ids: list[str], text: str) -> Array:
    if not text.isascii():
        return _sorted([f"{unicodedata.normalize('NFC', node)}\0{node}" for node in ids])
    if not 0 < (width := max(map(len, ids), default=0)) <= _WIDEST or text.count("\0") >= len(ids):
        return _sorted(ids)
    table = np.array(ids, f"S{width + 8}").view(np.uint8).reshape(len(ids), -1)
    shared = next((i for i in range(width) if (table[:, i] != table[0, i]).any()), 0)
    words = [
        table[:, i : i + 8].copy().view(">u8").ravel().astype(np.uint64) for i in range(shared, width, 8)
    ]
    return np.argsort(words[0]) if len(words) == 1 else np.lexsort(words[::-1])


def _sorted(keys: list[Any]) -> Array:
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), np.intp)
