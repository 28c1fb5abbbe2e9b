"""From marginals to sparse rows of probabilities over the final communities."""

from __future__ import annotations

import numpy as np

from nx_streambp._bp.short_kernels import KEPT, write_membership_rows
from nx_streambp._bp.short_messages import Marginals
from nx_streambp._graph.network import as_labels
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array, Sparse

sparse = lazy("scipy.sparse")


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
    starts = np.zeros(len(labels) + 1, np.int64)
    write_membership_rows(as_labels(labels), rows, marginals, renamed, data, columns, starts)
    size = starts[-1]
    return data[:size].copy(), columns[:size].copy(), starts.astype(np.int32) if size < 2**31 else starts
