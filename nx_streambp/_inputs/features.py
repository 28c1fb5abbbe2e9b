"""The nodes' features, in any of their forms, as one matrix."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence, Set
from itertools import chain, filterfalse
from typing import Any

import numpy as np

from nx_streambp._inputs.by_node import NodeValues, read_by_node
from nx_streambp._inputs.classes import is_missing, shortened
from nx_streambp._inputs.feature_matrix import (
    Category,
    FeatureColumn,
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
    filled,
    is_record,
    is_tags,
    level_text,
)
from nx_streambp._inputs.frames import Frame, factorize
from nx_streambp._inputs.source import Source, lookalike
from nx_streambp._system.caller import warn
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array, Sparse

sparse = lazy("scipy.sparse")

_CATEGORIES = ("categor", "enum", "dictionary")  # how the names of such types start


def read_features(source: Source, given: Any) -> Features:
    """Read the ``features`` argument. It is never written to, and a sparse one is never made dense."""
    if isinstance(given, Features):  # read already
        return given
    rows = None
    if isinstance(given, list | tuple) and given and all(isinstance(name, str) for name in given):
        columns = [(name, _column(source.vectors(name), source.nodes, name)) for name in given]
        features = from_columns(columns, len(source.nodes))
    elif isinstance(given, str) or source.values_of(given) is not None:
        features = from_values(
            source.vectors(given), source.nodes, given if isinstance(given, str) else UNNAMED
        )
    else:
        rows = read_by_node(source, given, "features", parts=())
        rows = _without_long_form(rows) if isinstance(rows.values, Frame) else rows
        if isinstance(rows.values, Frame):
            features = _from_frame(rows)
        elif str(getattr(given, "dtype", "")).lower().startswith(_CATEGORIES):
            features = from_columns([("value", Category(*factorize(rows.values)))], len(rows.nodes))
        else:
            features = from_values(rows.values, rows.nodes)
    refuse_infinity(features, source.nodes if rows is None else rows.nodes)
    return without_ids(features if rows is None else _aligned(source, rows, features))


def from_values(values: Any, nodes: Sequence[Hashable], name: Hashable = UNNAMED) -> Features:
    """Read a value for each node: a number, a category, a vector or a record."""
    if sparse.issparse(values):
        return _from_sparse(values)
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        values = filled(values)
        matrix = values.reshape(len(values), 1) if values.ndim == 1 else values
        return from_columns([(name if values.ndim == 1 else UNNAMED, matrix)], len(values))
    if isinstance(values, np.ndarray) and values.ndim == 2:
        return from_columns([(i, _column(cells, nodes, i)) for i, cells in enumerate(values.T)], len(values))
    first: Any = next((value for value in values if not is_missing(value)), None)
    if sparse.issparse(first):
        return _from_rows(values, nodes, Schema.unnamed(first.shape[-1]))
    if is_record(first):
        return _from_records(values, nodes)
    if _are_tags(values):
        return _from_records([None if is_missing(tags) else Counter(tags) for tags in values], nodes)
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
    are_counts = any(isinstance(value, Counter) for value in values)
    records = []
    for node, value in zip(nodes, values, strict=True):
        if not is_record(value) and not is_missing(value):
            raise TypeError(f"node {node!r} has the features {value!r:.60}, but others have mappings")
        records.append(as_record(value, node) if is_record(value) else {})
    cells = list(chain.from_iterable(map(dict.values, records)))
    are_plain = set(map(type, cells)) <= {int, float}
    examples = dict(zip(chain.from_iterable(records), cells, strict=True))
    if not are_plain:
        examples = {name: cell for record in records for name, cell in record.items() if not is_missing(cell)}
    if not are_counts and 2 * len(cells) > len(examples) * sum(map(bool, records)):
        names = dict.fromkeys(chain.from_iterable(records))
        columns = [(name, _column([record.get(name) for record in records], nodes, name)) for name in names]
        return from_columns(columns, len(values))
    schema = Schema(is_open=True)
    for name in sorted(examples, key=repr):  # so that the order of the nodes has no say
        if are_plain or as_number(examples[name]) is not None:
            schema.add_numbers(name, 1)
    if not are_plain or not all(abs(cell) < 1e308 for cell in cells):
        return _from_rows(values, nodes, schema)
    places = [schema.fields[name].start for name in chain.from_iterable(records)]
    starts = np.cumsum([0, *map(len, records)])
    matrix = sparse.csr_array((np.array(cells, float), places, starts), shape=(len(records), schema.width))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return Features(matrix, np.array([not is_missing(value) for value in values]), schema)


def _from_rows(values: Sequence[Any], nodes: Sequence[Hashable], schema: Schema) -> Features:
    """Read sparse rows one by one."""
    present = np.array([not is_missing(value) for value in values])
    rows = []
    for node, value, is_present in zip(nodes, values, present, strict=True):
        rows.append(schema.encode(value if is_present else {}, node))
        schema.extend(rows[-1])
    return Features(stacked_rows(rows, schema.width), present, schema)


def _without_long_form(rows: NodeValues) -> NodeValues:
    """Gather a table that has many rows for a node, each with a word and perhaps its count."""
    frame = rows.values
    if len(rows.columns) not in (1, 2) or 3 * len(set(rows.nodes)) > 2 * len(rows.nodes):
        return rows
    if not all(map(frame.is_numeric, rows.columns[1:])):
        return rows
    counts = frame.numbers(rows.columns[1]).tolist() if rows.columns[1:] else [1] * len(frame)
    records: dict[Hashable, Counter[Any]] = defaultdict(Counter)
    for node, word, count in zip(rows.nodes, frame.values(rows.columns[0]), counts, strict=True):
        records[node][level_text(word)] += count
    return NodeValues(list(records), list(records.values()))


def _from_frame(rows: NodeValues) -> Features:
    frame = rows.values
    return from_columns(
        [(frame.names[i], _frame_column(frame, i, rows.nodes)) for i in rows.columns], len(frame)
    )


def _frame_column(frame: Frame, column: int, nodes: Sequence[Hashable]) -> FeatureColumn:
    kind = frame.kind(column)
    if kind.startswith("sparse") and frame.is_numeric(column) and frame.series(column).sparse.fill_value == 0:
        cells = frame.series(column).array
        values, rows = cells.sp_values.astype(float), cells.sp_index.indices
        return sparse.csc_array((values, rows, [0, len(rows)]), shape=(len(frame), 1))
    if frame.is_numeric(column):
        return frame.numbers(column, np.float32 if kind == "float32" else float)
    if kind.startswith(_CATEGORIES) or kind in ("str", "string"):
        return Category(*frame.factorize(column))
    return _column(frame.values(column), nodes, frame.names[column])


def _column(values: Any, nodes: Sequence[Hashable], name: Hashable) -> FeatureColumn:
    """Read one feature from its value at each node: numbers, tags, vectors of one length, or a category."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return values
    if any(hasattr(value, "__len__") and not isinstance(value, str | bytes) for value in values):
        if not all(map(is_missing, filterfalse(is_tags, values))):
            return _vectors(values, nodes, name)
        lists = [() if is_missing(tags) else set(tags) for tags in values]
        return Category(
            *factorize(chain.from_iterable(lists)), np.repeat(range(len(lists)), list(map(len, lists)))
        )
    numbers = list(map(as_number, values))
    if None not in numbers:
        return np.array(numbers, float)
    for node, value in zip(nodes, values, strict=True):
        if isinstance(value, complex | np.complexfloating):
            raise TypeError(f"{described(node, name)} must be a real number, not {value!r}")
    return Category(*factorize(values))


def _are_tags(values: Sequence[Any]) -> bool:
    """Whether these are collections of tags, and not a table's rows, with other words in each column."""
    lists = [value for value in values if not is_missing(value)]
    if not all(map(is_tags, lists)) or not any(map(len, lists)):
        return False
    if len(set(map(len, lists))) > 1 or isinstance(lists[0], Set):
        return True
    columns = list(map(set, zip(*lists, strict=True)))
    words = set().union(*columns)
    has_repeats = any(len(set(tags)) < len(tags) for tags in lists)  # as the answers to a survey have
    return sum(map(len, columns)) > 1.1 * len(words) and (len(words) > 3 * len(columns) or not has_repeats)


def _vectors(values: Sequence[Any], nodes: Sequence[Hashable], name: Hashable) -> Array:
    """Stack a vector for each node, with NaN for one that is missing or empty."""
    matrix, example = np.zeros((len(values), 0)), None
    is_narrow = all(getattr(value, "dtype", None) == np.float32 or is_missing(value) for value in values)
    dtype = np.float32 if is_narrow else float
    for i, (node, value) in enumerate(zip(nodes, values, strict=True)):
        if is_missing(value) or not len(vector := as_vector(value, described(node, name))):
            continue
        if example is None:
            matrix, example = np.full((len(values), len(vector)), np.nan, dtype), node
        if len(vector) != matrix.shape[1]:
            raise ValueError(
                f"the vectors differ in length: {described(node, name)} has {len(vector):,} columns, "
                f"but that of node {example!r} has {matrix.shape[1]:,}. If they are tags, give sets"
            )
        matrix[i] = vector
    return matrix


def _aligned(source: Source, rows: NodeValues, features: Features) -> Features:
    """Bring the rows into the graph's order."""
    nodes, order = rows.nodes, source.nodes
    places = rows.positions(source, "features")
    if np.array_equal(places, np.arange(len(order))):
        return features
    matched = np.flatnonzero(places >= 0)
    if not len(nodes):
        raise ValueError("features has no rows")
    if not len(matched):
        raise ValueError(
            f"the index of features matches no node of the graph: it has {shortened(nodes)}"
            f"{lookalike(nodes[0], source.index)}, and the graph has {shortened(order)}"
        )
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
