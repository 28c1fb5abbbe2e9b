"""The nodes' features, in any of their forms, as one matrix."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from nx_streambp._inputs.classes import is_missing, shortened
from nx_streambp._inputs.feature_matrix import (
    Category,
    Column,
    Features,
    from_columns,
    refuse_infinity,
    stacked_rows,
    without_ids,
)
from nx_streambp._inputs.feature_schema import (
    UNNAMED,
    Schema,
    as_number,
    as_record,
    as_vector,
    described,
    is_record,
)
from nx_streambp._inputs.frames import Frame, is_frame
from nx_streambp._inputs.source import Source, lookalike
from nx_streambp._system.caller import warn
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array, Sparse

sparse = lazy("scipy.sparse")


def read_features(source: Source, given: Any) -> Features:
    """Read the ``features`` argument. It is never written to, and a sparse one is never made dense."""
    if isinstance(given, Features):  # read from a file
        return given
    if is_frame(given):
        nodes, features = _from_frame(source, Frame(given, "features"))
    elif isinstance(given, Mapping) or hasattr(given, "iloc"):  # or a pandas Series
        nodes = list(given.keys())
        features = from_values([value for _, value in given.items()], nodes)
    else:
        nodes, features = None, _in_graph_order(source, given)
    refuse_infinity(features, source.nodes if nodes is None else nodes)
    return without_ids(features if nodes is None else aligned(source.nodes, source.index, nodes, features))


def _in_graph_order(source: Source, given: Any) -> Features:
    if isinstance(given, list | tuple) and given and all(isinstance(name, str) for name in given):
        columns = [(name, _column(source.vectors(name), source.nodes, name)) for name in given]
        return from_columns(columns, len(source.nodes))
    if isinstance(given, str) or source.values_of(given) is not None:
        return from_values(source.vectors(given), source.nodes, given if isinstance(given, str) else UNNAMED)
    if hasattr(given, "__array__") and not sparse.issparse(given):
        given = np.ma.filled(given.astype(float), np.nan) if np.ma.isMaskedArray(given) else np.asarray(given)
    elif not isinstance(given, list | tuple) and not sparse.issparse(given):
        raise TypeError(
            "features must be an array, a data frame, a mapping from node to vector, or the names of node "
            f"attributes, not {given!r:.60}"
        )
    shape = getattr(given, "shape", None) or (len(given),)
    if len(shape) > 2:
        raise ValueError(f"features must have a row for each node, not the shape {shape}")
    _check_rows(source, shape[0])
    return from_values(given, source.nodes)


def _check_rows(source: Source, rows: int) -> None:
    """Check features that come in the graph's order, and warn where that order may surprise."""
    nodes = source.nodes
    if rows != len(nodes):
        raise ValueError(f"features has {rows:,} rows, but the graph has {len(nodes):,} nodes")
    if not isinstance(nodes, range) and set(nodes) == set(range(rows)) and list(nodes) != list(range(rows)):
        warn(
            f"features is read in the graph's order of nodes ({shortened(nodes)}), and not by their "
            "numbers. To settle it, give a mapping by node, or a DataFrame with the nodes as its index"
        )


def from_values(values: Any, nodes: Sequence[Hashable], name: Hashable = UNNAMED) -> Features:
    """Read a value for each node: a number, a category, a vector or a record."""
    if sparse.issparse(values):
        return _from_sparse(values)
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        matrix = values.reshape(len(values), 1) if values.ndim == 1 else values
        return from_columns([(name if values.ndim == 1 else UNNAMED, matrix)], len(values))
    if isinstance(values, np.ndarray) and values.ndim == 2:
        return from_columns([(i, _column(cells, nodes, i)) for i, cells in enumerate(values.T)], len(values))
    first: Any = next((value for value in values if not is_missing(value)), None)
    if sparse.issparse(first):
        return _from_rows(values, nodes, Schema.unnamed(first.shape[-1]))
    if is_record(first):
        return _from_records(values, nodes)
    if isinstance(first, list | tuple) and any(isinstance(cell, str) for cell in first):
        return _from_records([_numbered(value) for value in values], nodes)
    column = _column(values, nodes, name)
    if isinstance(column, Category):
        return from_columns([("value" if name is UNNAMED else name, column)], len(values))
    return from_columns([(name if column.ndim == 1 else UNNAMED, column)], len(values))


def _numbered(value: Any) -> Any:
    return dict(enumerate(value)) if isinstance(value, list | tuple) else value


def _from_sparse(given: Sparse) -> Features:
    if given.dtype.kind not in "biuf":
        raise TypeError(f"features must be real numbers, not {given.dtype}")
    matrix = sparse.csr_array(given if len(given.shape) == 2 else given.reshape((-1, 1)), dtype=float)
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    gaps = np.diff(np.searchsorted(np.flatnonzero(np.isnan(matrix.data)), matrix.indptr))
    return Features(matrix, gaps < matrix.shape[1], Schema.unnamed(matrix.shape[1]))


def _from_records(values: Sequence[Any], nodes: Sequence[Hashable]) -> Features:
    """Read mappings. Those that mostly share their names are a table, and others are sparse counts."""
    records = []
    for node, value in zip(nodes, values, strict=True):
        if not is_record(value) and not is_missing(value):
            raise TypeError(f"node {node!r} has the features {value!r:.60}, but others have mappings")
        records.append(as_record(value, node) if is_record(value) else {})
    examples = {name: value for record in records for name, value in record.items() if not is_missing(value)}
    if 2 * sum(map(len, records)) > len(examples) * sum(map(bool, records)):
        names = dict.fromkeys(name for record in records for name in record)
        columns = [(name, _column([record.get(name) for record in records], nodes, name)) for name in names]
        return from_columns(columns, len(values))
    schema = Schema(is_open=True)
    for name in sorted(examples, key=repr):  # so that the order of the nodes has no say
        if as_number(examples[name]) is not None:
            schema.add_numbers(name, 1)
    return _from_rows(values, nodes, schema)


def _from_rows(values: Sequence[Any], nodes: Sequence[Hashable], schema: Schema) -> Features:
    """Read sparse rows one by one."""
    present = np.array([not is_missing(value) for value in values])
    rows = []
    for node, value, is_present in zip(nodes, values, present, strict=True):
        rows.append(schema.encode(value if is_present else {}, node))
        schema.extend(rows[-1])
    return Features(stacked_rows(rows, schema.width), present, schema)


def _from_frame(source: Source, frame: Frame) -> tuple[list[Hashable] | None, Features]:
    nodes, kept = frame.row_nodes(source.index)
    if nodes is None:
        _check_rows(source, len(frame))
    columns = [(frame.names[i], _frame_column(frame, i, nodes or source.nodes)) for i in kept]
    return nodes, from_columns(columns, len(frame))


def _frame_column(frame: Frame, column: int, nodes: Sequence[Hashable]) -> Column:
    series = frame.series(column)
    kind = str(series.dtype).lower()
    if kind.startswith("sparse") and frame.is_numeric(column) and series.sparse.fill_value == 0:
        values, rows = series.array.sp_values.astype(float), series.array.sp_index.indices
        return sparse.csc_array((values, rows, [0, len(rows)]), shape=(len(frame), 1))
    if frame.is_numeric(column):
        return frame.numbers(column)
    if kind.startswith(("categor", "enum", "str")):
        return Category(*frame.factorize(column))
    return _column(series.to_list(), nodes, frame.names[column])


def _column(values: Any, nodes: Sequence[Hashable], name: Hashable) -> Column:
    """Read one feature from its value at each node: numbers, vectors of one length, or else a category."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return values
    if any(hasattr(value, "__len__") and not isinstance(value, str | bytes) for value in values):
        return _vectors(values, nodes, name)
    numbers = list(map(as_number, values))
    if None not in numbers:
        return np.array(numbers, float)
    for node, value in zip(nodes, values, strict=True):
        if isinstance(value, complex | np.complexfloating):
            raise TypeError(f"{described(node, name)} must be a real number, not {value!r}")
    places: dict[Any, int] = {}
    codes = [-1 if is_missing(value) else places.setdefault(value, len(places)) for value in values]
    return Category(np.array(codes, int), list(places))


def _vectors(values: Sequence[Any], nodes: Sequence[Hashable], name: Hashable) -> Array:
    matrix, example = np.zeros((len(values), 0)), None
    for i, (node, value) in enumerate(zip(nodes, values, strict=True)):
        if is_missing(value) or not len(vector := as_vector(value, described(node, name))):
            continue
        if example is None:
            matrix, example = np.full((len(values), len(vector)), np.nan), node
        if len(vector) != matrix.shape[1]:
            raise ValueError(
                f"the vectors differ in length: {described(node, name)} has {len(vector):,} columns, "
                f"but that of node {example!r} has {matrix.shape[1]:,}"
            )
        matrix[i] = vector
    return matrix


def aligned(
    order: Sequence[Hashable], index: Mapping[Any, int], nodes: Sequence[Hashable], features: Features
) -> Features:
    """Bring rows that name their nodes into the graph's ``order``, of which ``index`` is the inverse."""
    if list(nodes) == list(order):
        return features
    places = np.array([index.get(node, -1) for node in nodes], int)
    matched = np.flatnonzero(places >= 0)
    if not len(nodes):
        raise ValueError("features has no rows")
    if not len(matched):
        raise ValueError(
            f"the index of features matches no node of the graph: it has {shortened(nodes)}"
            f"{lookalike(nodes[0], index)}, and the graph has {shortened(order)}"
        )
    if (counts := np.bincount(places[matched])).max() > 1:
        raise ValueError(f"features has node {order[int(counts.argmax())]!r} twice")
    if len(strangers := np.flatnonzero(places < 0)):
        warn(
            f"{len(strangers):,} of the {len(nodes):,} rows of features are passed over, as their nodes are "
            f"not in the graph: {shortened(nodes[i] for i in strangers[:7].tolist())}"
        )
    row_of = np.full(len(order), -1)
    row_of[places[matched]] = matched
    return Features(
        features.matrix[row_of.clip(0)], features.present[row_of] & (row_of >= 0), features.schema
    )
