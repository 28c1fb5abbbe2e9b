"""Numbering ids as they come up, without making a Python string of each occurrence."""

from __future__ import annotations

import os

import numpy as np

from nx_streambp._files import kernels
from nx_streambp._files.tables.packed import PackedNodes
from nx_streambp._files.text.limits import WAY_OUT
from nx_streambp._system.memory import require_memory
from nx_streambp._system.types import Array

PADDING = bytes(16)  # must follow the text, which is read eight bytes at a time


class Numbering:
    """An open-addressing hash table of ids, laid out so that a look-up takes one cache miss at most.

    A slot is two words. The first has the id's first eight bytes; the second has four more above the id's
    number, counted from 1. A longer id has a hash in their stead, and the place of its bytes in ``_text``.
    """

    def __init__(self) -> None:
        self._direct = np.zeros(10**kernels.DIRECT_DIGITS, np.int32)
        self._slots = np.zeros((1, 2), np.int64)
        self._text = np.zeros(0, np.uint8)  # the ids in order, with a newline after each
        self._keys = np.empty((0, 3), np.int64)
        self._numbers = np.empty(0, np.int32)
        self._count = 0
        self._used = np.zeros(3, np.int64)  # ids, bytes and slots
        # Random, so that no file can be made to collide. No result depends on it.
        self._seed = int.from_bytes(os.urandom(7), "big")

    def add_spans(self, raw: bytes, spans: Array) -> None:
        """Add the ids in ``raw``. Each row of ``spans`` has the start and the stop of one."""
        start = self._count
        self._count += len(spans)
        if self._count > len(self._numbers):  # room that is never written to takes no memory
            require_memory(16 * self._count, f"more than {self._count // 2:,} edges from a file", WAY_OUT)
            old = self._numbers
            self._numbers = np.empty(4 * self._count, np.int32)
            self._numbers[:start] = old[:start]
        _, size, taken = self._used.tolist()
        if (needed := size + len(raw)) > len(self._text):
            self._text = np.concatenate([self._text[:size], np.zeros(needed + len(raw), np.uint8)])
        if (needed := 3 * (taken + len(spans)) // 2 + 1) > len(self._slots):
            slots = self._slots
            self._slots = np.zeros((1 << needed.bit_length(), 2), np.int64)
            kernels.rehash_ids(slots, self._slots, self._seed)
        if len(spans) > len(self._keys):
            self._keys = np.empty((2 * len(spans), 3), np.int64)
        data = np.frombuffer(raw, np.uint8)
        kernels.make_keys(data, spans, self._seed, self._keys)
        kernels.look_up(
            data, spans, self._keys, self._direct, self._slots, self._text, self._used, self._numbers[start:]
        )

    def add(self, ids: list[str]) -> None:
        raw = "\n".join([*ids, ""]).encode("utf-8", "surrogatepass") + PADDING
        stops = np.flatnonzero(np.frombuffer(raw, np.uint8) == 10)
        self.add_spans(raw, np.column_stack([np.append(0, stops[:-1] + 1), stops]))

    def result(self) -> tuple[PackedNodes, Array]:
        """Return the different ids, and the number of each one that was added."""
        count, size, hashed = self._used.tolist()
        order = None
        if not hashed:  # all are whole numbers, which the direct table has in order
            reach = next(
                10**digits
                for digits in range(kernels.DIRECT_DIGITS + 1)
                if np.count_nonzero(self._direct[: 10**digits]) == count
            )
            order = self._direct[np.flatnonzero(self._direct[:reach])].astype(np.int64) - 1
        return PackedNodes(self._text[: size + 8], order), self._numbers[: self._count]
