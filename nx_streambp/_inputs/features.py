"""The nodes' features, in any of their forms, as one matrix."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._inputs.classes import is_missing, shortened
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

_FEWEST_IDS = 20  # different values, from which a column is taken for ids


class Features(NamedTuple):
    matrix: Any  # an array or a CSR array with a row for each node, and NaN in gaps
    present: Array  # whether each node has features
    schema: Schema


class Category(NamedTuple):
    codes: Array  # each row's place among the values, or -1
    values: list[Any]


Column = Any  # a Category, or an array of numbers with one dimension or two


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
    """For features that come in the graph's order."""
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
    first = next((value for value in values if not is_missing(value)), None)
    if sparse.issparse(first) or is_record(first):
        return _from_rows(values, nodes, first)
    if isinstance(first, list | tuple) and any(isinstance(cell, str) for cell in first):
        return _from_rows([_numbered(value) for value in values], nodes, _numbered(first))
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
    schema = Schema()
    schema.add_numbers(UNNAMED, matrix.shape[1])
    gaps = np.diff(np.searchsorted(np.flatnonzero(np.isnan(matrix.data)), matrix.indptr))
    return Features(matrix, gaps < matrix.shape[1], schema)


def _from_rows(values: Sequence[Any], nodes: Sequence[Hashable], first: Any) -> Features:
    """Read sparse vectors, or records. Records that mostly share their names are a table."""
    present = np.array([not is_missing(value) for value in values])
    schema = Schema(is_open=is_record(first))
    if schema.is_open:
        for node, value, is_present in zip(nodes, values, present, strict=True):
            if is_present and not is_record(value):
                raise TypeError(f"node {node!r} has the features {value!r:.60}, but others have mappings")
        records = [as_record(v, node) if p else {} for node, v, p in zip(nodes, values, present, strict=True)]
        names = sorted({name for record in records for name in record}, key=repr)
        if 2 * sum(map(len, records)) > len(names) * present.sum():
            names = list(dict.fromkeys([*first.keys(), *names]))
            columns = [(name, _column([one.get(name) for one in records], nodes, name)) for name in names]
            return from_columns(columns, len(values))
    else:
        schema.add_numbers(UNNAMED, first.shape[-1])
    rows = []
    for node, value, is_present in zip(nodes, values, present, strict=True):
        rows.append(schema.encode(value if is_present else {}, node))
        schema.extend(rows[-1])
    matrix = stacked_rows(rows, schema.width)
    return Features(matrix, present, schema)


def stacked_rows(rows: Sequence[Any], width: int) -> Sparse:
    """Return rows of a :class:`Schema` as a CSR array."""
    columns = np.concatenate([np.zeros(0, np.int32), *(row.columns for row in rows)])
    values = np.concatenate([np.zeros(0), *(row.values for row in rows)])
    starts = np.cumsum([0, *(len(row.columns) for row in rows)])
    return sparse.csr_array((values, columns, starts), shape=(len(rows), width))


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


def from_columns(columns: Iterable[tuple[Hashable, Column]], n: int) -> Features:
    """Put named columns side by side. A category becomes a column of 0 and 1 for each of its values."""
    schema, blocks, present = Schema(), [], np.zeros(n, bool)
    for name, column in columns:
        if name in schema.fields:
            raise ValueError(f"features has two columns named {name!r}")
        if isinstance(column, Category):
            block = _indicators(name, column, schema)
            present |= np.diff(block.indptr) > 0
        else:
            block = column[:, None] if column.ndim == 1 else column
            schema.add_numbers(name, block.shape[1])
            present |= True if sparse.issparse(block) else ~np.isnan(block).all(axis=1)
        blocks.append(block)
    if not blocks or (UNNAMED in schema.fields and not schema.width):
        raise ValueError("features has no columns")
    if len(blocks) == 1 and not sparse.issparse(blocks[0]):
        matrix = blocks[0] if blocks[0].dtype.kind == "f" else blocks[0].astype(float)
    elif 4 * sum(block.size for block in blocks) > n * schema.width:
        matrix = np.hstack([block.toarray() if sparse.issparse(block) else block for block in blocks])
    else:
        matrix = sparse.csr_array(sparse.hstack(list(map(sparse.csc_array, blocks))))
    return Features(matrix.astype(np.promote_types(matrix.dtype, np.float32), copy=False), present, schema)


def _indicators(name: Hashable, category: Category, schema: Schema) -> Sparse:
    """Add a category to the schema, and return its columns. One whose values hardly repeat has none."""
    codes, values = category
    rows, start = np.flatnonzero(codes >= 0), schema.width
    if len(values) >= max(0.9 * len(rows), _FEWEST_IDS) or not len(rows):
        if len(rows):
            warn(f"the feature {name!r} is passed over: its values hardly repeat, so it looks like ids")
        schema.add_numbers(name, 0)
        return sparse.csr_array((len(codes), 0))
    places = np.zeros(len(values), int)
    for i in sorted(range(len(values)), key=lambda i: str(values[i])):  # the rows' order has no say
        places[i] = schema.add_level(name, values[i]) - start
    ones = np.ones(len(rows)), (rows, places[codes[rows]])
    return sparse.csr_array(ones, shape=(len(codes), schema.width - start))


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


def refuse_infinity(features: Features, nodes: Sequence[Hashable]) -> None:
    matrix = features.matrix
    if not np.isinf(matrix.data if sparse.issparse(matrix) else matrix).any():
        return
    rows, columns = (abs(matrix) == np.inf).nonzero()
    (name,) = features.schema.names(columns[:1])
    raise ValueError(
        f"the feature {name!r} of node {nodes[rows[0]]!r} is infinite: give a finite number, or NaN for a gap"
    )


def without_ids(features: Features) -> Features:
    """Say which columns are constant, or only number the nodes. Set the latter to 0."""
    matrix, present, schema = features
    rows = np.flatnonzero(present)
    if len(rows) < 2:
        return features
    columns = np.arange(schema.width)
    if sparse.issparse(matrix):  # an unused word is no news
        columns = np.flatnonzero(np.bincount(matrix.indices, minlength=schema.width) >= len(rows) - 1)
    head = _block(matrix, rows[:200], columns)
    constants = [
        column for column in columns[_is_constant(head)] if _is_constant(_block(matrix, rows, [column]))
    ]
    if constants and not (len(columns) > 100 and np.count_nonzero(head) < head.size / 2):
        warn(f"these features are constant, and passed over: {shortened(schema.names(np.array(constants)))}")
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


def _block(matrix: Any, rows: Array, columns: Any) -> Array:
    return matrix[:, columns][rows].toarray() if sparse.issparse(matrix) else matrix[np.ix_(rows, columns)]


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
