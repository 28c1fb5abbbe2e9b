"""Numbering ids as they come up, without making a Python string of each occurrence."""

from __future__ import annotations

import secrets

import numpy as np

from nx_streambp._engine.hints import prefetch
from nx_streambp._engine.jit import helper, inlined, int64, kernel, uint64
from nx_streambp._files.tables.packed import PackedNodes
from nx_streambp._files.text.limits import WAY_OUT
from nx_streambp._system.memory import require_memory
from nx_streambp._system.types import Array

PADDING = bytes(16)  # must follow the text, which is read eight bytes at a time
_DIGITS = 7  # a whole number of up to this many digits is looked up directly
_INLINE = 12  # bytes of an id that fit in its slot
_AHEAD = 24  # ids between asking for a slot and using it
_LOW, _LONG, _PLACE = 0xFFFFFFFF, 0xFF000000, (1 << 40) - 1  # no byte of UTF-8 is FF


class Numbering:
    """An open-addressing hash table of ids, laid out so that a look-up takes one cache miss at most.

    A slot is two words. The first has the id's first eight bytes; the second has four more above the id's
    number, counted from 1. A longer id has a hash in their stead, and the place of its bytes in ``_text``.
    """

    def __init__(self) -> None:
        self._direct = np.zeros(10**_DIGITS, np.int32)
        self._slots = np.zeros((1, 2), np.int64)
        self._text = np.zeros(0, np.uint8)  # the ids in order, with a newline after each
        self._keys = np.empty((0, 3), np.int64)
        self._numbers = np.empty(0, np.int32)
        self._count = 0
        self._used = np.zeros(3, np.int64)  # ids, bytes and slots
        self._seed = secrets.randbits(62)  # so that no file can be made to collide. No result depends on it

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
            _rehash(slots, self._slots, self._seed)
        if len(spans) > len(self._keys):
            self._keys = np.empty((2 * len(spans), 3), np.int64)
        data = np.frombuffer(raw, np.uint8)
        _make_keys(_words(data), spans, self._seed, self._keys)
        _look_up(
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
                for digits in range(_DIGITS + 1)
                if np.count_nonzero(self._direct[: 10**digits]) == count
            )
            order = self._direct[np.flatnonzero(self._direct[:reach])].astype(np.int64) - 1
        return PackedNodes(self._text[: size + 8], order), self._numbers[: self._count]


def _words(data: Array) -> Array:
    """Return a view whose item ``i`` is the eight bytes from position ``i`` on."""
    return np.ndarray(len(data) - 7, "<u8", data, strides=(1,))


@inlined
def _first_bytes(word: int, count: int) -> int:
    return word & (~uint64(0) >> uint64(64 - 8 * min(count, 8))) if count > 0 else uint64(0)


@inlined
def _mixed(state: int, word: int) -> int:
    state = (uint64(state) ^ uint64(word)) * uint64(0x9E3779B97F4A7C15)
    return state ^ (state >> uint64(32))


@inlined
def _hash(seed: int, head: int, tail: int) -> int:
    return int64(_mixed(_mixed(seed, head & ~_PLACE if tail >= _LONG else head), tail) >> uint64(1))


@inlined
def _whole_number(word: int, length: int) -> int:
    """Return the value of a word's first bytes, or -1 unless they are digits without a leading zero."""
    digits = (word ^ uint64(0x3030303030303030)) << uint64(64 - 8 * length)
    if (digits | (digits + uint64(0x0606060606060606))) & uint64(0xF0F0F0F0F0F0F0F0):
        return -1
    if length > 1 and word & uint64(0xFF) == uint64(48):
        return -1
    twos = (digits * uint64(10) + (digits >> uint64(8))) & uint64(0x00FF00FF00FF00FF)
    fours = (twos * uint64(100) + (twos >> uint64(16))) & uint64(0x0000FFFF0000FFFF)
    return int64((fours * uint64(10_000) + (fours >> uint64(32))) & uint64(_LOW))


@kernel
def _make_keys(words: Array, spans: Array, seed: int, keys: Array) -> None:
    """Fill ``keys`` with each id's hash and the two words of its slot, or ``~value`` for a whole number."""
    for j in range(len(spans)):
        start, length = spans[j, 0], spans[j, 1] - spans[j, 0]
        word = words[uint64(start)]
        value = _whole_number(word, length) if length <= _DIGITS else -1
        if value >= 0:
            keys[j, 0] = ~value
            continue
        if length <= _INLINE:
            head, tail = (
                int64(_first_bytes(word, length)),
                int64(_first_bytes(words[uint64(start + 8)], length - 8)),
            )
        else:
            state = uint64(seed)
            for i in range(0, length, 8):
                state = _mixed(state, _first_bytes(words[uint64(start + i)], length - i))
            head, tail = int64(state) & ~_PLACE, int64(state) & _LOW | _LONG
        keys[j, 0], keys[j, 1], keys[j, 2] = _hash(seed, head, tail), head, tail


@kernel
def _look_up(
    data: Array,
    spans: Array,
    keys: Array,
    direct: Array,
    slots: Array,
    text: Array,
    used: Array,
    numbers: Array,
) -> None:
    count, size, taken, mask, last = used[0], used[1], used[2], len(slots) - 1, len(spans) - 1
    for j in range(len(spans)):
        coming, near = keys[uint64(min(j + 2 * _AHEAD, last)), 0], uint64(min(j + _AHEAD, last))
        if coming < 0:
            prefetch(direct, ~coming)
        else:
            prefetch(slots, coming & mask)
            if keys[near, 0] >= 0 and keys[near, 2] >= _LONG:
                prefetch(text, slots[uint64(keys[near, 0] & mask), 0] & _PLACE)
        key, start, stop = keys[j, 0], spans[j, 0], spans[j, 1]
        head, tail, slot = keys[j, 1], keys[j, 2], key & mask
        if key < 0:
            number = int64(direct[uint64(~key)])
        else:
            while True:
                first, second = slots[uint64(slot), 0], slots[uint64(slot), 1]
                number = second & _LOW
                if not number:
                    break
                if (second >> 32) & _LOW == tail and (
                    first == head if tail < _LONG else _is_at(data, start, stop, text, first & _PLACE)
                ):
                    break
                slot = (slot + 1) & mask
        if not number:
            number = count = count + 1
            if key < 0:
                direct[~key] = number
            else:
                slots[slot, 0], slots[slot, 1] = head if tail < _LONG else head | size, tail << 32 | number
                taken += 1
            for i in range(start, stop):
                text[uint64(size + i - start)] = data[uint64(i)]
            size += stop - start + 1
            text[size - 1] = 10
        numbers[j] = number - 1
    used[0], used[1], used[2] = count, size, taken


@helper
def _is_at(data: Array, start: int, stop: int, text: Array, place: int) -> bool:
    differs = text[uint64(place + stop - start)] ^ 10
    for i in range(stop - start):
        differs |= data[uint64(start + i)] ^ text[uint64(place + i)]
    return not differs


@kernel
def _rehash(old: Array, new: Array, seed: int) -> None:
    for i in range(len(old)):
        if old[i, 1]:
            slot = _hash(seed, old[i, 0], (old[i, 1] >> 32) & _LOW) & (len(new) - 1)
            while new[slot, 1]:
                slot = (slot + 1) & (len(new) - 1)
            new[slot, 0], new[slot, 1] = old[i, 0], old[i, 1]
