"""The matrix of features: putting it together from columns or rows, and screening its columns."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._inputs.classes import shortened
from nx_streambp._inputs.feature_schema import (
    UNNAMED,
    Row,
    Schema,
)
from nx_streambp._system.caller import warn
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array, Sparse

sparse = lazy("scipy.sparse")

_FEWEST_IDS = 20  # different values, from which a column is taken for ids


class Features(NamedTuple):
    """The features of all the nodes."""

    matrix: Any  # an array or a CSR array with a row for each node, and NaN in gaps
    present: Array  # whether each node has features
    schema: Schema


class Category(NamedTuple):
    """A column whose values are names."""

    codes: Array  # each row's place among the values, or -1
    values: list[Any]
    rows: Array | None = None  # of the codes, where a row may have several, as with tags


FeatureColumn = Any  # a Category, or an array of numbers with one dimension or two


def from_columns(columns: Iterable[tuple[Hashable, FeatureColumn]], n: int) -> Features:
    """Put named columns side by side. A category becomes a column of 0 and 1 for each of its values."""
    schema, blocks, present = Schema(), [], np.zeros(n, bool)
    for name, column in columns:
        if name in schema.fields:
            raise ValueError(f"features has two columns named {name!r}")
        if isinstance(column, Category):
            block = _indicators(name, column, schema, n)
            present |= np.diff(block.indptr) > 0
        else:
            block = column[:, None] if column.ndim == 1 else column
            schema.add_numbers(name, block.shape[1])
            present |= sparse.issparse(block) or (block.size > 0 and ~np.isnan(np.fmax.reduce(block, axis=1)))
        blocks.append(block)
    if not blocks or (UNNAMED in schema.fields and not schema.width):
        raise ValueError("features has no columns")
    if len(blocks) == 1 and not sparse.issparse(blocks[0]):
        matrix = blocks[0]
    elif 4 * sum(block.size for block in blocks) > n * schema.width:
        matrix = np.hstack([block.toarray() if sparse.issparse(block) else block for block in blocks])
    else:
        matrix = sparse.csr_array(sparse.hstack(list(map(sparse.csc_array, blocks))))
    return Features(matrix.astype(np.promote_types(matrix.dtype, np.float32), copy=False), present, schema)


def _indicators(name: Hashable, category: Category, schema: Schema, n: int) -> Sparse:
    """Add a category to the schema, and return its columns. One whose values hardly repeat has none."""
    codes, values, owners = category
    rows = np.flatnonzero(codes >= 0) if owners is None else owners[codes >= 0]
    start = schema.width
    if len(values) >= max(0.9 * len(rows), _FEWEST_IDS) or not len(rows):
        if len(rows):
            warn(f"the feature {name!r} is passed over: its values hardly repeat, so it looks like ids")
        schema.add_numbers(name, 0)
        return sparse.csr_array((n, 0))
    places = np.zeros(len(values), int)
    for i in sorted(range(len(values)), key=lambda i: str(values[i])):  # the rows' order has no say
        places[i] = schema.add_level(name, values[i]) - start
    ones = np.ones(len(rows)), (rows, places[codes[codes >= 0]])
    return sparse.csr_array(ones, shape=(n, schema.width - start))


def stacked_rows(rows: Sequence[Row], width: int) -> Sparse:
    """Return rows of a :class:`Schema` as a CSR array."""
    columns = np.concatenate([np.zeros(0, np.int32), *(row.columns for row in rows)])
    values = np.concatenate([np.zeros(0), *(row.values for row in rows)])
    starts = np.cumsum([0, *(len(row.columns) for row in rows)])
    return sparse.csr_array((values, columns, starts), shape=(len(rows), width))


def refuse_infinity(features: Features, nodes: Sequence[Hashable]) -> None:
    """Raise an error that names the first infinite cell. ``nodes`` has the node of each row."""
    matrix = features.matrix
    cells = matrix.data if sparse.issparse(matrix) else matrix
    if not cells.size or not np.isinf([np.fmin.reduce(cells, None), np.fmax.reduce(cells, None)]).any():
        return
    rows, columns = (abs(matrix) == np.inf).nonzero()
    (name,) = features.schema.names(columns[:1])
    raise ValueError(
        f"the feature {name!r} of node {nodes[rows[0]]!r} is infinite: give a finite number, or NaN for a gap"
    )


def without_ids(features: Features) -> Features:
    """Warn of columns that are constant or that only number the nodes, and set the latter to 0."""
    matrix, present, schema = features
    rows = np.flatnonzero(present)
    if len(rows) < 2:
        return features
    if sparse.issparse(matrix):  # an unused word is no news
        columns, counts = np.unique(matrix.indices, return_counts=True)
        columns = columns[counts >= len(rows) - 1]
    else:
        columns = np.arange(schema.width)
    head = _block(matrix, rows[:200], columns)  # rules out most columns cheaply
    _tell_constants(features, rows, columns, head)
    whole = columns[(head == np.round(head)).all(axis=0) & np.diff(np.sort(head, axis=0), axis=0).all(axis=0)]
    for column, name in zip(whole.tolist(), schema.names(whole), strict=True):
        if _are_ids(_block(matrix, rows, [column])[:, 0], name):
            warn(f"the feature {name!r} is passed over: it numbers the nodes, so it looks like ids")
            schema.ids.append(column)
    if not schema.ids:
        return features
    matrix = matrix.copy()
    if sparse.issparse(matrix):
        matrix.data[np.isin(matrix.indices, schema.ids)] = 0
    else:
        matrix[:, schema.ids] = 0
    return features._replace(matrix=matrix)


def _tell_constants(features: Features, rows: Array, columns: Array, head: Array) -> None:
    if len(columns) > 100 and np.count_nonzero(head) < head.size / 2:  # a vocabulary, with unused words
        return
    suspects = columns[_is_constant(head)]
    constants = np.array([i for i in suspects if _is_constant(_block(features.matrix, rows, [i]))[0]], int)
    if len(constants):
        warn(f"these features are constant, and passed over: {shortened(features.schema.names(constants))}")


def _block(matrix: Any, rows: Array, columns: Any) -> Array:
    if not sparse.issparse(matrix):
        return matrix[np.ix_(rows, columns)]
    # SciPy's own choice of columns takes memory for each of the others.
    entries = matrix[rows].tocoo()
    kept = np.isin(entries.col, columns, kind="sort")
    block = np.zeros((len(rows), len(columns)))
    block[entries.row[kept], np.searchsorted(columns, entries.col[kept])] = entries.data[kept]
    return block


def _is_constant(values: Array) -> Array:
    return ~(np.fmax.reduce(values) > np.fmin.reduce(values))


def _are_ids(values: Array, name: Hashable) -> bool:
    """Whether these are different whole numbers that leave few out, or that are called ids."""
    is_called_id = str(name).lower().replace(" ", "_").rpartition("_")[2] == "id"
    if (
        len(values) < _FEWEST_IDS
        or (values != np.round(values)).any()
        or len(np.unique(values)) < len(values)
    ):
        return False
    return is_called_id or bool(np.ptp(values) < 2 * len(values))
