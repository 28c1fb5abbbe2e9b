"""From marginals to sparse rows of probabilities over the final communities."""

from __future__ import annotations

import numpy as np
from numpy import float64

from nx_streambp._bp.short_messages import KEPT, Marginals
from nx_streambp._engine.jit import tiered
from nx_streambp._graph.network import NONE
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array, Sparse

sparse = lazy("scipy.sparse")

_SMALLEST = 1e-4  # probability that gets an entry


def membership_table(labels: Array, rows: Array, marginals: Marginals, renamed: Array) -> Sparse:
    """Return :func:`membership_rows` as an array with a row for each node and a column for each label."""
    shape = len(labels), labels.max(initial=-1) + 1
    table = sparse.csr_array(membership_rows(labels, rows, marginals, renamed), shape=shape)
    table.sort_indices()
    return table


def membership_rows(labels: Array, rows: Array, marginals: Marginals, renamed: Array) -> tuple[Array, ...]:
    """Return the data, columns and row starts of the nodes' probabilities.

    Node ``v`` has the marginal ``rows[v]``, or is certain if that is negative. A marginal's community ``s``
    has become ``renamed[s]``. A label that was settled by other means displaces the node's favourite.
    """
    data = np.empty((KEPT + 1) * len(labels))
    columns = np.empty(len(data), np.int32)
    starts = np.zeros(len(labels) + 1, np.int32 if len(data) < 2**31 else np.int64)
    _write_rows(labels, rows, marginals, renamed, data, columns, starts)
    return data[: starts[-1]].copy(), columns[: starts[-1]].copy(), starts


@tiered
def _write_rows(
    labels: Array,
    rows: Array,
    marginals: Marginals,
    renamed: Array,
    data: Array,
    columns: Array,
    starts: Array,
) -> None:
    for v in range(len(labels)):
        row = rows[v]
        first = starts[v]
        end = first + 1
        total = 0.0
        data[first] = 0.0
        columns[first] = labels[v]
        for j in range(KEPT + 1 if row >= 0 else 0):
            probability = float64(marginals.probabilities[row, j])
            total += probability
            s = marginals.communities[row, j] if j < KEPT else NONE
            if probability >= _SMALLEST and s != NONE and renamed[s] != NONE:
                data[end] = 0.0
                columns[end] = renamed[s]
                at = first
                while columns[at] != columns[end]:  # several communities may have become one
                    at += 1
                data[at] += probability
                end += at == end
        for at in range(first + 1, end):
            if data[at] > data[first]:
                data[at], data[first] = data[first], data[at]
        if data[first] == 0:
            data[first] = total = 1.0
        kept = first
        for at in range(first, end):
            data[kept] = data[at] / total
            columns[kept] = columns[at]
            kept += data[kept] > 0
        starts[v + 1] = kept
