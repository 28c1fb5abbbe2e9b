"""The ids of a large table, checked and sorted as one text, without a Python string for each."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from nx_streambp._files.kernels import gather_ids
from nx_streambp._inputs.text_order import natural_order
from nx_streambp._system.types import Array

NO_ATTRIBUTES: Mapping[str, Any] = {}
_FIRST = 1 << 12  # characters that are split for a caller who may want only the first ids
_FIRST_BYTES = np.array([(1 << 64) - (1 << (64 - 8 * count)) for count in range(9)], np.uint64)


class PackedNodes(Mapping[str, Mapping[str, Any]]):
    """Nodes without attributes. ``data`` has their ids in UTF-8, each with a newline, and eight bytes more.

    ``order`` sorts them, if that is known already.
    """

    def __init__(self, data: Array, order: Array | None) -> None:
        self._data = data
        self._order = order
        self._starts = np.append(0, np.flatnonzero(data[:-8] == ord("\n")) + 1)
        self.text = _decoded(data[:-8])

    def __getitem__(self, node: str) -> Mapping[str, Any]:
        return self._index[node]

    def __contains__(self, node: object) -> bool:
        return node in self._index

    def __iter__(self) -> Iterator[str]:
        cut = self.text.rfind("\n", 0, _FIRST) + 1
        yield from self.text[:cut].split("\n")[:-1]
        yield from self.text[cut:].split("\n")[:-1]

    def __len__(self) -> int:
        return len(self._starts) - 1

    @cached_property
    def _index(self) -> dict[str, Mapping[str, Any]]:
        return dict.fromkeys(self, NO_ATTRIBUTES)

    def natural_order(self) -> Array:
        """Return the positions of the ids in the order of `natural_order`."""
        order = self._order_by_word() if self._order is None else self._order
        return natural_order(list(self)) if order is None else order

    def in_order(self, order: Array) -> list[str]:
        ordered = np.empty(len(self._data) - 8, np.uint8)
        gather_ids(self._data, self._starts, order, ordered)
        return _decoded(ordered[:-1]).split("\n")

    def _order_by_word(self) -> Array | None:
        """Sort ASCII ids by the eight bytes after their shared start. None if that does not settle it."""
        data = self._data
        starts = self._starts[:-1]
        if not self.text.isascii() or (data[starts] - np.uint8(ord("0")) < 10).any():
            return None
        lengths = np.diff(self._starts) - 1
        shared = next((i for i in range(lengths.min()) if (data[starts + i] != data[i]).any()), lengths.min())
        words = np.ndarray(len(data) - 7, ">u8", data, strides=(1,))[starts + shared].astype(np.uint64)
        words &= _FIRST_BYTES[np.minimum(lengths - shared, 8)]
        order = np.argsort(words)
        return order if lengths.max() <= shared + 8 or np.diff(words[order]).all() else None


def joined(ids: Collection[str]) -> str:
    """Return the ids with a newline after each."""
    return ids.text if isinstance(ids, PackedNodes) else "\n".join([*ids, ""])


def _decoded(data: Array) -> str:
    return str(data.data, "utf-8", "surrogatepass")
