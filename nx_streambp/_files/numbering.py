"""Numbering ids as they come up, without making a Python string of each occurrence."""

from __future__ import annotations

import secrets

import numpy as np

from nx_streambp._engine.jit import int64, kernel, uint64
from nx_streambp._system.types import Array

_DIGITS = 7  # a whole number of up to this many digits is looked up directly
_GROUP = 64  # ids whose slots are fetched together
_LOW = 0xFFFFFFFF


class Numbering:
    """A hash table of ids. A slot holds a hash with a number, and the place of the id's bytes."""

    def __init__(self) -> None:
        self._direct = np.zeros(10**_DIGITS, np.int32)  # one more than the id's number
        self._slots = np.zeros((1, 2), np.int64)
        self._text = np.zeros(0, np.uint8)  # the ids in order, with a newline after each
        # The ids, the bytes and the slots in use, a sum that keeps early loads alive, and the hash's seed,
        # which no file can be made to collide under and on which no result depends.
        self._state = np.array([0, 0, 0, 0, secrets.randbits(62)], np.int64)

    def of_spans(self, data: Array, spans: Array) -> Array:
        """The numbers of ids in ``data``. The first four columns of ``spans`` hold their starts and stops."""
        _, size, taken = self._state[:3].tolist()
        if (needed := size + int(spans[-1, :4].max() - spans[0, :4].min()) + 2) > len(self._text):
            self._text = np.concatenate([self._text, np.zeros(needed, np.uint8)])
        if (needed := 2 * (taken + 2 * len(spans))) > len(self._slots):
            old, self._slots = self._slots, np.zeros((1 << needed.bit_length(), 2), np.int64)
            _move(old, self._slots)
        numbers, keys = np.empty(2 * len(spans), np.int32), np.empty(_GROUP, np.int64)
        _number(data, spans, self._direct, self._slots, self._text, self._state, keys, numbers)
        return numbers

    def of_ids(self, ids: list[str]) -> Array:
        data = as_bytes("\n".join([*ids, *ids[: len(ids) % 2], ""]))
        stops, spans = np.flatnonzero(data == 10), np.zeros(((len(ids) + 1) // 2, 6), np.int64)
        spans[:, 0:4:2], spans[:, 1:4:2] = np.append(0, stops[:-1] + 1).reshape(-1, 2), stops.reshape(-1, 2)
        return self.of_spans(data, spans)[: len(ids)]

    def ids(self) -> list[str]:
        return self._text[: self._state[1] - 1].tobytes().decode("utf-8", "surrogatepass").split("\n")


def as_bytes(text: str) -> Array:
    return np.frombuffer(text.encode("utf-8", "surrogatepass"), np.uint8)


@kernel
def _number(
    data: Array,
    spans: Array,
    direct: Array,
    slots: Array,
    text: Array,
    state: Array,
    keys: Array,
    numbers: Array,
) -> None:
    count, size, taken, touched, mask = state[0], state[1], state[2], state[3], len(slots) - 1
    for group in range(0, len(numbers), _GROUP):
        length = min(_GROUP, len(numbers) - group)
        for j in range(length):  # a key is a hash, or the complement of a whole number
            row, side = uint64((group + j) >> 1), uint64(2 * (j & 1))
            start, stop = spans[row, side], spans[row, side + uint64(1)]
            value, whole = 0, stop - start <= _DIGITS and (data[uint64(start)] != 48 or stop - start == 1)
            if whole:
                for i in range(start, stop):
                    digit = int64(data[uint64(i)]) - 48
                    value, whole = 10 * value + digit, whole & (digit >= 0) & (digit <= 9)
            if whole:
                keys[j] = ~value
            else:
                mixed = uint64(state[4])
                for i in range(start, stop):
                    mixed = (mixed ^ uint64(data[uint64(i)])) * uint64(0x9E3779B97F4A7C15)
                mixed = (mixed ^ (mixed >> uint64(32))) * uint64(0x9E3779B97F4A7C15)
                keys[j] = int64(mixed >> uint64(33))
        # These loads do not wait for each other, so the memory serves many at once.
        for j in range(length):
            touched += direct[uint64(~keys[j])] if keys[j] < 0 else slots[uint64(keys[j] & mask), 0]
        for j in range(length):
            if keys[j] >= 0:
                touched += text[uint64(slots[uint64(keys[j] & mask), 1])]
        for j in range(length):
            key, number = keys[j], 0
            row, side = uint64((group + j) >> 1), uint64(2 * (j & 1))
            start, stop = spans[row, side], spans[row, side + uint64(1)]
            slot = key & mask
            if key < 0:
                number = direct[uint64(~key)]
            else:
                while slots[uint64(slot), 0] and not number:
                    if slots[uint64(slot), 0] >> 32 == key:
                        i, shift = start, slots[uint64(slot), 1] - start
                        while i < stop and data[uint64(i)] == text[uint64(i + shift)]:
                            i += 1
                        if i == stop and text[uint64(i + shift)] == 10:
                            number = slots[uint64(slot), 0] & _LOW
                    slot = (slot + 1) & mask
            if not number:
                number = count = count + 1
                if key < 0:
                    direct[~key] = number
                else:
                    slots[slot, 0], slots[slot, 1], taken = key << 32 | number, size, taken + 1
                for i in range(start, stop):
                    text[size + i - start] = data[i]
                size += stop - start + 1
                text[size - 1] = 10
            numbers[uint64(group + j)] = number - 1
    state[0], state[1], state[2], state[3] = count, size, taken, touched


@kernel
def _move(old: Array, new: Array) -> None:
    for i in range(len(old)):
        if old[i, 0]:
            slot = (old[i, 0] >> 32) & (len(new) - 1)
            while new[slot, 0]:
                slot = (slot + 1) & (len(new) - 1)
            new[slot, 0], new[slot, 1] = old[i, 0], old[i, 1]
