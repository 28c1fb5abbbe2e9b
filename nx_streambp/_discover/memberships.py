"""From what nodes believe to rows of probabilities over the final communities."""

from __future__ import annotations

import numpy as np
from numpy import float64

from nx_streambp._discover.beliefs import KEPT, Views
from nx_streambp._engine.jit import tiered
from nx_streambp._system.types import Array

_SMALLEST = 1e-4


def membership_rows(labels: Array, rows: Array, views: Views, renamed: Array) -> tuple[Array, Array, Array]:
    """Data, columns and row starts of a sparse array.

    Node ``v`` has the view ``rows[v]``, or is certain if that is negative. A view's name ``s`` has become
    ``renamed[s]``. A label that was settled by other means takes the place of the node's favourite.
    """
    data, columns = np.empty((KEPT + 1) * len(labels)), np.empty((KEPT + 1) * len(labels), np.int32)
    starts = np.zeros(len(labels) + 1, np.int32 if len(data) < 2**31 else np.int64)
    _write(labels, rows, views.names, views.shares, renamed, data, columns, starts)
    return data[: starts[-1]].copy(), columns[: starts[-1]].copy(), starts


@tiered
def _write(
    labels: Array,
    rows: Array,
    names: Array,
    shares: Array,
    renamed: Array,
    data: Array,
    columns: Array,
    starts: Array,
) -> None:
    first = 0
    for v in range(len(labels)):
        row, end, total = rows[v], first + 1, 0.0
        data[first], columns[first] = 0.0, labels[v]
        for j in range(KEPT + 1 if row >= 0 else 0):
            share, at = float64(shares[row, j]), first
            total += share
            if j < KEPT and share >= _SMALLEST and names[row, j] >= 0 and renamed[names[row, j]] >= 0:
                data[end], columns[end] = 0.0, renamed[names[row, j]]
                while columns[at] != columns[end]:
                    at += 1
                data[at] += share
                end += at == end
        for at in range(first + 1, end):
            if data[at] > data[first]:
                data[at], data[first] = data[first], data[at]
        if data[first] == 0:
            data[first] = total = 1.0
        kept = first
        for at in range(first, end):
            data[kept], columns[kept] = data[at] / total, columns[at]
            kept += data[kept] > 0
        starts[v + 1] = first = kept
